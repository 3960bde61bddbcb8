"""The forward test: a test against chance that refits for no shuffle.

To shuffle labels against cross-validated predictions is not valid. Each person's label has trained
the others' models, so their errors go together, and the true score varies more than the shuffles
do. Here no prediction has seen the label of its own group of people or of a later one, as in
prequential assessment (Dawid, Journal of the Royal Statistical Society A, 1984). Without an effect,
each group is then a fresh guess. The test is not exact, since a later model has learnt from an
earlier group, so benchmarks/forward.py measures its error rate.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from myoproof.core import parallel
from myoproof.core.errors import InputError
from myoproof.core.recording import Floats
from myoproof.core.settings import SUBJECT, Level, Study
from myoproof.core.table import Integers
from myoproof.evaluation._forward_splits import _forward_folds
from myoproof.evaluation._sequential import in_turns
from myoproof.evaluation.cross_validation import assemble
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem, predict_fold
from myoproof.evaluation.folds import Folds, Role
from myoproof.evaluation.permutations import _without_refits
from myoproof.evaluation.predictions import Predictions
from myoproof.evaluation.targets.kinds import held_out_score, target_of


def _forward_predictions(problem: Problem, design: Design, study: Study) -> Predictions:
    """Of new people. A group is not tested if those before it are too few for the classifier."""
    folds = _forward_folds(design, study.split.protocols[SUBJECT], study.split.seed)
    one = partial(_answers_if_any, problem)
    found = list(parallel.each(one, folds.roles, "Forward test", len(folds.roles)))
    fitted = [at for at, answers in enumerate(found) if len(answers)]
    kept = Folds(folds.roles[fitted], folds.repeat[fitted])
    return assemble(kept, [np.empty((0, problem.classes)), *found], every_role=False)


def _answers_if_any(problem: Problem, roles: Integers) -> Floats:
    try:
        return predict_fold((problem, roles, False))
    except InputError:
        return np.empty((0, problem.classes))


def _among(predictions: Predictions, rows: Integers) -> Predictions:
    """Those that test one of these rows."""
    kept = (predictions.role == Role.TEST) & np.isin(predictions.row, rows)
    arrays = predictions.row, predictions.repeat, predictions.role, predictions.probabilities
    return Predictions(*(each[kept] for each in arrays))


def _renumbered(predictions: Predictions, rows: Integers) -> Predictions:
    """`_among` the sorted `rows`, for a design of those alone."""
    kept = _among(predictions, rows)
    return replace(kept, row=np.searchsorted(rows, kept.row))


def _tested_part(design: Design, predictions: Predictions) -> Design:
    """The rows that have a prediction, in their sessions and strata."""
    rows = np.unique(predictions.row)
    session, stratum = (None if x is None else x[rows] for x in (design.session, design.stratum))
    return replace(design._of_rows(rows), session=session, stratum=stratum)


def _tests_every_class(design: Design, predictions: Predictions) -> bool:
    """Without that there is no balanced accuracy. A design of numbers has one class."""
    return len(np.unique(design.y[predictions.row])) == len(design.classes)


def _forward_scores(
    predictions: Predictions,
    design: Design,
    level: Level,
    seed: int,
    count: int,
    may_stop: bool = False,
) -> tuple[float, list[float]]:
    """The score of the true labels, and of `count` shuffles of the tested rows' labels alone."""
    if not _tests_every_class(design, predictions):
        return target_of(design).chance, []
    tested, own = _tested_part(design, predictions), np.unique(predictions.row)
    found = _renumbered(predictions, own)
    observed, scores = (
        held_out_score(found, tested, level),
        _without_refits(found, tested, level, seed),
    )
    return observed, in_turns(scores, count, observed if may_stop else None)
