"""Where a classifier errs, and whether it beats chance: confusions, ROC and shuffled labels."""

from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from myoproof.core.settings import _ADAPTED, SUBJECT
from myoproof.core.words import counted, of_people
from myoproof.display import canvas as look
from myoproof.display.album import Album
from myoproof.display.canvas import FULL_IN, HALF_IN, INK, LEGEND_IN, MUTED, Canvas
from myoproof.display.held_out import (
    _adaptation_note,
    _is_tested_forward,
    _plain_folds_note,
    title_of,
)
from myoproof.display.terms import UNITS, p_text, percent, term
from myoproof.evaluation.headline import headline_row, lead_protocol
from myoproof.evaluation.result_types import ConfusionMatrix, Summary

BY = {"window": "by window", "recording": "by recording", "subject": "by person"}
MOST_PANELS, MOST_CURVES = 4, 6
# Of classes: for several matrices in a row, for counts in the cells, and for names on the axes.
MOST_SIDE_BY_SIDE, MOST_NUMBERED, MOST_NAMED = 5, 12, 40
_MOST_WRAPPED = 20
"""With more classes, a row is too low for two lines."""


def draw_confusions(album: Album, summary: Summary) -> None:
    headline, lead = summary["headline"], lead_protocol(summary)
    for task in dict.fromkeys([headline["task"], *summary["tasks"]]):
        found = [
            matrix
            for matrix in summary["confusions"]
            if (matrix["task"], matrix["classifier"]) == (task, headline["classifier"])
        ]
        tested = {
            f"{title_of(summary, matrix['protocol'])}\n{BY[matrix['level']]}": matrix
            for matrix in found
            if matrix["part"] == "test"
            if matrix["protocol"] == lead
            or matrix["level"] == headline["levels"][matrix["protocol"]]
        }
        if len(tested) > MOST_PANELS:  # Every protocol's headline comes before further levels.
            tested = {
                k: m for k, m in tested.items() if m["level"] == headline["levels"][m["protocol"]]
            } or tested
        last = sorted(tested.items(), key=lambda item: item[1]["protocol"] == lead)
        title, shown = f"Confusion matrices: {task}", dict(last[-MOST_PANELS:])
        _confusions(album, f"confusion_{task}", title, summary, shown, "")
        seen = [matrix for matrix in found if matrix["part"] == "overall"]
        few = len(summary["tasks"][task]["classes"]) <= MOST_SIDE_BY_SIDE
        for overall in seen if few and task == headline["task"] else ():
            protocol, level = overall["protocol"], overall["level"]
            parts = {
                f"{matrix['part']}\n{BY[level]}": matrix
                for matrix in found
                if (matrix["protocol"], matrix["level"]) == (protocol, level)
            }
            split = (
                "split by person" if protocol == SUBJECT else title_of(summary, protocol).lower()
            )
            title = f"Confusion matrices of each part: {split}"
            warning = " Only the test part is unseen; overall includes the training samples."
            warning += " A sample counts once a part, by its mean over the folds." * (
                protocol == SUBJECT
            )
            _confusions(album, f"parts_{protocol}", title, summary, parts, warning)


