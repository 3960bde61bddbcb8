"""Paired differences of models that had the same people and folds, whichever their studies."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from myoproof.core.settings import Level
from myoproof.evaluation._experiments.points import FEWEST_SHARED, _paired_by_person
from myoproof.evaluation._experiments.tested_models import _R2, _TESTED, _Tested, _Totals
from myoproof.evaluation.intervals import Estimate, _in_digits
from myoproof.evaluation.result_types import Rounded


class _Side(NamedTuple):
    study: str
    task: str
    protocol: str
    classifier: str

    @property
    def name(self) -> str:
        return f"{self.study}/{self.classifier}"


class _Pair(NamedTuple):
    first: _Side
    second: _Side
    people: str
    metric: str
    level: Level
    same_windows: bool
    difference: Rounded
    """The first's less the second's."""
    p_value: float
    detectable: float
    n: int
    """The units that were tested: the fewer, if the two differ."""


def _model_pairs(tested: Sequence[_Tested]) -> Iterator[_Pair]:
    """Each pair once, in the order of `tested`."""
    for one, other in combinations_with_replacement(tested, 2):
        if one is other:
            candidates = list(combinations(one.totals, 2))
        elif one.study != other.study and _had_the_same_folds(one, other):
            candidates = list(product(one.totals, other.totals))
        else:
            continue
        for first, second in candidates:
            is_alike = (first.people, first.metric) == (second.people, second.metric)
            people = first.by_person.keys()
            if is_alike and people == second.by_person.keys() and len(people) >= FEWEST_SHARED:
                yield from _pair(one, first, other, second)


def _had_the_same_folds(one: _Tested, other: _Tested) -> bool:
    """Whether each fold learnt from, and tested, the same recordings with the same answers.
    Only a recording that is too short for either study's windows may differ."""
    if one.question != other.question:
        return False
    ignored = {*one.unusable, *other.unusable}
    ours, theirs = (
        {name: facts for name, facts in each.recordings.items() if name not in ignored}
        for each in (one, other)
    )
    return bool(ours) and ours == theirs and _folds_over(one, ours) == _folds_over(other, ours)


def _folds_over(tested: _Tested, recordings: Collection[str]) -> Counter[bytes]:
    place = {name: at for at, name in enumerate(tested.recordings)}
    folds = tested.folds[:, [place[name] for name in recordings]]
    return Counter(fold.tobytes() for fold in folds if (fold & _TESTED).any())


def _pair(one: _Tested, first: _Totals, other: _Tested, second: _Totals) -> Iterator[_Pair]:
    """Nothing where too few people's targets vary for an interval."""
    # What is stored of R² is the unexplained share, which has the opposite sign.
    ours, theirs = (second, first) if first.metric == _R2 else (first, second)
    factor, of_numbers = max(one.refit_factor, other.refit_factor), bool(one.question.target)
    with np.errstate(invalid="ignore", divide="ignore"):
        difference, p_value, detectable = _paired_by_person(
            ours.by_person, theirs.by_person, factor, of_numbers
        )
    if not np.isfinite(np.array(difference, float)).all():
        return
    is_amount = of_numbers and first.metric != _R2
    yield _Pair(
        _Side(one.study, one.task, one.protocol, first.classifier),
        _Side(other.study, other.task, other.protocol, second.classifier),
        first.people,
        first.metric,
        one.question.level,
        one.windows == other.windows,
        (difference if is_amount else Estimate(*difference)).rounded(),
        round(float(p_value), 4),
        _in_digits(detectable) if is_amount else round(detectable, 4),
        min(first.n, second.n),
    )
