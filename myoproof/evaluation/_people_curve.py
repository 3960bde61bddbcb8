"""The learning curve by people: the headline result again, from fewer training people."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from myoproof.core import parallel
from myoproof.core.errors import InputError
from myoproof.core.params import Classifier
from myoproof.core.settings import Study
from myoproof.core.table import Integers
from myoproof.evaluation._forward_splits import _in_line
from myoproof.evaluation._prequential import _answers_if_any
from myoproof.evaluation.cross_validation import assemble
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds, Role, seen
from myoproof.evaluation.predictions import Predictions
from myoproof.evaluation.result_types import _PeoplePoint
from myoproof.evaluation.scoring import _Scorer

_SHARES = (1 / 8, 1 / 4, 1 / 2, 3 / 4)
_DRAWS = 3


def _draws(classifier: Classifier) -> int:
    return 1 if classifier._has_network else _DRAWS


def _training_people(design: Design, folds: Folds) -> list[int]:
    return [len(np.unique(design.person[seen(each)])) for each in folds.roles]


def _sizes(study: Study, design: Design, folds: Folds) -> list[int]:
    """The numbers of people that the study asks for. Every fold trains on more."""
    asked, most = study.evaluate.learning_curve, min(_training_people(design, folds))
    if isinstance(asked, bool):
        return sorted({round(share * most) for share in _SHARES if asked} - {0, most})
    if max(asked) >= most:
        raise InputError(
            f"evaluate.learning_curve asks for {max(asked):,} people, and a fold trains on only "
            f"{most:,}. List smaller numbers, or write true."
        )
    return sorted(set(asked))


def _thinned(design: Design, folds: Folds, size: int, draws: int, seed: int) -> Folds:
    """Each fold `draws` times, with the same tested rows but only `size` of its other people.
    A smaller size keeps some of those whom a larger one keeps."""
    rng, roles = np.random.default_rng([seed, 0, 9]), np.tile(folds.roles, (draws, 1))
    for own in roles:
        rows = seen(own)
        kept = _in_line(design._of_rows(rows), rng)[:size]
        own[rows[~np.isin(design.person[rows], kept)]] = Role.UNUSED
    return Folds(roles, _in_draws(folds.repeat, draws))


def _in_draws(repeat: Integers, draws: int) -> Integers:
    return (repeat + (repeat.max() + 1) * np.arange(draws)[:, None]).ravel()


def _people_curve(
    problem: Problem, scorer: _Scorer, folds: Folds, study: Study
) -> Iterator[_PeoplePoint]:
    """The last point is the result of `scorer` and `folds`. A size that is too small for the
    classifier has no point."""
    design, target, draws = scorer.design, scorer.target, _draws(problem.classifier)
    shown, whole = target.metrics.shown, scorer.predictions
    every_draw = Predictions(
        np.tile(whole.row, draws),
        _in_draws(whole.repeat, draws),
        np.tile(whole.role, draws),
        np.tile(whole.probabilities, (draws, 1)),
    )
    of_all = replace(scorer, predictions=every_draw).units()
    for size in _sizes(study, design, folds):
        fewer = _thinned(design, folds, size, draws, study.split.seed)
        one, title = partial(_answers_if_any, problem), f"Learning from {size:,} people"
        answers = list(parallel.each(one, fewer.roles, title, len(fewer.roles)))
        if all(map(len, answers)):
            units = replace(scorer, predictions=assemble(fewer, answers, False)).units()
            change, p_value = target.difference(of_all, units, scorer.factor)
            yield _PeoplePoint(
                people=size,
                result=scorer.estimates(units)[shown].rounded(),
                change=change.rounded(),
                p_value=round(p_value, 4),
            )
    yield _PeoplePoint(
        people=round(np.mean(_training_people(design, folds))),
        result=scorer.estimates(scorer.units())[shown].rounded(),
        change=None,
        p_value=None,
    )
