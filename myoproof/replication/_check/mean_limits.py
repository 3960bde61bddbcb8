"""Proofs that no mean over several test sets gives some printed values.

Each tests something that every such mean has, so passing them all proves nothing.
"""

from functools import lru_cache
from math import lcm

import numpy as np

from myoproof.core.recording import Floats
from myoproof.core.table import Integers
from myoproof.replication._check.one_matrix import Effort, of_shape
from myoproof.replication._check.printed_value import LINEAR, RATIOS, Bounds, counts_within, only
from myoproof.replication._check.split_layouts import Layout

_MOST_POINTS = 30_000
_MOST_SHAPES = 1000
_LARGEST_RUN = 2**30
_GRID, _WEIGHT = 2**30, 2**24
"""Values and weights are whole multiples of their inverses, and their products fit 64 bits."""
_ROUNDS = 40


def no_mean_gives(bounds: Bounds, layout: Layout, effort: Effort) -> bool:
    if _falls_between_steps(bounds, layout):
        return True
    if layout.shape_count == 1:
        # Over test sets of one shape, the mean of a linear metric is that of their sum.
        p, n = next(layout.shapes())
        if not any(of_shape(only(bounds, LINEAR), layout.runs * p, layout.runs * n, effort)):
            return True
    if len(bounds) == 1 or layout.shape_count > _MOST_SHAPES or layout.sizes[-1] > _LARGEST_RUN:
        return False
    effort.spend(1000)
    return _lies_outside_the_hull(bounds, layout)


def _falls_between_steps(bounds: Bounds, layout: Layout) -> bool:
    """A mean of ratios is a whole multiple of 1 / (runs x their common denominator)."""
    below = {"accuracy": list(layout.sizes)}
    if layout.shape_count <= _MOST_SHAPES:
        shapes = list(layout.shapes())
        below |= {"sensitivity": [p for p, _ in shapes], "specificity": [n for _, n in shapes]}
    return any(
        not counts_within(bounds[metric], layout.runs * lcm(*sizes))
        for metric, sizes in below.items()
        if metric in bounds and all(sizes)  # A run without the class may have been left out.
    )


@lru_cache(maxsize=16)
def _single_runs(layout: Layout) -> dict[str, Integers]:
    """The metrics of every matrix of one run, rounded down to the grid. If those are too many,
    the linear metrics of the extreme ones, which span the rest.

    A 0 / 0 appears both as 0 and as 1, which also spans a mean that leaves that run out.
    """
    shapes = list(layout.shapes())
    are_few = sum((p + 1) * (n + 1) for p, n in shapes) <= _MOST_POINTS
    rows = [
        (tp, tn, p, n)
        for p, n in shapes
        for tp in (range(p + 1) if are_few else (0, p))
        for tn in (range(n + 1) if are_few else (0, n))
    ]
    counts = np.array(rows, dtype=np.int64)
    for metric in RATIOS:
        undefined = counts[RATIOS[metric](*counts.T[:4])[1] == 0]
        marks = np.repeat([0, _GRID], [len(counts), len(undefined)])
        counts = np.column_stack([np.vstack([counts, undefined]), marks])
    found = {"size": (counts[:, 2] + counts[:, 3]) * _GRID // layout.sizes[-1]}
    found["positives"] = counts[:, 2] * _GRID // layout.sizes[-1]
    for at, (metric, ratio) in enumerate(RATIOS.items()):
        if are_few or metric in LINEAR:
            above, below = ratio(*counts.T[:4])
            found[metric] = above * _GRID // np.maximum(below, 1) + counts[:, 4 + at]
    return found


def _lies_outside_the_hull(bounds: Bounds, layout: Layout) -> bool:
    """A mean lies in the convex hull of the single runs. Floating point only suggests a plane
    between that and the printed values, and whole numbers then verify it."""
    runs = _single_runs(layout)
    box = {name: [int(end * _GRID) for end in ends] for name, ends in only(bounds, runs).items()}
    if layout.folds:
        means = {"size": sum(layout.whole)}
        means |= {"positives": layout.whole[0]} if layout.knows_classes else {}
        for name, count in means.items():
            box[name] = 2 * [count * _GRID // (layout.folds * layout.sizes[-1])]
    if not box:
        return False
    points = np.column_stack([runs[name] for name in box])
    # Each true value lies less than one step of the grid above its rounded one.
    low, high = (np.array(list(box.values())) + np.array([-1, 1])).T
    corral: np.ndarray = np.empty((0, len(box)))
    weights: np.ndarray = np.empty(0)
    direction = np.ones(len(box))
    for _ in range(_ROUNDS):
        plane = np.rint(direction / np.abs(direction).max() * _WEIGHT).astype(np.int64)
        gap = points[np.argmin(points @ plane)] - np.where(plane > 0, high, low)
        if gap @ plane > 0:
            return True
        corral, weights = _nearest_to_zero(np.vstack([corral, gap / _GRID]), np.append(weights, 0))
        direction = weights @ corral
        if np.abs(direction).max() < 1e-8:
            break
    return False


def _nearest_to_zero(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The inner loop of Wolfe (1976), "Finding the nearest point in a polytope"."""
    while True:
        steps = np.linalg.lstsq((points[1:] - points[0]).T, -points[0], rcond=None)[0]
        aim = np.append(1 - steps.sum(), steps)
        if (aim >= 0).all():
            return points, aim
        reach = np.where(aim < 0, weights / np.maximum(weights - aim, 1e-300), np.inf)
        kept = np.arange(len(points)) != reach.argmin()
        points, weights = points[kept], (weights + reach.min() * (aim - weights)).clip(0)[kept]
