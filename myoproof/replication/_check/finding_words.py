"""The findings on a table, in sentences."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from myoproof.display.terms import _capital, listed, term
from myoproof.replication._check.identities import Conflict
from myoproof.replication._check.paper_review import Checked, TableReview
from myoproof.replication._check.possibility import Finding, counts_training_too
from myoproof.replication._check.printed_value import LINEAR, PARTS, Printed
from myoproof.replication._check.split_layouts import is_sized, may_be_uneven, tested_sizes
from myoproof.replication._stated_facts import Facts

_NAMES = {
    "accuracy_training": "training accuracy",
    "accuracy_validation": "validation accuracy",
    "accuracy_overall": "overall accuracy",
    "auc": "AUC",
}


def name_of(metric: str) -> str:
    return _NAMES.get(metric, term(metric))


def table_title(name: str) -> str:
    return "the text" if name == "text" else f"Table {name}"


def row_title(result: Checked) -> str:
    return term(result.label).replace("_", " ")


def with_value(value: Printed) -> str:
    name = name_of(value.metric)
    return f"{'an' if name[:1] in 'aeioAF' else 'a'} {name} of {value.shown}"


def _all(values: Sequence[Printed]) -> str:
    return listed([with_value(each) for each in values])


def design(facts: Facts) -> str:
    """What was tested, to follow `a` or `no`."""
    repeats, sizes = facts.repeats or 1, tested_sizes(facts)
    kind = "stratified " * bool(facts.stratified)
    classes = " + ".join(f"{size:,}" for size in facts.class_sizes)
    whole = f"{classes if 0 < len(facts.class_sizes) < 5 else f'{facts.total or 0:,}'} cases"
    how = {"mean": "mean over", "pooled": "pooled result of", None: "mean or pooled result of"}
    if facts.folds:
        times = f"{repeats:,} repeats of " * (repeats > 1)
        return f"{how[facts.averaging]} {times}{facts.folds:,} {kind}folds of {whole}"
    tested = whole
    if facts.holds_out:
        joint = " or " if len(sizes) == 2 else " to "
        count = joint.join(f"{size:,}" for size in sorted({sizes[0], sizes[-1]}))
        tested = f"{count} cases" + f" out of {whole.removesuffix(' cases')}" * bool(facts.total)
    if repeats > 1:
        return f"{how[facts.averaging]} {repeats:,} {kind}test sets of {tested}"
    return f"{kind * facts.holds_out}test set of {tested}"


def _conflict_sentence(conflict: Conflict, facts: Facts) -> str:
    first, *others = conflict.values
    if conflict.kind == "same":
        if (first.metric == "error_rate") != (others[0].metric == "error_rate"):
            return f"{_capital(_all(conflict.values))} do not add up to 100%."
        names = listed([name_of(each.metric) for each in conflict.values])
        return f"{_capital(names)} mean the same, but are {first.shown} and {others[0].shown}."
    if conflict.kind == "between":
        return (
            "On one test set, accuracy lies between sensitivity and specificity, but "
            f"{with_value(first)} is outside {others[0].shown} and {others[1].shown}."
        )
    if conflict.kind == "harmonic":
        return f"On one test set, {_all(others)} do not give {with_value(first)}."
    return f"No {_source(conflict.values, facts)} gives {_all(conflict.values)} together."


def _source(values: Sequence[Printed], facts: Facts) -> str:
    is_of_parts = any(each.metric in PARTS for each in values)
    return f"such split of {facts.total:,} cases" if is_of_parts else design(facts)


def reasons(finding: Finding, facts: Facts) -> Iterator[str]:
    """Why a result is impossible, or why that cannot be decided."""
    alone = [each.values[0] for each in finding.conflicts if len(each.values) == 1]
    for conflict in finding.conflicts:
        if len(conflict.values) > 1:
            yield _conflict_sentence(conflict, facts)
    if alone:
        either = " or ".join(_all(alone).rsplit(" and ", 1))
        yield f"No {_source(alone, facts)} gives {either}."
    if finding.possible is False:
        yield from _implied(finding, facts)
    if finding.possible is None:
        yield why_undecided(finding, facts)
        yield from doubts(finding, facts)


def doubts(finding: Finding, facts: Facts) -> Iterator[str]:
    for doubt in finding.doubts:
        yield f"{_conflict_sentence(doubt, facts)} A mean over several test sets might differ so."


def _implied(finding: Finding, facts: Facts) -> Iterator[str]:
    """What the one suspect among accuracy, sensitivity and specificity would have to be."""
    trio = [each for each in finding.values if each.metric in LINEAR]
    is_proportional = facts.stratified or not (facts.holds_out or facts.folds)
    if len(trio) != 3 or len(facts.class_sizes) != 2 or not is_proportional:
        return
    # A suspect that only differs from its namesake is explained already.
    blamed = {e for each in finding.conflicts if each.kind != "same" for e in each.values}
    twins = {e for each in finding.conflicts if each.kind == "same" for e in each.values}
    if len(suspects := [e for e in trio if e in finding.suspects and e in blamed - twins]) != 1:
        return
    positives = Fraction(facts.class_sizes[0], sum(facts.class_sizes))
    weights = dict(zip(LINEAR, (Fraction(-1), positives, 1 - positives), strict=True))
    others = [each for each in trio if each not in suspects]
    value = -sum(weights[e.metric] * e.value for e in others) / weights[suspects[0].metric]
    if 0 <= value <= 1 and abs(value - suspects[0].value) > 2 * suspects[0].unit:
        implied = with_value(Printed(suspects[0].metric, f"about {round(100 * value)}", True))
        yield f"With the classes in proportion, {_all(others)} imply {implied}."


def why_undecided(finding: Finding, facts: Facts) -> str:
    if not is_sized(facts):
        return "The number of cases is not stated."
    if not finding.values:
        return "None of its values is of a kind that can be checked."
    if counts_training_too(finding.values, facts):
        return "Training cases count too. To check the values on all cases, leave out the split."
    if may_be_uneven(facts):
        were = "were" if facts.split_by else "may have been"
        return f"Whole people {were} held out, so the number of cases in a test set is unknown."
    return "A search found no counts that give these values, but could not rule them all out."


def alternatives(table: TableReview) -> Iterator[str]:
    """What would make the values fit."""
    found, count = table.alternatives, len(table.results)
    values = "these values" if count == 1 else f"all {count:,} results"
    if found.size and found.of_whole:
        yield (
            f"The smallest data set that would give {values} has {found.size:,} cases, and the "
            f"stated one has {table.facts.total:,}."
        )
    elif found.size:
        yield f"The smallest test set that would give {values} has {found.size:,} cases."
    if found.repeats:
        yield f"A mean over {found.repeats:,} repeats could give {values}."
    if found.swapped:
        yield f"With the other class as the positive one, {values} would fit."


def remarks(findings: Sequence[Finding]) -> Iterator[str]:
    """On how far the check went."""
    if cut := sum(each.only_if_cut_off for each in findings):
        which = f"{cut:,} of the results fit{'s' * (cut == 1)}"
        which = "The result fits" if len(findings) == 1 else which
        yield f"{which} only if digits were cut off, and not rounded."
    names = [name_of(value.metric) for each in findings for value in each.unchecked]
    if names:
        yield f"Not checked: {listed(list(dict.fromkeys(names)))}."
