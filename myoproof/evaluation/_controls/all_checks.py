"""A study's conclusion from all its checks: chance, covariates, order, and suspected pairs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from myoproof.core.confound import _MEASURED
from myoproof.core.covariates import Covariate
from myoproof.core.errors import InputError, _WorkerKilled, unknown
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import Table
from myoproof.evaluation._controls.against_chance import conclude
from myoproof.evaluation._controls.recording_order import (
    ORDER,
    Order,
    _against,
    against_order,
    drifts,
    order_of,
)
from myoproof.evaluation._controls.retest import Retest, _ForwardRetest
from myoproof.evaluation._controls.rivals import _TIME, _time_alone
from myoproof.evaluation._controls.same_people import Suspects, suspects
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds, Splits
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.intervals import permutation_p, refit_factor
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.participants import RECORDINGS, _varying, of_cells
from myoproof.evaluation.predictions import Predictions
from myoproof.evaluation.result_types import Conclusion, _Joined, _OrderTest
from myoproof.evaluation.targets.kinds import target_of
from myoproof.evaluation.targets.number_metrics import _beside_hindsight

BEATS_CHANCE = ("holds", "confounded")


def check_exemptions(table: Table, study: Study) -> None:
    known = dict.fromkeys([*table.covariates, *_MEASURED, RECORDINGS, ORDER])
    known |= dict.fromkeys(["label"] * bool(study.split._targets))
    for name in study.evaluate.not_confounds or ():
        if name not in known:
            raise InputError(f"evaluate.not_confounds: {unknown('covariate', name, known)}")


def conclusion_of(
    table: Table,
    splits: Splits,
    study: Study,
    problem: Problem,
    held_out: Callable[[str], Predictions],
    observed: float,
    shuffled: list[float],
    forward: Predictions | None = None,
) -> Conclusion:
    """`held_out` gives the headline's predictions under a protocol. `observed` and `shuffled` are
    the scores of the leading protocol's test against chance. If that was the forward test on new
    people, `forward` holds its predictions."""
    task = study.evaluate.task
    design, folds = splits.designs[task], splits.folds[task, study.split.lead_protocol]
    label = study.split.tasks[task].label
    order = None if problem.numbers else order_of(table, design, label)
    covariates = _varying(table, design, label)
    if order and order.source == "column":
        covariates = [each for each in covariates if each.name != order.name]
    whole = Retest(problem, design, study)
    if forward:
        whole = _ForwardRetest(problem, design, study, forward, held_out(SUBJECT), design.person)
    found = conclude(problem, design, folds, study, covariates, observed, shuffled, whole)
    if found["value"] in BEATS_CHANCE and (pairs := suspects(table, design, splits.suspected)):
        retest = whole.of_people(pairs.person)
        found = _weaker(found, *_with_joined(retest, pairs, covariates, len(shuffled)))
    if order and not {ORDER, order.name} & {*(study.evaluate.not_confounds or ())}:
        _add_order(found, order, splits, study, problem, held_out)
    if problem.numbers:
        _add_rivals(found, problem.numbers, splits, study, held_out)
    return found


def _add_rivals(
    found: Conclusion,
    design: NumberDesign,
    splits: Splits,
    study: Study,
    held_out: Callable[[str], Predictions],
) -> None:
    """On the result's own folds, the model must beat two constants, and the time alone."""
    if found["value"] in BEATS_CHANCE:
        target = target_of(design)
        units = target.pooled(held_out(SUBJECT), design.level_for(study, SUBJECT))
        error, in_hindsight = _beside_hindsight(units)
        if target.score(units) <= target.chance or error >= in_hindsight:
            found["value"], found["confounds"] = "not_shown", []
    if design.quantity.is_trace and ORDER not in (study.evaluate.not_confounds or ()):

        def against_time(folds: Folds, protocol: str) -> _OrderTest | None:
            return _against(_TIME, _time_alone(design, folds), design, held_out(protocol), "window")

        _add_tests(found, splits, study, against_time)


def _with_joined(
    retest: Retest, pairs: Suspects, covariates: list[Covariate], most_shuffles: int
) -> tuple[Conclusion | None, _Joined]:
    """The conclusion with each suspected group as one person. None if too few are left."""
    design, settings, target = retest.design, retest.study.evaluate, target_of(retest.design)
    people = len(np.unique(design.person))
    joined = _Joined(groups=pairs.groups, evidence=pairs.evidence, people=people)
    if np.bincount(of_cells(design.y, design)).min() < 2:
        return None, joined
    try:
        observed, shuffled = retest.scores(min(settings.confound_permutations, most_shuffles))
        units = target.pooled(retest.predictions, retest.level)
    except _WorkerKilled:
        raise
    except InputError:
        return None, joined
    found = target.estimates(units, refit_factor(len(retest.folds.roles)))
    joined["scores"] = {name: found[name].rounded() for name in target.restated if name in found}
    joined["level"], joined["n"] = retest.level, units.distinct
    joined["p_value"] = round(permutation_p(observed, shuffled), 4)
    in_one_turn = settings.model_copy(update={"stop_when_settled": False})
    study = retest.study.model_copy(update={"evaluate": in_one_turn})
    test = covariates, observed, shuffled, replace(retest, study=study)
    return conclude(retest.problem, design, retest.folds, study, *test), joined


def _weaker(as_listed: Conclusion, retested: Conclusion | None, joined: _Joined) -> Conclusion:
    def strength(each: Conclusion) -> tuple[bool, ...]:
        return each["value"] in BEATS_CHANCE, each["value"] == "holds", not each["set_apart"]

    weaker = min(as_listed, retested or as_listed, key=strength)
    if retested is None and weaker["value"] == "holds":
        weaker["value"], weaker["set_apart"] = "too_few_people", {}
    weaker["joined"] = joined
    return weaker


def _add_order(
    found: Conclusion,
    order: Order,
    splits: Splits,
    study: Study,
    problem: Problem,
    held_out: Callable[[str], Predictions],
) -> None:
    """A listing may be sorted by name, so it counts only if the signal drifts along it."""
    design = splits.designs[study.evaluate.task]
    if order.source == "listing" and not drifts(order, problem.values, design):
        found["order_from"] = "unknown"
        return
    found["order_from"] = order.source

    def test(folds: Folds, protocol: str) -> _OrderTest | None:
        level = design.level_for(study, protocol)
        return against_order(order, design, folds, held_out(protocol), level)

    _add_tests(found, splits, study, test)


def _add_tests(
    found: Conclusion,
    splits: Splits,
    study: Study,
    against: Callable[[Folds, str], _OrderTest | None],
) -> None:
    """`against` sets the model beside a rival that knows only the order, under one protocol."""
    found["order"] = {}
    for protocol in [SUBJECT] * (found["value"] in BEATS_CHANCE) + [study.split.own_protocol or ""]:
        folds = splits.folds.get((study.evaluate.task, protocol))
        if folds and (test := against(folds, protocol)):
            found["order"][protocol] = test
    if (test := found["order"].get(SUBJECT)) and test["p_value"] > SIGNIFICANT:
        found["value"], found["set_apart"] = "confounded", {}
        found["confounds"].append(test["name"])
