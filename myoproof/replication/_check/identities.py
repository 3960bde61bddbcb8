"""What the metrics' formulas demand of each other, whatever the size of the test set."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Literal, NamedTuple

from myoproof.replication._check.printed_value import Printed, bounds_of


class Conflict(NamedTuple):
    """Values that cannot hold together."""

    kind: Literal["same", "between", "harmonic", "counts"]
    values: tuple[Printed, ...]


def of_any_mean(values: Sequence[Printed]) -> Iterator[Conflict]:
    """Recall is sensitivity, and the error rate is what the accuracy leaves."""
    for pair in combinations(values, 2):
        if any(low > high for low, high in bounds_of(pair).values()):
            yield Conflict("same", pair)


def of_one_matrix(values: Sequence[Printed]) -> Iterator[Conflict]:
    """A mean over test sets whose classes vary need not obey these."""
    by_quantity = {each.quantity: each for each in reversed(values)}
    bounds = bounds_of(by_quantity.values())
    for kind, names in (
        ("between", ("accuracy", "sensitivity", "specificity")),
        ("harmonic", ("f1", "sensitivity", "precision")),
    ):
        if bounds.keys() >= {*names}:
            (low, high), one, other = (bounds[name] for name in names)
            found = tuple(by_quantity[name] for name in names)
            if kind == "between" and (high < min(one[0], other[0]) or low > max(one[1], other[1])):
                yield Conflict("between", found)
            if kind == "harmonic" and (high < _f1(one[0], other[0]) or low > _f1(one[1], other[1])):
                yield Conflict("harmonic", found)


def _f1(recall: Fraction, precision: Fraction) -> Fraction:
    return 2 * recall * precision / (recall + precision or 1)
