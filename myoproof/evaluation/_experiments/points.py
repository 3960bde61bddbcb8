"""Variants of one study side by side: paired differences, and the winner's score corrected for
having been chosen."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from myoproof.core.errors import InputError
from myoproof.core.quantity import Quantity
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import Integers
from myoproof.evaluation import intervals
from myoproof.evaluation.folds import Splits
from myoproof.evaluation.intervals import FEWEST_PEOPLE, Estimate
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.predictions import Predictions, Units
from myoproof.evaluation.result_types import Rounded, data_mark
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.targets.number_target import _paired

DRAWS = 2000
FEWEST_SHARED = 2
_ByPerson = Mapping[str, tuple[float, float]]
"""Each person's total, and what that is to be divided by."""


@dataclass(frozen=True)
class HeldOut:
    """The accuracy of a study's headline, and how many held-out units of each person were right.

    For numbers, these are the mean absolute error, and the sum of each person's errors.
    """

    accuracy: Estimate
    people: dict[str, tuple[float, int]]
    """Right, and tested. With too few people for their own models, recordings stand in."""
    refit_factor: float
    level: str
    new_people: bool
    classes: list[str]
    calibration: list[str]
    data: str
    quantity: Quantity | None = None

    @property
    def _predicts(self) -> object:
        return self.quantity and (self.quantity.names, self.quantity.unit, self.quantity.ahead_s)

    @property
    def merit(self) -> float:
        """Higher is better."""
        return -self.accuracy.value if self.quantity else self.accuracy.value


class Point(NamedTuple):
    name: str
    settings: dict[str, Any]
    """By the path that sets each."""
    held_out: HeldOut


class Row(NamedTuple):
    point: Point
    difference: Estimate | None
    """From the reference point. None where the two were not tested on the same people."""
    p: float | None
    detectable: float | None = None
    """The true difference that this comparison would find four times in five."""


class Standings(NamedTuple):
    study: str
    rows: list[Row]
    reference: Point
    best: Point
    corrected: float | None
    shared_people: int

    def is_best(self, point: Point) -> bool:
        """Whether it is `best`, or ties with it."""
        return bool(point.held_out.accuracy.value == self.best.held_out.accuracy.value)


def held_out_of(predictions: Predictions, splits: Splits, study: Study) -> HeldOut:
    """`predictions` are those of the headline task under the leading protocol."""
    task, lead = study.evaluate.task, study.split.lead_protocol
    scorer = _Scorer.of(predictions, splits, study, task, lead)
    design, (units, names) = scorer.design, _named_units(scorer, splits)
    quantity = design.quantity if isinstance(design, NumberDesign) else None
    tested = np.unique(units.person, return_counts=True)[1]
    totals = zip(names, scorer.target.totals(units), tested.tolist(), strict=True)
    found = scorer.estimates(units)[scorer.target.metrics.shown].rounded()
    return HeldOut(
        _estimate(found, quantity),
        {name: (total, n) for name, total, n in totals},
        scorer.factor,
        scorer.level,
        lead == SUBJECT,
        [] if quantity else design.classes,
        list(study.calibration),
        data_mark(splits.simulated),
        quantity,
    )


def _named_units(
    scorer: _Scorer, splits: Splits, people: Integers | None = None
) -> tuple[Units, list[str]]:
    """The answers of these `people` or of all, and the names of what an interval resamples."""
    design, units = scorer.design, scorer.units(people=people)
    tested = np.unique(design.person[scorer.predictions.row])
    count = len(tested if people is None else np.intersect1d(tested, people))
    if scorer.protocol._is_of_known_people and count < FEWEST_PEOPLE:
        names = dict(enumerate(splits.recordings))
        if scorer.level == "window" and design._stand_ins is not design.recording:
            names = {at: f"stretch {at + 1}" for at in design._stand_ins.tolist()}
    else:
        owners = zip(design.person.tolist(), design.recording.tolist(), strict=True)
        names = {person: splits.people[recording] for person, recording in owners}
    return units, [names[at] for at in np.unique(units.person).tolist()]


def _estimate(found: Rounded, quantity: Quantity | None) -> Estimate:
    kind = intervals._Amount if quantity else Estimate
    return kind(found["value"], found["ci_low"], found["ci_high"])


