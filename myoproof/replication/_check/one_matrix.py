"""The confusion matrices that give some printed values together, in whole-number arithmetic.

Each metric is a ratio of linear terms in the true positives and negatives, so each of its ends is
a half-plane, and the matrices are the whole points of a polygon.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from myoproof.replication._check.printed_value import RATIOS, Bounds, counts_within
from myoproof.replication._check.split_layouts import Layout

_STEPS_A_SHAPE = 20


class Matrix(NamedTuple):
    tp: int
    fn: int
    fp: int
    tn: int


class TooManyToTry(Exception):
    pass


@dataclass
class Effort:
    """Counted in steps, and not in seconds, so that every machine gives the same answer."""

    steps: int

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooManyToTry


def matrices(bounds: Bounds, layout: Layout, effort: Effort) -> Iterator[Matrix]:
    """All those of one test set of the layout."""
    for size in layout.sizes:
        if "accuracy" not in bounds or counts_within(bounds["accuracy"], size):
            for p, n in layout.shapes(size):
                yield from of_shape(bounds, p, n, effort)


def of_shape(bounds: Bounds, p: int, n: int, effort: Effort) -> Iterator[Matrix]:
    """All those of p positives and n negatives."""
    effort.spend(1)
    for metric, size in (("sensitivity", p), ("specificity", n)):
        if metric in bounds and not _can_give(bounds[metric], size):
            return
    effort.spend(_STEPS_A_SHAPE)
    planes = _half_planes(bounds, p, n)
    floors = [plane for plane in planes if plane[1] > 0]
    ceilings = [plane for plane in planes if plane[1] < 0]
    for tp in _true_positives(planes, p):
        effort.spend(2)
        least = max(-((a * tp + c) // b) for a, b, c in floors)
        most = min((a * tp + c) // -b for a, b, c in ceilings)
        for tn in range(least, most + 1):
            # Where no case is called positive, 0 / 0 lies in every half-plane.
            if tp or tn < n or _fits(bounds, tp, tn, p, n):
                yield Matrix(tp, p - tp, n - tn, tn)


def _can_give(ends: tuple[Fraction, Fraction], size: int) -> bool:
    """Programs print 0 / 0 as 0 or as 1."""
    return bool(counts_within(ends, size or 1))


def _fits(bounds: Bounds, tp: int, tn: int, p: int, n: int) -> bool:
    ratios = ((ends, *RATIOS[metric](tp, tn, p, n)) for metric, ends in bounds.items())
    return all(
        above in counts_within(ends, below) if below else _can_give(ends, 0)
        for ends, above, below in ratios
    )


def _half_planes(bounds: Bounds, p: int, n: int) -> list[tuple[int, int, int]]:
    """Each (a, b, c) says that a tp + b tn + c >= 0."""
    planes = [(0, 1, 0), (0, -1, n)]
    for metric, (low, high) in bounds.items():
        corners = [RATIOS[metric](tp, tn, p, n) for tp, tn in ((1, 0), (0, 1), (0, 0))]
        for sign, end in ((1, low), (-1, high)):
            a, b, c = (
                sign * (above * end.denominator - below * end.numerator) for above, below in corners
            )
            planes.append((a - c, b - c, c))
    return planes


def _true_positives(planes: list[tuple[int, int, int]], p: int) -> range:
    """The polygon's extent, by Fourier-Motzkin elimination of the true negatives."""
    limits = [(a, c) for a, b, c in planes if b == 0]
    for a, b, c in planes:
        if b > 0:
            limits += [(d * b - a * e, f * b - c * e) for d, e, f in planes if e < 0]
    least, most = 0, p
    for slope, rest in limits:
        if slope > 0:
            least = max(least, -(rest // slope))
        elif slope < 0:
            most = min(most, rest // -slope)
        elif rest < 0:
            return range(0)
    return range(least, most + 1)
