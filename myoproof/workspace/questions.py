"""What a cohort's first params ask: the class to detect, and the protocols that it allows."""

from typing import Any

import numpy as np

from myoproof.core._spelling import as_in
from myoproof.core.covariates import spelt_alike
from myoproof.core.errors import InputError, unknown
from myoproof.core.params import validate
from myoproof.core.settings import OWN, SESSION, SITE, SUBJECT, Protocol, Split, Task
from myoproof.core.store import Source
from myoproof.core.table import Table
from myoproof.core.words import listed, of_people
from myoproof.datasets import classes
from myoproof.evaluation._controls.recording_order import ORDER, in_blocks, order_of
from myoproof.evaluation.design import task_design
from myoproof.evaluation.folds import Role
from myoproof.evaluation.splits import split_study
from myoproof.workspace.create import _on_one_line
from myoproof.workspace.survey import Cohort

REFERENCE_LABELS = {"control", "healthy", "normal"}
HELD_OUT = (SESSION, "repetition", None)
"""What a person's own model is tested on, by preference. None numbers each label's recordings."""
FEWEST_OWN_ROWS = 5
"""The presets' KNN needs as many."""


def label_is_personal(cohort: Cohort) -> bool:
    labelled = {(entry.subject, entry.label) for entry in cohort.entries}
    return len(labelled) == len({subject for subject, _ in labelled})


def fit_questions(study: Any, cohort: Cohort, positive: str | None = None) -> list[str]:
    """Set the study's task, level and protocols, and say what was chosen."""
    notes = _set_positive(study["split"]["tasks"]["label"], cohort, positive)
    study["evaluate"]["level"] = "subject" if label_is_personal(cohort) else "recording"
    protocols, fixed = study["split"]["protocols"], study["evaluate"]["permutation_folds"]
    people = len({entry.subject for entry in cohort.entries})
    by_people = validate(Protocol, protocols[SUBJECT], "the preset")
    if people > by_people.leave_one_out_up_to:
        # Groups of people are drawn by label, so only fixed ones let the shuffles share their work.
        fixed.setdefault(SUBJECT, by_people.folds)
    notes += [] if study["evaluate"].get("paper_protocol") else _add_own(study, cohort)
    notes += _on_order(cohort)
    if people < classes.MIN_PEOPLE:
        if OWN not in protocols:
            raise InputError(
                f"With {of_people(people)}, only within-subject models can be tested. That needs "
                "longer or more recordings of each class, and a preset that is not a paper's."
            )
        del protocols[SUBJECT]
        fixed.pop(SUBJECT, None)
        notes.append(
            f"No model is tested on new people, as that takes {classes.MIN_PEOPLE} people."
        )
        return notes
    return notes + _add_site(study, cohort)


def _set_positive(task: Any, cohort: Cohort, positive: str | None) -> list[str]:
    labels = sorted({entry.label for entry in cohort.entries})
    if positive is not None:
        if len(labels) != 2:
            raise InputError(f"--positive needs two classes, not {listed(labels)}. Leave it out.")
        if (named := as_in(labels, positive)) not in labels:
            raise InputError(f"--positive: {unknown('class', positive, labels)}")
        task["positive"] = named
        return []
    if len(labels) != 2:
        return []
    others = [label for label in labels if label.casefold() not in REFERENCE_LABELS]
    if cohort.thresholds:
        others = sorted({*labels} & {classes.class_of(np.inf, cohort.thresholds)})
    task["positive"] = others[0] if len(others) == 1 else None
    if task["positive"]:
        return [f"The positive class is {others[0]}. --positive names the other."]
    return [
        f"Which class is positive, {labels[0]} or {labels[1]}? Say so with --positive, or as the "
        "task's `positive` in params.yaml. Until then, each is only reported against the other."
    ]


def _on_order(cohort: Cohort) -> list[str]:
    table = _blank_table(cohort, None)
    design = task_design(table, "label", Task(), new_people=False)
    if not (order := order_of(table, design)) or not in_blocks(order, design):
        return []
    if order.source == "listing":
        return [
            "The manifest lists each person's recordings class by class, and does not say in which "
            "order they were made. If they were made so, a model could learn fatigue or drift in "
            f"place of the class. Add a column named {ORDER} to have that tested."
        ]
    return [
        "Warning: within a session, each class was recorded in one block, so a model could learn "
        "fatigue or drift in place of the class. If the blocks always come in the same order, no "
        f"test can tell the two apart, and the result will be confounded by {order.name}. Record "
        "the classes in mixed order if you can."
    ]


def _add_site(study: Any, cohort: Cohort) -> list[str]:
    if len(set(spelt_alike([entry.covariates.get(SITE, "") for entry in cohort.entries]))) < 2:
        return []
    protocols = {SUBJECT: Protocol(by="people"), SITE: Protocol(by="group", column=SITE)}
    try:
        splits = split_study(
            _blank_table(cohort, None), Split(tasks={"any": Task()}, protocols=protocols)
        )
    except InputError as problem:
        return [f"Warning: no test at a new site is added. {str(problem).partition(': ')[2]}"]
    sizes = np.bincount(_blank_table(cohort, study["preprocess"].get("windows")).owner)
    if ((splits.folds["any", SITE].roles == Role.TRAINING) @ sizes).min() < FEWEST_OWN_ROWS:
        return ["Warning: no test at a new site is added, as too little is left to learn from."]
    study["split"]["protocols"][SITE] = _on_one_line({"by": "group", "column": SITE})
    return ["Each site is also tested by a model of the other sites' people."]


def _add_own(study: Any, cohort: Cohort) -> list[str]:
    if label_is_personal(cohort):
        return []
    table = _blank_table(cohort, study["preprocess"].get("windows"))
    for column in HELD_OUT:
        protocol = Protocol(by="within", column=column)
        try:
            splits = split_study(table, Split(tasks={"any": Task()}, protocols={OWN: protocol}))
        except InputError:
            continue
        roles = splits.folds["any", OWN].roles
        if (roles == Role.TRAINING).sum(axis=1).min() >= FEWEST_OWN_ROWS:
            study["split"]["protocols"][OWN] = _on_one_line({"by": "within", "column": column})
            return [
                f"Each within-subject model is tested on each {column or 'repetition'} in turn."
            ]
    return [
        "No within-subject model is tested, as no session or repetition can be held out with "
        "enough left to learn from. That needs two or more recordings of each class from a person."
    ]


def _blank_table(cohort: Cohort, windows: Any) -> Table:
    """The rows that the study will have, with no values in them."""
    sources = [
        Source(e.name, e.subject, e.subject, e.label, e.covariates, stretch=e.stretch)
        for e in cohort.entries
    ]
    counts = np.ones(len(sources), int)
    if windows:
        step_s = windows["length_s"] * (1 - windows.get("overlap", 0))
        counts += ((np.array(cohort.durations_s) - windows["length_s"]) / step_s).astype(int)
    owner = np.repeat(np.arange(len(sources)), np.clip(counts, 1, FEWEST_OWN_ROWS))
    return Table({}, {}, sources, owner, {})
