"""A review in sentences, and as a paragraph that a reviewer can paste."""

from collections import Counter
from collections.abc import Iterator

from myoproof.core.words import counted, of_people
from myoproof.display.terms import _capital, listed, percent
from myoproof.replication._check import finding_words as words
from myoproof.replication._check.paper_review import Review, TableReview
from myoproof.replication._check.split_layouts import is_sized

_MOST_QUOTED = 2
"""How many impossible results of a table the paragraph spells out."""


def table_summary(table: TableReview) -> str:
    """How many of its results are possible, and for what test set."""
    counts = Counter(each.finding.possible for each in table.results)
    kinds = (True, "possible"), (False, "impossible"), (None, "undecided")
    found = [(counts[answer], word) for answer, word in kinds if counts[answer]]
    if len(table.results) == 1:
        tally = f"The result is {found[0][1]}"
    elif len(found) == 1:
        tally = f"All {found[0][0]:,} results are {found[0][1]}"
    else:
        parts = [f"{count:,} {'is' if count == 1 else 'are'} {word}" for count, word in found]
        tally = f"Of {len(table.results):,} results, {listed(parts)}"
    return f"{tally} for a {words.design(table.facts)}." if is_sized(table.facts) else f"{tally}."


def table_reasons(table: TableReview) -> Iterator[str]:
    """One item for each impossible result, then why any is undecided, then what would fit."""
    undecided = {}
    for result in table.results:
        finding, row = result.finding, _capital(words.row_title(result))
        if finding.possible is None:
            undecided[words.why_undecided(finding, table.facts)] = True
        said = words.doubts if finding.possible is None else words.reasons
        if text := " ".join(said(finding, table.facts)):
            yield f"{row}: {text}" if row else text
    yield from undecided
    yield from words.alternatives(table)


def luck_sentences(review: Review) -> Iterator[str]:
    if review.headline and (found := review.interval):
        tested = f"{of_people(found.people)} tested"
        if not review.facts.people:
            tested = f"{counted(found.people, 'case')} tested, each taken to be one person"
        elif review.facts.holds_out and review.facts.leaves_split_open:
            tested = f"about {tested}, if whole people were held out"
        headline = review.headline
        if headline.metric == "error_rate":
            headline = headline._replace(
                metric="accuracy", text=f"{float(100 * (1 - headline.value)):g}", is_percent=True
            )
        yield (
            f"With {tested}, {words.with_value(headline)} has a 95% interval of "
            f"{percent(found.low)} to {percent(found.high)}."
        )
    if review.baseline:
        is_within = review.interval and review.interval.low <= review.baseline
        yield f"Always answering the commonest class would score {percent(review.baseline)}."
        if is_within:
            yield "The interval includes that value, but a permutation test might show an effect."


def questions(review: Review) -> Iterator[str]:
    facts = review.facts
    if review.possible is not True:
        yield "Could you give the confusion matrix of each test set, with its number of cases?"
    if review.possible is False:
        yield "Were the values averaged over runs or over classes, and was any case left out?"
    for table in review.tables:
        if table.alternatives.of_whole and (size := table.alternatives.size):
            yield f"Were there {size:,} cases, and not {table.facts.total:,}?"
            break
    if not facts.people or (facts.holds_out and facts.leaves_split_open):
        yield "How many people were tested?"
    if not facts.class_sizes:
        yield "How many cases does each class have?"
    yield from (leak.question for leak in review.leaks if leak.applies)
    yield from (leak.question for leak in review.leaks if not leak.applies)


def assumptions(review: Review) -> Iterator[str]:
    """What an `impossible` rests on, beyond the stated facts."""
    metrics = {e.metric for each in review.findings for c in each.conflicts for e in c.values}
    if metrics & {"precision", "recall", "f1"}:
        yield "Precision, recall and F1 are taken to be those of the positive class."
    if metrics and review.facts.copies_before_split:
        yield "The stated number of cases is taken to include the copies."


def paragraph(review: Review) -> str:
    sentences = [*_on_the_numbers(review), *luck_sentences(review)]
    if found := [leak.text for leak in review.leaks if leak.applies]:
        sentences += ["As I read the protocol, the result may be optimistic.", *found]
    if asked := [f"({at}) {text}" for at, text in enumerate(questions(review), 1)]:
        sentences += ["I would be grateful if the authors could answer the following.", *asked]
    return " ".join(sentences)


def _on_the_numbers(review: Review) -> Iterator[str]:
    if review.possible:
        yield "The reported values that I could check agree with each other and with the test set."
    elif review.possible is None:
        yield "I could not settle whether all the reported values fit the test set."
    else:
        yield "I could not reconcile some reported values with the test set as I understand it."
    for table in review.tables:
        odd = [e for e in table.results if e.finding.possible is False or e.finding.doubts]
        odd.sort(key=lambda each: -len(list(words.reasons(each.finding, table.facts))))
        for result in odd[:_MOST_QUOTED]:
            said = words.doubts if result.finding.doubts else words.reasons
            text = " ".join(said(result.finding, table.facts))
            if table.name:
                row = f" ({words.row_title(result)})" * bool(result.label)
                first = text[:1].lower() + text[1:]
                text = f"In {words.table_title(table.name)}{row}, {first}"
            yield text
        if (more := len(odd) - _MOST_QUOTED) > 0:
            yield f"That table has {counted(more, 'more such result')}."
        yield from words.alternatives(table)
    if review.possible is False:
        yield from assumptions(review)
        yield "A misprint, or a step that the text leaves out, could well explain this."
