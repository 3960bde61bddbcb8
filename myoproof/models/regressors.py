"""Our regressors. Like the classifiers, they predict through a `Frozen`, and need no pickle."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.svm import SVR
from sklearn.utils.validation import check_is_fitted, validate_data

from myoproof.core.table import centre_and_spread
from myoproof.models.broad_learning import BroadLearning
from myoproof.models.ensemble import _mean_of_fits
from myoproof.models.forward import _kernel
from myoproof.models.frozen import Frozen
from myoproof.models.svm import _kernel_facts
from myoproof.models.trees import _flattened

_WHOLE_KERNEL_ROWS = 5000
"""Up to here the kernel fits in 200 MB, and numpy computes it several times faster than LIBSVM."""


class _Regressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """`fit` takes (rows, columns), and (rows,) or (rows, outputs), which `predict` returns."""

    solves_outputs_together = False
    """Whether many outputs cost little more than one, and none changes another's answer."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.frozen_ = self._train(*self._prepare(X, y))
        return self

    def _prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        rows, targets = validate_data(self, X, y, dtype=np.float64, multi_output=True)
        self._is_flat = targets.ndim == 1
        return rows, targets.astype(float).reshape(len(rows), -1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "frozen_")
        found = self.frozen_.probabilities(validate_data(self, X, reset=False, dtype=np.float64))
        return found[:, 0] if self._is_flat else found

    def _train(self, X: np.ndarray, y: np.ndarray) -> Frozen:
        raise NotImplementedError

    def _frozen(self, kind: str, y: np.ndarray, arrays: dict[str, Any], **facts: Any) -> Frozen:
        sizes = {"columns": self.n_features_in_, "classes": y.shape[1]}
        return Frozen(kind, sizes | facts, {n: np.array(a, order="C") for n, a in arrays.items()})


class _Ridge(_Regressor):
    """Least squares with the penalty `alpha` |weights|^2, and a free intercept."""

    solves_outputs_together = True

    def __init__(self, alpha: float = 1.0) -> None:
        self.alpha = alpha

    def _train(self, X: np.ndarray, y: np.ndarray) -> Frozen:
        model = Ridge(self.alpha).fit(X, y)
        weights = model.coef_.reshape(y.shape[1], -1).T
        return self._frozen("linear_numbers", y, {"weights": weights, "bias": model.intercept_})


class _SupportVectorRegression(_Regressor):
    """LIBSVM's epsilon-SVR for each output, with the kernels of our SVM.

    Each output is standardised first, so `C` and `epsilon` do not depend on its unit. Of more than
    `max_rows` rows, so many are drawn at random.
    """

    def __init__(
        self,
        kernel: str = "rbf",
        C: float = 1.0,
        epsilon: float = 0.1,
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 1.0,
        max_rows: int | None = None,
        random_state: int = 0,
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.epsilon = epsilon
        self.degree = degree
        self.gamma = gamma
        self.coef0 = coef0
        self.max_rows = max_rows
        self.random_state = random_state

    def _train(self, X: np.ndarray, y: np.ndarray) -> Frozen:
        if self.max_rows and len(X) > self.max_rows:
            drawn = np.random.default_rng(self.random_state).permutation(len(X))[: self.max_rows]
            X, y = X[drawn], y[drawn]
        kernel, (centre, spread) = _kernel_facts(self, X), centre_and_spread(y)
        inputs, machine = X, SVR(C=self.C, epsilon=self.epsilon, **kernel)
        if len(X) <= _WHOLE_KERNEL_ROWS:
            inputs, machine = _kernel(X, X, kernel), machine.set_params(kernel="precomputed")
        weights, bias = np.zeros(y.shape), np.zeros(y.shape[1])
        for at, output in enumerate(((y - centre) / spread).T):
            machine.fit(inputs, output)
            weights[machine.support_, at], bias[at] = machine.dual_coef_[0], machine.intercept_[0]
        # A target within epsilon of its mean has no support vector, so one row is always kept.
        used = np.union1d(np.flatnonzero(weights.any(axis=1)), [0])
        arrays = {"weights": weights[used] * spread, "bias": bias * spread + centre}
        return self._frozen("kernel_numbers", y, arrays | {"vectors": X[used]}, **kernel)


class _RegressionTrees(_Regressor):
    """scikit-learn's extra trees. Each split tries a third of the columns, as Breiman advises.

    Of more than `max_rows` rows, each tree draws so many with replacement.
    """

    def __init__(
        self,
        trees: int = 100,
        min_leaf: int = 1,
        max_rows: int | None = None,
        random_state: int = 0,
    ) -> None:
        self.trees = trees
        self.min_leaf = min_leaf
        self.max_rows = max_rows
        self.random_state = random_state

    def _train(self, X: np.ndarray, y: np.ndarray) -> Frozen:
        drawn = self.max_rows if self.max_rows and len(X) > self.max_rows else None
        model = ExtraTreesRegressor(
            self.trees,
            min_samples_leaf=self.min_leaf,
            max_features=1 / 3,
            bootstrap=bool(drawn),
            max_samples=drawn,
            random_state=self.random_state,
        )
        trees = [each.tree_ for each in model.fit(X, y if y.shape[1] > 1 else y[:, 0]).estimators_]
        # Every node has a value for each output, so single precision nearly halves the file.
        values = np.vstack([tree.value[:, :, 0] for tree in trees], dtype=np.float32)
        depth = max(int(tree.max_depth) for tree in trees)
        return self._frozen("forest", y, _flattened(trees) | {"shares": values}, depth=depth)


class _BroadRegression(_Regressor):
    """The network of `BroadLearning`, whose ridge output learns the centred numbers."""

    solves_outputs_together = True

    def __init__(
        self,
        groups: int = 10,
        group_nodes: int = 5,
        enhancement_nodes: int = 3000,
        ridge: float = 1.0,
        sparsity: float = 1e-3,
        random_state: int = 0,
    ) -> None:
        self.groups = groups
        self.group_nodes = group_nodes
        self.enhancement_nodes = enhancement_nodes
        self.ridge = ridge
        self.sparsity = sparsity
        self.random_state = random_state

    def _train(self, X: np.ndarray, y: np.ndarray) -> Frozen:
        network, centre = BroadLearning(**self.get_params()), y.mean(axis=0)
        network.n_features_in_, network.classes_ = X.shape[1], np.arange(y.shape[1])
        arrays = network._learn(X, y - centre).arrays
        return self._frozen("broad_numbers", y, arrays | {"bias": centre})


class _MeanOfRegressors(_Regressor):
    def __init__(self, members: Sequence[Any]) -> None:
        self.members = members

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        self.frozen_ = _mean_of_fits(self.members, *self._prepare(X, y), groups)
        return self


_BY_NAME: dict[str, type[_Regressor]] = {
    "ridge": _Ridge,
    "svr": _SupportVectorRegression,
    "extra_trees": _RegressionTrees,
    "broad_learning": _BroadRegression,
    "ensemble": _MeanOfRegressors,
}
