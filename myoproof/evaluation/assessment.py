"""All that is asked of one model: its held-out predictions, and the checks on them."""

from typing import NamedTuple

import numpy as np

from myoproof.core.errors import InputError
from myoproof.core.params import Model
from myoproof.core.recording import Floats
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import ALL, Table
from myoproof.evaluation._verdict import check_exemptions, verdict_of
from myoproof.evaluation.breakdown import set_aside_people
from myoproof.evaluation.headline import headline_of
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.metrics import score
from myoproof.evaluation.predictions import Case, Predictions, Units, pool
from myoproof.evaluation.reliability import nested_probabilities, reliability
from myoproof.evaluation.result_types import Checks
from myoproof.evaluation.splits import Splits
from myoproof.evaluation.training import headline_checks, out_of_fold, whole_problem
from myoproof.models.trained import ScoreElsewhere


class Assessment(NamedTuple):
    cases: dict[Case, Predictions]
    checks: Checks
    elsewhere: list[ScoreElsewhere]


def assess(
    table: Table,
    splits: Splits,
    weights: dict[str, Floats],
    study: Study,
    model: Model,
    is_headline: bool = True,
) -> Assessment:
    """Only the headline model gets shuffles, a conclusion and a check of its probabilities."""
    for label in (each.label for each in study.split.tasks.values()):
        if label in (model.adjust or ()):
            raise InputError(f"adjust: {label} is what a task predicts. Remove it.")
    if is_headline:
        check_exemptions(table, study)
    cases = out_of_fold(table, splits, weights, study, model)
    task, lead = study.evaluate.task, study.split.lead_protocol

    def predicted(protocol: str) -> Predictions:
        return cases[Case(task, ALL, study.features.title, model.name, protocol)]

    def pooled(protocol: str) -> Units:
        rows = splits.design(task, protocol)
        return pool(predicted(protocol), rows, rows.level_for(study, protocol))

    def observed(protocol: str) -> float:
        return score(pooled(protocol), "balanced_accuracy")

    checks = headline_checks(table, splits, study, model, observed) if is_headline else Checks()
    in_turns, elsewhere = study.evaluate.stop_when_settled, []
    for name, held_out in headline_of(study, model.name).get("elsewhere", {}).items():
        balanced, null = observed(name), checks.get("shuffled", {}).get(name)
        p_value = permutation_p(balanced, null, in_turns) if null else None
        aside = _on_test_set(pooled(name), table, study)
        elsewhere.append(
            ScoreElsewhere(
                **held_out, balanced_accuracy=balanced, p_value=p_value, balanced_set_aside=aside
            )
        )
    if not is_headline:
        return Assessment(cases, checks, elsewhere)
    design = splits.designs[task]
    problem = whole_problem(table, design, model, ALL)
    test = checks["unshuffled"].get(lead, observed(lead)), checks["shuffled"][lead]
    checks["conclusion"] = verdict_of(table, splits, study, problem, predicted, *test)
    protocol = study.split.protocols.get(SUBJECT)
    if protocol and (nested := nested_probabilities(problem, design, protocol, study.split.seed)):
        checks["reliability"] = reliability(nested)
    return Assessment(cases, checks, elsewhere)


def _on_test_set(units: Units, table: Table, study: Study) -> float | None:
    """The balanced accuracy of the people who were set aside, if every class has some."""
    if not study.evaluate.set_aside:
        return None
    own = units.among(np.isin(units.person, set_aside_people(table, study.evaluate.set_aside)))
    is_whole = len(np.unique(own.truth)) == units.probabilities.shape[1]
    return score(own, "balanced_accuracy") if is_whole else None
