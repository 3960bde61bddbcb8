"""Predict all the folds of a protocol, many at once where the classifier can."""

from collections.abc import Iterable

import numpy as np

from myoproof.core.recording import Floats
from myoproof.core.table import Integers
from myoproof.evaluation.fitting import (
    Problem,
    _fitted_side_by_side,
    _is_reported,
    _unfitted,
    fit,
    predict_fold,
    refits,
    shares_refits,
)
from myoproof.evaluation.folds import Folds, Role, seen
from myoproof.evaluation.predictions import Predictions

BLOCK_CELLS = 2**20
MANY_FOLDS = 50
_SIDE_BY_SIDE = 10
"""The most folds that train as one."""


def assemble(folds: Folds, by_fold: Iterable[Floats], every_role: bool) -> Predictions:
    fold, row = np.nonzero(_is_reported(folds.roles, every_role))
    probabilities = np.vstack(list(by_fold)).astype(np.float32)
    return Predictions(row, folds.repeat[fold], folds.roles[fold, row], probabilities)


def predict_folds(job: tuple[Problem, Integers, bool]) -> Floats:
    """`predict_fold` for each row of (folds, rows) roles, one below the other."""
    problem, roles, every_role = job
    if not every_role and _by_refit(problem, roles):
        return np.vstack([refits(problem, problem.y[None], each, share=True)[0] for each in roles])
    if len(roles) > 1 and _offers(problem, "_fitted_on_each"):
        pairs = zip(
            _fitted_side_by_side(problem, roles), _is_reported(roles, every_role), strict=True
        )
        return np.vstack([fitted.probabilities(problem.values[rows]) for fitted, rows in pairs])
    if len(roles) == 1 or not _all_at_once(problem):
        return np.vstack([predict_fold((problem, each, every_role)) for each in roles])
    training = (roles == Role.TRAINING) | (roles == Role.VALIDATION)
    present = training @ np.eye(problem.classes)[problem.y] > 0
    for fold in np.flatnonzero(present.sum(axis=1) < 2)[:1]:
        fit(problem, roles[fold])  # For its message.
    spreads = _spreads(problem.values, training) if problem.classifier.scale else None
    shown = _is_reported(roles, every_role)
    return _unfitted(problem).fold_probabilities(
        problem.values, problem.y, training, shown, spreads, problem.classes
    )


def _is_small(problem: Problem) -> bool:
    return len(problem.y) ** 2 * max(problem.values.shape) <= BLOCK_CELLS


def _by_refit(problem: Problem, roles: Integers) -> bool:
    """On many folds of a small table, the way for shuffles costs a fraction of a library's fit."""
    if len(roles) < MANY_FOLDS or _all_at_once(problem) or not shares_refits(problem):
        return False
    # A plain fit says why it cannot learn from one class.
    return all(np.ptp(problem.y[seen(each)]) for each in roles)


def _all_at_once(problem: Problem) -> bool:
    return _is_small(problem) and _offers(problem, "fold_probabilities")


def _offers(problem: Problem, method: str) -> bool:
    """Whether the classifier has this way to fit many folds, and no fold needs a step before it."""
    is_plain = not problem.classifier.tune and problem.covariates is None
    return is_plain and hasattr(_unfitted(problem), method)


def _spreads(values: Floats, training: np.ndarray) -> Floats:
    """`_scaling`'s spread for each fold, as (folds, columns)."""
    shares = training / training.sum(axis=1, keepdims=True)
    middle = np.median(values, axis=0)
    offsets, squares = shares @ (values - middle), shares @ np.square(values - middle)
    variances = squares - offsets**2
    # Where that difference has lost its digits, take the deviations from the fold's own mean.
    fold, column = np.nonzero(variances < 1e-4 * squares)
    deviations = values.T[column] - (middle + offsets)[fold, column, None]
    variances[fold, column] = (shares[fold] * deviations**2).sum(axis=1)
    spreads = np.sqrt(variances)
    return np.where(spreads <= 1e-12 * np.abs(middle + offsets), 1, spreads)


def in_blocks(problem: Problem, roles: Integers) -> list[Integers]:
    """The folds as jobs for `predict_folds`: many to a job where each is tiny, and else one."""
    rows, columns = problem.values.shape
    size = MANY_FOLDS if _is_small(problem) and len(roles) >= 4 * MANY_FOLDS else 1
    if _all_at_once(problem):
        size = BLOCK_CELLS // (rows * max(rows, columns)) + 1
    elif _offers(problem, "_fitted_on_each"):
        size = min(_SIDE_BY_SIDE, 16 * BLOCK_CELLS // problem.values.size + 1)
    return [roles[first : first + size] for first in range(0, len(roles), size)]


def cross_validate(problem: Problem, folds: Folds, every_role: bool = False) -> Predictions:
    jobs = ((problem, roles, every_role) for roles in in_blocks(problem, folds.roles))
    return assemble(folds, map(predict_folds, jobs), every_role)
