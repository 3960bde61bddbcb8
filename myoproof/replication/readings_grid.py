"""The grid of a paper's readings: what each one sets, and how it departs from the study."""

from itertools import product
from typing import Any, cast

from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Classifier, Readings
from myoproof.core.settings import Study
from myoproof.evaluation._experiments.grid import STEPS, Reading, _apply, _reading, _tree
from myoproof.evaluation.result_types import PlacedReading, PlacedReadings, ScoredReadings
from myoproof.replication.published import Cell, cells, paper_named


def departure(
    study: Study, settings: Readings, choices: dict[str, Any], changes: dict[str, Any]
) -> Reading:
    """The reading of these `choices`, with some further changes."""
    kept = {path: value for path, value in choices.items() if path not in changes}
    return _reading(study, settings, kept | changes)


def side_evidence(study: Study, settings: Readings) -> list[Cell]:
    """The published figures that choose a reading. The paper's headline cannot be one."""
    if (wanted := settings.choose_on) is None:
        return []
    paper = paper_named(study.evaluate.paper) if study.evaluate.paper else None
    if paper is None or wanted.table not in paper.tables:
        known = paper.tables if paper else []
        raise InputError(f"readings, choose_on.table: {unknown('table', wanted.table, known)}")
    if wanted.table == paper.headline["table"] and paper.headline["row"] in wanted.rows:
        raise InputError(
            "readings, choose_on.rows: the paper's headline is the claim under test, so its "
            f"row cannot choose the reading. Leave out {paper.headline['row']}."
        )
    # A reading is run on the headline task, with all its channels and one classifier.
    features = None, study.features.title, *study.features.names, *study.features.sets
    usable = {
        (cell.row, cell.column): cell
        for cell in cells(paper)
        if cell.table == wanted.table
        and cell.protocol in study.split.protocols
        and cell.metric in _metrics(study)
        and cell.case.keys() <= {"features", "classifier"}
        and cell.case.get("classifier", settings.classifier) == settings.classifier
        and cell.case.get("features") in features
    }
    for at, (what, names) in enumerate((("row", wanted.rows), ("column", wanted.columns))):
        for name in names:
            if name not in (known := dict.fromkeys(place[at] for place in usable)):
                raise InputError(f"readings, choose_on.{what}s: {unknown(what, name, known)}")
    return [usable[place] for place in product(wanted.rows, wanted.columns)]


def _metrics(study: Study) -> tuple[str, ...]:
    two_sided = study.split.tasks[study.evaluate.task].positive is not None
    return ("accuracy", "error_rate", *("sensitivity", "specificity", "recall") * two_sided)


def placed(scored: ScoredReadings, study: Study, settings: Readings) -> PlacedReadings:
    """The scores, each with how its reading departs from the study as that is now."""
    readings = [
        PlacedReading(**each, changed=_apply(each["choices"], _tree(study, settings)))
        for each in scored["readings"]
    ]
    return cast(PlacedReadings, {**scored, "readings": readings})


def is_chosen(scored: ScoredReadings, study: Study, settings: Readings, model: Classifier) -> bool:
    """Whether the study, with this model, is the reading that was chosen."""
    chosen = _reading(study, settings, scored["readings"][scored.get("chosen", 0)]["choices"])
    same = all(
        getattr(chosen.study, step) == getattr(study, step) for step in ("preprocess", "dwt")
    )
    features = chosen.study.features.model_copy(
        update={"each_channel": study.features.each_channel}
    )
    fields = set(Classifier.model_fields)
    same_model = model.model_dump(include=fields) == chosen.classifier.model_dump()
    return same and features == study.features and same_model


def common_ground(study: Study, settings: Readings) -> dict[str, Any]:
    """All of the study that can change a reading's score. What the grid sets cannot."""
    tree = _tree(study, settings)
    _apply({path: values[0] for path, values in settings.grid.items()}, tree)
    return {step: tree[step] for step in (*STEPS, "split")} | {
        "readings": settings.model_dump(
            exclude={"chosen_by", "tested_by", "blind", "protocol_assumes"}
        ),
        "order": list(settings.grid),
        "paper": study.evaluate.paper,
        "permutations": study.evaluate.permutations * bool(settings.controls),
        "task": study.evaluate.task,
        "levels": {name: study.headline_level(name) for name in study.headline_protocols},
    }
