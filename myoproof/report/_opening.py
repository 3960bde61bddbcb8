"""The rows of the opening tables. The page, the README and the chart share them."""

from collections.abc import Iterable
from typing import NamedTuple

from myoproof.core.settings import _ADAPTED
from myoproof.core.words import of_people
from myoproof.display import verdict_words
from myoproof.display.terms import _capital, percent
from myoproof.replication import _paper_words
from myoproof.report import sentences
from myoproof.report.answer_words import _finding
from myoproof.report.outcome import Bar, Outcome, interval_of

PAPER_COLUMNS = (
    "Paper",
    "Published",
    "Ours, by its protocol",
    "Ours, on new people",
    "What we found",
)


class Cell(NamedTuple):
    bar: Bar
    note: str

    @property
    def text(self) -> str:
        return self.bar.text

    @property
    def note_in_table(self) -> str:
        """There, one column holds every site and data set."""
        return f"{self.bar.label}: " * (self.bar.kind == "elsewhere") + self.note

    @property
    def interval(self) -> str:
        return f"({sentences._between(self.bar.interval)})" if self.bar.interval else ""


class Row(NamedTuple):
    outcome: Outcome
    about: str
    """Its people and its classes."""
    cells: dict[str, list[Cell]]
    """By the kind of their bars."""
    status: str
    tone: str
    """The class of `status` on the page."""
    reason: str
    caveat: str


class Opening(NamedTuple):
    papers: list[Row]
    others: list[Row]

    @property
    def kinds(self) -> dict[str, str]:
        """The columns that the other studies need, by the kind of their bars."""
        return _kinds(row.cells for row in self.others)

    @property
    def notes(self) -> list[str]:
        """On how to read the papers' rows."""
        notes = ["Each value is an accuracy, with its 95% interval in brackets."]
        if any(not row.outcome.blind for row in self.papers if row.caveat):
            notes.append(
                "Papers leave settings open, so a method has variants. Not chosen blind means "
                "that we had seen results before we chose ours, which may flatter it."
            )
        if any(row.outcome.counts_training for row in self.papers):
            notes.append(
                "Training samples included means that a value also counts the samples that the "
                "model learnt from."
            )
        return notes

    @property
    def sources(self) -> str:
        """Each paper's `source`, which has its authors and year where they are known."""
        papers = filter(None, (row.outcome.paper for row in self.papers))
        return " ".join(["Sources.", *(f"{p.title}: {p.source.rstrip('.')}." for p in papers)])


def _kinds(cells: Iterable[Iterable[str]]) -> dict[str, str]:
    titles = {"subject": "On new people", "own": "Within-subject"}
    titles |= {_ADAPTED: "Adapted to the person", "elsewhere": "Elsewhere"}
    present = {kind for each in cells for kind in each}
    return {kind: title for kind, title in titles.items() if kind in present}


def opening_rows(found: list[Outcome]) -> Opening:
    papers = [_row_of(each) for each in found if _finding(each)]
    # A paper's null cohort stands in that paper's row.
    told = {row.outcome.paper.title for row in papers if row.outcome.paper and row.outcome.on_null}
    others = [
        _row_of(each)
        for each in found
        if not _finding(each) and not (each.null and each.paper and each.paper.title in told)
    ]
    return Opening(papers, others)


def _row_of(outcome: Outcome) -> Row:
    cells: dict[str, list[Cell]] = {}
    for bar in outcome.bars:
        cells.setdefault(bar.kind, []).append(Cell(bar, _note(outcome, bar)))
    people, classes, _ = outcome.background
    about = of_people(people) if people else ""
    if outcome.simulated:
        about = about.replace(" ", " simulated ") or "simulated people"
    told = sentences._classes(classes) if classes else ""
    # The names of a paper's simulated groups stand for nothing.
    about = "; ".join(filter(None, (about, told * (not (outcome.paper and outcome.simulated)))))
    is_seen = bool(outcome.by_paper and outcome.on_papers_data and not outcome.blind)
    caveat = _paper_words.NOT_BLIND * is_seen
    if found := _finding(outcome):
        said = *_paper_words.status(found), _paper_words.reason(found)
        return Row(outcome, about, cells, *said, caveat)
    status = _capital(sentences.tag(outcome))
    return Row(outcome, about, cells, status, _tone(outcome), _beside_chance(outcome), caveat)


def brief_cells(outcome: Outcome) -> list[Cell]:
    """A study's bars. With uneven classes its balanced accuracy, which heads the page, is first."""
    cells = [Cell(bar, _note(outcome, bar)) for bar in outcome.bars]
    row, first = outcome.balanced_shown, outcome.shown[0]
    if row and sentences._is_uneven(outcome, first):
        at = next(at for at, cell in enumerate(cells) if cell.bar.kind == first.kind)
        bar, note = cells[at]
        fair = bar._replace(value=row["value"], interval=interval_of(row), baseline=None)
        cells[at : at + 1] = [
            Cell(fair, f"balanced accuracy, {note}"),
            Cell(bar, f"accuracy, {note}"),
        ]
    return cells


def _note(outcome: Outcome, bar: Bar) -> str:
    is_ours = bar.kind != "published"
    elsewhere = is_ours and outcome.claim and not (outcome.on_papers_data or outcome.simulated)
    parts = (
        bar.note,
        f"after learning {outcome._learnt}" * (bar.kind == _ADAPTED),
        "simulated" * bar.simulated,
        "not the paper's data" * bool(elsewhere),
        outcome.normalisation * is_ours,
    )
    return ", ".join(filter(None, parts))


def _tone(outcome: Outcome) -> str:
    if sentences.is_shown(outcome) and sentences.tag(outcome) == verdict_words.WORDS["holds"]:
        return "matches"
    beats = outcome.verdict.conclusion in ("holds", "confounded", None) and outcome.beats_chance
    return "doubtful" if beats else "untestable"


def _beside_chance(outcome: Outcome) -> str:
    verdict, baseline = outcome.verdict, outcome.shown[0].baseline or 0
    parts = [f"Always answering the commonest class gives a baseline of {percent(baseline)}."]
    if outcome.by_window:
        pooled = percent(outcome.new["value"])
        parts.append(
            f"Pooling each recording's windows into one answer gives {pooled}, and we tested "
            "those answers against chance."
        )
    if verdict.own_confounds and outcome.tests_new_people:
        parts.append(verdict_words._within_confounded(verdict))
    return " ".join(parts)