def _confusions(
    album: Album,
    name: str,
    title: str,
    summary: Summary,
    panels: dict[str, ConfusionMatrix],
    warning: str,
) -> None:
    classes = summary["tasks"][next(iter(panels.values()))["task"]]["classes"]
    if len(classes) > MOST_SIDE_BY_SIDE:
        kept = [lead_protocol(summary), summary["headline"].get("own_protocol")]
        last = {matrix["protocol"]: heading for heading, matrix in panels.items()}
        kept = kept if len(classes) <= MOST_NUMBERED else kept[:1]
        panels = {last[each]: panels[last[each]] for each in last if each in kept}
    width_in = HALF_IN if len(panels) <= 2 and len(classes) <= 3 else FULL_IN
    wraps = len(classes) <= _MOST_WRAPPED
    longest = min(max(map(len, classes)), 29 if wraps else 14)
    slanted = longest * look.LETTER_IN * len(classes) * len(panels) > width_in - 2
    bottom_in = 0.55 + 0.05 * longest * slanted
    height_in = 1.05 + bottom_in + min(0.6 + 0.32 * len(classes), 7)
    with album.picture(name, title, width_in, height_in) as canvas:
        fit = canvas._in_two_lines if wraps else canvas.label
        labels = [fit(each, 14) if len(classes) <= MOST_NAMED else "" for each in classes]
        below = [each.replace("\n", " ") for each in labels] if slanted else labels
        (row,) = canvas.panels(
            1,
            len(panels),
            left_in=look.room_in("\n".join(labels).split("\n")) + 0.25,
            top_in=0.45,
            bottom_in=bottom_in,
            across_in=0.25,
        )
        for axes, (heading, matrix) in zip(row, panels.items(), strict=True):
            counts = np.array(matrix["counts"])
            shades = {SUBJECT: "Blues", summary["headline"].get("own_protocol"): "Greens"}
            shades[_ADAPTED] = "Purples"
            shades |= dict.fromkeys(summary["headline"].get("elsewhere", {}), "RdPu")
            _matrix(axes, counts, shades.get(matrix["protocol"], "Oranges"))
            look.name_rows(axes, labels, shown=axes is row[0])
            slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
            axes.set_xticks(range(len(labels)), below, **slant)
            right = percent(counts.trace() / max(counts.sum(), 1))
            first, _, second = heading.partition("\n")
            axes.set_title(f"{canvas.label(first)}\n{second}, {right}", size=8.5)
        row[0].set_ylabel("true")
        pooled = any(matrix["protocol"] in summary["repeats"] for matrix in panels.values())
        if any(matrix["protocol"] == _ADAPTED for matrix in panels.values()):
            warning += f" {_adaptation_note(summary)}".rstrip()
        canvas.caption = (
            f"Counts for {term(summary['headline']['classifier'])}, shaded by their share of the "
            f"true class.{' Repeated splits are summed.' * pooled}{warning}"
        )


def _matrix(axes: Axes, counts: np.ndarray, colours: str) -> None:
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    edges = np.arange(len(counts) + 1) - 0.5
    mesh = axes.pcolormesh(edges, edges, shares, cmap=colours, vmin=0, vmax=1.15, ec="white", lw=1)
    mesh.set_rasterized(len(counts) > MOST_NUMBERED)
    for (true, said), count in np.ndenumerate(counts) if len(counts) <= MOST_NUMBERED else ():
        colour = "white" if shares[true, said] > 0.68 else INK
        axes.text(said, true, f"{count:,}", ha="center", va="center", color=colour)
    axes.set_xlabel("predicted")
    axes.tick_params(length=0, labelcolor=INK)
    axes.spines[:].set_visible(False)


