"""The tables of a study of numbers."""

from myoproof.core.quantity import Quantity
from myoproof.display.amounts import _digits, _in_unit, _range
from myoproof.display.held_out import _adaptation_note, _is_tested_forward, held_out, title_of
from myoproof.display.sheet import Line, Number, Sheet
from myoproof.display.terms import UNITS
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.result_types import Result, Summary
from myoproof.report.study_tables import study_sheet

_CASE = ("task", "protocol", "level", "classifier", "features", "channels")
_ERRORS = ["mean absolute error", "95% interval", "constant's error"]


def _number(value: float | None) -> str | Number:
    return "" if value is None else Number(_digits(value))


def _share(value: float | None) -> str | Number:
    return "" if value is None else Number(f"{round(value, 2) + 0:.2f}")


def _ends(low: float | None, high: float | None) -> str:
    """In brackets, as a spreadsheet would take a leading minus sign for a formula."""
    return (interval := _range(low, high)) and f"({interval})"


def _quantity_of(summary: Summary, task: str = "") -> Quantity:
    return Quantity(**summary["tasks"][task or summary["headline"]["task"]]["quantity"])


def _by_case(summary: Summary) -> dict[tuple[str, ...], dict[str, Result]]:
    found: dict[tuple[str, ...], dict[str, Result]] = {}
    for row in summary["results"]:
        found.setdefault(tuple(str(dict(row)[key]) for key in _CASE), {})[row["metric"]] = row
    return found


def _cells(rows: dict[str, Result], whom: str = "") -> list[str | Number]:
    mae, baseline, rmse, r2 = (rows.get(m + whom) for m in ("mae", "baseline_mae", "rmse", "r2"))
    assert mae and baseline and rmse
    return [
        *(_number(mae["value"]), _ends(mae["ci_low"], mae["ci_high"]), _number(baseline["value"])),
        *(_number(rmse["value"]), _share(r2["value"] if r2 else None)),
    ]


def _errors_sheet(summary: Summary) -> Sheet:
    """Every task and protocol, for the headline model. The held-out test set comes first."""
    headline, lines = summary["headline"], []
    leading = [headline["classifier"], headline["features"], headline["channels"]]
    for (task, protocol, level, *model), rows in _by_case(summary).items():
        for whom, title in (("_set_aside", "held-out test set"), ("", "everyone")):
            if model == leading and (mae := rows.get(f"mae{whom}")):
                where = [task, title_of(summary, protocol), title, f"{mae['n']:,} {UNITS[level]}"]
                lines.append(
                    Line([*where, _quantity_of(summary, task).unit or "", *_cells(rows, whom)])
                )
    columns = ["task", "tested on", "people", "counted", "unit", *_ERRORS, "RMSE", "R²"]
    notes = ["The constant is the median of each fold's training data."]
    if adapted := _adaptation_note(summary):
        notes += [adapted, "Its constant is the median of that person's repetitions."]
    return study_sheet(summary, "errors", "Errors of the headline model", columns, lines, *notes)


def _models_sheet(summary: Summary) -> Sheet:
    levels = summary["headline"]["levels"]
    lines = [
        Line([task, title_of(summary, protocol), *model, *_cells(rows)])
        for (task, protocol, level, *model), rows in sorted(_by_case(summary).items())
        if level == levels[protocol] and "mae" in rows
    ]
    columns = ["task", "tested on", "model", "features", "channels", *_ERRORS, "RMSE", "R²"]
    note = "Choosing the best of these after seeing them makes its result optimistic."
    notes = note, _adaptation_note(summary)
    return study_sheet(summary, "models", "Every model, on everyone", columns, lines, *notes)


def _people_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(title_of(summary, protocol), each["person"], Number(str(each["n"]))),
                *(_number(each["mae"]), _number(each["baseline_mae"]), _share(each["r2"])),
            ]
        )
        for protocol, people in summary["numbers"]["by_person"].items()
        for each in people
    ]
    columns = ["tested on", "person", "n", _ERRORS[0], _ERRORS[2], "R²"]
    title = _in_unit("Errors by person", _quantity_of(summary).unit)
    return study_sheet(summary, "by_person", title, columns, lines)


def _differences_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(each["task"], each["first"], each["second"], _number(each["value"])),
                *(_ends(each["ci_low"], each["ci_high"]), Number(f"{each['p_value']:.3g}")),
            ]
        )
        for each in summary["comparisons"]
    ]
    columns = ["task", "first", "second", "difference in error", "95% interval", "p"]
    note = (
        f"The first model's error on {held_out(summary)} less the second's. Below 0 the first is "
        "better. With few people, p is the more cautious of the two, as it only counts how the "
        "people's differences could have been reversed."
    )
    return study_sheet(summary, "comparisons", "Models compared", columns, lines, note)


def _subgroups_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(each["fact"], each["group"], title_of(summary, each["protocol"])),
                *(Number(str(each["people"])), _number(each["accuracy"]["value"])),
                _ends(each["accuracy"]["ci_low"], each["accuracy"]["ci_high"]),
                _number(each["baseline"]),
            ]
        )
        for each in summary["subgroups"]
        if each["people"] > 1
    ]
    columns = ["fact", "group", "tested on", "people", *_ERRORS]
    title = _in_unit("Errors by subgroup", _quantity_of(summary).unit)
    return study_sheet(summary, "subgroups", title, columns, lines)


def _participants_sheet(summary: Summary) -> Sheet:
    table = summary["participants"]
    lines = [Line(["people", "", str(table["people"][0])])]
    lines += [Line([each["fact"], each["measure"], *each["by_class"]]) for each in table["lines"]]
    columns = ["fact", "value", "everyone"]
    return study_sheet(summary, "participants", "Participants", columns, lines, *table["notes"])


def _controls_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(test["fact"], Number(str(test["strata"])), _share(test["observed"])),
                *(_share(test["shuffled"]), Number(f"{test['p_value']:.3g}")),
                "yes" if test["p_value"] <= SIGNIFICANT else "not shown",
            ]
        )
        for test in summary["conclusion"]["held_fixed"]
    ]
    columns = ["fact", "strata", "skill", "skill when shuffled", "p", "survives"]
    how = "scored against" if _is_tested_forward(summary) else "refitted on"
    note = (
        f"For each covariate that goes with the target, the model is {how} targets that are "
        "swapped only among people who are alike in it. Skill is the share of the constant's error "
        "that the model removes."
    )
    return study_sheet(summary, "held_fixed", "Covariates controlled for", columns, lines, note)
