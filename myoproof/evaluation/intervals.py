"""95% intervals and paired comparisons that resample people, never windows."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from myoproof.core.recording import Floats
from myoproof.core.settings import Level
from myoproof.core.table import Integers
from myoproof.evaluation import _sequential
from myoproof.evaluation.design import Design
from myoproof.evaluation.metrics import confusion, weighted_metrics
from myoproof.evaluation.predictions import Units
from myoproof.evaluation.result_types import Rounded

DRAWS = 1000
SIGN_FLIPS = 9999
FEWEST_PEOPLE = 4
_POWER = 0.8


class Estimate(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None

    def rounded(self) -> Rounded:
        low, high = (None if end is None else round(float(end), 4) for end in self[1:])
        return Rounded(value=round(float(self.value), 4), ci_low=low, ci_high=high)


def for_own_models(units: Units, design: Design, level: Level) -> Units:
    """With too few people to resample, each recording stands in for one. The interval then
    speaks for these people alone."""
    if len(np.unique(units.person)) >= FEWEST_PEOPLE:
        return units
    return replace(units, person=design.recording[units.unit] if level == "window" else units.unit)


def point_estimates(units: Units, positive: int | None) -> dict[str, Estimate]:
    everyone = np.ones((1, len(np.unique(units.person))))
    metrics = weighted_metrics(units, positive, everyone)
    return {name: Estimate(float(values[0])) for name, values in metrics.items()}


def refit_factor(folds: int) -> float:
    """How much refitting multiplies the variance of a cross-validated figure.

    Nadeau and Bengio (2003) replace 1/J by 1/J + tested/trained for J folds. One model, tested
    once on other people, needs no correction.
    """
    return 1 + folds / (folds - 1) if folds > 1 else 1


def estimates(units: Units, positive: int | None, factor: float = 1) -> dict[str, Estimate]:
    """Each metric with a Wilson interval, at the sample size that resampling people implies.

    The bootstrap's own percentiles cover too rarely with twenty people, and shrink to a point
    at 100%. `factor` is the `refit_factor`, and divides that sample size.

    Errors that are spread over many people vary less than those of a few, so a further error could
    raise the lower limit. It is therefore the lowest that the result would get with some people's
    errors mended, or all. The upper limit is treated alike.
    """
    weights = _resamples(len(np.unique(units.person)))
    draws, by_person = weighted_metrics(units, positive, weights), confusion(units, units.person)
    right, found = by_person.diagonal(axis1=1, axis2=2), dict[str, Estimate]()
    for name, (value, _, _) in point_estimates(units, positive).items():
        if name == "baseline":
            low, high = np.quantile(draws[name], [0.025, 0.975]).tolist()
        elif name == "error_rate" and "accuracy" in found:
            low, high = (1 - (end or 0) for end in found["accuracy"][:0:-1])
        elif not np.isnan(value):
            counted = _counted(name, units, positive)
            most = _as_if_balanced(units) if name in ("balanced_accuracy", "auc") else counted.sum()
            limits = partial(_limits, len(np.unique(units.person[counted])), most, factor)
            lows, highs = limits(np.array([value, 1, 0]), np.array([np.nanvar(draws[name]), 0, 0]))
            low, high = float(min(lows[:2])), float(max(highs[::2]))
            if (shares := _class_weights(name, by_person, weights, positive)) is not None:
                errors, variances = _from_the_top(by_person.sum(axis=2) - right, shares, weights)
                low = min(low, float(limits(1 - errors, variances)[0].min()))
                high = max(high, float(limits(*_from_the_top(right, shares, weights))[1].max()))
        else:
            continue  # It needs a class that none of these units has.
        found[name] = Estimate(value, min(low, value), max(high, value))
    return found


def _limits(
    people: int, most: float, factor: float, values: Floats, variances: Floats
) -> tuple[Floats, Floats]:
    """Wilson's limits for each value, from its variance over the resamples and `most` units."""
    values, variances = values.clip(0, 1), variances * people / max(people - 1, 1)
    sizes = np.minimum(values * (1 - values) / np.maximum(variances, 1e-20), most) / factor
    # With no error to show how a person's units go together, each person counts as one unit.
    sizes[values * (1 - values) <= 1e-12] = min(people, most / factor)
    return _wilson(values, sizes, max(people - 1, 1))


@np.errstate(divide="ignore", invalid="ignore")
def _class_weights(
    metric: str, by_person: Integers, weights: Floats, positive: int | None
) -> Floats | None:
    """What one right unit of each class adds to the metric, as (1 + resamples, classes). The first
    row is of the people as they are. None for a metric that is no such sum."""
    sizes = np.vstack([np.ones(len(by_person)), weights]) @ by_person.sum(axis=2)
    if metric == "accuracy":
        return np.ones_like(sizes) / sizes.sum(axis=1, keepdims=True)
    if metric == "balanced_accuracy":
        return np.where(sizes > 0, 1 / sizes, np.nan) / sizes.shape[1]
    if positive is None or metric not in ("sensitivity", "recall", "specificity"):
        return None
    own = 1 - positive if metric == "specificity" else positive
    return np.eye(2)[own] * np.where(sizes[:, [own]] > 0, 1 / sizes[:, [own]], np.nan)


