"""How many people a study needs, by the intervals and the paired test that its report will use."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

from scipy.special import stdtrit

from myoproof.core.errors import InputError
from myoproof.core.settings import Protocol
from myoproof.evaluation.intervals import _POWER, FEWEST_PEOPLE, refit_factor, wilson

_MOST_PEOPLE = 1_000_000
_BY_PEOPLE = Protocol(by="people")


class _Expected(NamedTuple):
    """What a study that is not yet recorded is assumed to find."""

    value: float
    """An accuracy from 0 to 1, or a mean absolute error."""
    spread: float
    """The standard deviation of one person's own value."""
    is_error: bool = False


def _factor(people: int, refitted: bool) -> float:
    """The `refit_factor` of the default protocol `subject`, or of one model that is tested once."""
    folds = people if people <= _BY_PEOPLE.leave_one_out_up_to else _BY_PEOPLE.folds
    return refit_factor(folds if refitted else 1)


def _expected_interval(expected: _Expected, people: int, refitted: bool) -> tuple[float, float]:
    """The 95% interval of a study of so many people that finds just what was expected."""
    value, spread, is_error = expected
    variance = _factor(people, refitted) * spread**2 / (people - 1)
    if not is_error:
        return wilson(value, value * (1 - value) / variance, people - 1)
    ratio = math.exp(min(stdtrit(people - 1, 0.975) * math.sqrt(variance) / value, 20))
    return value / ratio, value * ratio


def _people_for_width(expected: _Expected, width: float, refitted: bool) -> int:
    def is_enough(people: int) -> bool:
        low, high = _expected_interval(expected, people, refitted)
        return high - low <= width

    return _fewest(is_enough)


def _people_for_difference(difference: float, spread: float, refitted: bool) -> int:
    """To find a true paired `difference` four times in five, at a two-sided p of 0.05.

    `spread` is the standard deviation of one person's difference. This is Connor's approximation
    (Biometrics, 1987), with Student's t and the correction for refitting.
    """

    def is_enough(people: int) -> bool:
        significant, powerful = stdtrit(people - 1, [0.975, _POWER])
        reach = significant * math.hypot(spread, difference) + powerful * spread
        return bool(reach * math.sqrt(_factor(people, refitted) / people) <= difference)

    return _fewest(is_enough)


def _fewest(is_enough: Callable[[int], bool]) -> int:
    """The fewest people such that any more are enough too. Ten folds cost a little more than
    leaving one person out, so the search starts where that change has been made."""
    sizes = range(_BY_PEOPLE.leave_one_out_up_to + 1, _MOST_PEOPLE + 1)
    if not is_enough(sizes[-1]):
        raise InputError(f"That would take more than {_MOST_PEOPLE:,} people. Ask for less.")
    people = sizes[bisect_left(sizes, True, key=is_enough)]
    while people > FEWEST_PEOPLE and is_enough(people - 1):
        people -= 1
    return people
