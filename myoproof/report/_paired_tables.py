"""Paired differences, as the rows of metrics/comparisons.csv and as a short table for a study."""

from collections.abc import Iterator, Mapping, Sequence

from myoproof.core.settings import _ADAPTED
from myoproof.display.amounts import _digits
from myoproof.display.held_out import _adaptation_note, _adapted_on, _tested_persons_data, title_of
from myoproof.display.sheet import Line, Number, Sheet
from myoproof.display.terms import UNITS, listed
from myoproof.evaluation._experiments.model_pairs import _Pair, _Side
from myoproof.evaluation._experiments.tested_models import _EVERYONE, _R2, _SET_ASIDE
from myoproof.evaluation.design import _level_among
from myoproof.evaluation.headline import _is_of_numbers, _metric_names, lead_protocol
from myoproof.evaluation.result_types import Rounded, Summary

_Summaries = Mapping[str, Summary]


def _comparison_rows(summaries: _Summaries, pairs: Sequence[_Pair]) -> Iterator[dict[str, object]]:
    """First each study's own pairs under its leading protocol, and then all the others."""
    for name, summary in summaries.items():
        lead = lead_protocol(summary)
        uses, wanted = _tested_persons_data(summary, lead), summary["headline"]["levels"][lead]
        for row in summary["comparisons"]:
            yield {
                **row,
                "study": name,
                "data": summary["data"],
                "protocol": lead,
                "metric": _metric_names(summary).shown,
                "level": _level_among(summary["tasks"][row["task"]]["levels"], wanted),
                "people": _EVERYONE,
                "windows": "same",
                "first_uses": uses,
                "second_uses": uses,
            }
    for pair in pairs:
        first, second = pair.first, pair.second
        if not _is_in_its_summary(summaries[first.study], pair):
            yield {
                "study": first.study,
                "task": first.task,
                "first": first.name,
                "second": second.name,
                **pair.difference,
                "p_value": pair.p_value,
                "n": pair.n,
                "data": summaries[first.study]["data"],
                "detectable": pair.detectable,
                "protocol": first.protocol,
                "metric": pair.metric,
                "level": pair.level,
                "people": pair.people,
                "windows": "same" if pair.same_windows else "different",
                "first_uses": _tested_persons_data(summaries[first.study], first.protocol),
                "second_uses": _tested_persons_data(summaries[second.study], second.protocol),
            }


def _is_in_its_summary(summary: Summary, pair: _Pair) -> bool:
    leading = lead_protocol(summary), _metric_names(summary).shown, _EVERYONE
    is_one_study = pair.first.study == pair.second.study
    return is_one_study and (pair.first.protocol, pair.metric, pair.people) == leading


def _paired_sheet(summaries: _Summaries, name: str, pairs: Sequence[_Pair]) -> Sheet:
    """The study's headline against every model that it can be paired with."""
    summary = summaries[name]
    ours = _of_the_headline(summary, pairs)
    in_r2 = {(each.first, each.second): each for each in ours if each.metric == _R2}
    shown = [
        each
        for each in ours
        if each.metric != _R2
        if (each.first, each.second) in in_r2 or not _is_in_its_summary(summary, each)
    ]
    lines = []
    for pair in shown:
        rival, of_numbers = pair.second, _is_of_numbers(summary)
        cells = [title_of(summary, pair.first.protocol), rival.name, *_cells(pair, of_numbers)]
        if of_numbers:
            r2 = in_r2.get((pair.first, rival))
            cells += _cells(r2, True) if r2 else [""] * 3
        uses = _tested_persons_data(summaries[rival.study], rival.protocol, adaptation=False)
        remarks = "other windows" * (not pair.same_windows), uses
        lines.append(Line([*cells, "; ".join(filter(None, remarks))]))
    columns = ["difference", "95% interval", "p"]
    if _is_of_numbers(summary):
        columns = ["difference in error", *columns[1:], "difference in R²", "95% (R²)", "p (R²)"]
    return Sheet(
        f"{name}_paired",
        f"The headline, {summary['headline']['classifier']}, against other models",
        ["tested on", "other model", *columns, "the other model has"],
        lines,
        summary["data"] == "simulated",
        list(filter(None, _notes(summary, shown))),
        grouped=True,
    )


