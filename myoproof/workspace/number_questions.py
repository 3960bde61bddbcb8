"""What the first params ask of a cohort whose target is a number."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from myoproof.core.covariates import spelt_alike
from myoproof.core.errors import InputError
from myoproof.core.settings import OWN, SESSION, SITE, SUBJECT
from myoproof.core.words import listed, of_people
from myoproof.datasets.classes import MIN_PEOPLE
from myoproof.workspace.create import _on_one_line
from myoproof.workspace.survey import Cohort

_FOLDS = 3
_FEWEST_WINDOW_LENGTHS = 10
"""Of a person's trace, so that a third of it and the gaps leave enough to learn from."""
_FEWEST_RECORDINGS = 6
_PER = {"window": "each window", "recording": "each recording", "subject": "each person"}


def _fit_numbers(study: Any, cohort: Cohort) -> list[str]:
    """Set the study's task, level and protocols, and say what was chosen."""
    quantity, protocols = cohort.quantity, study["split"]["protocols"]
    assert quantity
    (task,) = study["split"]["tasks"].values()
    task["target"] = cohort.targets[0] if len(cohort.targets) == 1 else list(cohort.targets)
    study["evaluate"]["level"] = quantity.per
    unit = f", in {quantity.unit}" if quantity.unit else ", whose unit is not stated"
    notes = [
        f"The target is {listed(quantity.names)}{unit}, with a value for {_PER[quantity.per]}."
    ]
    notes += _add_own(study, cohort)
    if (people := len({entry.subject for entry in cohort.entries})) >= MIN_PEOPLE:
        return [*notes, *_add_site(protocols, cohort)]
    if OWN not in protocols:
        raise InputError(
            f"With {of_people(people)}, only within-subject models can be tested. That needs a "
            "target that varies within a person, and longer or more recordings."
        )
    del protocols[SUBJECT]
    return [*notes, f"No model is tested on new people, as that takes {MIN_PEOPLE} people."]


def _add_own(study: Any, cohort: Cohort) -> Iterator[str]:
    assert cohort.quantity
    if cohort.quantity.per == "subject":
        return
    subjects = [entry.subject for entry in cohort.entries]
    if cohort.quantity.is_trace:
        totals_s = np.bincount(np.unique(subjects, return_inverse=True)[1], cohort.durations_s)
        least_s = _FEWEST_WINDOW_LENGTHS * study["preprocess"]["windows"]["length_s"]
        is_enough = np.median(totals_s) >= least_s
    else:
        is_enough = np.median(list(Counter(subjects).values())) >= _FEWEST_RECORDINGS
    if not is_enough:
        yield "No within-subject model is tested, as each person has too little to learn from."
        return
    sessions = {(entry.subject, entry.covariates.get(SESSION, "")) for entry in cohort.entries}
    if all(name for _, name in sessions) and len(sessions) >= 2 * len(set(subjects)):
        study["split"]["protocols"][OWN] = _on_one_line({"by": "within", "column": SESSION})
        yield "Each within-subject model is tested on each session in turn."
    else:
        study["split"]["protocols"][OWN] = _on_one_line({"by": "within", "folds": _FOLDS})
        yield "Each within-subject model is tested on each third of that person's data in turn."


def _add_site(protocols: Any, cohort: Cohort) -> Iterator[str]:
    sites = spelt_alike([entry.covariates.get(SITE, "") for entry in cohort.entries])
    visits = {(entry.subject, site) for entry, site in zip(cohort.entries, sites, strict=True)}
    people = Counter(site for _, site in visits)
    is_one_each = len(visits) == len({subject for subject, _ in visits})
    if all(sites) and is_one_each and len(visits) - max(people.values()) >= 2:
        protocols[SITE] = _on_one_line({"by": "group", "column": SITE})
        yield "Each site is also tested by a model of the other sites' people."
