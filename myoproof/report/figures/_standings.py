"""Compared points: each one's accuracy, and its paired difference from the reference."""

from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from myoproof.evaluation._points import Standings
from myoproof.evaluation.intervals import Estimate
from myoproof.report import _standings as words
from myoproof.report.figures import canvas as look
from myoproof.report.figures.album import drawing
from myoproof.report.figures.canvas import BLUE, FULL_IN, INK, LEGEND_IN, MUTED, VERMILION
from myoproof.report.figures.words import as_in_params, percent

ROW_IN, MOST_LETTERS = 0.24, 60


def draw_standings(found: Standings, path: Path) -> None:
    rows, names = words.shown_rows(found), words.short_names(list(found.reference.settings))
    size_in = FULL_IN, 1.6 + 0.14 * len(names) + ROW_IN * len(rows)
    with drawing(path, words.heading(found), size_in, words.is_simulated(found)) as canvas:
        values = (", ".join(map(as_in_params, row.point.settings.values())) for row in rows)
        texts = (f"{row.point.name}: {own}" for row, own in zip(rows, values, strict=True))
        labels = canvas.labels((text.removesuffix(": ") for text in texts), MOST_LETTERS)
        key = canvas.labels(names, 40)
        left_in, top_in = look.room_in([*labels, *key]), LEGEND_IN + 0.14 * len(names)
        ((accuracy, difference),) = canvas.panels(1, 2, left_in=left_in, top_in=top_in)
        for at, row in enumerate(rows):
            colour = VERMILION if row.point is found.best else BLUE
            _dot(accuracy, at, row.point.held_out.accuracy, colour)
            if row.point is found.reference:
                difference.annotate(" reference", (0, at), va="center", color=MUTED, size=8)
            elif row.difference:
                _dot(difference, at, row.difference, colour, 100)
        look.share_axis(accuracy, "accuracy, with its 95% interval")
        difference.axvline(0, color=MUTED, linewidth=0.8)
        difference.set_xlabel("paired difference (percentage points)")
        for axes in (accuracy, difference):
            look.name_rows(axes, labels, shown=axes is accuracy)
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "right"}
        accuracy.annotate(",\n".join(key), (0, 1), (-4, 2), color=MUTED, size=8, **place)
        entries: list[tuple[Artist, str]] = [
            (Line2D([], [], marker="o", color=VERMILION), f"best of {len(found.rows):,}")
        ]
        if found.corrected is not None:
            accuracy.axvline(found.corrected, color=INK, linestyle="--", linewidth=1)
            text = f"corrected for having been chosen: {percent(found.corrected)}"
            entries.append((Line2D([], [], color=INK, linestyle="--", linewidth=1), text))
        canvas.legend(entries)
        canvas.caption = " ".join([*words.verdict(found), *words.cautions(found)])


def _dot(axes: Axes, row: int, estimate: Estimate, colour: str, scale: float = 1) -> None:
    value, low, high = (scale * (each or 0) for each in estimate)
    axes.plot([low, high], [row, row], color=colour, linewidth=1.2)
    axes.plot(value, row, "o", color=colour, markersize=4.5)
