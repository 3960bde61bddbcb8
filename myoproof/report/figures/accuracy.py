"""Accuracy by feature, by channel and by repeat."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from myoproof.core.settings import _ADAPTED
from myoproof.core.table import ALL
from myoproof.core.words import of_people
from myoproof.display import canvas as look
from myoproof.display.album import Album
from myoproof.display.canvas import FULL_IN, INK, Canvas, protocol_colour
from myoproof.display.held_out import _adaptation_note, title_of
from myoproof.display.terms import UNITS, listed, percent, term
from myoproof.evaluation.headline import headline_row, lead_protocol
from myoproof.evaluation.result_types import Result, Summary
from myoproof.features._feature_sets import TOP_RANKED
from myoproof.replication.claims import Claim

MOST_ROWS, MOST_SERIES, MOST_PANELS, MOST_REPEATS = 24, 6, 4, 50
MARK: dict[str, Any] = {"marker": "D", "markersize": 4.5, "color": INK, "linestyle": ""}


def draw_by_feature(
    album: Album, summary: Summary, claims: Sequence[Claim], sets: Sequence[str] = ()
) -> None:
    classifier = summary["headline"]["classifier"]
    features = _present(summary, "features", [classifier])
    if len(features) == 1:  # As with a network, which is shown only the whole table.
        return
    features = [*features[1:MOST_ROWS], features[0]]
    height_in = 1.6 + 0.26 * len(features)
    with album.picture("by_feature", "Accuracy by feature", FULL_IN, height_in) as canvas:
        marked = _bars(canvas, summary, claims, "features", features, [classifier], {})
        shown = {
            "on each named set of features": sets,
            "on each feature alone": {*features[:-1]} - {*sets, TOP_RANKED},
            "on those that Relief-F keeps": TOP_RANKED in features,
        }
        title = f" ({term(features[-1])})" * (features[-1] != ALL)
        canvas.caption = (
            f"{term(classifier)} {', '.join(filter(shown.get, shown))}, and on all{title}. "
            f"{_key(summary, marked)}"
        )


def draw_by_channel(album: Album, summary: Summary, claims: Sequence[Claim]) -> None:
    classifiers = [names[0] for names in summary["classifiers"].values()][:MOST_SERIES]
    channels = [*_present(summary, "channels", classifiers)[1:MOST_ROWS], ALL]
    height_in = 1.6 + len(channels) * (0.1 + 0.1 * len(classifiers))
    for task, census in summary["tasks"].items() if len(channels) > 1 else ():
        title = f"Accuracy by channel and classifier: {task}"
        with album.picture(f"by_channel_{task}", title, FULL_IN, height_in) as canvas:
            case = {"task": task}
            marked = _bars(canvas, summary, claims, "channels", channels, classifiers, case)
            canvas.caption = (
                f"Telling apart {listed(census['classes'])} in {of_people(census['people'])}, "
                f"from each channel alone and from all. {_key(summary, marked)}"
            )
            if whole := [
                term(e) for e in classifiers if not _present(summary, "channels", [e])[1:]
            ]:
                canvas.caption += f" No single channel was tried with {listed(whole)}."


def _present(
    summary: Summary, column: Literal["features", "channels"], classifiers: list[str]
) -> list[str]:
    """The column's values for these classifiers, the headline's first."""
    rows = (row for row in summary["results"] if row["classifier"] in classifiers)
    found = [summary["headline"][column], *(row[column] for row in rows)]
    return list(dict.fromkeys(found))


def _key(summary: Summary, marked: bool) -> str:
    key = "Lines are 95% intervals." + " Diamonds are the published results." * marked
    return f"{key} {_adaptation_note(summary) * (_ADAPTED in _protocols(summary))}".strip()


def _protocols(summary: Summary) -> list[str]:
    lead = lead_protocol(summary)
    return [
        *[name for name in summary["headline"]["levels"] if name != lead][: MOST_PANELS - 1],
        lead,
    ]


def _bars(
    canvas: Canvas,
    summary: Summary,
    claims: Sequence[Claim],
    column: str,
    names: list[str],
    classifiers: list[str],
    case: dict[str, str],
) -> bool:
    """A panel for each protocol and a row for each name. Says whether it marked any claim."""
    levels, own = summary["headline"]["levels"], summary["headline"].get("own_protocol")
    protocols = _protocols(summary)
    labels = canvas.labels(map(term, names))
    (panels,) = canvas.panels(1, len(protocols), left_in=look.room_in(labels), top_in=0.45)
    thickness, marked = 0.76 / len(classifiers), False
    for axes, protocol in zip(panels, protocols, strict=True):
        for at, classifier in enumerate(classifiers):
            colour = look.series_colour(at) if classifiers[1:] else protocol_colour(protocol, own)
            offset = (at + 0.5) * thickness - 0.38
            for place, name in enumerate(names):
                wanted = case | {column: name, "classifier": classifier}
                if row := headline_row(summary, protocol, "accuracy", **wanted):
                    published = [claim.published for claim in claims if claim.ours_paper is row]
                    _bar(axes, row, place + offset, thickness, colour, published[:1])
                    marked |= bool(published)
        look.name_rows(axes, labels, shown=axes is panels[0])
        look.share_axis(axes, f"accuracy on {UNITS[levels[protocol]]}")
        axes.set_title(canvas.label(title_of(summary, protocol), 26))
    entries: list[tuple[Artist, str]] = [
        (Patch(color=look.series_colour(at)), canvas.label(term(name), 16))
        for at, name in enumerate(classifiers if classifiers[1:] else [])
    ]
    entries.append((Line2D([], [], color=INK, linewidth=0.8), "95% interval"))
    canvas.legend(entries + [(Line2D([], [], **MARK), "published")] * marked)
    return marked


def _bar(
    axes: Axes,
    row: Result,
    place: float,
    thickness: float,
    colour: str,
    published: list[float],
) -> None:
    axes.barh(place, row["value"], 0.9 * thickness, color=colour)
    if row["ci_low"] is not None and row["ci_high"] is not None:
        axes.plot([row["ci_low"], row["ci_high"]], [place] * 2, color=INK, linewidth=0.8)
    if published:
        axes.plot(published, place, **MARK, markeredgecolor="white", markeredgewidth=0.5)


def draw_repeats(album: Album, summary: Summary) -> None:
    repeats = dict(list(summary["repeats"].items())[:MOST_PANELS])
    if not repeats:
        return
    binary = "sensitivity" in next(iter(repeats.values()))
    metrics = ["accuracy", *(["sensitivity", "specificity"] if binary else ["f1"])]
    with album.picture("repeats", "Each random split", FULL_IN, 1.1 + 0.8 * len(metrics)) as canvas:
        grid = canvas.panels(len(metrics), len(repeats), left_in=1.4, down_in=0.18)
        ranges = []
        for column, (protocol, found) in zip(grid.T, repeats.items(), strict=True):
            for axes, metric in zip(column, metrics, strict=True):
                _by_repeat(axes, np.array(found[metric], float), last=axes is column[-1])
                if axes in grid[:, 0]:
                    axes.set_yticks([0, 0.5, 1])
                    axes.set_ylabel(term(metric), rotation=0, ha="right", va="center")
            column[0].set_title(canvas.label(title_of(summary, protocol), 26))
            low, high = np.quantile(np.array(found["accuracy"], float), [0, 1])
            ranges.append(f"from {percent(low)} to {percent(high)} under {protocol}")
        canvas.caption = (
            f"With the split alone, accuracy runs {' and '.join(ranges)}. Dashes mark the means."
        )
        if any(len(found["accuracy"]) > MOST_REPEATS for found in repeats.values()):
            canvas.caption += f" The first {MOST_REPEATS} splits are drawn."


def _by_repeat(axes: Axes, values: np.ndarray, last: bool) -> None:
    shown = values[:MOST_REPEATS]
    axes.plot(np.arange(len(shown)) + 1, shown, ".-", color=look.ORANGE, linewidth=0.8)
    if np.isfinite(values).any():
        axes.axhline(np.nanmean(values), color=INK, linewidth=0.7, linestyle="--")
    axes.set(ylim=(-0.05, 1.08), yticks=[], xticks=[], xlabel="repeat" * last)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if last:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
