"""One figure in the house style. Margins are given in inches, as a layout pass is slow."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import PercentFormatter

from myoproof.core.recording import Floats
from myoproof.core.settings import _ADAPTED, SUBJECT

DPI = 140
FULL_IN, HALF_IN = 9.2, 4.5
TITLE_IN, LEGEND_IN, LETTER_IN = 0.42, 0.28, 0.072
POINTS = 900
_MOST_AS_VECTORS = 200
"""More dots than this are pixels in an SVG, as traces are, to keep the file small."""

INK, MUTED, FAINT = "#1d2733", "#5b6672", "#e3e7eb"
# From Okabe and Ito's palette and from Paul Tol's, both made for colour-blind readers.
ORANGE, BLUE, VERMILION, GREEN = "#e69f00", "#0072b2", "#d55e00", "#009e73"
SERIES = ("#44aa99", "#882255", "#ddaa33", "#332288", "#88ccee", "#999933", "#cc6677")
PUBLISHED, PURPLE = "#8b95a1", "#cc79a7"
_VIOLET = "#6a51a3"

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "svg.fonttype": "none",  # Text stays text, which is smaller and can be edited.
    "svg.hashsalt": "myoproof",  # Otherwise the ids are random.
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": "#aab2bb",
    "axes.labelcolor": MUTED,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Spares matplotlib a search for free room.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": "#aab2bb",
    "ytick.color": "#aab2bb",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.3,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "hatch.color": "white",
}


class Canvas:
    def __init__(self, title: str, width_in: float, height_in: float, simulated: bool) -> None:
        self.figure = Figure((width_in, round(height_in, 1)), DPI)
        self.caption = ""
        self.data: Any = None
        """Plain data that the page shows with the picture."""
        self.colours = 64
        self._width_in, self._height_in = width_in, round(height_in, 1)
        self._simulated = simulated
        self._stand_ins: dict[str, str] = {}
        top = 1 - 0.1 / self._height_in
        title = self.fitted(title, width_in - 0.16 - 1.0 * simulated, 10.5, bold=True)
        self.figure.text(0.08 / width_in, top, title, va="top", size=10.5, weight="bold")
        if simulated:
            box = {"facecolor": "#fdf0d5", "edgecolor": ORANGE, "boxstyle": "round,pad=0.3"}
            place = 1 - 0.1 / width_in, top
            self.figure.text(*place, "SIMULATED", ha="right", va="top", size=8, bbox=box)

    def label(self, text: str, most: int = 22) -> str:
        """`text`, or a numbered stand-in that the caption explains if it is too long to fit or
        the font lacks its script."""
        drawable = "".join(letter for letter in text if _has_glyph(letter))
        if drawable == text and len(text) <= most:
            return text
        number = self._stand_ins.setdefault(text, f"[{len(self._stand_ins) + 1}]")
        start = drawable.strip()[: max(most - 5, 0)]
        return f"{start}… {number}" if start else number

    def _in_two_lines(self, text: str, most: int) -> str:
        """As `label`, but broken at a space if that makes it fit."""
        lines = textwrap.wrap(text, most, break_long_words=False)
        fits = len(lines) == 2 and max(map(len, lines)) <= most and all(map(_has_glyph, text))
        return "\n".join(lines) if fits else self.label(text, most)

    def fitted(self, text: str, width_in: float, size: float, bold: bool = False) -> str:
        """As `label`, for text of `size` points that must be no wider than `width_in`."""
        most = min(len(text), 300)
        while most > 5 and _width_in(self.label(text, most), size, bold) > width_in:
            most -= 1
        return self.label(text, most)

    def labels(self, texts: Iterable[str], most: int = 22) -> list[str]:
        return [self.label(text, most) for text in texts]

    def full_caption(self) -> str:
        key = "; ".join(f"{number} is {text}" for text, number in self._stand_ins.items())
        parts = ["Simulated data." * self._simulated, self.caption, key and f"Here {key}."]
        return " ".join(filter(None, parts))

    def panels(
        self,
        rows: int = 1,
        columns: int = 1,
        *,
        left_in: float = 0.7,
        right_in: float = 0.25,
        top_in: float = 0.2,
        bottom_in: float = 0.52,
        across_in: float = 0.35,
        down_in: float = 0.35,
    ) -> np.ndarray:
        """A (rows, columns) array of axes, below the title."""
        width = (self._width_in - left_in - right_in - across_in * (columns - 1)) / columns
        height = (self._height_in - TITLE_IN - top_in - bottom_in - down_in * (rows - 1)) / rows
        scale = np.array([self._width_in, self._height_in] * 2)
        grid = np.empty((rows, columns), object)
        for row, column in np.ndindex(rows, columns):
            left = left_in + column * (width + across_in)
            bottom = bottom_in + (rows - 1 - row) * (height + down_in)
            grid[row, column] = self.figure.add_axes(tuple([left, bottom, width, height] / scale))
        return grid

    def legend(self, entries: Sequence[tuple[Artist, str]], columns: int = 0) -> None:
        """Under the title. Leave LEGEND_IN at the top for each of its lines."""
        self.figure.legend(
            [handle for handle, _ in entries],
            # A leading underscore would hide an entry.
            [textwrap.indent(text, " ") for _, text in entries],
            loc="upper left",
            bbox_to_anchor=(0, 1 - 0.28 / self._height_in),
            ncols=columns or len(entries),
        )


@cache
def _has_glyph(letter: str) -> bool:
    return bool(get_font(findfont("DejaVu Sans")).get_char_index(ord(letter)))


@cache
def _letter_in(letter: str, bold: bool) -> float:
    """Its width at a size of one point."""
    face = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal")
    font = get_font(findfont(face))
    font.set_size(100, 72)
    return font.load_char(ord(letter if _has_glyph(letter) else "m")).linearHoriAdvance / (
        2**16 * 100 * 72
    )


def _width_in(text: str, size: float, bold: bool = False) -> float:
    """With a little to spare, as hinting widens letters."""
    return 1.03 * size * sum(_letter_in(letter, bold) for letter in text)


def _wrapped(text: str, width_in: float, size: float, bold: bool = False) -> list[str]:
    """Lines that fit, but for any word that is wider than a line."""
    lines: list[str] = []
    for word in text.split():
        if lines and _width_in(f"{lines[-1]} {word}", size, bold) <= width_in:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def room_in(labels: Iterable[str]) -> float:
    """The margin that these tick labels need."""
    return 0.25 + LETTER_IN * max(map(len, labels))


def series_colour(position: int) -> str:
    return SERIES[position % len(SERIES)]


def protocol_colour(protocol: str, own_protocol: str | None = None) -> str:
    return {SUBJECT: BLUE, _ADAPTED: _VIOLET, own_protocol: GREEN}.get(protocol, ORANGE)


def share_axis(axes: Axes, label: str) -> None:
    """A horizontal axis from 0 to 100%."""
    axes.set(xlim=(0, 1.02), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel=label)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x")


def name_rows(axes: Axes, labels: Sequence[str], shown: bool = True) -> None:
    """One row for each label, from the top down."""
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.set_yticks(range(len(labels)) if shown else [], labels if shown else [])
    axes.tick_params(axis="y", length=0, labelcolor=INK)


def thinned(samples: Floats, rate_hz: float, from_s: float = 0) -> tuple[Floats, Floats]:
    """Times and values to plot. Each stretch keeps its extremes, so that no spike is lost."""
    if len(samples) <= 2 * POINTS:
        return from_s + np.arange(len(samples)) / rate_hz, samples
    starts = np.linspace(0, len(samples), POINTS, endpoint=False).astype(int)
    both = np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)
    return from_s + starts.repeat(2) / rate_hz, np.column_stack(both).ravel()


def trace(axes: Axes, samples: Floats, rate_hz: float, colour: str, from_s: float = 0) -> None:
    axes.plot(*thinned(samples, rate_hz, from_s), color=colour, linewidth=0.7, rasterized=True)
    axes.set_xlim(from_s, from_s + max(len(samples), 1) / rate_hz)
    axes.locator_params(nbins=4)
    axes.yaxis.set_major_formatter("{x:g}")  # A factor above the axis would run into the title.


def stack(axes: Axes, signals: Sequence[tuple[Floats, float]], colour: str) -> None:
    """Signals with their rates, in the rows of `name_rows`, each scaled to fill its row."""
    for row, (samples, rate_hz) in enumerate(signals):
        times_s, values = thinned(samples, rate_hz)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        heights = (values - (low + high) / 2) / (high - low or 1)
        axes.plot(times_s, row - 0.88 * heights, color=colour, linewidth=0.7, rasterized=True)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=4)


def jitter(count: int, spread: float = 0.3) -> Floats:
    return np.random.default_rng(0).uniform(-spread, spread, count)
