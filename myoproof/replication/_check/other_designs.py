"""What else the authors may have done, where their values do not fit what they state."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from myoproof.replication._check.identities import of_any_mean, of_one_matrix
from myoproof.replication._check.one_matrix import Effort
from myoproof.replication._check.possibility import STEPS, Finding, decide
from myoproof.replication._check.printed_value import PARTS, Printed
from myoproof.replication._stated_facts import Facts

_MOST_CASES, _MOST_REPEATS = 1000, 100
_STEPS_A_TRY = 20
_Results = Sequence[Sequence[Printed]]


class Alternatives(NamedTuple):
    """Each would make every result possible by itself."""

    size: int | None = None
    """The smallest test set or, if the results count the training part too, data set."""
    of_whole: bool = False
    repeats: int | None = None
    """The fewest repeats of the stated split, if it is stratified."""
    swapped: bool = False
    """The other class as the positive one."""


def alternatives(findings: Sequence[Finding], facts: Facts) -> Alternatives:
    results = [each.values for each in findings if each.values]
    if all(each.possible is not False for each in findings):
        return Alternatives()
    if any(any(of_any_mean(values)) for values in results):
        return Alternatives()
    swapped = len(facts.class_sizes) == 2 and _all_fit(
        results,
        facts.changed(classes=facts.class_sizes[::-1], positives=None, negatives=None),
        Effort(STEPS),
    )
    if facts.runs > 1 or any(any(of_one_matrix(values)) for values in results):
        return Alternatives(swapped=swapped)
    if any(each.metric in PARTS for values in results for each in values):
        shares = Facts(stratified=False).changed(
            test_share=facts.test_share or (facts.test_cases or 0) / (facts.total or 1),
            validation_share=facts.validation_share,
        )
        return Alternatives(_first(results, shares, "cases", range(3, _MOST_CASES + 1)), True)
    size = _first(results, Facts(), "cases", range(2, _MOST_CASES + 1))
    repeats = None
    if facts.total:
        repeated = facts.changed(stratified=True, averaging="mean")
        repeats = _first(results, repeated, "repeats", range(2, _MOST_REPEATS + 1))
    return Alternatives(size, False, repeats, swapped)


def _first(results: _Results, facts: Facts, key: str, counts: Iterable[int]) -> int | None:
    effort = Effort(STEPS // 2)
    for count in counts:
        effort.steps -= _STEPS_A_TRY
        if effort.steps < STEPS // 10:
            break
        if _all_fit(results, facts.changed(**{key: count}), effort):
            return count
    return None


def _all_fit(results: _Results, facts: Facts, effort: Effort) -> bool:
    return all(decide(values, facts, effort) for values in results)
