"""Every cross-validation that a study asks of one model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from myoproof.core import parallel
from myoproof.core.classifier_settings import _NETWORK
from myoproof.core.errors import InputError, _WorkerKilled, unknown
from myoproof.core.params import RAW, Classifier, Model
from myoproof.core.recording import Floats
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import ALL, Integers, Table
from myoproof.evaluation._adaptation import _adapted_predictions
from myoproof.evaluation._forward_splits import _fewer_folds, _unlinked_rows
from myoproof.evaluation._prequential import (
    _among,
    _forward_predictions,
    _forward_scores,
    _tested_part,
    _tests_every_class,
)
from myoproof.evaluation.cross_validation import assemble, in_blocks, predict_folds
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds, Role, Splits
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.importance import importance
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.participants import chosen_covariates
from myoproof.evaluation.permutations import (
    _scores_on_fixed,
    null_scores,
    scores_elsewhere,
    scores_within_people,
)
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.ranking import top_columns
from myoproof.evaluation.result_types import Checks
from myoproof.features._feature_sets import TOP_RANKED as TOP_RANKED
from myoproof.features._feature_sets import _is_among


class View(NamedTuple):
    """A classifier, and the part of the feature table that it is shown."""

    channels: str
    features: str
    name: str
    classifier: Classifier


def whole_problem(table: Table, design: Design, classifier: Classifier, channels: str) -> Problem:
    height = len(table.layout["channels"]) if channels == ALL else 1
    values = table.values[channels][design.rows]
    covariates = None
    if names := classifier.adjust:
        columns = [each.matrix() for each in chosen_covariates(table, names, "adjust")]
        covariates = np.hstack(columns)[design.recording]
    is_raw = all(each.feature == RAW and not each.band for each in table.columns[channels])
    if classifier.classifier == _NETWORK and is_raw:
        classifier = classifier.model_copy(update={"takes": "windows"})
    who = design.person, design.origin
    numbers = design if isinstance(design, NumberDesign) else None
    return Problem(
        classifier, values, design.truth, design._width, height, *who, covariates, numbers
    )


def out_of_fold(
    table: Table, splits: Splits, weights: dict[str, Floats], study: Study, model: Model
) -> dict[Case, Predictions]:
    cases = {
        Case(task, view.channels, view.features, view.name, protocol): view
        for view in _views(table, study, model)
        for task, protocol in splits.folds
    }
    adapted = {}
    for case in [each for each in cases if study.split.protocols[each.protocol].by == "adapted"]:
        own_folds = _folds_of(case, cases.pop(case), table, splits, weights, study, False)
        adapted[case] = _adapted_predictions(
            [(problem, roles) for problem, block in own_folds for roles in block],
            splits.folds[case.task, case.protocol],
            study.split.protocols[case.protocol].repetitions,
        )

    def every_role(case: Case) -> bool:
        return study.split.protocols[case.protocol].validation > 0

    jobs = {
        case: [
            (problem, roles, every_role(case) and not rebalanced, rebalanced)
            for rebalanced in ((False,) if model._has_network else (False, True))
            for problem, roles in _folds_of(case, view, table, splits, weights, study, rebalanced)
        ]
        for case, view in cases.items()
    }
    every = [*chain(*jobs.values())]
    results = iter(list(parallel.each(_predicted, every, "Training", len(every))))
    found = {}
    for case, own in jobs.items():
        folds, again = splits.folds[case.task, case.protocol], sum(job[-1] for job in own)
        plain = assemble(folds, islice(results, len(own) - again), every_role(case))
        found[case] = _with_rebalanced(plain, folds, list(islice(results, again)))
    return found | adapted


def _predicted(job: tuple[Problem, Integers, bool, bool]) -> Floats:
    """NaN where a rebalanced fold, which trains on fewer rows, has too few for the classifier."""
    problem, roles, every_role, rebalanced = job
    try:
        return predict_folds((problem, roles, every_role))
    except InputError:
        if not rebalanced:
            raise
        return np.full((np.sum(roles == Role.TEST), problem.classes), np.nan)


def _with_rebalanced(plain: Predictions, folds: Folds, by_fold: list[Floats]) -> Predictions:
    if not by_fold or np.isnan(again := np.vstack(by_fold)).any():
        return plain
    by_row = np.zeros((folds.roles.shape[1], again.shape[1]), np.float32)
    by_row[np.nonzero(np.asarray(folds.rebalanced) == Role.TEST)[1]] = again
    is_tested = (plain.role == Role.TEST)[:, None]
    return replace(plain, rebalanced=np.where(is_tested, by_row[plain.row], plain.probabilities))


def _views(table: Table, study: Study, model: Model) -> Iterator[View]:
    title = study.features.title
    features = list(dict.fromkeys(column.feature for column in table.columns[ALL]))
    singly = features if study.features.each_feature and len(features) > 1 else []
    whole_only = model.whole_only or model._has_network
    for channels in [ALL] if whole_only else table.columns:
        for name in [title] if whole_only else (title, *study.features.sets, *singly):
            yield View(channels, name, model.name, model)
    if study.relieff and not whole_only and model.takes == "rows":
        yield View(ALL, TOP_RANKED, model.name, model)
    for name, variant in model.variants():
        yield View(ALL, title, name, variant)


def _folds_of(
    case: Case,
    view: View,
    table: Table,
    splits: Splits,
    weights: dict[str, Floats],
    study: Study,
    rebalanced: bool,
) -> Iterator[tuple[Problem, Integers]]:
    folds = splits.folds[case.task, case.protocol]
    if (roles := folds.rebalanced if rebalanced else folds.roles) is None:
        return
    design = splits.design(case.task, case.protocol)
    problem = whole_problem(table, design, view.classifier, view.channels)
    if view.features not in (study.features.title, TOP_RANKED):
        columns = _is_among(view.features, table.columns[view.channels], study.features)
        problem = replace(problem, values=problem.values[:, columns])
    if not (study.relieff and view.features == TOP_RANKED):
        yield from ((problem, block) for block in in_blocks(problem, roles))
        return
    key = f"{case.task}/{case.protocol}" + "/rebalanced" * rebalanced
    for top, own in zip(top_columns(weights[key], study.relieff.keep), roles, strict=True):
        yield replace(problem, values=problem.values[:, top], channels=1), own[None]


def headline_checks(
    table: Table,
    splits: Splits,
    study: Study,
    model: Model,
    observed: Callable[[str], float] | None = None,
) -> Checks:
    """`observed` gives a protocol's score, which `stop_when_settled` needs."""
    headline, design = study.evaluate, splits.designs[study.evaluate.task]
    _check_level(study, design)
    problem = whole_problem(table, design, model, ALL)
    seed, count = study.split.seed, headline.permutations
    shuffled, unshuffled = {}, {}
    for name in study.headline_protocols:
        protocol, level = study.split.protocols[name], design.level_for(study, name)
        folds = splits.folds.get((headline.task, name))
        true = observed(name) if folds and observed and headline.stop_when_settled else None
        if folds and protocol.by == "fixed":
            shuffled[name] = _scores_on_fixed(problem, design, folds, level, seed, count, true)
        elif folds and protocol.by == "within":
            shuffled[name] = scores_within_people(problem, design, folds, level, seed, count, true)
        elif folds and name in study.split.elsewhere:
            both = splits.design(headline.task, name)
            whole = whole_problem(table, both, model, ALL)
            level = both.level_for(study, name)
            shuffled[name] = scores_elsewhere(whole, both, folds, level, seed, count, true)
        elif folds:
            own, shuffled[name] = null_scores(problem, design, study, name, count, true)
            if own is not None:
                unshuffled[name] = own
    leading = splits.folds[headline.task, study.split.lead_protocol]
    carried = importance(problem, leading, table.columns[ALL])
    return Checks(shuffled=shuffled, unshuffled=unshuffled, importance=carried)


