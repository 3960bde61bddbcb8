"""A paper's tables in its own layout, with our results under each published row."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from myoproof.core.params import Params
from myoproof.core.table import alone
from myoproof.display.sheet import Line, Number, Sheet, in_percent
from myoproof.display.terms import listed, term
from myoproof.evaluation.headline import headline_row
from myoproof.evaluation.result_types import Result, Summary
from myoproof.replication._check.paper_review import Review, TableReview
from myoproof.replication._check.review_words import table_summary
from myoproof.replication.claims import Claim, _Claimed, _is_blind
from myoproof.replication.published import PaperTable, paper_of


class _Results(Protocol):
    @property
    def params(self) -> Params: ...

    @property
    def studies(self) -> Mapping[str, _Claimed]: ...


def paper_sheets(results: _Results, name: str, review: Review | None = None) -> Iterator[Sheet]:
    """With a `review` of the paper, the values that it finds impossible are marked."""
    checks = {each.name: each for each in review.tables} if review else {}
    paper, study = paper_of(results.params, name), results.studies[name]
    simulated = study.summary["data"] == "simulated"
    is_blind = _is_blind(results.params, name) or simulated
    not_blind = [] if is_blind else ["Our variant of the paper's method was not chosen blind."]
    for number, table in paper.tables.items() if paper else ():
        cells = [claim for claim in study.claims if claim.table == number]
        check, lines = checks.get(number), list[Line]()
        for row in table.rows:
            lines.append(_published(table, row, check))
            lines += _lines(table, row, [c for c in cells if c.row == row], study.summary)
        yield Sheet(
            f"{name}_table_{number}",
            table.title if number.islower() else f"Table {number}: {table.title}",
            [table.rows_are, "figure", *map(term, table.columns)],
            lines,
            simulated,
            [*_notes(table, cells, study.summary), *not_blind, *_check_notes(check)],
            grouped=True,
        )


def _label(row: str) -> str:
    return term(row).replace("_", " ")


def _published(table: PaperTable, row: str, check: TableReview | None) -> Line:
    marks = check.marks if check else {}
    texts = zip(table.columns, table._texts(row), strict=True)
    printed = (Number(text, marks.get((row, column), "")) for column, text in texts)
    return Line([_label(row), "published", *printed], "published")


def _check_notes(check: TableReview | None) -> Iterator[str]:
    """They also stand in the LaTeX caption, where no value is marked."""
    if check and (check.marks or any(each.finding.possible for each in check.results)):
        yield f"The published values were checked against each other. {table_summary(check)}"


def _lines(table: PaperTable, row: str, cells: list[Claim], summary: Summary) -> Iterator[Line]:
    label, mark = _label(row), ", simulated" * (summary["data"] == "simulated")
    by_paper = (_ours(table, cell, cell.ours_paper, judged=not table.quoted) for cell in cells)
    yield Line([label, f"paper's protocol{mark}", *by_paper], "paper")
    on_new_people = (_ours(table, cell, cell.ours_subject, judged=False) for cell in cells)
    yield Line([label, f"new people{mark}", *on_new_people], "subject")
    for title, rows in (
        ("paper's protocol", [cell.ours_paper for cell in cells]),
        ("new people", [cell.ours_subject for cell in cells]),
    ):
        if any(isolated := [_in_isolation(summary, each) for each in rows]):
            ours = (_ours(table, c, r, judged=False) for c, r in zip(cells, isolated, strict=True))
            yield Line([label, f"in isolation, {title}{mark}", *ours], "aside")


def _in_isolation(summary: Summary, row: Result | None) -> Result | None:
    if row is None:
        return None
    case = {
        "task": row["task"],
        "classifier": row["classifier"],
        "channels": alone(row["channels"]),
    }
    return headline_row(summary, row["protocol"], row["metric"], **case)


def _ours(table: PaperTable, cell: Claim, row: Result | None, judged: bool) -> str | Number:
    if row is None:
        return ""
    verdict = cell.outcome if judged and cell.outcome not in ("untestable", "misprint") else ""
    if cell.column in table.fractions:
        return Number(f"{row['value']:.3f}", verdict)
    return in_percent(row["value"], verdict)


def _notes(table: PaperTable, cells: list[Claim], summary: Summary) -> Iterator[str]:
    fractions = f", but for {listed([*map(term, table.fractions)])}" if table.fractions else ""
    yield "As fractions." if {*table.columns} == {*table.fractions} else f"In percent{fractions}."
    yield from table.notes
    if chose := list(dict.fromkeys(term(cell.row) for cell in cells if cell.chose)):
        yield f"The rows of {listed(chose)} were used to choose our variant, and so do not test it."
    if any(_in_isolation(summary, cell.ours_paper) for cell in cells):
        yield (
            "A single channel's features are cut from those of all channels, and so depend on its "
            "neighbours. In isolation, they are computed from that channel alone."
        )
    ours = [cell.ours_subject for cell in cells if cell.ours_subject]
    if any(row["metric"] == "accuracy_training" for row in ours):
        yield "In the rows for new people, only the testing column is of people never seen."
    if all(cell.verdict == "untestable" for cell in cells):
        yield "Our results are not from the paper's data, and do not test it."