def _from_the_top(counts: Integers, shares: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The part of a metric that `counts` (people, classes) make up, and its variance over the
    resamples, if only the person with the most had theirs, or the two with the most, and so on."""
    own = counts @ shares[0]
    order = np.argsort(-own.round(12), kind="stable")[: max(1, np.count_nonzero(own))]
    usable = ~np.isnan(shares[1:]).any(axis=1)
    resampled = weights[usable][:, order] * (shares[1:][usable] @ counts[order].T)
    return own[order].cumsum(), resampled.cumsum(axis=1).var(axis=0)


def _as_if_balanced(units: Units) -> float:
    """How many units in equal classes would measure a mean of the classes' accuracies as well.

    Resampling cannot see the variance of a small class whose units are all right, or all wrong.
    """
    counts = np.bincount(units.truth)
    return float(len(counts) ** 2 / (1 / counts).sum())


def _counted(metric: str, units: Units, positive: int | None) -> np.ndarray:
    """The units in the metric's denominator."""
    chosen = {
        "sensitivity": units.truth == positive,
        "recall": units.truth == positive,
        "specificity": units.truth != positive,
        "precision": units.verdict == positive,
    }.get(metric)
    return chosen if chosen is not None and chosen.any() else np.ones(len(units.truth), bool)


def _resamples(people: int) -> Floats:
    """How often each person is drawn, in each resample."""
    shares = np.full(people, 1 / people)
    return np.random.default_rng(0).multinomial(people, shares, DRAWS).astype(float)


def wilson(share: float, size: float, degrees_of_freedom: float) -> tuple[float, float]:
    low, high = _wilson(np.array(share), np.array(size), degrees_of_freedom)
    return float(low), float(high)


def _wilson(shares: Floats, sizes: Floats, degrees_of_freedom: float) -> tuple[Floats, Floats]:
    ratio = float(stdtrit(degrees_of_freedom, 0.975)) ** 2 / sizes
    centre = (shares + ratio / 2) / (1 + ratio)
    half = np.sqrt(ratio * shares * (1 - shares) + ratio**2 / 4) / (1 + ratio)
    return np.maximum(0.0, centre - half), np.minimum(1.0, centre + half)


def permutation_p(observed: float, shuffled: list[float], in_turns: bool = False) -> float:
    """The share of all labellings, the true one too, that score as well as it does.

    With `in_turns`, the shuffles were to stop once the answer was settled, and p allows for that.
    """
    return _sequential.p_value(observed, shuffled, in_turns)


def paired_difference(first: Units, second: Units, factor: float = 1) -> tuple[Estimate, float]:
    """Accuracy of `first` minus `second` on the same units, and a two-sided p-value.

    The test swaps the two classifiers at random for each person. `factor` is the `refit_factor`,
    and multiplies the variance of both the interval and the swaps.
    """
    person = np.unique(first.person, return_inverse=True)[1]
    gain = (first.verdict == first.truth).astype(int) - (second.verdict == second.truth)
    return _difference_of(np.bincount(person, gain), np.bincount(person), factor)


def _detectable(difference: Estimate, people: int, units: int, factor: float) -> float:
    """The true difference in accuracy that such a comparison would find four times in five.

    It is the normal approximation, at the standard error of `difference`. Models that agree on
    everything have none, but a true difference d would give each unit a variance of d (1 - d).
    """
    value, low, high = (end or 0 for end in difference)
    significant, powerful = stdtrit(people - 1, [0.975, _POWER])
    error, reach = max(high - value, value - low) / significant, significant + powerful
    return float(min(1, max(reach * error, factor * reach**2 / (units + factor * reach**2))))


def _difference_of(gains: np.ndarray, sizes: np.ndarray, factor: float) -> tuple[Estimate, float]:
    """For each person: how many more units the first gets right, and how many there are."""
    weights = _resamples(len(gains))
    value = gains.sum() / sizes.sum()
    error = ((weights @ gains) / (weights @ sizes)).std() * np.sqrt(len(gains) / (len(gains) - 1))
    half = stdtrit(len(gains) - 1, 0.975) * error * np.sqrt(factor)
    # People with the same gain are interchangeable, so count the swaps among each kind.
    magnitudes, counts = np.unique(np.abs(gains), return_counts=True)
    kept = np.random.default_rng(0).binomial(counts, 0.5, (SIGN_FLIPS, len(counts)))
    as_large = np.abs((2 * kept - counts) @ magnitudes) * np.sqrt(factor) >= abs(gains.sum()) - 1e-9
    estimate = Estimate(value, max(-1.0, value - half), min(1.0, value + half))
    return estimate, (1 + as_large.sum()) / (1 + SIGN_FLIPS)