def _adapted_sheet(summary: Summary) -> Sheet:
    """Each model after each number of repetitions, beside a model of those alone."""
    shown, of_numbers, lines = _metric_names(summary).shown, _is_of_numbers(summary), []
    for point in summary.get("adaptation", []):
        cells: list[str | Number] = [point["classifier"], Number(str(point["repetitions"]))]
        for found in (point["adapted"], point["alone"], point["difference"]):
            cells += _with_interval(found, shown, of_numbers) if found else ["", ""]
        lines.append(Line([*cells, "" if point["p_value"] is None else _p(point["p_value"])]))
    columns = ["model", "repetitions", "adapted", "95% (adapted)", "alone", "95% (alone)"]
    columns += ["difference", "95% (difference)", "p"]
    notes, headline = [], summary["headline"]
    if lines:
        measure = "Mean absolute error" if of_numbers else "Accuracy in percent"
        notes = [
            f"{measure}, of everyone, over {UNITS[headline['levels'][_ADAPTED]]} of the task "
            f"{headline['task']}. An adapted model is pretrained on other people, learns so many "
            "labelled repetitions of each tested person, and is tested on "
            f"{_adapted_on(headline['adapted']['column'])}. Alone is a model of those repetitions "
            "only, and the difference is paired by person."
        ]
    name, simulated = f"{summary['study']}_adapted", summary["data"] == "simulated"
    return Sheet(name, "Adapting to a new person", columns, lines, simulated, notes, grouped=True)


def _of_the_headline(summary: Summary, pairs: Sequence[_Pair]) -> list[_Pair]:
    """With the headline first in each. A held-out test set stands for everyone."""
    headline = summary["headline"]

    def is_headline(side: _Side) -> bool:
        ours = summary["study"], headline["task"], headline["classifier"]
        return (side.study, side.task, side.classifier) == ours

    found = [each for each in pairs if is_headline(each.first)]
    found += [_reversed(each) for each in pairs if is_headline(each.second)]
    aside = {(each.first, each.second) for each in found if each.people == _SET_ASIDE}
    kept = (x for x in found if x.people == _SET_ASIDE or (x.first, x.second) not in aside)
    return sorted(kept, key=lambda each: list(headline["levels"]).index(each.first.protocol))


def _reversed(pair: _Pair) -> _Pair:
    found = pair.difference
    low, high = (0 - (found[end] or 0) for end in ("ci_high", "ci_low"))
    difference = Rounded(value=0 - found["value"], ci_low=low, ci_high=high)
    return pair._replace(first=pair.second, second=pair.first, difference=difference)


def _cells(pair: _Pair, of_numbers: bool) -> list[str | Number]:
    return [*_with_interval(pair.difference, pair.metric, of_numbers), _p(pair.p_value)]


def _p(p_value: float) -> Number:
    return Number(f"{p_value:.3g}")


def _with_interval(found: Rounded, metric: str, of_numbers: bool) -> list[str | Number]:
    def text(value: float | None) -> str:
        if metric == _R2:
            return f"{round(value or 0, 3) + 0:.3f}"
        return _digits(value or 0) if of_numbers else f"{round(100 * (value or 0), 1) + 0:.1f}"

    # In brackets, as a spreadsheet would take a leading minus sign for a formula.
    ends = f"({text(found['ci_low'])} to {text(found['ci_high'])})"
    return [Number(text(found["value"])), ends if found["ci_low"] is not None else ""]


def _notes(summary: Summary, shown: Sequence[_Pair]) -> Iterator[str]:
    if _is_of_numbers(summary):
        yield "The headline's result less the other's. A lower error and a higher R² are better."
    else:
        yield "The headline's accuracy less the other's, in points."
    yield "Both had the same people and folds. The p-values are not corrected for their number."
    if aside := [each.second.name for each in shown if each.people == _SET_ASIDE]:
        some = f"Rows with {listed(list(dict.fromkeys(aside)))} are"
        yield f"{'These are' if len(aside) == len(shown) else some} of the held-out test set."
    if not all(each.same_windows for each in shown):
        yield "Where the windows differ, the two are paired by person, each on its own windows."
    if any(each.first.protocol == _ADAPTED for each in shown):
        yield _adaptation_note(summary)