def _forward_checks(
    table: Table, splits: Splits, study: Study, model: Model, held_out: Callable[[str], Predictions]
) -> tuple[Checks, Predictions | None]:
    """`headline_checks` in few fits, and the predictions of its forward test on new people.

    `held_out` gives the result's own predictions under a protocol.
    """
    headline, design, seed = study.evaluate, splits.designs[study.evaluate.task], study.split.seed
    _check_level(study, design)
    problem, of_new_people = whole_problem(table, design, model, ALL), None
    checks = Checks(shuffled={}, unshuffled={}, forward={})
    for name in study.headline_protocols:
        checks["shuffled"][name], folds = [], splits.folds.get((headline.task, name))
        is_random = study.split.protocols[name].by in ("holdout", "kfold")
        if is_random or not (folds and headline.permutations):
            continue
        rows = replace(splits.design(headline.task, name), session=folds.session)
        if name == SUBJECT:
            found = of_new_people = _forward_predictions(problem, design, study)
        else:
            found = _among(held_out(name), _unlinked_rows(rows, folds))
        if not _tests_every_class(rows, found):
            continue
        tested = _tested_part(rows, found)
        # A p that cannot be significant would mislead, where no conclusion says why it cannot.
        if name != SUBJECT and 1 / tested.labellings > SIGNIFICANT:
            continue
        settings = seed, headline.permutations, headline.stop_when_settled
        scores = _forward_scores(found, rows, rows.level_for(study, name), *settings)
        checks["unshuffled"][name], checks["shuffled"][name] = scores
        checks["forward"][name] = len(np.unique(tested.person))
    lead, columns = study.split.lead_protocol, table.columns[ALL]
    leading = splits.folds[headline.task, lead]
    fewer = _fewer_folds(design, leading, study.split.protocols[lead], seed)
    try:
        checks["importance"] = importance(problem, fewer, columns)
    except _WorkerKilled:
        raise
    except InputError:  # Half of a small cohort can be too few rows for the classifier.
        checks["importance"] = importance(problem, leading, columns)
    return checks, of_new_people


def _check_level(study: Study, design: Design) -> None:
    if (level := study.evaluate.level) not in design.levels and not study.split._targets:
        raise InputError(f"evaluate.level: {unknown('level', level, design.levels)}")