def standings(study: str, points: Sequence[Point], reference: int = 0) -> Standings:
    """Of equally good points, the reference wins, and then the earliest."""
    base = points[reference]
    if len({point.held_out.quantity is None for point in points}) > 1:
        raise InputError(f"{study} predicts classes in some points, and numbers in others.")
    rows = [Row(point, *_difference(point.held_out, base.held_out)) for point in points]
    best = max([base, *points], key=lambda point: point.held_out.merit)
    everyone = (set(point.held_out.people) for point in points)
    shared, corrected = sorted(set.intersection(*everyone)), None
    if len(shared) >= FEWEST_SHARED:
        counts = np.array([[point.held_out.people[who] for who in shared] for point in points])
        sign = -1 if base.held_out.quantity else 1
        corrected = sign * corrected_best(sign * counts[..., 0], counts[..., 1])
    return Standings(study, rows, base, best, corrected, len(shared))


def corrected_best(right: np.ndarray, tested: np.ndarray) -> float:
    """The accuracy to expect on further people of whichever point wins. Both are (points, people).

    This is bootstrap bias corrected cross-validation (Tsamardinos, Greasidou and Borboudakis,
    Machine Learning, 2018), with people as the units. Each resample of the people picks its own
    winner, which is then scored on the people whom that resample left out.
    """
    people = right.shape[1]
    drawn = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), DRAWS)
    drawn = drawn[(drawn == 0).any(axis=1)].astype(float)
    inside, outside = ((w @ right.T) / (w @ tested.T) for w in (drawn, 1.0 * (drawn == 0)))
    wins = inside >= inside.max(axis=1, keepdims=True) - 1e-12
    # Tied winners share the resample, so that the order of the points does not matter.
    scores = (outside * wins).sum(axis=1) / wins.sum(axis=1)
    uncorrected = (right.sum(axis=1) / tested.sum(axis=1)).max()
    return float(min(scores.mean(), uncorrected))


def _difference(
    first: HeldOut, second: HeldOut
) -> tuple[Estimate | None, float | None, float | None]:
    """On the people that both tested. Their numbers of windows may differ."""
    if len(first.people.keys() & second.people.keys()) < FEWEST_SHARED:
        return None, None, None
    factor = max(first.refit_factor, second.refit_factor)
    return _paired_by_person(first.people, second.people, factor, bool(first.quantity))


def _paired_by_person(
    first: _ByPerson, second: _ByPerson, factor: float, of_numbers: bool
) -> tuple[Estimate, float, float]:
    """The first's mean less the second's, its two-sided p, and the detectable difference."""
    shared = [who for who in second if who in first]
    (right, tested), (their_right, their_tested) = (
        np.array([each[who] for who in shared], float).T for each in (first, second)
    )
    middle = (right.sum() / tested.sum() + their_right.sum() / their_tested.sum()) / 2
    sizes = (tested + their_tested) / 2
    # Each person's part in the difference. With equal counts, it is their extra right answers.
    gains = (right - middle * tested) / tested.sum()
    gains -= (their_right - middle * their_tested) / their_tested.sum()
    if of_numbers:
        # Rounding must not make a difference between equal points.
        gains[np.abs(gains) < 1e-12 * middle] = 0
        difference, p_value = _paired(gains * sizes.sum(), sizes, factor)
        return difference, p_value, intervals._detectable_by_its_error(difference, len(shared))
    difference, p_value = intervals._difference_of((gains * sizes.sum()).round(9), sizes, factor)
    return difference, p_value, intervals._detectable(difference, len(shared), sizes.sum(), factor)


def differing(settings: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Of each nested mapping, the values that are not the same in all, by their dotted paths."""
    flat = [dict(_leaves(each)) for each in settings]
    paths = dict.fromkeys(path for each in flat for path in each)
    varied = [path for path in paths if len({json.dumps(f.get(path)) for f in flat}) > 1]
    return [{path: each.get(path) for path in varied} for each in flat]


def _leaves(block: Mapping[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in block.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{start}{name}.")
        else:
            yield f"{start}{name}", value
