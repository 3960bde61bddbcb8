"""Probabilities that mean what they say, and a check of that on people never seen."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from myoproof.core import parallel
from myoproof.core.errors import InputError, _WorkerKilled
from myoproof.core.recording import Floats
from myoproof.core.settings import Protocol
from myoproof.evaluation.calibration import prevalence, temperature_and_biases, tempered
from myoproof.evaluation.cross_validation import assemble
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem, predict_fold
from myoproof.evaluation.folds import Folds, Role
from myoproof.evaluation.participants import of_cells
from myoproof.evaluation.predictions import Units, pool
from myoproof.evaluation.result_types import Reliability
from myoproof.evaluation.splits import nested_roles

GROUPS, FEWEST_IN_A_CLASS, BINS = 5, 3, 5
_FEW_GROUPS = 3
"""Where fits must be few: these take 6, and five groups take 15."""


def brier(probabilities: Floats, truth: np.ndarray) -> float:
    """The mean squared error, summed over the classes and, as is usual for two, halved."""
    classes = probabilities.shape[1]
    errors = np.square(probabilities - np.eye(classes)[truth]).sum(axis=1)
    return float(errors.mean()) / (2 if classes == 2 else 1)


def nested_probabilities(
    problem: Problem, design: Design, protocol: Protocol, seed: int, groups: int = GROUPS
) -> Units | None:
    """Each recording's calibrated probabilities, from a model and a calibration of other people.

    None where a class has too few people, or the classifier too few rows, for that.
    """
    if np.bincount(of_cells(design.y, design)).min() < FEWEST_IN_A_CLASS:
        return None
    count = min(groups, len(np.unique(design.person)))
    roles = nested_roles(design, protocol, count, seed)
    pairs = list(combinations_with_replacement(range(count), 2))
    if not all((roles[pair] == Role.TRAINING).any() for pair in pairs):
        return None
    jobs = ((problem, roles[pair], False) for pair in pairs)
    try:
        by_pair = list(parallel.each(predict_fold, jobs, "Calibration", len(pairs)))
    except _WorkerKilled:
        raise
    except InputError:
        return None
    tested = {}
    for pair, found in zip(pairs, by_pair, strict=True):
        predictions = assemble(Folds(roles[pair][None], np.zeros(1, int)), [found], False)
        tested[pair] = tested[pair[::-1]] = pool(predictions, design, "recording")
    calibrated = []
    for group in range(count):
        outer = tested[group, group]
        inner = _joined([tested[group, other] for other in range(count) if other != group])
        scaling = temperature_and_biases(inner.among(~np.isin(inner.person, outer.person)))
        calibrated.append(replace(outer, probabilities=tempered(outer.scores, *scaling)))
    return _joined(calibrated)


def reliability(units: Units, groups: int = GROUPS) -> Reliability:
    """Of `nested_probabilities` with so many `groups`."""
    shares, bins = prevalence(units), []
    for at, given in enumerate(units.probabilities.T):
        bin_of = np.minimum(given * BINS, BINS - 1).astype(int)
        members = (bin_of == each for each in np.unique(bin_of))
        bins.append(
            [
                (_rounded(given[m].mean()), _rounded(np.mean(units.truth[m] == at)), int(m.sum()))
                for m in members
            ]
        )
    return Reliability(
        brier=_rounded(brier(units.probabilities, units.truth)),
        brier_baseline=_rounded(brier(np.tile(shares, (len(units.truth), 1)), units.truth)),
        prevalence=shares.round(4).tolist(),
        n=len(units.truth),
        groups=min(groups, len(np.unique(units.person))),
        bins=bins,
    )


def _rounded(value: float) -> float:
    return round(float(value), 4)


def _joined(parts: list[Units]) -> Units:
    return Units(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
