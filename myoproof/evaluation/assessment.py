"""All that is asked of one model: its held-out predictions, and the checks on them."""

import math
from typing import NamedTuple

from myoproof.core.errors import InputError
from myoproof.core.params import Model, _tests_forward
from myoproof.core.quantity import _matching_any
from myoproof.core.recording import Floats
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import ALL, Table
from myoproof.evaluation._controls.all_checks import check_exemptions, conclusion_of
from myoproof.evaluation._people_curve import _people_curve
from myoproof.evaluation.folds import Splits
from myoproof.evaluation.headline import headline_of
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.reliability import _FEW_GROUPS, GROUPS, nested_probabilities, reliability
from myoproof.evaluation.result_types import Checks, ScoreElsewhere
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.training import (
    _forward_checks,
    headline_checks,
    out_of_fold,
    whole_problem,
)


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
    predicted_columns = [each.label for each in study.split.tasks.values() if not each.target]
    for label in [*predicted_columns, *_matching_any(study.split._targets, model.adjust or ())]:
        if label in (model.adjust or ()):
            raise InputError(f"adjust: {label} is what a task predicts. Remove it.")
    if is_headline:
        check_exemptions(table, study)
    cases = out_of_fold(table, splits, weights, study, model)
    task, lead = study.evaluate.task, study.split.lead_protocol

    def predicted(protocol: str) -> Predictions:
        return cases[Case(task, ALL, study.features.title, model.name, protocol)]

    def scorer(protocol: str) -> _Scorer:
        return _Scorer.of(predicted(protocol), splits, study, task, protocol)

    def observed(protocol: str) -> float:
        own = scorer(protocol)
        return own.target.score(own.units())

    checks, forward, groups = Checks(), None, GROUPS
    if is_headline and _tests_forward(study, model):
        checks, forward = _forward_checks(table, splits, study, model, predicted)
        groups = _FEW_GROUPS
    elif is_headline:
        checks = headline_checks(table, splits, study, model, observed)
    in_turns, elsewhere = study.evaluate.stop_when_settled, []
    for name, held_out in headline_of(study, model.name).get("elsewhere", {}).items():
        score, null = observed(name), checks.get("shuffled", {}).get(name)
        tested = checks.get("unshuffled", {}).get(name, score)
        aside = scorer(name).test_set(table, study)
        of_aside = scorer(name).target.score(aside) if aside else math.nan
        elsewhere.append(
            ScoreElsewhere(
                **held_out,
                balanced_accuracy=score,
                p_value=permutation_p(tested, null, in_turns) if null else None,
                balanced_set_aside=None if math.isnan(of_aside) else of_aside,
            )
        )
    if not is_headline:
        return Assessment(cases, checks, elsewhere)
    design = splits.designs[task]
    problem = whole_problem(table, design, model, ALL)
    test = checks["unshuffled"].get(lead, observed(lead)), checks["shuffled"][lead]
    checks["conclusion"] = conclusion_of(table, splits, study, problem, predicted, *test, forward)
    protocol = None if problem.numbers else study.split.protocols.get(SUBJECT)
    seed = study.split.seed
    if protocol and (nested := nested_probabilities(problem, design, protocol, seed, groups)):
        checks["reliability"] = reliability(nested, groups)
    if study.evaluate.learning_curve:
        folds = splits.folds[task, SUBJECT]
        checks["people_curve"] = list(_people_curve(problem, scorer(SUBJECT), folds, study))
    return Assessment(cases, checks, elsewhere)
