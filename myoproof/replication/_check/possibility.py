"""Whether one result's printed values can hold together, and which of them cannot."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice

from myoproof.replication._check.identities import Conflict, of_any_mean, of_one_matrix
from myoproof.replication._check.mean_limits import no_mean_gives
from myoproof.replication._check.mean_search import some_mean_gives
from myoproof.replication._check.one_matrix import Effort, Matrix, TooManyToTry, matrices
from myoproof.replication._check.printed_value import (
    PARTS,
    RATIOS,
    Bounds,
    Printed,
    bounds_of,
    only,
)
from myoproof.replication._check.split_layouts import Layout, is_sized, layouts, may_be_uneven
from myoproof.replication._check.split_parts import has_parts, parts_fit
from myoproof.replication._stated_facts import Facts

MOST_MATRICES = 20
STEPS = 200_000
"""For each question. They take a few tenths of a second."""


@dataclass(frozen=True)
class Finding:
    """On one result: a row of a table, or the values of a command."""

    values: tuple[Printed, ...]
    """Those that were checked."""
    unchecked: tuple[Printed, ...]
    possible: bool | None
    conflicts: tuple[Conflict, ...] = ()
    suspects: tuple[Printed, ...] = ()
    """The values of every smallest set without which no conflict is left."""
    doubts: tuple[Conflict, ...] = ()
    """Conflicts if the result is of one confusion matrix, which the facts leave open."""
    matrices: tuple[Matrix, ...] = ()
    lists_all: bool = True
    only_if_cut_off: bool = False


def examine(printed: Sequence[Printed], facts: Facts) -> Finding:
    values = tuple(each for each in printed if _can_check(each, printed, facts))
    unchecked = tuple(each for each in printed if each not in values)
    possible = decide(values, facts, Effort(STEPS)) if values else None
    if possible is False:
        conflicts, suspects = _blame(values, facts)
        return Finding(values, unchecked, False, conflicts, suspects)
    if possible is None:
        return Finding(values, unchecked, None, doubts=tuple(of_one_matrix(values)))
    found: list[Matrix] = []
    lists_all = False
    with suppress(TooManyToTry):
        found.extend(islice(_matrices(values, facts), MOST_MATRICES + 1))
        lists_all = len(found) <= MOST_MATRICES
    rounded = decide(values, facts, Effort(STEPS // 4), prove=False, cut_off=False)
    listed = tuple(found[:MOST_MATRICES])
    return Finding(values, unchecked, True, (), (), (), listed, lists_all, rounded is False)


def _can_check(value: Printed, printed: Sequence[Printed], facts: Facts) -> bool:
    if value.metric in PARTS:
        return has_parts(facts, {each.metric for each in printed})
    return value.quantity == "accuracy" or (value.quantity in RATIOS and len(facts.class_sizes) < 3)


def is_one_matrix(facts: Facts) -> bool:
    """Whether the facts rule out a mean of several test sets."""
    is_stated = is_sized(facts) or facts.holds_out or facts.folds
    pooled = facts.averaging == "pooled" and not (facts.folds and facts.runs > facts.folds)
    return bool(is_stated and (facts.runs == 1 or pooled))


def counts_training_too(values: Sequence[Printed], facts: Facts) -> bool:
    """Whether the values may be of more than the test set, and do not say of which part."""
    is_split = facts.holds_out or facts.folds
    return bool(facts.training_in_headline and is_split and not only(bounds_of(values), PARTS))


def decide(
    values: Sequence[Printed],
    facts: Facts,
    effort: Effort,
    prove: bool = True,
    cut_off: bool = True,
) -> bool | None:
    """True and False are both proved. Without `prove`, no search is made for a mean that fits."""
    if any(of_any_mean(values)):
        return False
    if counts_training_too(values, facts):
        return None
    if is_one_matrix(facts) and any(of_one_matrix(values)):
        return False
    if not is_sized(facts):
        return None
    try:
        answer = _by_counts(values, facts, effort, prove, cut_off)
    except TooManyToTry:
        return None
    return None if answer is False and may_be_uneven(facts) else answer


def _by_counts(
    values: Sequence[Printed], facts: Facts, effort: Effort, prove: bool, cut_off: bool
) -> bool | None:
    every = bounds_of(values, cut_off)
    if any(low > high for low, high in every.values()):
        return False
    bounds = only(every, RATIOS)
    if not only(every, PARTS):
        return _by_layouts(bounds, facts, effort, prove)
    effort.spend(20)
    if not parts_fit(every, facts):
        return False
    # The parts and the matrix may each fit, but at different sizes.
    return bounds.keys() <= {"accuracy"} or (_by_layouts(bounds, facts, effort, prove) and None)


def _by_layouts(bounds: Bounds, facts: Facts, effort: Effort, prove: bool) -> bool | None:
    unsettled: list[Layout] = []
    every = layouts(facts)
    allowance = effort.steps // (2 * len(every) or 1)
    for layout in every:
        # One layout with too many matrices must not keep the others from being tried.
        own = Effort(allowance)
        try:
            if layout.runs == 1 and any(matrices(bounds, layout, own)):
                return True
            if layout.runs > 1 and not no_mean_gives(bounds, layout, own):
                unsettled.append(layout)
        except TooManyToTry:
            unsettled.append(layout)
        finally:
            effort.steps -= 10 + allowance - own.steps
    if prove and any(some_mean_gives(bounds, e, effort) for e in unsettled if e.runs > 1):
        return True
    return None if unsettled else False


def _matrices(values: Sequence[Printed], facts: Facts) -> Iterator[Matrix]:
    """Where the result may be of one matrix of two classes, and there is something to list."""
    bounds, effort = only(bounds_of(values), RATIOS), Effort(STEPS // 2)
    if len(facts.class_sizes) == 2 or bounds.keys() - {"accuracy"}:
        for layout in layouts(facts):
            if layout.runs == 1:
                yield from matrices(bounds, layout, effort)


def _blame(
    values: tuple[Printed, ...], facts: Facts
) -> tuple[tuple[Conflict, ...], tuple[Printed, ...]]:
    """The conflicts, each as small as can be shown, and the values that they point at."""
    effort, known = Effort(2 * STEPS), {values: True, (): False}

    def is_ruled_out(some: tuple[Printed, ...]) -> bool:
        if some not in known:
            known[some] = decide(some, facts, effort, prove=False) is False
        return known[some]

    def subsets() -> Iterator[tuple[Printed, ...]]:
        return (some for size in range(len(values)) for some in combinations(values, size + 1))

    cures: list[tuple[Printed, ...]] = []
    for some in subsets():
        if cures and len(some) > len(cures[0]):
            break
        if not is_ruled_out(tuple(each for each in values if each not in some)):
            cures.append(some)
    suspects = tuple(each for each in values if any(each in cure for cure in cures))
    conflicts = [*of_any_mean(values), *(of_one_matrix(values) if is_one_matrix(facts) else ())]
    for some in subsets():
        is_new = not any({*conflict.values} <= {*some} for conflict in conflicts)
        unexplained = {*suspects} - {each for conflict in conflicts for each in conflict.values}
        if is_new and (len(some) == 1 or unexplained & {*some}) and is_ruled_out(some):
            conflicts.append(Conflict("counts", some))
    return tuple(conflicts), suspects
