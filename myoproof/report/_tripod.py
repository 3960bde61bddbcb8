"""Which items of TRIPOD+AI a study's part of the report serves, and which are left to write."""

from collections import Counter
from collections.abc import Sequence

from myoproof.core import paths
from myoproof.display.album import Picture
from myoproof.display.sheet import Line, Sheet
from myoproof.report._tripod_items import _ITEMS, _Item
from myoproof.report.results import Results
from myoproof.report.study_tables import study_sheet

_METHODS = "the methods paragraph"


def _checklist(
    results: Results, name: str, sheets: Sequence[Sheet], pictures: Sequence[Picture]
) -> Sheet:
    """An item points only at what this study's report really has."""
    parts = _parts(results, name)
    parts |= {
        f"table:{each.name.removeprefix(f'{name}_')}": f"the table “{each.title}”"
        for each in sheets
        if each.lines
    }
    parts |= {f"figure:{each.name}": f"the figure “{each.title}”" for each in pictures}
    lines = [_line(item, parts) for item in _ITEMS]
    counts = Counter(line.cells[2] for line in lines)
    note = (
        f"Of the {len(lines)} items, this report provides {counts['provided']}, and part of "
        f"{counts['in part']}. Only you can write the other {counts['to write']}, or say that they "
        "do not apply. The items are shortened here, so fill in the official checklist (Collins "
        "and others, BMJ 2024;385:e078378) for your journal."
    )
    columns = ["item", "topic", "state", "in this report", "you must write"]
    summary = results.studies[name].summary
    return study_sheet(summary, "tripod", "TRIPOD+AI checklist", columns, lines, note)


def _parts(results: Results, name: str) -> dict[str, str]:
    """Beside tables and figures. Of ready-made features, the signal and its steps are unknown."""
    study, parts = results.params.studies[name], {"methods": _METHODS}
    if study.split.elsewhere:
        parts["sites"] = _METHODS
    if not results.of_arrays:
        parts["signal"], parts["audit"] = _METHODS, "the audit"
        parts["cautions"] = "the checks of this study"
        parts["provenance"] = "“What made this report”"
        parts["model"] = f"the file {(paths.MODELS / study.evaluate.model).as_posix()}"
    return parts


def _line(item: _Item, parts: dict[str, str]) -> Line:
    found = "; ".join(dict.fromkeys(parts[each] for each in item.sources.split() if each in parts))
    if not found:
        return Line([item.number, item.topic, "to write", "", item.asks])
    state = "in part" if item.rest else "provided"
    return Line([item.number, item.topic, state, found[0].upper() + found[1:], item.rest])
