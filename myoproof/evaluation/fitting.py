"""Fit a classifier or a regressor on the seen rows of one fold, and predict the rest."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import clone, config_context

from myoproof.core.errors import InputError
from myoproof.core.params import Classifier
from myoproof.core.recording import Floats
from myoproof.core.table import Integers, centre_and_spread
from myoproof.evaluation.folds import Role, seen
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.result_types import _LearningCurve
from myoproof.evaluation.splits import inner_roles
from myoproof.evaluation.targets import class_tuning, number_metrics
from myoproof.models import catalog
from myoproof.models.adjustment import Adjustment
from myoproof.models.base import _fitted_with
from myoproof.models.foreign import GivenModel, adopted


@dataclass(frozen=True, eq=False)
class Problem:
    """A classifier and the rows of one task, before any are held out."""

    classifier: Classifier
    values: Floats
    y: NDArray[Any]
    """Each row's class or, as (rows, outputs), its numbers."""
    classes: int
    """The number of columns in an answer."""
    channels: int
    person: Integers | None = None
    recording: Integers | None = None
    """`tune` holds out whole people or, within one person, recordings. By default, rows."""
    covariates: Floats | None = None
    """What `adjust` names, as (rows, columns)."""
    numbers: NumberDesign | None = None
    """Where `y` holds numbers, the design of the same rows."""

    def covariates_of(self, rows: Integers) -> Floats | None:
        return None if self.covariates is None else self.covariates[rows]


@dataclass(frozen=True, eq=False)
class Fitted:
    estimator: Any
    centre: Floats
    spread: Floats
    classes: int
    adjustment: Adjustment | None = None
    tuned: dict[str, Any] = field(default_factory=dict)
    """The values that `tune` chose."""
    constant: Floats | None = None
    """Of a regressor: the baseline's answer, from the same training rows."""

    def probabilities(self, values: Floats, covariates: Floats | None = None) -> Floats:
        """One column a class, with zeros for a class that the training fold lacked."""
        known = catalog.probabilities(self.estimator, self._inputs(values, covariates))
        every = np.zeros((len(values), self.classes))
        every[:, self.estimator.classes_] = known
        return every

    def _answers(self, values: Floats, covariates: Floats | None = None) -> Floats:
        """The probabilities, or each output followed by the baseline's constant for each."""
        if self.constant is None:
            return self.probabilities(values, covariates)
        predicted = self.estimator.predict(self._inputs(values, covariates))
        return np.hstack([predicted, np.broadcast_to(self.constant, predicted.shape)])

    @property
    def _learning_curve(self) -> _LearningCurve | None:
        """Of an estimator that trains in epochs."""
        if not (training := getattr(self.estimator, "loss_curve_", None)):
            return None
        validation = getattr(self.estimator, "validation_curve_", [])
        best = int(np.argmin(validation)) + 1 if validation else len(training)
        return _LearningCurve(
            training=np.round(training, 4).tolist(),
            validation=np.round(validation, 4).tolist(),
            kept=best,
        )

    def _inputs(self, values: Floats, covariates: Floats | None) -> Floats:
        if self.adjustment:
            assert covariates is not None
            values = values - self.adjustment.explained(covariates)
        return (values - self.centre) / self.spread


def fit(problem: Problem, roles: Integers) -> Fitted:
    if tune := problem.classifier.tune:
        chosen = problem.classifier.candidates()[_winners(problem, problem.y[None], roles)[0]]
        tuned = {setting: chosen.settings[setting] for setting in tune}
        return replace(fit(replace(problem, classifier=chosen), roles), tuned=tuned)
    rows = seen(roles)
    problem, adjustment = _adjusted(problem, rows)
    values, y = problem.values[rows], problem.y[rows]
    centre, spread = _scaling(problem, values)
    stopping = roles[rows] == Role.VALIDATION
    estimator = _fitted_with(
        _unfitted(problem),
        (values - centre) / spread,
        y,
        validation=stopping if stopping.any() else None,
        groups=_groups(problem, rows),
        scaling=(centre, spread),
    )
    constant = problem.numbers.best_constant(problem.y, rows) if problem.numbers else None
    return Fitted(estimator, centre, spread, problem.classes, adjustment, constant=constant)


def _fitted_side_by_side(problem: Problem, roles: Integers) -> list[Fitted]:
    """`fit` for each row of (folds, rows) roles, where the estimator has `_fitted_on_each`."""
    by_fold = [seen(each) for each in roles]
    scalings = [_scaling(problem, problem.values[rows]) for rows in by_fold]
    tables = [
        ((problem.values[rows] - centre) / spread, problem.y[rows])
        for rows, (centre, spread) in zip(by_fold, scalings, strict=True)
    ]
    estimators = _unfitted(problem)._fitted_on_each(tables)
    return [
        Fitted(estimator, *scaling, problem.classes)
        for estimator, scaling in zip(estimators, scalings, strict=True)
    ]


def _groups(problem: Problem, rows: Integers) -> Integers | None:
    """Each row's person or, within one person, its recording."""
    if problem.person is not None and np.ptp(problem.person[rows]):
        return problem.person[rows]
    return None if problem.recording is None else problem.recording[rows]


