"""How far luck can move a published accuracy, and what a constant answer would score."""

from typing import NamedTuple

from myoproof.evaluation.intervals import refit_factor, wilson
from myoproof.replication._check.printed_value import Printed
from myoproof.replication._stated_facts import Facts


class Interval(NamedTuple):
    low: float
    high: float
    people: int
    """How many were tested. If the paper gives no number, each case counts as a person."""


def interval(accuracy: Printed, facts: Facts) -> Interval | None:
    """The 95% interval that a study here would report, if each person counted once."""
    if (people := _people_tested(facts, accuracy.metric == "accuracy_overall")) is None:
        return None
    share = float(1 - accuracy.value if accuracy.metric == "error_rate" else accuracy.value)
    size = people / refit_factor(facts.runs if facts.folds or facts.holds_out else 1)
    low, high = wilson(share, size, max(people - 1, 1))
    return Interval(min(low, share), max(high, share), people)


def _people_tested(facts: Facts, counts_everyone: bool) -> int | None:
    people = facts.people or facts.total
    if people is None:
        return facts.test_cases
    if counts_everyone or not facts.holds_out:
        return people
    if facts.test_cases and not facts.total:
        return min(people, facts.test_cases)
    share = facts.test_share or (facts.test_cases or 0) / (facts.total or 1)
    # A person is tested if any of their cases is drawn, in any repeat.
    draws = facts.runs * 1.0
    if facts.split_by in ("recording", "window"):
        draws *= (facts.total or people) / people
    return max(round(people * (1 - (1 - share) ** draws)), 1)


def baseline(facts: Facts) -> float | None:
    """The accuracy of always answering the commonest class."""
    return max(sizes) / sum(sizes) if (sizes := facts.class_sizes) else None
