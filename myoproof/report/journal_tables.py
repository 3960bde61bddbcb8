"""The tables that a journal asks for: participants, confounds, each class, and subgroups."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from myoproof.display.held_out import _is_tested_forward, title_of
from myoproof.display.participant_words import area_text
from myoproof.display.sheet import Line, Number, Sheet, in_percent
from myoproof.display.terms import UNITS, listed, percent
from myoproof.evaluation.headline import SIGNIFICANT, lead_protocol
from myoproof.evaluation.result_types import Conclusion, Rounded, Subgroup, Summary
from myoproof.report.sentences import interval
from myoproof.report.study_tables import study_sheet


def participants_sheet(summary: Summary) -> Sheet:
    table = summary["participants"]
    several = len(table["classes"]) > 2
    lines = [Line(["people", "", *map(str, table["people"]), "", *[""] * several])]
    for line in table["lines"]:
        area = Number(area_text(line["auc"])) if line["auc"] is not None else ""
        cells = [line["fact"], line["measure"], *line["by_class"], area]
        lines.append(Line([*cells, *[line["marks"]] * several]))
    note = (
        "Each covariate that differs between people. Where a person's recordings differ in it, "
        "that person counts by their mean, or by their share of recordings. The AUC says how well "
        "that line alone tells one class from the rest: 0.5 is not at all, and 1 is perfectly."
    )
    if not table["lines"]:
        note = "There is no covariate to show. Each further column of a manifest would be here."
    columns = ["fact", "value", *_as_columns(summary), "AUC alone", *["for class"] * several]
    return study_sheet(
        summary, "participants", "Participants", columns, lines, note, *table["notes"]
    )


def held_fixed_sheet(summary: Summary, conclusion: Conclusion) -> Sheet:
    lines = [
        Line(
            [
                *(test["fact"], Number(str(test["strata"])), in_percent(test["shuffled"])),
                *(Number(f"{test['p_value']:.3g}"), Number(str(test["shuffles"]))),
                "yes" if test["p_value"] <= SIGNIFICANT else "not shown",
                listed(test["apart"]) if test["apart"] else "",
                in_percent(test.get("observed")),
                Number(str(test.get("recordings", ""))),
            ]
        )
        for test in conclusion["held_fixed"]
    ]
    alone = conclusion["covariates_alone"]
    how = "scored against" if _is_tested_forward(summary) else "refitted on"
    notes = (
        f"For each covariate that goes with the label, the model is {how} labels that are "
        "shuffled only among people who are alike in it. Where a person's recordings differ in it, "
        "or in their number, the test keeps only some of them. Balanced accuracy is in percent.",
        f"A model of all the covariates and no signal scores {percent(alone)}."
        if alone is not None
        else "",
    )
    columns = ["fact", "strata", "shuffled", "p", "shuffles", "survives", "classes set apart"]
    columns += ["true labels", "recordings"]
    return study_sheet(
        summary, "held_fixed", "With covariates controlled for", columns, lines, *notes
    )


def classes_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(title_of(summary, each["protocol"]), each["label"], Number(str(each["n"]))),
                *_with_interval(each["sensitivity"]),
                *_with_interval(each["specificity"]),
            ]
        )
        for each in summary["by_class"]
    ]
    level = summary["headline"]["levels"][lead_protocol(summary)]
    columns = ["tested on", "class", UNITS[level], "sensitivity", "95% (sensitivity)"]
    columns += ["specificity", "95% (specificity)"]
    note = "In percent, for each class against all the others."
    return study_sheet(summary, "classes", "Sensitivity and specificity", columns, lines, note)


def subgroup_sheets(summary: Summary) -> Iterator[Sheet]:
    for protocol in dict.fromkeys(each["protocol"] for each in summary["subgroups"]):
        lines = [
            Line(
                [
                    *(each["fact"], each["group"], Number(str(each["people"]))),
                    f"{sum(right for right, _ in each['right']):,} of {each['n']:,} "
                    + UNITS[each["level"]],
                    *_with_interval(each["accuracy"]),
                    *(f"{right:,} of {n:,}" if n else "" for right, n in each["right"]),
                ]
            )
            for each in _telling(summary, protocol)
        ]
        columns = ["fact", "subgroup", "people", "right", "accuracy", "95% interval"]
        note = (
            "Accuracy in percent, and then how many of each class were correct. A number is cut at "
            "its median, and a subgroup of one person is left out. Subgroups also differ in their "
            "classes, and by luck."
        )
        title = f"By subgroup: {title_of(summary, protocol)}"
        name = "subgroups" if protocol == lead_protocol(summary) else f"subgroups_{protocol}"
        sheet = study_sheet(summary, name, title, [*columns, *_as_columns(summary)], lines, note)
        yield replace(sheet, written_empty=True)


def _telling(summary: Summary, protocol: str) -> list[Subgroup]:
    """Without the subgroups of one person, and without any that this leaves alone."""
    fewest = min(summary["tasks"][summary["headline"]["task"]]["people"], 2)
    kept = [e for e in summary["subgroups"] if e["protocol"] == protocol and e["people"] >= fewest]
    sizes = Counter(each["fact"] for each in kept)
    return [each for each in kept if sizes[each["fact"]] > 1]


def _as_columns(summary: Summary) -> list[str]:
    """A class could be named as another column is."""
    return [f"class {name}" for name in summary["participants"]["classes"]]


def _with_interval(result: Rounded) -> list[str | Number]:
    return [in_percent(result["value"]), interval(result)]
