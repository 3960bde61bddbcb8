"""`myoproof plan`: how many people to record, for an interval or for a comparison."""

import json
import math
import textwrap
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import NamedTuple

from myoproof.core.errors import InputError
from myoproof.evaluation._sample_size import (
    _MOST_PEOPLE,
    _Expected,
    _expected_interval,
    _people_for_difference,
    _people_for_width,
)
from myoproof.evaluation.intervals import FEWEST_PEOPLE


class _Plan(NamedTuple):
    people: int
    answer: str
    assumed: str


def _amount(text: str) -> float:
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        value = math.nan
    if not 1e-9 <= value <= 1e9:
        raise ArgumentTypeError(f"{text!r} is not a number above 0, such as 20 or 2.5")
    return value


def add_arguments(parser: ArgumentParser) -> None:
    expected = parser.add_mutually_exclusive_group(required=True)
    expected.add_argument(
        "--accuracy", type=_amount, metavar="PERCENT", help="the accuracy that you expect"
    )
    expected.add_argument(
        "--mae", type=_amount, metavar="ERROR", help="or the mean absolute error that you expect"
    )
    asked = parser.add_mutually_exclusive_group(required=True)
    asked.add_argument(
        "--width", type=_amount, help="of the 95%% interval from end to end, so 20 for about ±10"
    )
    asked.add_argument(
        "--difference", type=_amount, help="or by how much a second method is worse than that"
    )
    asked.add_argument("--people", type=int, help="or show the interval that so many people give")
    varying = parser.add_mutually_exclusive_group()
    varying.add_argument(
        "--sd",
        type=_amount,
        help="if each person gives many answers: the standard deviation of people's own results "
        "or, with --difference, of their own differences",
    )
    varying.add_argument(
        "--disagree",
        type=_amount,
        metavar="PERCENT",
        help="with --difference: the people whom just one of the two methods gets right "
        "(default: as if their errors were unrelated)",
    )
    parser.add_argument(
        "--external",
        action="store_true",
        help="the people test a finished model, and are not cross-validated",
    )
    parser.add_argument(
        "--json", action="store_true", help="print JSON, with accuracies from 0 to 1"
    )


def run(arguments: Namespace) -> None:
    expected, refitted = _expected(arguments), not arguments.external
    if arguments.disagree and not arguments.difference:
        raise InputError("--disagree is about two methods. Add --difference, or remove it.")
    plan = (_comparison if arguments.difference else _precision)(arguments, expected)
    if arguments.json:
        found: dict[str, float] = {"people": plan.people}
        if not arguments.difference:
            ends = _expected_interval(expected, plan.people, refitted)
            found["ci_low"], found["ci_high"] = (float(f"{end:.4g}") for end in ends)
        print(json.dumps(found))
        return
    tested = (
        "that the model is cross-validated by person, which about doubles the people needed. To "
        "test a finished model, add --external."
        if refitted
        else "that a finished model is tested once, on people who had no part in making it."
    )
    for paragraph in (plan.answer, f"This assumes {plan.assumed}, and {tested}"):
        print(textwrap.fill(paragraph, 100, break_on_hyphens=False))


def _expected(arguments: Namespace) -> _Expected:
    if arguments.mae:
        if not arguments.sd:
            raise InputError("--mae needs --sd, which says how much people differ in their errors.")
        return _Expected(arguments.mae, arguments.sd, is_error=True)
    if not 1 < arguments.accuracy < 100:
        raise InputError("Give --accuracy in percent, above 1 and below 100, such as 80.")
    accuracy = arguments.accuracy / 100
    most = math.sqrt(accuracy * (1 - accuracy))
    if arguments.sd and not arguments.difference and arguments.sd / 100 > most + 1e-9:
        raise InputError(
            f"Accuracies with a mean of {arguments.accuracy:g}% cannot have an SD above "
            f"{100 * most:.1f} points. For one answer a person, leave out --sd."
        )
    return _Expected(accuracy, arguments.sd / 100 if arguments.sd else most)


def _precision(arguments: Namespace, expected: _Expected) -> _Plan:
    refitted, scale = not arguments.external, 1 if expected.is_error else 100
    people = arguments.people
    if arguments.width:
        if arguments.width >= 100 and not expected.is_error:
            raise InputError("Give --width in points of accuracy, below 100, such as 20.")
        people = _people_for_width(expected, arguments.width / scale, refitted)
    elif not FEWEST_PEOPLE <= people <= _MOST_PEOPLE:
        raise InputError(f"Give --people from {FEWEST_PEOPLE} to {_MOST_PEOPLE:,}.")
    low, high = _expected_interval(expected, people, refitted)
    found = (
        f"an error of {expected.value:g} gets a 95% interval of {low:.3g} to {high:.3g}"
        if expected.is_error
        else f"an accuracy of {arguments.accuracy:g}% gets a 95% interval of "
        f"{low:.1%} to {high:.1%}"
    )
    answer = (
        f"You need {people:,} people. With them," if arguments.width else f"With {people:,} people,"
    )
    assumed = "one answer for each person, such as a diagnosis"
    if arguments.sd:
        assumed = f"that people's own results have an SD of {arguments.sd:g}"
    return _Plan(people, f"{answer} {found}. About half of such studies get a wider one.", assumed)


def _comparison(arguments: Namespace, expected: _Expected) -> _Plan:
    scale = 1 if expected.is_error else 100
    difference = arguments.difference / scale
    if expected.is_error:
        both = f"an error of {expected.value:g} from one of {expected.value + difference:g}"
    elif difference < expected.value:
        both = f"{arguments.accuracy:g}% from {arguments.accuracy - arguments.difference:g}%"
    else:
        raise InputError("--accuracy is the better method's, so --difference must be smaller.")
    spread, assumed = (
        expected.spread,
        f"that people's own differences have an SD of {arguments.sd or 0:g}",
    )
    if not arguments.sd:
        disagree = _disagreement(expected.value, difference, arguments.disagree)
        spread = math.sqrt(disagree - difference**2)
        assumed = f"one answer for each person, that the methods disagree on {disagree:.0%} of them"
    people = _people_for_difference(difference, spread, not arguments.external)
    answer = (
        f"You need {people:,} people to tell {both} in four studies out of five, if both methods "
        "are tested on the same people."
    )
    return _Plan(people, answer, assumed)


def _disagreement(better: float, difference: float, percent: float | None) -> float:
    worse = better - difference
    if percent is None:
        return better * (1 - worse) + worse * (1 - better)
    most = min(better + worse, 2 - better - worse)
    if not difference - 1e-9 <= percent / 100 <= most + 1e-9:
        raise InputError(
            f"Methods with those accuracies disagree on {100 * difference:g}% to {100 * most:g}% "
            "of people. Give --disagree in that range."
        )
    return percent / 100
