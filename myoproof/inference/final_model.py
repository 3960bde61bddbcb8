"""The model that is kept: fitted on everyone, and labelled with how it did on held-out data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from myoproof import __version__
from myoproof.core.params import Model
from myoproof.core.settings import DATASET, SITE, SUBJECT, Study
from myoproof.core.table import ALL, Integers, Table
from myoproof.evaluation import _result_rows
from myoproof.evaluation.calibration import prevalence, temperature_and_biases
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Fitted, Problem, fit
from myoproof.evaluation.folds import seen
from myoproof.evaluation.headline import headline_of
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.result_types import Conclusion, Figures, Result, ScoreElsewhere, data_mark
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.splits import final_roles, make_folds
from myoproof.evaluation.training import whole_problem
from myoproof.evaluation.verdict import Verdict, verdict_of
from myoproof.inference.class_regions import MOST_COLUMNS, ClassRegions
from myoproof.inference.model_card import Card
from myoproof.inference.number_model import _NumberModel
from myoproof.inference.trained_model import TrainedModel
from myoproof.inference.unfamiliar_input import Likeness, fingerprint
from myoproof.models.adjustment import Coding
from myoproof.models.frozen import freeze


def final_model(
    table: Table,
    design: Design,
    held_out: Predictions,
    study: Study,
    model: Model,
    layout: str = "manifest",
    conclusion: Conclusion | None = None,
    elsewhere: Sequence[ScoreElsewhere] = (),
    on_fit: Callable[[Fitted], object] | None = None,
) -> TrainedModel:
    """`on_fit` is shown the fit, which holds more than the saved model keeps."""
    problem = whole_problem(table, design, model, ALL)
    lead = study.split.lead_protocol
    protocol = study.split.protocols[lead]
    roles = final_roles(design, protocol, study.split.seed)
    fitted, rows = fit(problem, roles), seen(roles)
    if on_fit:
        on_fit(fitted)
    folds = len(make_folds(design, protocol, study.split.seed).roles) if lead == SUBJECT else 1
    scorer = _Scorer(held_out, design, protocol, folds, design.level_for(study, lead))
    recordings = scorer.target.pooled(held_out, "recording")
    verdict = _verdict(scorer, table, study, model, conclusion)
    if isinstance(design, NumberDesign) and fitted.constant is not None:
        kind: type[TrainedModel] = _NumberModel
        answers: dict[str, Any] = {"classes": [], "temperature": 1, "quantity": design.quantity}
        answers["constant"] = fitted.constant.tolist()
        answers["scores"] = _at_the_headline(scorer, table, study)
    else:
        kind, (sharpness, biases) = TrainedModel, temperature_and_biases(recordings)
        answers = {
            "classes": [design.classes[at] for at in fitted.estimator.classes_],
            "scores": _by_recording(scorer, table, study, verdict),
            "temperature": sharpness,
            "biases": biases.tolist(),
            "prevalence": prevalence(recordings).tolist(),
        }
    card = Card(
        release=__version__,
        study=study,
        model=model,
        columns=[str(column) for column in table.columns[ALL]],
        people=len(np.unique(design.person)),
        recordings=recordings.distinct,
        verdict=verdict,
        sites=_values(SITE, table, design),
        datasets=_values(DATASET, table, design),
        elsewhere=list(elsewhere),
        tuned=fitted.tuned,
        codings=[Coding.of(table.covariates[name]) for name in model.adjust or ()],
        feature_codings=[
            Coding.of(table.covariates[name])
            for name in dict.fromkeys(study.features.covariates or ())
        ],
        longest_stretch_s=_longest_stretch_s(table, design),
        simulated=table.simulated,
        layouts=[layout],
        **table.layout,
        **answers,
    )
    values = problem.values[rows]
    real = rows[design.recording[rows] == design.origin[rows]]
    # From the table, as the design lacks the windows that have no target.
    whole = np.flatnonzero(np.isin(table.owner, design.recording))
    by_recording = np.split(
        table.values[ALL][whole], np.flatnonzero(np.diff(table.owner[whole])) + 1
    )
    # A lone recording is judged by its stretches.
    parts = design.recording if np.ptp(design.origin) else design._stand_ins
    channels = problem.channels if problem.classifier.takes == "windows" else 0
    return kind(
        card,
        freeze(fitted.estimator),
        fitted.centre,
        fitted.spread,
        np.array([values.min(axis=0), values.max(axis=0)]),
        likeness=Likeness.fit(problem.values[real], parts[real], design.person[real], channels),
        fingerprints=np.unique(np.array(list(map(fingerprint, by_recording)), np.int64)),
        adjustment=fitted.adjustment,
        regions=_regions_of(problem, fitted, real, study),
    )


def _regions_of(
    problem: Problem, fitted: Fitted, rows: Integers, study: Study
) -> ClassRegions | None:
    """From the training `rows`. None for numbers, or if the study does not want them."""
    share = study.evaluate._control.familiar_share
    if problem.numbers or share is None or problem.values.shape[1] > MOST_COLUMNS:
        return None
    inputs = fitted._inputs(problem.values[rows], problem.covariates_of(rows))
    return ClassRegions.fit(inputs, problem.y[rows], share)


def _verdict(
    scorer: _Scorer, table: Table, study: Study, model: Model, conclusion: Conclusion | None
) -> Verdict:
    """From the same rows of results as the study's metrics, so that the two cannot differ."""
    case = Case(
        study.evaluate.task, ALL, study.features.title, model.name, study.split.lead_protocol
    )
    units, data = scorer.units(), data_mark(table.simulated)
    rows = [
        *_result_rows.rows(case, scorer.level, scorer.estimates(units), units.distinct),
        *_result_rows.of_test_set(case, scorer, table, study),
        *_result_rows.of_joined(case, conclusion),
    ]
    results = [Result(study=model.study, **row, data=data) for row in rows]
    headline = headline_of(study, model.name, scorer.design.levels)
    figures = Figures(study=model.study, data=data, headline=headline, results=results)
    if conclusion is None:
        return verdict_of(figures).model_copy(update={"conclusion": "untested"})
    return verdict_of(figures | {"conclusion": conclusion})


def _by_recording(scorer: _Scorer, table: Table, study: Study, verdict: Verdict) -> dict[str, Any]:
    names, found = scorer.target.metrics, scorer.estimates(scorer.units("recording"))
    scores: dict[str, Any] = {name: found[name] for name in names}
    if aside := scorer.test_set(table, study, "recording"):
        scores[f"{names.shown}_set_aside"] = scorer.estimates(aside)[names.shown]
    if joined := verdict.scores.get("joined"):
        scores[f"{names.shown}_joined"] = joined.value, joined.ci_low, joined.ci_high
    return scores


def _at_the_headline(scorer: _Scorer, table: Table, study: Study) -> dict[str, Any]:
    scores = scorer.estimates(scorer.units())
    if aside := scorer.test_set(table, study):
        scores |= {f"{name}_set_aside": each for name, each in scorer.estimates(aside).items()}
    # One person alone has no interval.
    return {n: [e.value if x is None else x for x in e] for n, e in scores.items()}


def _values(column: str, table: Table, design: Design) -> list[str]:
    if (found := table.covariates.get(column)) is None:
        return []
    return sorted({found.texts[at] for at in np.unique(design.recording)} - {""})


def _longest_stretch_s(table: Table, design: Design) -> float | None:
    are_cut = all(table.sources[at].stretch for at in np.unique(design.recording))
    if table.times_s is None or not are_cut:
        return None
    return float(table.times_s[design.rows, 1].max())
