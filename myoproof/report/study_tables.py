"""The tables that any study has, whether or not it follows a paper."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypedDict

from myoproof.core.settings import _ADAPTED, Task
from myoproof.core.table import ALL
from myoproof.core.words import counted, of_people
from myoproof.display.album import Picture
from myoproof.display.held_out import _adaptation_note, _plain_folds_note, held_out, title_of
from myoproof.display.sheet import Line, Number, Sheet, in_percent
from myoproof.display.terms import KINDS, UNITS, listed, term
from myoproof.evaluation.headline import headline_row, headline_value, lead_protocol
from myoproof.evaluation.result_types import Census, Result, Summary
from myoproof.replication.readings_tables import protocol_columns
from myoproof.report.figures.people_figures import COLUMNS, in_natural_order, tallied
from myoproof.report.reasons import setting
from myoproof.report.results import StudyResults
from myoproof.report.sentences import interval, right_of

if TYPE_CHECKING:  # The audit's package is slow to import.
    from myoproof.audit.stored_audit import StoredFinding

MOST_MISCLASSIFIED, MOST_STABLE = 40, 3
_OWN_COLUMN = "own model"
"""The released name, in CSV, of a column of within-subject results."""


class _Values(TypedDict):
    """What the picture of the features carries. A row is a class, a recording and its values."""

    columns: list[str]
    rows: list[list[Any]]


def study_sheet(
    summary: Summary, name: str, title: str, columns: list[str], lines: list[Line], *notes: str
) -> Sheet:
    simulated, grouped = (
        summary["data"] == "simulated",
        columns[0] in ("task", "class", "fact", "tested on"),
    )
    name = f"{summary['study']}_{name}"
    return Sheet(name, title, columns, lines, simulated, [*filter(None, notes)], grouped)


def summary_sheet(summary: Summary, tasks: dict[str, Task]) -> Sheet:
    """Every task at every level, for the headline classifier."""
    headline, lines = summary["headline"], []
    lead, own = lead_protocol(summary), headline.get("own_protocol")
    beside = {"paper's protocol": headline["paper_protocol"], _OWN_COLUMN: own}
    beside |= {title_of(summary, name): name for name in headline.get("elsewhere", {})}
    if "adapted" in headline:
        beside[title_of(summary, _ADAPTED).lower()] = _ADAPTED
    others = {title: name for title, name in beside.items() if name and name != lead}
    ranged = [name for name in others.values() if name != headline["paper_protocol"]]
    for task, census in summary["tasks"].items():
        for level in census["levels"]:
            case = {"task": task, "level": level}
            if row := headline_row(summary, lead, "accuracy", **case):
                cells = [task, UNITS[level], right_of(row), in_percent(row["value"]), interval(row)]
                for metric in ("balanced_accuracy", "baseline"):
                    cells.append(in_percent(headline_value(summary, lead, metric, **case)))
                found = [headline_row(summary, e, "accuracy", **case) for e in others.values()]
                cells += [in_percent(each["value"] if each else None) for each in found]
                cells += _intervals(headline_row(summary, e, "accuracy", **case) for e in ranged)
                leads = (task, level) == (headline["task"], headline["levels"][lead])
                lines.append(Line(cells, "headline" * leads))
    columns = ["task", "counting", "right", "accuracy", "95% interval", "balanced", "baseline"]
    described = (_described(name, tasks[name], each) for name, each in summary["tasks"].items())
    title = f"On {held_out(summary)}, with {term(headline['classifier'])}"
    has_test_set = headline_row(summary, lead, "accuracy_set_aside") is not None
    whom = "These results are of everyone, and not of the held-out test set alone." * has_test_set
    columns += [*others, *(f"95% ({title_of(summary, name).lower()})" for name in ranged)]
    notes = ["In percent.", whom, _adaptation_note(summary), *described]
    return study_sheet(summary, "summary", title, columns, lines, *notes)


def _intervals(rows: Iterable[Result | None]) -> list[str | Number]:
    return [interval(row) if row else "" for row in rows]


def _described(name: str, task: Task, census: Census) -> str:
    limits = [
        f"{column} is {' or '.join(values)}"
        for column, values in task.select.items()
        if column != task.label
    ]
    where = f", where {listed(limits)}" if limits else ""
    changed = f", with {counted(len(task.relabel), 'label')} changed" * bool(task.relabel)
    classes, people = listed(census["classes"]), of_people(census["people"])
    return f"The task named {name} has the classes {classes}, in {people}{where}{changed}."


def _at_headline_level(summary: Summary, row: Result) -> bool:
    level = summary["headline"]["levels"][lead_protocol(summary)]
    present = level in summary["tasks"][row["task"]]["levels"]
    return bool(row["level"] == (level if present else "recording"))


def variants_sheet(summary: Summary, networks: Collection[str] = ()) -> Sheet:
    """`networks` names the classifiers that are, or hold, one."""
    cases: dict[tuple[str, ...], dict[str, Result]] = defaultdict(dict)
    for row in summary["results"]:
        leads = (row["protocol"], row["channels"]) == (lead_protocol(summary), ALL)
        if leads and _at_headline_level(summary, row):
            cases[row["task"], row["classifier"], row["features"]][row["metric"]] = row
    lines = [
        Line(
            [
                *(task, term(classifier), term(features)),
                f"{right_of(rows['accuracy'])} {UNITS[rows['accuracy']['level']]}",
                *(in_percent(rows["accuracy"]["value"]), interval(rows["accuracy"])),
                in_percent(rows["balanced_accuracy"]["value"]),
                Number(f"{rows['auc']['value']:.2f}"),
                *_within(summary, rows["accuracy"]),
            ]
        )
        for each in summary["tasks"]
        for (task, classifier, features), rows in cases.items()
        if task == each
    ]
    columns = ["task", "classifier", "features", "right", "accuracy", "95% interval", "balanced"]
    title = f"Every classifier and set of features, on {held_out(summary)}"
    note = "In percent, but for AUC. The best of many rows is optimistic."
    within = ["within-subject", "95% (within-subject)"] * bool(_own_beside(summary))
    notes = note, _plain_folds_note(summary, networks)
    return study_sheet(summary, "classifiers", title, [*columns, "AUC", *within], lines, *notes)


def _own_beside(summary: Summary) -> str | None:
    """The within-subject protocol of a study that leads with new people."""
    own = summary["headline"].get("own_protocol")
    return None if own == lead_protocol(summary) else own


def _within(summary: Summary, like: Result) -> list[str | Number]:
    if (own := _own_beside(summary)) is None:
        return []
    case = {"task": like["task"], "classifier": like["classifier"], "features": like["features"]}
    row = headline_row(summary, own, "accuracy", level=like["level"], **case)
    return [in_percent(row["value"] if row else None), *_intervals([row])]


def comparisons_sheet(summary: Summary) -> Sheet:
    lines = [
        Line(
            [
                *(row["task"], term(row["first"]), term(row["second"])),
                *map(in_percent, (row["value"], row["ci_low"], row["ci_high"])),
                Number(f"{row['p_value']:.3g}"),
                in_percent(row.get("detectable")),
            ]
        )
        for row in summary["comparisons"]
    ]
    columns = ["task", "first", "second", "difference", "95% from", "95% to", "p", "detectable"]
    note = (
        f"Accuracy of the first minus that of the second, in points, both on {held_out(summary)}. "
        "The p-values are not corrected for the number of pairs. Detectable is the true difference "
        "that the comparison would find four times in five, so a smaller one may well be missed."
    )
    return study_sheet(
        summary, "comparisons", "Classifiers compared in pairs", columns, lines, note
    )


def tally_sheets(summary: Summary) -> Iterator[Sheet]:
    """The headline model's accuracy by person and, where there are several, by session."""
    for column in COLUMNS if summary.get("by_person") else ():
        found = tallied(summary, column)
        names = in_natural_order({name for each in found.values() for name in each})
        lines = []
        for name in names if len(names) > 1 else ():
            cells: list[str | Number] = [name]
            for right, n in (each.get(name, (0, 0)) for each in found.values()):
                cells += [f"{right:,} of {n:,}", in_percent(right / n)] if n else ["", ""]
            lines.append(Line(cells))
        own = summary["headline"].get("own_protocol")
        titles = [_OWN_COLUMN if e == own else title_of(summary, e).lower() for e in found]
        columns = [f"{title}{part}" for title in titles for part in (": right", ": accuracy")]
        heading = column if column == "person" else summary["session_column"]
        note = f"Recordings of the task {summary['headline']['task']}, and accuracy in percent."
        title = f"Accuracy by {heading}"
        yield study_sheet(summary, f"by_{column}", title, [heading, *columns], lines, note)


