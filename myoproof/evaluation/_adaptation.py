"""The protocol `adapted`: pretrain on other people, and fine-tune on a person's first rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from myoproof.core import parallel
from myoproof.core.errors import InputError
from myoproof.core.params import Classifier
from myoproof.core.recording import Floats
from myoproof.core.table import Integers
from myoproof.evaluation.cross_validation import assemble
from myoproof.evaluation.fitting import Fitted, Problem, fit
from myoproof.evaluation.folds import Folds, Role, seen
from myoproof.evaluation.predictions import Predictions
from myoproof.models._pretrained_discriminant import _PretrainedDiscriminant
from myoproof.models.linear import Discriminant, PseudoDiscriminant


def _adapted_predictions(
    jobs: list[tuple[Problem, Integers]], folds: Folds, counts: Sequence[int]
) -> Predictions:
    """`jobs` has each fold's problem and roles, and `counts` the numbers of repetitions."""
    assert folds.repetition is not None
    one = partial(_of_fold, folds.repetition, counts)
    adapted, alone = np.concatenate(list(parallel.each(one, jobs, "Adapting", len(jobs))), axis=2)
    return replace(assemble(folds, [adapted[1]], every_role=False), adapted=adapted, alone=alone)


def _of_fold(repetition: Integers, counts: Sequence[int], job: tuple[Problem, Integers]) -> Floats:
    """(adapted and alone, 1 + counts, tested rows, columns of an answer)."""
    problem, roles = job
    assert problem.person is not None
    if problem.classifier.classifier == "ensemble" and not problem.classifier.tune:
        jobs = ((replace(problem, classifier=each), roles) for each in _members(problem.classifier))
        return np.mean([_of_fold(repetition, counts, each) for each in jobs], axis=0)
    pretrained, tested = fit(problem, roles), np.flatnonzero(roles == Role.TEST)
    fine_tuned = _fine_tuning(problem, pretrained, seen(roles))
    found = np.full((2, 1 + len(counts), len(tested), problem.classes), np.nan, np.float32)
    for person in np.unique(problem.person[tested]):
        own = problem.person[tested] == person
        rows = problem.values[tested[own]], problem.covariates_of(tested[own])
        found[0, 0, own] = before = pretrained._answers(*rows)
        for at, count in enumerate(counts, 1):
            learnt = (roles == Role.ADAPTING) & (problem.person == person) & (repetition <= count)
            alone = _alone(problem, pretrained, learnt, needed=fine_tuned is None)
            found[1, at, own] = alone._answers(*rows) if alone else np.nan
            if fine_tuned:
                answers = fine_tuned(np.flatnonzero(learnt), count)._answers(*rows)
            else:
                answers = (before + found[1, at, own]) / 2
            if problem.numbers:  # The baseline, too, may learn from the person's own rows.
                constant = problem.numbers.best_constant(problem.y, np.flatnonzero(learnt))
                answers[:, len(constant) :] = constant
            found[0, at, own] = answers
    return found


def _members(ensemble: Classifier) -> Iterator[Classifier]:
    """As classifiers of their own, so that each adapts in its own way."""
    for at, member in enumerate(ensemble.settings["members"]):
        own = {"classifier": member["classifier"], "settings": member.get("settings") or {}}
        yield ensemble.model_copy(update=own | {"seed": ensemble.seed + at})


def _alone(problem: Problem, pretrained: Fitted, learnt: np.ndarray, needed: bool) -> Fitted | None:
    """A model of the rows in this mask. So few cannot tune, so it has the pretrained settings."""
    settings = problem.classifier.settings | pretrained.tuned
    classifier = problem.classifier.model_copy(update={"settings": settings, "tune": {}})
    try:
        roles = np.where(learnt, Role.TRAINING, Role.UNUSED)
        return fit(replace(problem, classifier=classifier), roles)
    except InputError as error:
        if needed:
            raise InputError(f"adapted, which trains on a person's repetitions: {error}") from None
        return None


def _fine_tuning(
    problem: Problem, pretrained: Fitted, others: Integers
) -> Callable[[Integers, int], Fitted] | None:
    """What gives the model after it has learnt the rows of so many repetitions. None if it has no
    way to train on."""

    def inputs(rows: Integers) -> Floats:
        return pretrained._inputs(problem.values[rows], problem.covariates_of(rows))

    def after(estimator: Any) -> Fitted:
        return replace(pretrained, estimator=estimator)

    start, y = pretrained.estimator, problem.y
    if isinstance(start, Discriminant | PseudoDiscriminant):
        assert problem.person is not None
        prior = _PretrainedDiscriminant().fit(inputs(others), y[others], problem.person[others])
        return lambda rows, count: after(prior.adapted(inputs(rows), y[rows], count))
    if hasattr(start, "adapted"):
        return lambda rows, count: after(start.adapted(inputs(rows), y[rows]))
    return None
