"""A search for test sets whose mean gives some printed values. Not finding any proves nothing."""

from fractions import Fraction
from itertools import islice

import numpy as np

from myoproof.core.recording import Floats
from myoproof.core.table import Integers
from myoproof.replication._check.one_matrix import Effort, of_shape
from myoproof.replication._check.printed_value import LINEAR, RATIOS, Bounds
from myoproof.replication._check.split_layouts import Layout

_MOST_RUNS, _LARGEST_RUN = 10_000, 10**9
_ROUNDS, _MOVES, _SHORTLIST = 240, 160, 64
_RESTART = 80


def some_mean_gives(bounds: Bounds, layout: Layout, effort: Effort) -> bool:
    if bounds.keys() <= {*LINEAR} and (not layout.folds or layout.shape_count == 1):
        for p, n in islice(layout.shapes(), 50):
            if any(of_shape(bounds, layout.runs * p, layout.runs * n, effort)):
                return True
    if layout.runs > _MOST_RUNS or layout.sizes[-1] > _LARGEST_RUN:
        return False
    rng = np.random.default_rng(0)
    ends = np.array(list(bounds.values()), dtype=float)
    centre, width = ends.mean(axis=1), np.maximum(ends[:, 1] - ends[:, 0], 1e-9)
    for turn in range(_ROUNDS):
        effort.spend(200 + layout.runs // 10)
        if turn % _RESTART == 0:
            runs = _start(bounds, layout, centre, width, rng)
            undefined = int(turn // _RESTART == 2)
        values = _values(bounds, runs, undefined)
        miss = (values.mean(axis=0) - centre) / width
        if np.abs(miss).max() < 0.5 + 1e-6 and _is_exact(bounds, runs, undefined):
            return True
        which, moved = _moves(layout, runs, rng)
        changes = (_values(bounds, moved, undefined) - values[which]) / (layout.runs * width)
        for move in _best_pair(miss, changes, _go_together(layout, which, moved - runs[which])):
            runs[which[move]] = moved[move]
    return False


def _values(bounds: Bounds, runs: Integers, undefined: int) -> Floats:
    """(runs, metrics), from rows of true positives, true negatives, positives and negatives."""
    ratios = [RATIOS[metric](*runs.T) for metric in bounds]
    return np.column_stack([np.where(b > 0, a / np.maximum(b, 1), undefined) for a, b in ratios])


def _is_exact(bounds: Bounds, runs: Integers, undefined: int) -> bool:
    for metric, (low, high) in bounds.items():
        ratios = (RATIOS[metric](*run) for run in runs.tolist())
        total = sum(Fraction(above, below) if below else undefined for above, below in ratios)
        if not low * len(runs) <= total <= high * len(runs):
            return False
    return True


def _start(
    bounds: Bounds, layout: Layout, centre: Floats, width: Floats, rng: np.random.Generator
) -> Integers:
    """Test sets that are as alike as can be, at the rates that come nearest."""
    if layout.folds:
        turns = np.tile(np.arange(layout.folds), layout.runs // layout.folds)
        p = (layout.whole[0] + turns) // layout.folds
        n = (sum(layout.whole) + turns) // layout.folds - p
    else:
        p, n = (np.full(layout.runs, count) for count in next(layout.shapes()))
    rates = rng.random((4000, 2))
    rates = np.sin(rates * np.pi / 2) ** 2  # Results crowd towards 100%.
    for at, metric in enumerate(("sensitivity", "specificity")):
        if metric in bounds:
            rates[:, at] = centre[list(bounds).index(metric)]
    sizes = np.tile([1000 * p.mean(), 1000 * n.mean()], (len(rates), 1))
    misses = (_values(bounds, np.hstack([rates * sizes, sizes]), 0) - centre) / width
    best = rates[np.square(misses).sum(axis=1).argmin()]
    right = [
        np.diff(np.rint(rate * counts.cumsum()), prepend=0).clip(0, counts)
        for rate, counts in zip(best, (p, n), strict=True)
    ]
    return np.column_stack([*right, p, n]).astype(np.int64)


def _moves(layout: Layout, runs: Integers, rng: np.random.Generator) -> tuple[Integers, Integers]:
    """Which run each move changes, and what it becomes. Steps are of every scale."""
    which = rng.integers(len(runs), size=_MOVES)
    moved = runs[which]
    scales = (moved[:, 2:] + 1.0) ** rng.random((_MOVES, 1)) ** 2
    steps = np.rint(rng.normal(size=(_MOVES, 2)) * scales * 0.8).astype(np.int64)
    shifts = rng.integers(-1, 2, (_MOVES, 2)) * (rng.random((_MOVES, 1)) < 0.6)
    if len(layout.positives) > 3:
        # Where the classes vary freely, so must these, by about as much as luck makes them.
        swaps = rng.normal(size=_MOVES) * layout.sizes[-1] ** 0.5 * rng.random(_MOVES) ** 2
        shifts[::2] = np.outer(np.rint(swaps[::2]), [1, -1])
    for at, (p, n) in enumerate((moved[:, 2:] + shifts).tolist()):
        if p + n not in layout.sizes or p not in layout.positives or n not in layout.negatives:
            shifts[at] = 0
    steps += np.rint(shifts * moved[:, :2] / np.maximum(moved[:, 2:], 1)).astype(np.int64)
    moved[:, 2:] += shifts
    moved[:, :2] = (moved[:, :2] + steps).clip(0, moved[:, 2:])
    return which, moved


def _go_together(layout: Layout, which: Integers, changes: Integers) -> np.ndarray:
    """For each pair of moves. A fold can gain a case only from another fold of its repeat."""
    allowed = which[:, None] < which
    if layout.folds:
        shift, repeat = _LARGEST_RUN * changes[:, 2] + changes[:, 3], which // layout.folds
        allowed &= (shift[:, None] == -shift) & ((repeat[:, None] == repeat) | (shift == 0))
    return allowed


def _best_pair(miss: Floats, changes: Floats, allowed: np.ndarray) -> tuple[int, ...]:
    """Of the pairs that land nearest to the centre, the one that lies least outside the ends."""
    halves = changes + miss / 2
    alone = np.square(halves).sum(axis=1)
    first, second = np.nonzero(allowed)
    if not len(first):
        return ()
    costs = alone[first] + alone[second] + 2 * (halves @ halves.T)[first, second]
    near = np.argpartition(costs, min(_SHORTLIST, len(costs) - 1))[:_SHORTLIST]
    outside = (np.abs(halves[first[near]] + halves[second[near]]) - 0.5).clip(0).sum(axis=1)
    best = near[np.lexsort((near, costs[near], outside.round(9)))[0]]
    return int(first[best]), int(second[best])