def stability_sheet(study: StudyResults) -> Sheet:
    names, lines = study.agreement["columns"], []
    for task, found in study.agreement["tasks"].items():
        heaviest = sorted(range(len(names)), key=lambda at: -found["weight"][at])[:MOST_STABLE]
        index = "" if found["stability"] is None else Number(f"{found['stability']:.2f}")
        always = Number(str(found["kept_share"].count(1)))
        kept = f"{found['keep']} of {len(names):,}"
        lines.append(Line([task, kept, always, index, "; ".join(names[at] for at in heaviest)]))
    columns = ["task", "columns kept", "in every fold", "stability", "heaviest"]
    note = "Kuncheva's index: 1 if all folds keep the same columns, 0 if they agree as by chance."
    title = "How stable Relief-F's choice is"
    return study_sheet(study.summary, "relieff", title, columns, lines, note)


def misclassified_sheet(summary: Summary, findings: list["StoredFinding"]) -> Sheet:
    flags: dict[str, dict[str, None]] = defaultdict(dict)
    for finding in findings:
        for name in finding["recordings"] if finding["kind"] != "confound" else ():
            flags[name][KINDS[finding["kind"]].lower()] = None
    wrong = summary["misclassified"]
    lines = [
        Line([row["recording"], row["label"], row["predicted"], ", ".join(flags[row["recording"]])])
        for row in wrong[:MOST_MISCLASSIFIED]
    ]
    title = f"Misclassified recordings of {held_out(summary)} ({len(wrong):,})"
    more = f"The first {len(lines)} are listed." * (len(wrong) > len(lines))
    columns = ["recording", "label", "predicted", "audit"]
    task = f"The task is {summary['headline']['task']}."
    return study_sheet(summary, "misclassified", title, columns, lines, task, more)


