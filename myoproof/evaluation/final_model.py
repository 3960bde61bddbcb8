"""The model that is kept: fitted on everyone, and labelled with how it did on held-out data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from myoproof import __version__
from myoproof.core.params import Model
from myoproof.core.settings import DATASET, SITE, SUBJECT, Study
from myoproof.core.table import ALL, Table
from myoproof.evaluation.breakdown import set_aside_people
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import fit
from myoproof.evaluation.headline import _own_confounds
from myoproof.evaluation.intervals import Estimate, estimates, for_own_models, refit_factor
from myoproof.evaluation.predictions import Predictions, Units, pool
from myoproof.evaluation.reliability import prevalence, temperature_and_biases
from myoproof.evaluation.result_types import Conclusion
from myoproof.evaluation.splits import final_roles, make_folds, seen
from myoproof.evaluation.training import whole_problem
from myoproof.models.adjustment import Coding
from myoproof.models.frozen import freeze
from myoproof.models.likeness import Likeness, fingerprint
from myoproof.models.trained import Card, ScoreElsewhere, TrainedModel, tempered


def final_model(
    table: Table,
    design: Design,
    held_out: Predictions,
    study: Study,
    model: Model,
    layout: str = "manifest",
    conclusion: Conclusion | None = None,
    elsewhere: Sequence[ScoreElsewhere] = (),
) -> TrainedModel:
    problem = whole_problem(table, design, model, ALL)
    lead = study.split.lead_protocol
    protocol = study.split.protocols[lead]
    roles = final_roles(design, protocol, study.split.seed)
    fitted, rows = fit(problem, roles), seen(roles)
    recordings = pool(held_out, design, "recording")
    sharpness, biases = temperature_and_biases(recordings)
    card = Card(
        release=__version__,
        study=study,
        model=model,
        classes=[design.classes[at] for at in fitted.estimator.classes_],
        columns=[str(column) for column in table.columns[ALL]],
        people=len(np.unique(design.person)),
        recordings=recordings.distinct,
        scores=_scores(table, design, recordings, study, conclusion),
        temperature=sharpness,
        biases=biases.tolist(),
        prevalence=prevalence(recordings).tolist(),
        conclusion=conclusion["value"] if conclusion else "untested",
        confounds=conclusion["confounds"] if conclusion else [],
        set_apart=conclusion["set_apart"] if conclusion else {},
        own_confounds=_own_confounds(conclusion) if conclusion else [],
        sites=_values(SITE, table, design),
        datasets=_values(DATASET, table, design),
        elsewhere=list(elsewhere),
        tuned=fitted.tuned,
        codings=[Coding.of(table.covariates[name]) for name in model.adjust or ()],
        simulated=table.simulated,
        layouts=[layout],
        **table.layout,
    )
    values = problem.values[rows]
    real = rows[design.recording[rows] == design.origin[rows]]
    by_recording = np.split(problem.values, np.flatnonzero(np.diff(design.recording)) + 1)
    return TrainedModel(
        card,
        freeze(fitted.estimator),
        fitted.centre,
        fitted.spread,
        np.array([values.min(axis=0), values.max(axis=0)]),
        likeness=Likeness.fit(problem.values[real], design.recording[real], design.person[real]),
        fingerprints=np.unique(np.array(list(map(fingerprint, by_recording)), np.int64)),
        adjustment=fitted.adjustment,
    )


def _scores(
    table: Table, design: Design, recordings: Units, study: Study, conclusion: Conclusion | None
) -> dict[str, Any]:
    def estimated(units: Units) -> dict[str, Estimate]:
        if study.split.lead_protocol != SUBJECT:
            return estimates(for_own_models(units, design, "recording"), None)
        folds = make_folds(design, study.split.protocols[SUBJECT], study.split.seed)
        return estimates(units, None, refit_factor(len(folds.roles)))

    found = estimated(recordings)
    scores: dict[str, Any] = {n: found[n] for n in ("accuracy", "balanced_accuracy", "baseline")}
    if study.evaluate.set_aside:
        is_aside = np.isin(recordings.person, set_aside_people(table, study.evaluate.set_aside))
        if is_aside.any():
            scores["accuracy_set_aside"] = estimated(recordings.among(is_aside))["accuracy"]
    if conclusion and "joined" in conclusion and "scores" in conclusion["joined"]:
        scores["accuracy_joined"] = tuple(conclusion["joined"]["scores"]["accuracy"].values())
    return scores


def _values(column: str, table: Table, design: Design) -> list[str]:
    if (found := table.covariates.get(column)) is None:
        return []
    return sorted({found.texts[at] for at in np.unique(design.recording)} - {""})


def temperature(held_out: Units) -> float:
    """The one number that best calibrates the probabilities given to unseen people, as models
    before format 4 have it. `temperature_and_biases` also undoes class weights.

    The targets are softened as Platt's are, so that a few right answers do not claim certainty.
    """
    count, classes = held_out.probabilities.shape
    targets = (np.eye(classes)[held_out.truth] * count + 1) / (count + classes)

    def loss(log_temperature: float) -> float:
        calibrated = tempered(held_out.probabilities, np.exp(log_temperature))
        return -float((targets * np.log(calibrated)).sum())

    return float(np.exp(minimize_scalar(loss, bounds=(-3, 5), method="bounded").x))
