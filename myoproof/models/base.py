"""What our classifiers share: they train in their own way, and predict through a `Frozen`."""

from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from myoproof.core.errors import InputError
from myoproof.core.user_code import keywords
from myoproof.models.frozen import Frozen


class Classifier(ClassifierMixin, BaseEstimator):
    """A saved model and a cross-validated one run the same forward pass, so they cannot differ.

    A classifier whose work mostly ignores the labels also has `refit_probabilities(X, labellings,
    tested, classes)`. For each row of `labellings`, which holds a class number for each row of X,
    that gives what `fit` and `predict_proba` would, as (labellings, tested rows, classes). It may
    leave a labelling as NaN, for the caller to fit plainly.

    One that can be fine-tuned has `adapted(X, y)`, which gives a copy that has learnt those rows.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.frozen_ = self._train(*self._prepare(X, y))
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "frozen_")
        return self.frozen_.probabilities(validate_data(self, X, reset=False, dtype=np.float64))

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _train(self, X: np.ndarray, labels: np.ndarray) -> Frozen:
        """Learn from checked rows, whose labels are positions in `classes_`."""
        raise NotImplementedError

    def _prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        rows, self.classes_, labels = training_rows(self, X, y)
        return rows, labels

    def _frozen(self, kind: str, arrays: dict[str, np.ndarray], **facts: Any) -> Frozen:
        sizes = {"columns": self.n_features_in_, "classes": len(self.classes_)}
        # Copies, so that the model shares no memory with the caller's rows.
        copies = {name: np.array(array, order="C") for name, array in arrays.items()}
        return Frozen(kind, sizes | facts, copies)


def _fitted_with(estimator: Any, X: np.ndarray, y: np.ndarray, **extras: Any) -> Any:
    """The estimator, fitted, and given those `extras` that are not None and that it takes."""
    taken = _fit_parameters(type(estimator).fit)
    estimator.fit(X, y, **{k: v for k, v in extras.items() if v is not None and k in taken})
    return estimator


@cache
def _fit_parameters(fit: Any) -> list[str]:
    return keywords(fit)


def training_rows(
    estimator: BaseEstimator, X: ArrayLike, y: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows as finite floats, the sorted classes, and each row's position among those."""
    if _is_plain(X, y) and not hasattr(estimator, "feature_names_in_"):
        estimator.n_features_in_ = np.shape(X)[1]
        return np.asarray(X), *class_positions(np.asarray(y))
    rows, targets = validate_data(estimator, X, y, dtype=np.float64)
    if targets.dtype.kind not in "iub":  # Integers always pass, and the check outlasts a small fit.
        check_classification_targets(targets)
    return rows, *class_positions(targets)


def _is_plain(X: ArrayLike, y: ArrayLike) -> bool:
    """Whether scikit-learn's checks, which outlast a small fit, would pass these as they are."""
    if not (type(X) is np.ndarray and type(y) is np.ndarray):
        return False
    is_table = X.ndim == 2 and X.size > 0 and y.shape == X.shape[:1]
    return is_table and X.dtype == np.float64 and y.dtype.kind == "i" and bool(np.isfinite(X).all())


def class_positions(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted classes, and each row's position among those."""
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise InputError(
            f"The training rows hold only one class ({classes[0]}). "
            "Give every class at least two people, so that each fold trains on two classes."
        )
    return classes, labels


def class_members(labellings: np.ndarray, classes: int) -> np.ndarray:
    """(labellings, classes, rows): 1 where the row has that class, and else 0."""
    return (labellings[:, None] == np.arange(classes)[:, None]).astype(float)


def unit_range(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(X - centre) * gain spans [-1, 1] in each column, and is 0 in a constant one."""
    low, high = X.min(axis=0), X.max(axis=0)
    gain = np.divide(2, high - low, out=np.zeros_like(low), where=high > low)
    return (low + high) / 2, gain