def readings_sheet(study: StudyResults) -> Sheet:
    """Our variant, and those that differ from it in one setting."""
    near = [reading for reading in study.readings if len(reading["changed"]) <= 1]
    paths = list(near[0]["choices"]) if near else []
    near.sort(key=lambda reading: [paths.index(path) for path in reading["changed"]])
    lines = [
        Line(
            [
                *[setting(path, reading["choices"][path]) for path in reading["changed"]],
                *["none: our variant"] * (not reading["changed"]),
                *map(in_percent, reading["accuracy"].values()),
                *[in_percent(reading.get("training"))] * ("training" in reading),
            ],
            "headline" * (not reading["changed"]),
        )
        for reading in near
    ]
    protocols = protocol_columns(near[0]["accuracy"]) if near else []
    protocols += ["on its training rows"] * any("training" in reading for reading in near)
    ours = [
        f"Our variant has {'; '.join(setting(*choice) for choice in reading['choices'].items())}."
        for reading in near
        if not reading["changed"]
    ]
    features = term(study.summary["headline"]["features"])
    note, title = f"Accuracy in percent. Features: {features}.", "One change at a time"
    return study_sheet(
        study.summary, "readings", title, ["change", *protocols], lines, note, *ours[:1]
    )


def features_sheet(summary: Summary, pictures: list[Picture]) -> Sheet:
    data: _Values = next(
        (p.data for p in pictures if p.name == "values"), _Values(columns=[], rows=[])
    )
    lines = [
        Line([label, recording, *(Number(f"{value:.5g}") for value in values)])
        for label, recording, *values in data["rows"]
    ]
    columns = ["class", "recording", *data["columns"]]
    title = "Features of the first recordings of each class"
    return study_sheet(summary, "features", title, columns, lines)