def _adjusted(problem: Problem, rows: Integers) -> tuple[Problem, Adjustment | None]:
    """The problem without what its covariates explain, as learnt from `rows` alone."""
    if problem.covariates is None:
        return problem, None
    adjustment = Adjustment.fit(problem.values[rows], problem.covariates[rows])
    values = problem.values - adjustment.explained(problem.covariates)
    return replace(problem, values=values, covariates=None), adjustment


def _winners(problem: Problem, labellings: Integers, roles: Integers) -> Integers:
    """For each labelling, the position of the candidate that does best within the seen rows."""
    each_row = np.arange(len(problem.y))
    person = each_row if problem.person is None else problem.person
    recording = each_row if problem.recording is None else problem.recording
    best = number_metrics.best_candidate if problem.numbers else class_tuning.best

    def answers(candidate: Classifier) -> NDArray[Any]:
        one = replace(problem, classifier=candidate)
        found = (refits(one, labellings, each, share=True) for each in inner)
        return np.hstack([each if problem.numbers else each.argmax(2) for each in found])

    try:
        inner = inner_roles(person, recording, roles, class_tuning.FOLDS, problem.numbers)
        tested = np.nonzero(inner == Role.TEST)[1]
        by_candidate = map(answers, problem.classifier.candidates())
        return best(by_candidate, labellings[:, tested], person[tested])
    except InputError as error:
        raise InputError(f"tune, which trains on part of each fold: {error}") from None


def _scaling(problem: Problem, values: Floats) -> tuple[Floats, Floats]:
    if not problem.classifier.scale:
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    if problem.classifier.takes == "rows":
        return centre_and_spread(values)
    # One scale for all of a channel's samples, so that a window keeps its shape.
    windows = values.reshape(len(values), problem.channels, -1)
    centre, spread = centre_and_spread(windows.swapaxes(1, 2).reshape(-1, problem.channels))
    return np.repeat(centre, windows.shape[2]), np.repeat(spread, windows.shape[2])


def _unfitted(problem: Problem) -> Any:
    chosen, height = problem.classifier, problem.channels
    name, settings, windows = chosen.classifier, chosen.settings, chosen.takes == "windows"
    numbers = problem.numbers is not None
    if isinstance(chosen, GivenModel):
        estimator = clone(chosen.estimator).set_params(**settings)
        return adopted(estimator, name, chosen.seed, height if windows else None, numbers)
    return catalog.build(
        name, settings, seed=chosen.seed, channels=height, numbers=numbers, windows=windows
    )


def shares_refits(problem: Problem) -> bool:
    """Whether the classifier can learn many labellings of a fold for little more than one."""
    estimator = _unfitted(problem)
    together = getattr(estimator, "solves_outputs_together", False)
    return together or hasattr(estimator, "refit_probabilities")


def refits(problem: Problem, labellings: Integers, roles: Integers, share: bool = False) -> Floats:
    """One fold's probabilities for each of (labellings, rows), as (labellings, tested, classes).

    A labelling that leaves one class to train on gets that class for every tested row.
    `share` takes the classifier's way for many labellings even for one.
    """
    found = np.full((len(labellings), np.sum(roles == Role.TEST), problem.classes), np.nan)
    if problem.classifier.tune:
        candidates, winners = problem.classifier.candidates(), _winners(problem, labellings, roles)
        for at in np.unique(winners):
            one = replace(problem, classifier=candidates[at])
            found[winners == at] = refits(one, labellings[winners == at], roles, share)
        return found
    if problem.numbers:
        return _number_refits(problem, labellings, roles)
    rows = seen(roles)
    problem, _ = _adjusted(problem, rows)
    tested = problem.values[roles == Role.TEST]
    learnt = labellings[:, rows]
    lone = (learnt == learnt[:, :1]).all(axis=1)
    found[lone] = np.eye(problem.classes)[learnt[lone, :1]]
    if (share or len(labellings) > 1) and not lone.all() and shares_refits(problem):
        values = problem.values[rows]
        centre, spread = _scaling(problem, values)
        found[~lone] = _unfitted(problem).refit_probabilities(
            (values - centre) / spread, learnt[~lone], (tested - centre) / spread, problem.classes
        )
    for at in np.flatnonzero(np.isnan(found).any(axis=(1, 2))):
        found[at] = predict_fold((replace(problem, y=labellings[at]), roles, False))
    return found


def _number_refits(problem: Problem, targets: np.ndarray, roles: Integers) -> Floats:
    """`refits` for (labellings, rows, outputs). If it can, one model learns them all as outputs."""
    if not shares_refits(problem):
        return np.array([predict_fold((replace(problem, y=y), roles, False)) for y in targets])
    wide = predict_fold((replace(problem, y=np.hstack(list(targets))), roles, False))
    halves = wide.reshape(len(wide), 2, len(targets), -1)
    return halves.transpose(2, 0, 1, 3).reshape(len(targets), len(wide), -1)


def reported(roles: Integers, every_role: bool) -> Integers:
    return np.flatnonzero(_is_reported(roles, every_role))


def _is_reported(roles: Integers, every_role: bool) -> np.ndarray:
    return roles != Role.UNUSED if every_role else roles == Role.TEST


def predict_fold(job: tuple[Problem, Integers, bool]) -> Floats:
    problem, roles, every_role = job
    # The features stage has checked the values, and there are many thousands of small fits.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        rows = reported(roles, every_role)
        return fit(problem, roles)._answers(problem.values[rows], problem.covariates_of(rows))
