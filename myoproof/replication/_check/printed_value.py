"""A printed result, the exact range that it stands for, and the metrics' formulas."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

Bounds = dict[str, tuple[Fraction, Fraction]]
"""By metric, the least and the most that it can have been. Both ends count."""

RATIOS: dict[str, Callable[[Any, Any, Any, Any], tuple[Any, Any]]] = {
    "accuracy": lambda tp, tn, p, n: (tp + tn, p + n),
    "sensitivity": lambda tp, tn, p, n: (tp, p),
    "specificity": lambda tp, tn, p, n: (tn, n),
    "precision": lambda tp, tn, p, n: (tp, tp + n - tn),
    "f1": lambda tp, tn, p, n: (2 * tp, tp + p + n - tn),
}
"""Numerator and denominator, from the true positives and negatives among p and n cases."""
LINEAR = ("accuracy", "sensitivity", "specificity")
"""The metrics whose denominator does not depend on the predictions."""
PARTS = ("accuracy_training", "accuracy_validation", "accuracy_overall")
ALIASES = {"recall": "sensitivity", "error_rate": "accuracy"}
_JUST_BELOW = Fraction(1, 10**60)
"""Closes an open end. No ratio of counts lies this near to a printed value without being it."""


class Printed(NamedTuple):
    metric: str
    text: str
    is_percent: bool

    @property
    def value(self) -> Fraction:
        return Fraction(self.text) / (100 if self.is_percent else 1)

    @property
    def unit(self) -> Fraction:
        """What its last digit counts. No one rounds a fraction to 0 or 1, so it has a decimal."""
        decimals = len(self.text.partition(".")[2])
        return Fraction(1, 10 ** (decimals + 2 if self.is_percent else max(decimals, 1)))

    @property
    def shown(self) -> str:
        return self.text + "%" * self.is_percent

    @property
    def quantity(self) -> str:
        return ALIASES.get(self.metric, self.metric)


def bounds_of(values: Iterable[Printed], cut_off: bool = True) -> Bounds:
    """Each value may have been rounded or, with `cut_off`, truncated. Where two values of one
    quantity disagree, its least exceeds its most."""
    found: Bounds = {}
    for each in values:
        low = each.value - each.unit / 2
        high = each.value + (each.unit - _JUST_BELOW if cut_off else each.unit / 2)
        if each.metric == "error_rate":
            low, high = 1 - high, 1 - low
        least, most = found.get(each.quantity, (Fraction(0), Fraction(1)))
        found[each.quantity] = max(least, low), min(most, high)
    return found


def only(bounds: Bounds, metrics: Iterable[str]) -> Bounds:
    return {metric: bounds[metric] for metric in metrics if metric in bounds}


def counts_within(ends: tuple[Fraction, Fraction], size: int) -> range:
    """The counts out of `size` whose share lies between the ends."""
    low, high = ends
    first = -(-low.numerator * size // low.denominator)
    return range(first, high.numerator * size // high.denominator + 1)