def draw_roc(album: Album, summary: Summary, networks: Collection[str] = ()) -> None:
    """`networks` names the classifiers that are, or hold, one."""
    headline = summary["headline"]
    census = summary["tasks"][headline["task"]]
    binary = len(census["classes"]) == 2
    curves = [c for c in summary["roc"] if binary or c["classifier"] == headline["classifier"]]
    curves, more = curves[:MOST_CURVES], len(curves) > MOST_CURVES
    names = [term(curve["classifier"]) if binary else curve["class"] for curve in curves]
    lead = lead_protocol(summary)
    title = "ROC on new people" if lead == SUBJECT else "ROC of within-subject models"
    with album.picture("roc", title, HALF_IN, 3.8) as canvas:
        labels, half = [canvas._in_two_lines(name, 15) for name in names], (len(names) + 1) // 2
        breaks = max("".join(column).count("\n") for column in (labels[:half], labels[half:]))
        ((axes,),) = canvas.panels(left_in=0.8, top_in=LEGEND_IN * (0.75 * half + 0.5 * breaks))
        axes.plot([0, 1], [0, 1], ":", color=MUTED, linewidth=0.8)
        entries = []
        for at, (curve, label) in enumerate(zip(curves, labels, strict=True)):
            rates = curve["false_positive_rate"], curve["true_positive_rate"]
            style = ("-", "--", "-.")[at % 3]
            (line,) = axes.plot(*rates, style, color=look.series_colour(at), linewidth=1.6)
            entries.append((line, f"{label}, AUC {curve['auc']:.2f}"))
        canvas.legend(entries, columns=2)
        look.share_axis(axes, "false positive rate")
        axes.set(xlim=(-0.01, 1.01), ylim=(0, 1.02), ylabel="true positive rate")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        target = f"Detecting {curves[0]['class']}" if binary else "Each class against the rest"
        if binary and census["positive"] is None:
            (other,) = set(census["classes"]) - {curves[0]["class"]}
            first, second = canvas.labels([other, curves[0]["class"]], 14)
            axes.set(xlabel=f"{first} called {second}", ylabel=f"{second} called {second}")
            target = "Telling the two classes apart, with neither named as positive"
        areas = ", ".join(f"{c['auc']:.2f} for {n}" for n, c in zip(names, curves, strict=True))
        canvas.caption = (
            f"{target}, over {UNITS[headline['levels'][lead]]}. Area under the curve: {areas}. "
            "The dotted line is chance."
        ) + f" Only the first {MOST_CURVES} curves are drawn." * more
        drawn = {curve["classifier"] for curve in curves}
        canvas.caption += f" {_plain_folds_note(summary, drawn & {*networks})}".rstrip()


def draw_permutations(album: Album, summary: Summary) -> None:
    tests = summary["permutations"]
    if not tests:
        return
    height_in = max(3.8, 1 + 1.3 * len(tests))
    forward = _is_tested_forward(summary)
    title = "Forward permutation test" if forward else "Permutation test"
    with album.picture("permutations", title, HALF_IN, height_in) as canvas:
        column = canvas.panels(len(tests), top_in=0.45, down_in=0.55)[:, 0]
        sentences = [
            _null(canvas, axes, summary, protocol)
            for axes, protocol in zip(column, tests, strict=True)
        ]
        column[-1].set_xlabel("balanced accuracy")
        canvas.legend(
            [
                (Patch(color=look.PUBLISHED), "shuffled labels"),
                (Line2D([], [], color=INK, linewidth=2), "true labels"),
            ]
        )
        count = len(tests.get(lead_protocol(summary), next(iter(tests.values())))["shuffled"])
        how = "The same predictions scored against" if forward else "The model refitted on"
        canvas.caption = (
            f"{how} {counted(count, 'shuffle')} of the labels, so p "
            f"cannot fall below {1 / (count + 1):.3g}. {' '.join(sentences)}"
        )


def _null(canvas: Canvas, axes: Axes, summary: Summary, protocol: str) -> str:
    test, row = summary["permutations"][protocol], headline_row(summary, protocol, "p_value")
    assert row is not None
    counts, edges = np.histogram(test["shuffled"], np.linspace(0, 1, 41))
    axes.stairs(counts, edges, fill=True, color=look.PUBLISHED)
    axes.axvline(test["observed"], color=INK, linewidth=2)
    look.share_axis(axes, "")
    title = title_of(summary, protocol)
    p_value = p_text(row["value"], len(test["shuffled"]))
    axes.set(ylabel="shuffles", title=f"{canvas.label(title, 18)}, {p_value}")
    axes.locator_params(axis="y", nbins=3, integer=True)
    mean = float(np.mean(test["shuffled"]))
    title += f", on the test's own {test['folds']} folds" if "folds" in test else ""
    title += f", on {of_people(test['forward'])}" if "forward" in test else ""
    return f"{title}: {percent(test['observed'])}, against {percent(mean)} when shuffled."
