"""The headline chart as one picture, for a README or a slide."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from myoproof.display import canvas as look
from myoproof.display.album import drawing
from myoproof.display.canvas import BLUE, FULL_IN, INK, MUTED, ORANGE, PUBLISHED
from myoproof.report._opening import Row, opening_rows
from myoproof.report.number_outcome import _NumberOutcome
from myoproof.report.outcome import Bar, Outcome
from myoproof.report.sentences import headline

COLOURS = {
    "published": PUBLISHED,
    "paper": ORANGE,
    "subject": BLUE,
    "own": look.GREEN,
    "adapted": look._VIOLET,
    "elsewhere": look.PURPLE,
}
BASELINE: dict[str, Any] = {
    "marker": "o",
    "markersize": 6,
    "mfc": "white",
    "mec": INK,
    "linestyle": "",
}
_INTERVAL = Line2D([], [], color=INK, linewidth=1.2), "95% interval"
HEADING_ROWS, ROW_IN, LEFT_IN, RIGHT_IN = 0.7, 0.215, 1.7, 3.3
_TEXT_IN, _LINE_ROWS, _MOST_LINES = FULL_IN - 0.2, 0.8, 3
_AXES_IN = FULL_IN - LEFT_IN - RIGHT_IN
_Line = tuple[str, bool]
"""A line of text, and whether it is bold."""


def draw_headline(found: list[Outcome], path: Path) -> None:
    """As PNG, and as SVG beside that."""
    opening = opening_rows(found)
    blocks = [
        (_lines(row), [cell for cells in row.cells.values() for cell in cells])
        for row in (*opening.papers, *opening.others)
    ]
    rows = sum(HEADING_ROWS + _LINE_ROWS * len(lines) + len(cells) for lines, cells in blocks)
    title = "Accuracy as published, by the paper's protocol, and on new people"
    if not any(outcome.paper for outcome in found):
        title = "Accuracy " + ", and ".join(opening.kinds.values()).lower()
    size_in, simulated = (FULL_IN, 1.25 + ROW_IN * rows), all(each.simulated for each in found)
    with drawing(path, title, size_in, simulated, twin=True) as canvas:
        ((axes,),) = canvas.panels(left_in=LEFT_IN, right_in=RIGHT_IN)
        place = 0.0
        for lines, cells in blocks:
            place += HEADING_ROWS
            for text, bold in lines:
                _line(axes, place, canvas.fitted(text, _TEXT_IN, 9, bold), bold)
                place += _LINE_ROWS
            for cell in cells:
                _bar(canvas, axes, place + 0.15, cell.bar, cell.text)
                place += 1
        axes.set(ylim=(place - 0.2, 0), yticks=[])
        look.share_axis(axes, "accuracy")
        axes.grid(visible=False)
        axes.spines["left"].set_visible(False)
        canvas.legend(
            [
                _INTERVAL,
                (Line2D([], [], **BASELINE), "always answering the commonest class"),
            ]
        )
        canvas.caption = " ".join(f"{outcome.title}: {headline(outcome)}" for outcome in found)


def _draw_errors(found: list[_NumberOutcome], path: Path) -> None:
    """`draw_headline` where every study is of numbers. Each has a scale of its own."""
    blocks = [[cell for cells in each.cells.values() for cell in cells] for each in found]
    rows = sum(HEADING_ROWS + 2 * _LINE_ROWS + len(cells) for cells in blocks)
    rows += _LINE_ROWS * sum(bool(each._learnt) for each in found)
    size_in, simulated = (FULL_IN, 1.0 + ROW_IN * rows), all(each.simulated for each in found)
    with drawing(path, "Mean absolute error", size_in, simulated, twin=True) as canvas:
        ((axes,),) = canvas.panels(left_in=LEFT_IN, right_in=RIGHT_IN, bottom_in=0.15)
        place = 0.0
        for outcome, cells in zip(found, blocks, strict=True):
            place += HEADING_ROWS
            for text, bold in (
                (f"{outcome.study} ({outcome.about})", True),
                (outcome.status, False),
                *[(_adapted_line(outcome), False)] * bool(outcome._learnt),
            ):
                _line(axes, place, canvas.fitted(text, _TEXT_IN, 9, bold), bold)
                place += _LINE_ROWS
            for cell in cells:
                _bar(canvas, axes, place + 0.15, cell.bar, cell.text)
                place += 1
        axes.set(ylim=(place - 0.2, 0), xlim=(0, 1.02))
        axes.set_axis_off()
        canvas.legend([_INTERVAL, (Line2D([], [], **BASELINE), "the best constant's error")])
        canvas.caption = " ".join(
            f"{each.study}: {each.heading}. {_adapted_line(each)}".strip() for each in found
        )


def _adapted_line(outcome: Outcome | _NumberOutcome) -> str:
    return outcome._learnt and f"The adapted model learnt {outcome._learnt}."


def _lines(row: Row) -> list[_Line]:
    """What stands above a study's bars. The last line that there is room for takes the rest."""
    outcome, lines = row.outcome, []
    heading = f"{outcome.title}{row.about and f' ({row.about})'}. {row.status}"
    scaled = outcome.normalisation and f"With {outcome.normalisation}."
    reason = " ".join(filter(None, (row.caveat, scaled, _adapted_line(outcome))))
    reason = f"{row.reason} {reason}" if outcome.answers else reason
    for text, bold in ((heading, True), (reason, False)):
        parts = look._wrapped(text, _TEXT_IN, 9, bold)
        parts[_MOST_LINES - 1 :] = filter(None, [" ".join(parts[_MOST_LINES - 1 :])])
        lines += [(part, bold) for part in parts]
    return lines


def _margin_text(axes: Axes, x_in: float, place: float, text: str, **style: Any) -> None:
    """`x_in` is from the left of the axes."""
    where = axes.get_yaxis_transform()
    axes.text(x_in / _AXES_IN, place, text, transform=where, va="center", **style)


def _line(axes: Axes, place: float, text: str, bold: bool) -> None:
    _margin_text(axes, 0.08 - LEFT_IN, place, text, weight="bold" if bold else "normal")


def _bar(canvas: look.Canvas, axes: Axes, place: float, bar: Bar, text: str) -> None:
    axes.barh(place, 1, 0.72, color="#f1f3f5")
    axes.barh(place, bar.value, 0.72, color=COLOURS[bar.kind], hatch="///" * bar.simulated)
    label = canvas.fitted(bar.label, LEFT_IN - 0.15, 8.5)
    _margin_text(axes, -0.08, place, label, ha="right", color=MUTED, size=8.5)
    _margin_text(axes, _AXES_IN + 0.48, place, text, ha="right")
    note = ", ".join(filter(None, ("simulated" * bar.simulated, bar.note)))
    note = canvas.fitted(note, RIGHT_IN - 0.65, 8)
    _margin_text(axes, _AXES_IN + 0.57, place, note, color=MUTED, size=8)
    if bar.interval and bar.baseline is not None:
        axes.plot(bar.interval, [place] * 2, "|-", color=INK, linewidth=1.2, markersize=5)
        axes.plot(bar.baseline, place, **BASELINE)
