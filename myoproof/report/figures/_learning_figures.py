"""How models learn: from a person's first repetitions, from more people, and in each epoch."""

from collections.abc import Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from myoproof.core.settings import SUBJECT
from myoproof.core.words import of_people
from myoproof.display.album import Album
from myoproof.display.amounts import _in_unit
from myoproof.display.canvas import _VIOLET, BLUE, FULL_IN, HALF_IN, INK, LEGEND_IN, MUTED
from myoproof.display.held_out import _adapted_on
from myoproof.display.terms import UNITS, term
from myoproof.evaluation.headline import headline_row
from myoproof.evaluation.result_types import Summary, _AdaptedPoint, _LearningCurve
from myoproof.report._curve_words import _more_people

_MOST_PANELS = 4
_STYLES: dict[str, dict[str, Any]] = {
    "adapted": {"color": _VIOLET, "marker": "o", "markersize": 5},
    "alone": {"color": MUTED, "marker": "s", "markersize": 5, "linestyle": "--", "mfc": "white"},
}
_APART = 0.015
"""Of the axis, so that two intervals at one number of repetitions do not hide each other."""


def _more(names: Sequence[str]) -> str:
    return f" Only the first {_MOST_PANELS} models are drawn." * (len(names) > _MOST_PANELS)


def _draw_adaptation(album: Album, summary: Summary) -> None:
    if not (points := summary.get("adaptation")):
        return
    headline, names = summary["headline"], list(dict.fromkeys(e["classifier"] for e in points))
    quantity = summary["tasks"][headline["task"]].get("quantity")
    shown, title = names[:_MOST_PANELS], "Adapting to a new person"
    with album.picture("adapted", title, FULL_IN if shown[1:] else HALF_IN, 3.8) as canvas:
        (row,) = canvas.panels(1, len(shown), left_in=0.8, top_in=LEGEND_IN + 0.2, across_in=0.25)
        for axes, name in zip(row, shown, strict=True):
            axes.sharey(row[0])
            own = [each for each in points if each["classifier"] == name]
            _against_repetitions(axes, own, "adapted")
            _against_repetitions(axes, own, "alone")
            axes.set(title=canvas.label(term(name), 24), xlabel="labelled repetitions")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            axes.tick_params(labelleft=axes is row[0])
            axes.grid(axis="y")
        row[0].set_ylabel(canvas.label(_result_axis(row[0], summary, "adapted"), 36))
        entries = ("adapted", "pretrained and adapted"), ("alone", "those repetitions alone")
        canvas.legend([(Line2D([], [], **_STYLES[each]), text) for each, text in entries])
        metric = "mae_set_aside" if quantity else "accuracy_set_aside"
        everyone = ", and not the held-out test set alone" * bool(
            headline_row(summary, "adapted", metric)
        )
        canvas.caption = (
            "A model of other people learnt so many labelled repetitions of each tested person, "
            "so only the point at 0 is a result on new people. Every point is tested on "
            f"{_adapted_on(headline['adapted']['column'])}, for {of_people(points[0]['people'])}"
            f"{everyone}. Upright lines are 95% intervals.{_more(names)}"
        )


def _result_axis(axes: Axes, summary: Summary, protocol: str) -> str:
    """Scale the upright axis for the headline's accuracy or error, and give its label."""
    headline = summary["headline"]
    if quantity := summary["tasks"][headline["task"]].get("quantity"):
        axes.set_ylim(bottom=0)
        return _in_unit("mean absolute error", quantity["unit"])
    axes.set_ylim(top=1.01)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return f"accuracy on {UNITS[headline['levels'][protocol]]}"


def _draw_people_curve(album: Album, summary: Summary) -> None:
    if not (points := summary.get("people_curve")):
        return
    with album.picture("people_curve", "Would more people help?", HALF_IN, 3.8) as canvas:
        ((axes,),) = canvas.panels(1, 1, left_in=0.8)
        people, results = [each["people"] for each in points], [each["result"] for each in points]
        axes.plot(people, [each["value"] for each in results], "o-", c=BLUE, markersize=5)
        for at, each in zip(people, results, strict=True):
            if each["ci_low"] is not None and each["ci_high"] is not None:
                axes.plot([at, at], [each["ci_low"], each["ci_high"]], c=BLUE, linewidth=0.9)
        axes.set(xlabel="training people", xlim=(0, 1.05 * people[-1]))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_ylabel(canvas.label(_result_axis(axes, summary, SUBJECT), 36))
        axes.grid(axis="y")
        canvas.caption = (
            "Everyone is tested as a new person, by models of so many other people. Upright lines "
            f"are 95% intervals. {_more_people(summary)}"
        )


def _against_repetitions(
    axes: Axes, points: Sequence[_AdaptedPoint], model: Literal["adapted", "alone"]
) -> None:
    style = _STYLES[model]
    shift = _APART * points[-1]["repetitions"] * (model == "alone")
    known = [(each["repetitions"] + shift, found) for each in points if (found := each[model])]
    axes.plot([at for at, _ in known], [each["value"] for _, each in known], **style)
    for at, each in known:
        if each["ci_low"] is not None and each["ci_high"] is not None:
            axes.plot([at, at], [each["ci_low"], each["ci_high"]], c=style["color"], linewidth=0.9)


def _draw_learning(album: Album, summary: Summary) -> None:
    if not (curves := summary.get("learning")):
        return
    names = sorted(curves, key=lambda name: name != summary["headline"]["classifier"])
    shown = names[:_MOST_PANELS]
    with album.picture("learning", "Learning curves", FULL_IN if shown[1:] else HALF_IN, 3.8) as c:
        (row,) = c.panels(1, len(shown), left_in=0.8, top_in=LEGEND_IN + 0.2, across_in=0.6)
        for axes, name in zip(row, shown, strict=True):
            _against_epochs(axes, curves[name])
            axes.set_title(c.label(term(name), 22))
        row[0].set_ylabel("mean loss")
        is_checked = any(curves[name]["validation"] for name in shown)
        c.legend(
            [
                (Line2D([], [], color=MUTED), "training"),
                *[(Line2D([], [], color=BLUE), "validation")] * is_checked,
                (Line2D([], [], color=INK, linestyle=":"), "kept epoch"),
            ]
        )
        kept = (
            f"{term(name)} kept epoch {curves[name]['kept']:,} of {len(curves[name]['training']):,}"
            + ", and had no validation data" * (not curves[name]["validation"])
            for name in shown
        )
        stopping = " Validation data decide when to stop, so their loss is no test result."
        c.caption = (
            f"The loss after each pass through the training data, for the saved model: "
            f"{'; '.join(kept)}.{stopping * is_checked}{_more(names)}"
        )


def _against_epochs(axes: Axes, curve: _LearningCurve) -> None:
    for losses, colour in ((curve["training"], MUTED), (curve["validation"], BLUE)):
        axes.plot(range(1, len(losses) + 1), losses, ".-" if len(losses) < 20 else "-", c=colour)
    axes.axvline(curve["kept"], color=INK, linestyle=":", linewidth=1)
    axes.set(xlabel="epoch", ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
