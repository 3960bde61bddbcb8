"""The check of a whole paper, or of one result: its findings, interval, baseline and leaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from myoproof.replication._check.known_leaks import Leak, leaks
from myoproof.replication._check.luck import Interval, baseline, interval
from myoproof.replication._check.one_matrix import Effort
from myoproof.replication._check.other_designs import Alternatives, alternatives
from myoproof.replication._check.possibility import STEPS, Finding, decide, examine
from myoproof.replication._check.printed_value import Printed
from myoproof.replication._stated_facts import Facts
from myoproof.replication.published import Cell, Paper, cells

Status = Literal["possible", "impossible", "undecided"]
_OTHER_DATA = {"task", "level", "protocol"}
"""Rows or columns that differ in one of these may count different cases."""


class Checked(NamedTuple):
    label: str
    finding: Finding
    places: dict[tuple[str, str], Printed]
    """Its values, by row and column."""


@dataclass(frozen=True)
class TableReview:
    name: str
    """Empty for a result that is of no table."""
    facts: Facts
    results: list[Checked]
    alternatives: Alternatives

    @cached_property
    def statuses(self) -> dict[tuple[str, str], Status]:
        """By row and column. Beside an impossible value, the rest are judged without it."""
        found: dict[tuple[str, str], Status] = {}
        for _, finding, places in self.results:
            rest = [each for each in finding.values if each not in finding.suspects]
            fits = finding.possible
            if finding.suspects and rest:
                fits = decide(rest, self.facts, Effort(STEPS))
            for place, value in places.items():
                others: Status = "possible" if fits and value in rest else "undecided"
                found[place] = "impossible" if value in finding.suspects else others
        return found

    @cached_property
    def marks(self) -> dict[tuple[str, str], str]:
        """By row and column: `impossible`, or `doubtful` if only a mean could give the value."""
        found = {}
        for _, finding, places in self.results:
            doubted = [value for doubt in finding.doubts for value in doubt.values]
            for place, value in places.items():
                if value in finding.suspects or value in doubted:
                    found[place] = "impossible" if finding.suspects else "doubtful"
        return found


@dataclass(frozen=True)
class Review:
    tables: list[TableReview]
    facts: Facts
    """Those of the headline."""
    headline: Printed | None
    interval: Interval | None
    baseline: float | None
    leaks: list[Leak]
    marks_headline: bool = False

    @property
    def findings(self) -> list[Finding]:
        return [result.finding for table in self.tables for result in table.results]

    @property
    def possible(self) -> bool | None:
        answers = {each.possible for each in self.findings if each.values}
        return False if False in answers else True if answers == {True} else None


def review_values(values: Sequence[Printed], facts: Facts) -> Review:
    finding = examine(values, facts)
    table = TableReview("", facts, [Checked("", finding, {})], alternatives([finding], facts))
    headline = next((each for each in values if each.quantity == "accuracy"), None)
    return _review([table], facts, headline)


def review_paper(paper: Paper) -> Review:
    """Tables that it quotes from other work are left out."""
    tables = [_of_table(paper, name) for name, table in paper.tables.items() if not table.quoted]
    place = paper.headline["table"], paper.headline["row"], paper.headline["column"]
    headline = _printed(paper, next(cell for cell in cells(paper) if cell[:3] == place))
    facts = _facts_of(paper, place[0])
    if headline.metric in ("accuracy_overall", "accuracy_training"):
        facts = facts.changed(training_in_headline=True)
    is_marked = any(each.name == place[0] and place[1:] in each.marks for each in tables)
    return replace(_review(tables, facts, headline), marks_headline=is_marked)


def _review(tables: list[TableReview], facts: Facts, headline: Printed | None) -> Review:
    luck = interval(headline, facts) if headline else None
    return Review(tables, facts, headline, luck, baseline(facts), list(leaks(facts)))


def _facts_of(paper: Paper, name: str) -> Facts:
    table = paper.tables[name]
    facts = table.test.over(paper.test)
    if "runs" in table.model_fields_set and table.test.repeats is None:
        facts = facts.changed(repeats=table.runs)
    if _OTHER_DATA & {table.rows_are, table.columns_are} and not table.test.model_fields_set:
        counts = ("positives", "negatives", "classes", "cases", "test_cases", "test_share")
        facts = facts.changed(**dict.fromkeys(counts), folds=None)
    return facts


def _printed(paper: Paper, cell: Cell) -> Printed:
    table = paper.tables[cell.table]
    text = table._texts(cell.row)[table.columns.index(cell.column)]
    return Printed(cell.metric.lower(), text, cell.column not in table.fractions)


def _of_table(paper: Paper, name: str) -> TableReview:
    facts = _facts_of(paper, name)
    results = [
        Checked(label, examine(list(dict.fromkeys(places.values())), facts), places)
        for label, places in _results(paper, name)
    ]
    return TableReview(name, facts, results, alternatives([e.finding for e in results], facts))


def _results(paper: Paper, name: str) -> Iterator[tuple[str, dict[tuple[str, str], Printed]]]:
    """The cells that differ only in their metric are one result."""
    table = paper.tables[name]
    found: dict[tuple[str, ...], dict[tuple[str, str], Printed]] = {}
    for cell in cells(paper):
        if cell.table == name:
            sides = (cell.row, table.rows_are), (cell.column, table.columns_are)
            key = tuple(heading for heading, means in sides if means != "metric")
            found.setdefault(key, {})[cell.row, cell.column] = _printed(paper, cell)
    return ((", ".join(key), places) for key, places in found.items())
