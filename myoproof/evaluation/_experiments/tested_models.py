"""Each model's held-out totals by person, with the folds that gave them.

`evaluate` stores these for its own study, so that `report` can pair models of any two.
"""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from myoproof.core.files import read_arrays, write_arrays
from myoproof.core.quantity import Quantity
from myoproof.core.settings import Level, Study
from myoproof.core.table import ALL, Integers, Table
from myoproof.evaluation._experiments.points import _ByPerson, _named_units
from myoproof.evaluation.folds import Folds, Role, Splits, seen
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.scoring import _Scorer, set_aside_people
from myoproof.evaluation.targets.number_target import _unexplained_parts

_EVERYONE, _SET_ASIDE, _R2 = "everyone", "set_aside", "r2"
_LEARNT, _TESTED = 1, 2
"""Bits. A recording has both where a fold learns from one stretch of it, and tests another."""


class _Question(NamedTuple):
    """What two cross-validations must share before their recordings are even looked at."""

    dataset: str
    by: str
    level: Level
    classes: list[str]
    target: str
    """Its names, unit and delay, or nothing for classes."""


class _Totals(NamedTuple):
    classifier: str
    people: str
    """`everyone`, or `set_aside` for the held-out test set."""
    metric: str
    n: int
    by_person: _ByPerson
    """For R², what each person adds to 1 - R², and their weight in it."""


@dataclass(frozen=True, eq=False)
class _Tested:
    """One task under one protocol, and how each model of its study did."""

    study: str
    task: str
    protocol: str
    question: _Question
    recordings: dict[str, tuple[str, str]]
    """By name: its person, and its class or whether its target's sign was changed."""
    unusable: list[str]
    """The recordings that are too short for this study's windows."""
    windows: str
    """A checksum of where each tested window lies."""
    refit_factor: float
    totals: list[_Totals]
    folds: Integers
    """(folds, recordings) of `_LEARNT` and `_TESTED`."""


def _tested_models(
    name: str,
    study: Study,
    classifiers: Collection[str],
    splits: Splits,
    cases: dict[Case, Predictions],
    table: Table,
) -> Iterator[_Tested]:
    """Under every protocol whose results have an interval by person."""
    groups: dict[str, Integers | None] = {_EVERYONE: None}
    if study.evaluate.set_aside:
        groups[_SET_ASIDE] = set_aside_people(table, study.evaluate.set_aside)
    for (task, protocol), folds in splits.folds.items():
        every = (Case(task, ALL, study.features.title, each, protocol) for each in classifiers)
        scorers = {c.classifier: _Scorer.of(cases[c], splits, study, task, protocol) for c in every}
        scorer = next(iter(scorers.values()))
        if not scorer.has_intervals:
            continue
        origins = np.unique(scorer.design.origin)
        yield _Tested(
            name,
            task,
            protocol,
            _question(study, scorer),
            _recordings(scorer, splits),
            _unusable(scorer, splits, table),
            _checksum_of_windows(scorer, folds, origins, table),
            scorer.factor,
            [
                totals
                for classifier, each in scorers.items()
                for whom, people in groups.items()
                for totals in _totals(classifier, each, splits, whom, people)
            ],
            _by_recording(scorer, folds, origins),
        )


def _question(study: Study, scorer: _Scorer) -> _Question:
    design, target = scorer.design, ""
    if isinstance(design, NumberDesign):
        target = design.quantity.model_dump_json(include=Quantity.model_fields.keys() - {"gap_s"})
    return _Question(study.dataset, scorer.protocol.by, scorer.level, design.classes, target)


def _recordings(scorer: _Scorer, splits: Splits) -> dict[str, tuple[str, str]]:
    design, found = scorer.design, {}
    for at, row in zip(*np.unique(design.origin, return_index=True), strict=True):
        name, truth = splits.recordings[at], design.classes[design.y[row]]
        if isinstance(design, NumberDesign):
            truth = "turned" * (name in design.turned)
        found[name] = splits.people[at], truth
    return found


def _unusable(scorer: _Scorer, splits: Splits, table: Table) -> list[str]:
    without_rows = np.setdiff1d(np.arange(len(table.sources)), table.owner)
    without_target = scorer.design.left_out if isinstance(scorer.design, NumberDesign) else ()
    return [*splits.too_short, *(splits.recordings[at] for at in without_rows), *without_target]


def _checksum_of_windows(scorer: _Scorer, folds: Folds, origins: Integers, table: Table) -> str:
    design, tested = scorer.design, (folds.roles == Role.TEST).any(axis=0)
    checksum = hashlib.sha256(np.searchsorted(origins, design.origin[tested]).astype("<i8"))
    if table.times_s is not None:
        checksum.update(np.rint(1e6 * table.times_s[design.rows[tested]]).astype("<i8").tobytes())
    return checksum.hexdigest()


def _by_recording(scorer: _Scorer, folds: Folds, origins: Integers) -> Integers:
    column = np.searchsorted(origins, scorer.design.origin)
    found = np.zeros((len(folds.roles), len(origins)), np.int8)
    for own, roles in zip(found, folds.roles, strict=True):
        own[column[seen(roles)]] = _LEARNT
        if folds.repetition is not None:
            is_used = folds.repetition <= scorer.protocol.repetitions[0]
            own[column[(roles == Role.ADAPTING) & is_used]] = _LEARNT
        own[column[roles == Role.TEST]] |= _TESTED
    return found


def _totals(
    classifier: str, scorer: _Scorer, splits: Splits, whom: str, people: Integers | None
) -> Iterator[_Totals]:
    units, names = _named_units(scorer, splits, people)
    if not names:
        return
    counts = np.unique(units.person, return_counts=True)[1].tolist()
    found = {scorer.target.metrics.shown: (scorer.target.totals(units), counts)}
    if isinstance(scorer.design, NumberDesign):
        found[_R2] = _unexplained_parts(units)
    for metric, (totals, sizes) in found.items():
        each = zip(names, totals, sizes, strict=True)
        by_person = {name: (total, size) for name, total, size in each if total or size}
        yield _Totals(classifier, whom, metric, units.distinct, by_person)


def _save_tested(path: Path, found: Collection[_Tested]) -> None:
    facts = [{key: value for key, value in vars(e).items() if key != "folds"} for e in found]
    write_arrays(path, facts, {str(at): each.folds for at, each in enumerate(found)})


def _load_tested(path: Path, without: Collection[str] = ()) -> Iterator[_Tested]:
    """`without` names the classifiers to leave out."""
    every, arrays = read_arrays(path)
    for at, facts in enumerate(every):
        facts["question"] = _Question(*facts["question"])
        facts["recordings"] = {name: tuple(each) for name, each in facts["recordings"].items()}
        totals = (_Totals(*each) for each in facts["totals"])
        facts["totals"] = [each for each in totals if each.classifier not in without]
        yield _Tested(**facts, folds=arrays[str(at)])
