"""Linear discriminant analysis on many labellings of the same rows, with the work shared.

Each function takes training rows X (rows, columns), `members` (labellings, classes, rows) of 0 and
1, and the rows to test. It gives each class's score, less its log prior, as (labellings, tested,
classes). A labelling whose covariance is close to singular gets NaN: there the answer depends on
how a solver cuts the rank, so the caller refits it plainly.
"""

import numpy as np
from scipy.linalg.lapack import dposv

WELL_CONDITIONED = 1e-7
"""The smallest ratio of eigenvalues that no solver takes for zero."""
BLOCK_CELLS = 2**18
MOST_KEPT_CELLS = 2**24
_WIDE = 256
"""With more columns, the cube of their number is most of what a fit costs."""


def unshrunk_scores(
    X: np.ndarray, members: np.ndarray, tested: np.ndarray, rows_less: int, pseudo: bool
) -> np.ndarray:
    """With the pooled covariance: the within-class scatter over (rows - `rows_less`).

    That scatter is the total scatter, which ignores the labels, less one outer product a class.
    So the rows are whitened once, and Woodbury's identity leaves a system of classes x classes.
    """
    centre = X.mean(axis=0)
    X, tested = X - centre, tested - centre
    unknown = np.full((len(members), len(tested), members.shape[1]), np.nan)
    values, vectors = np.linalg.eigh(X.T @ X)
    kept = values > values[-1] * max(X.shape) * np.finfo(float).eps / 100
    if not kept.any() or values[kept][0] < values[-1] * WELL_CONDITIONED:
        return unknown
    # Solvers differ on a tested row that leaves the training rows' span; the pseudo-inverse drops
    # what lies outside it, as this does.
    if not pseudo and np.abs(tested @ vectors[:, ~kept]).sum() > 1e-6 * np.abs(tested).sum():
        return unknown
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    counts = members.sum(axis=2, keepdims=True)
    roots = np.sqrt(np.maximum(counts, 1))
    weighted = _sums(members, X @ whitening) / roots  # Each class's mean, times root of its count.
    between = weighted @ weighted.mT
    within = np.eye(between.shape[1]) - between
    sound = np.linalg.eigvalsh(within)[:, 0] > 1e3 * WELL_CONDITIONED
    within[~sound] = np.eye(between.shape[1])
    weights = (len(X) - rows_less) * np.linalg.solve(within, weighted) / roots
    scores = _scores(tested @ whitening, weighted / roots, weights)
    return np.where(sound[:, None, None], scores, np.nan)


def shrunk_scores(
    X: np.ndarray, members: np.ndarray, tested: np.ndarray, shrinkage: float | str
) -> np.ndarray:
    """With each class's covariance shrunk as scikit-learn does, and then pooled."""
    centre = X.mean(axis=0)
    return _scores(tested - centre, *_shrunk_weights(X - centre, members, shrinkage))


