"""An LDA that starts from other people, and is then adapted to a new one."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.covariance import ledoit_wolf

from myoproof.models.base import Classifier
from myoproof.models.frozen import Frozen


class _PretrainedDiscriminant(Classifier):
    """The new person's class means and covariance are each mixed with the other people's, as in
    Vidovic et al. (IEEE TNSRE, 2016). The others' covariance is that within a person and a class,
    so it holds how repetitions and sessions differ, which one repetition cannot show."""

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` has each row's person."""
        rows, labels = self._prepare(X, y)
        person = np.unique(np.zeros(len(rows)) if groups is None else groups, return_inverse=True)[
            1
        ]
        self._means = _means_by(labels, rows)
        self._covariance = _covariance_within(person * len(self.classes_) + labels, rows)
        self.frozen_ = self._linear(self._means, self._covariance)
        return self

    def adapted(self, X: np.ndarray, y: np.ndarray, repetitions: int = 1) -> Self:
        """A copy that has learnt those of these rows whose class it knows. Beside their number of
        `repetitions`, the other people count as one more."""
        known = np.isin(y, self.classes_)
        if not known.any():
            return self
        rows, labels = X[known], np.searchsorted(self.classes_, y[known])
        present, own = np.unique(labels), _means_by(labels, rows)
        # What all of the person's classes share, such as a gain, moves the others' means too.
        means = self._means + (own - self._means[present]).mean(axis=0)
        share = repetitions / (repetitions + 1)
        means[present] += share * (own - means[present])
        covariance = share * _covariance_within(labels, rows) + (1 - share) * self._covariance
        found = copy(self)
        found.frozen_ = self._linear(means, covariance)
        return found

    def _linear(self, means: np.ndarray, covariance: np.ndarray) -> Frozen:
        """With equal priors."""
        weights = np.linalg.pinv(covariance, hermitian=True) @ means.T
        bias = -(means.T * weights).sum(axis=0) / 2
        return self._frozen("linear", {"weights": weights, "bias": bias})


def _means_by(group: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.array([rows[group == each].mean(axis=0) for each in np.unique(group)])


def _covariance_within(group: np.ndarray, rows: np.ndarray) -> np.ndarray:
    residuals = rows - _means_by(group, rows)[np.unique(group, return_inverse=True)[1]]
    if len(rows) < 2:
        return np.zeros((rows.shape[1],) * 2)
    return ledoit_wolf(residuals, assume_centered=True)[0]
