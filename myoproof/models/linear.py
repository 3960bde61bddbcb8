"""Classifiers with one linear score a class."""

import warnings
from functools import cache
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from myoproof.core.errors import InputError
from myoproof.models.base import Classifier, class_members
from myoproof.models.discriminant_refits import (
    _WIDE,
    _shrunk_weights,
    shrunk_scores,
    unshrunk_scores,
)
from myoproof.models.frozen import Frozen

LOGISTIC_ITERATIONS = 2000


class Discriminant(Classifier):
    """Linear discriminant analysis. `shrinkage` is None, 0 to 1, or "auto" for Ledoit-Wolf."""

    def __init__(self, shrinkage: float | str | None = None) -> None:
        self.shrinkage = shrinkage

    def refit_probabilities(
        self, X: np.ndarray, labellings: np.ndarray, tested: np.ndarray, classes: int
    ) -> np.ndarray:
        members = class_members(labellings, classes)
        if self.shrinkage is None:
            lost = classes * _library_corrects_bias()
            return _posteriors(unshrunk_scores(X, members, tested, lost, pseudo=False), members)
        return _posteriors(shrunk_scores(X, members, tested, self.shrinkage), members)

    def _train(self, X: np.ndarray, labels: np.ndarray) -> Frozen:
        first_of_class = X[np.unique(labels, return_index=True)[1]]
        if np.array_equal(X, first_of_class[labels]):
            raise InputError(
                "The lda classifier needs features that vary within a class, and none does in "
                "these training rows. Add recordings, or use knn or logistic."
            )
        if self.shrinkage is not None and X.shape[1] > _WIDE:
            # scikit-learn would take an SVD of the covariance, which is many times slower.
            centre, members = X.mean(axis=0), class_members(labels[None], labels.max() + 1)
            (means,), (weights,) = _shrunk_weights(X - centre, members, self.shrinkage)
            if np.isfinite(weights).all():
                priors = np.bincount(labels) / len(labels)
                bias = np.log(priors) - ((means / 2 + centre) * weights).sum(axis=1)
                return self._frozen("linear", {"weights": weights.T, "bias": bias})
        solver = "svd" if self.shrinkage is None else "lsqr"
        model = LinearDiscriminantAnalysis(solver=solver, shrinkage=self.shrinkage)
        with warnings.catch_warnings():
            # A class of one row adds nothing to the covariance, as it should.
            warnings.filterwarnings("ignore", "Only one sample available")
            return self._frozen("linear", _coefficients(model.fit(X, labels)))


class PseudoDiscriminant(Classifier):
    """Linear discriminant analysis with the pseudo-inverse S+ of the pooled covariance.

    A class with mean m scores x' S+ m - m' S+ m / 2 + log prior.
    """

    def refit_probabilities(
        self, X: np.ndarray, labellings: np.ndarray, tested: np.ndarray, classes: int
    ) -> np.ndarray:
        members = class_members(labellings, classes)
        return _posteriors(unshrunk_scores(X, members, tested, classes, pseudo=True), members)

    def _train(self, X: np.ndarray, labels: np.ndarray) -> Frozen:
        counts = np.bincount(labels)
        means = np.array([X[labels == label].mean(axis=0) for label in range(len(counts))])
        residuals = X - means[labels]
        pooled = residuals.T @ residuals / max(len(X) - len(counts), 1)
        noise = max(X.shape) * np.finfo(np.float64).eps
        weights = np.linalg.pinv(pooled, rtol=noise, hermitian=True) @ means.T
        bias = np.log(counts / len(X)) - (means.T * weights).sum(axis=0) / 2
        return self._frozen("linear", {"weights": weights, "bias": bias})


class Logistic(Classifier):
    """Multinomial logistic regression with an L2 penalty of 1 / `C`."""

    def __init__(self, C: float = 1.0, balanced: bool = False) -> None:
        self.C = C
        self.balanced = balanced

    def _train(self, X: np.ndarray, labels: np.ndarray) -> Frozen:
        weighting = "balanced" if self.balanced else None
        model = LogisticRegression(C=self.C, class_weight=weighting, max_iter=LOGISTIC_ITERATIONS)
        return self._frozen("linear", _coefficients(model.fit(X, labels)))


def _posteriors(scores: np.ndarray, members: np.ndarray) -> np.ndarray:
    """A labelling that lacks a class is left to a plain fit."""
    counts = members.sum(axis=2)
    return softmax(scores + np.log(np.where(counts > 0, counts, np.nan))[:, None], axis=2)


@cache
def _library_corrects_bias() -> bool:
    """Releases of scikit-learn divide the pooled scatter by the rows, or by rows less classes."""
    model = LinearDiscriminantAnalysis().fit([[-2], [0], [0], [2]], [0, 0, 1, 1])
    return bool(model.coef_[0, 0] < 1.5)


def _coefficients(model: Any) -> dict[str, np.ndarray]:
    weights, bias = model.coef_, model.intercept_
    if len(weights) == 1:  # For two classes scikit-learn keeps only the log odds of the second.
        weights, bias = np.vstack([np.zeros_like(weights), weights]), np.append(0.0, bias)
    return {"weights": weights.T, "bias": bias}