def _shrunk_weights(
    X: np.ndarray, members: np.ndarray, shrinkage: float | str
) -> tuple[np.ndarray, np.ndarray]:
    """Each class's mean and weights, as (labellings, classes, columns), for centred rows."""
    if X.shape[1] > max(len(X), _WIDE):
        pairs = [_by_rows(X, each, shrinkage) for each in members]
        return np.array([means for means, _ in pairs]), np.array([weights for _, weights in pairs])
    squared, columns = X * X, X.shape[1]
    counts = np.maximum(members.sum(axis=2), 1)
    means = _sums(members, X) / counts[..., None]
    mean_squares = _sums(members, squared) / counts[..., None]
    variances = mean_squares - means**2
    varies = variances > 1e-12 * mean_squares
    variances *= varies
    precisions = varies / np.where(varies, variances, 1)
    if shrinkage == "auto":
        fourth = _fourth_moments(X, squared, members, means, precisions) / counts
    scatter = _ClassScatter(X, members)
    weights, diagonal = np.empty_like(means), np.arange(columns)
    step = max(1, BLOCK_CELLS // (members.shape[1] * columns**2))
    for block in (slice(first, first + step) for first in range(0, len(members), step)):
        covariances = scatter(block)
        covariances /= counts[block, :, None, None]
        covariances -= np.einsum("sci,scj->scij", means[block], means[block])
        if shrinkage == "auto":
            shares = _ledoit_wolf(covariances, precisions[block], fourth[block], counts[block])
            # The target is the mean variance of the standardised columns, in each one's own unit.
            targets = np.where(varies[block], variances[block], 1)
            targets *= varies[block].mean(axis=2, keepdims=True)
        else:
            shares = np.full(counts[block].shape, shrinkage, dtype=float)
            targets = variances[block].mean(axis=2, keepdims=True)
        priors = counts[block] / len(X)
        flat = covariances.reshape(*shares.shape, -1)
        pooled = ((priors * (1 - shares))[:, None] @ flat).reshape(-1, columns, columns)
        pooled[:, diagonal, diagonal] += ((priors * shares)[..., None] * targets).sum(axis=1)
        weights[block] = list(map(_solved, pooled, means[block]))
    return means, weights


def _by_rows(
    X: np.ndarray, members: np.ndarray, shrinkage: float | str
) -> tuple[np.ndarray, np.ndarray]:
    """The same for one labelling of fewer rows than columns, with no matrix of columns x columns.

    The pooled covariance is a diagonal D plus U'U, where U holds each row's weighted distance from
    its class's mean. Woodbury's identity leaves a system of rows x rows.
    """
    means, diagonal = np.zeros((len(members), X.shape[1])), np.zeros(X.shape[1])
    parts = []
    for at in np.flatnonzero(members.any(axis=1)):
        own = X[members[at] > 0]
        means[at] = own.mean(axis=0)
        own -= means[at]
        variances = np.einsum("rc,rc->c", own, own) / len(own)
        varies = variances > 1e-12 * (variances + means[at] ** 2)
        if shrinkage == "auto":
            standard = own * (varies / np.sqrt(np.where(varies, variances, 1)))
            products = standard @ standard.T
            norm = np.vdot(products, products) / len(own) ** 2
            fourth = np.square(products.diagonal()).mean()
            share = float(_share(norm, fourth, varies, len(own)))
            target = np.where(varies, variances, 1) * varies.mean()
        else:
            share, target = float(shrinkage), np.mean(variances * varies)
        diagonal += len(own) / len(X) * share * target
        own *= np.sqrt((1 - share) / len(X))
        parts.append(own)
    if diagonal.min() <= WELL_CONDITIONED * X.var(axis=0).max():
        return means, np.full_like(means, np.nan)
    scale, rows = 1 / np.sqrt(diagonal), np.vstack(parts)
    rows *= scale
    system = rows @ rows.T + np.eye(len(rows))
    return means, (means * scale - _solved(system, means * scale @ rows.T) @ rows) * scale


class _ClassScatter:
    """Each class's X'X. Rows that always share a label, as a recording's do, are summed once."""

    def __init__(self, X: np.ndarray, members: np.ndarray) -> None:
        self._X, self._members = X, members
        changes = (members[..., 1:] != members[..., :-1]).any(axis=(0, 1))
        self._starts = np.flatnonzero(np.append(True, changes))
        self._of_runs = None
        runs = len(self._starts)
        if runs <= len(X) / 4 and runs * X.shape[1] ** 2 <= MOST_KEPT_CELLS:
            parts = np.split(X, self._starts[1:])
            self._of_runs = np.array([(part.T @ part).ravel() for part in parts])

    def __call__(self, block: slice) -> np.ndarray:
        members, columns = self._members[block], self._X.shape[1]
        if self._of_runs is None:
            parts = (self._X[chosen > 0] for chosen in members.reshape(-1, len(self._X)))
            sums = np.array([part.T @ part for part in parts])
        else:
            sums = _sums(members[..., self._starts], self._of_runs)
        return sums.reshape(*members.shape[:2], columns, columns)


def _fourth_moments(
    X: np.ndarray,
    squared: np.ndarray,
    members: np.ndarray,
    means: np.ndarray,
    precisions: np.ndarray,
) -> np.ndarray:
    """For each class, the sum of |z|^4 over its rows z, standardised within the class."""
    flat_means, flat_precisions = (each.reshape(-1, X.shape[1]) for each in (means, precisions))
    lengths = flat_precisions @ squared.T
    lengths -= 2 * (flat_precisions * flat_means) @ X.T
    lengths += (flat_precisions * flat_means**2).sum(axis=1, keepdims=True)
    lengths *= lengths
    return np.einsum("scr,scr->sc", lengths.reshape(members.shape), members)


def _ledoit_wolf(
    covariances: np.ndarray, precisions: np.ndarray, fourth: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """The shrinkage of each class's correlation matrix (Ledoit and Wolf, 2004)."""
    norm = ((np.square(covariances) @ precisions[..., None])[..., 0] * precisions).sum(axis=-1)
    return _share(norm, fourth, precisions > 0, counts)


def _share(
    norm: np.ndarray, fourth: np.ndarray, varies: np.ndarray, counts: np.ndarray | int
) -> np.ndarray:
    """`norm` is the sum of the squared correlations, and `fourth` the mean of |z|^4."""
    distance = norm - varies.sum(axis=-1) ** 2 / varies.shape[-1]
    error = np.clip((fourth - norm) / counts, 0, None)
    return np.where(error < distance, error / np.where(distance > 0, distance, 1), error > 0)


def _solved(covariance: np.ndarray, means: np.ndarray) -> np.ndarray:
    largest = covariance.diagonal().max()
    factor, weights, failed = dposv(covariance.T, means.T, lower=True, overwrite_a=True)
    sound = not failed and factor.diagonal().min() ** 2 > WELL_CONDITIONED * largest
    return weights.T if sound else np.full_like(means, np.nan)


def _sums(members: np.ndarray, values: np.ndarray) -> np.ndarray:
    # As one product of matrices, which is far faster than a stack of them.
    return (members.reshape(-1, len(values)) @ values).reshape(*members.shape[:2], -1)


def _scores(tested: np.ndarray, means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """x'w - m'w / 2, for a class with mean m and weights w."""
    return _sums(weights, tested.T).mT - (means * weights).sum(axis=2)[:, None] / 2
