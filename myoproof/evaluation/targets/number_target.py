"""Numbers as a target. `kinds.Target` describes each method."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from myoproof.core.recording import Floats
from myoproof.core.settings import Level
from myoproof.core.table import Integers
from myoproof.evaluation import intervals
from myoproof.evaluation.folds import Role
from myoproof.evaluation.intervals import Estimate, _Amount
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.predictions import Predictions, Units, pool
from myoproof.evaluation.targets.metric_names import _OF_NUMBERS
from myoproof.evaluation.targets.number_metrics import _has_own_r2, _skill, _sums

_AMOUNTS = ("mae", "rmse", "baseline_mae")
"""In the target's unit. The other two metrics are 1 less a ratio of errors."""


@dataclass(frozen=True, eq=False)
class _Answers(Units):
    whose: Integers = None  # type: ignore[assignment]
    """The person, also where `person` has become something else that an interval resamples."""

    def among(self, chosen: np.ndarray) -> "_Answers":
        return _Answers(*(array[chosen] for array in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Numbers:
    design: NumberDesign
    metrics = _OF_NUMBERS
    restated = *_AMOUNTS, "r2", "skill"
    chance = 0.0

    def pooled(
        self, predictions: Predictions, level: Level, roles: Collection[int] = (Role.TEST,)
    ) -> Units:
        units = pool(predictions, self.design, level, roles)
        return _Answers(**vars(units), whose=units.person)

    def score(self, units: Units) -> float:
        both = np.hsplit(units.probabilities, 2)
        return float(
            _skill(*(np.abs(each - units.truth).sum(keepdims=True) for each in both)).item()
        )

    def score_by_person(self, units: Units) -> Floats:
        sums = _sums(units, units.person, units.person)
        return _skill(sums.absolute, sums.of_constant)

    def totals(self, units: Units) -> list[float]:
        return [float(f"{each:.7g}") for each in _sums(units, units.person, units.person).absolute]

    def estimates(self, units: Units, factor: float | None) -> dict[str, Estimate]:
        """Each interval is a t interval for the logarithm of an error, or of a ratio of errors,
        with the standard error that resampling people gives."""
        people = len(np.unique(units.person))
        weights = np.ones((1, people))
        if factor and people > 1:
            weights = np.vstack([weights, intervals._resamples(people)])
        found: dict[str, Estimate] = {}
        for name, sizes in _error_sizes(units, weights).items():
            if not np.isfinite(size := float(sizes[0])):
                continue
            ends: list[float] = []
            if factor and people > 1:
                logs = np.log(usable) if len(usable := sizes[1:][sizes[1:] > 0]) else np.zeros(1)
                error = logs[np.isfinite(logs)].std() * math.sqrt(factor * people / (people - 1))
                ratio = math.exp(min(stdtrit(people - 1, 0.975) * error, 20))
                ends = [size / ratio, size * ratio]
            is_amount = name in _AMOUNTS
            found[name] = (
                _Amount(size, *ends)
                if is_amount
                else Estimate(1 - size, *(1 - e for e in ends[::-1]))
            )
        return found

    def difference(self, first: Units, second: Units, factor: float) -> tuple[Estimate, float]:
        ours, theirs = (_sums(each, each.person, each.person) for each in (first, second))
        return _paired(ours.absolute - theirs.absolute, ours.n, factor)

    def detectable(self, difference: Estimate, units: Units, factor: float) -> float:
        people = len(np.unique(units.person))
        return intervals._in_digits(intervals._detectable_by_its_error(difference, people))

    def spread_of_runs(self, units: Units, runs: int) -> dict[str, float]:
        sums = _sums(units, units.repeat, units.repeat)
        return {"mae": float(np.std(sums.absolute / sums.n, ddof=1))} if runs > 1 else {}

    def shuffled(self, rng: np.random.Generator) -> NumberDesign:
        return self.design.shuffled(rng)


def _paired(gains: Floats, sizes: Floats, factor: float) -> tuple[Estimate, float]:
    """From each person's difference in summed errors. The test's tolerance is for counts, so the
    unit is taken out first."""
    scale = float(np.abs(gains).max()) or 1
    difference, p_value = intervals._difference_of(gains / scale, sizes, factor, math.inf)
    return _Amount(*(scale * (each or 0) for each in difference)), p_value


@np.errstate(invalid="ignore", divide="ignore")
def _error_sizes(units: Units, weights: Floats) -> dict[str, Floats]:
    """For each row of (draws, people) weights: the errors, and 1 less the skill and the R²."""
    sums = _sums(units, units.person, np.zeros_like(units.person))
    count, absolute, squared, of_constant, _ = (weights @ each for each in sums)
    return {
        "mae": absolute / count,
        "rmse": np.sqrt(squared / count),
        "r2": _unexplained(units, weights),
        "baseline_mae": of_constant / count,
        "skill": 1 - _skill(absolute, of_constant),
    }


def _unexplained_parts(units: Units) -> tuple[list[float], list[float]]:
    """For each person in sorted order, what they add to 1 - R², and their weight in it.
    Both are 0 for someone who has no R² where others have their own."""
    whose = np.unique(getattr(units, "whose", units.person), return_inverse=True)[1]
    by_person = _sums(units, whose, whose)
    if (has_own := _has_own_r2(by_person)).any():
        owner = whose[np.unique(units.person, return_index=True)[1]]
        sums, spread = _sums(units, units.person, whose), by_person.spread * has_own.sum()
        whole = np.where(has_own, spread, np.inf)[owner]
    else:
        sums = _sums(units, units.person, np.zeros_like(whose))
        whole = np.array(sums.spread.sum() or np.inf)
    squared, weights = ([float(f"{x:.9g}") for x in e / whole] for e in (sums.squared, sums.spread))
    return squared, weights


def _unexplained(units: Units, weights: Floats) -> Floats:
    """1 - R²: the mean of each person's own or, where people have one value each, across them.
    An output counts by its variance."""
    whose = np.unique(getattr(units, "whose", units.person), return_inverse=True)[1]
    has_own = _has_own_r2(_sums(units, whose, whose))
    group = np.unique(units.person, return_inverse=True)[1]
    if not has_own.any():
        sums = _sums(units, group, np.zeros_like(group))
        # Each resample has a mean of its own, from which its spread is smaller.
        offsets = [np.bincount(group, each - each.mean()) for each in units.truth.T]
        shift = np.square(weights @ np.transpose(offsets)).mean(axis=1) / (weights @ sums.n)
        return weights @ sums.squared / (weights @ sums.spread - shift)
    sums, owner = _sums(units, group, whose), whose[np.unique(group, return_index=True)[1]]
    order = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[order], np.arange(len(has_own)))
    squared, spread, drawn = (
        np.add.reduceat((weights * each)[:, order], starts, axis=1)[:, has_own]
        for each in (sums.squared, sums.spread, 1 / np.bincount(owner)[owner])
    )
    shares = np.divide(squared, spread, out=np.zeros_like(spread), where=spread > 0)
    return (drawn * shares).sum(axis=1) / (drawn * (spread > 0)).sum(axis=1)
