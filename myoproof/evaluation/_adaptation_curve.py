"""The score against the number of a person's repetitions, with and without pretraining."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from myoproof.core.recording import Floats
from myoproof.evaluation import _result_rows
from myoproof.evaluation.predictions import Case, Predictions, Units
from myoproof.evaluation.result_types import Figure, _AdaptedPoint
from myoproof.evaluation.scoring import _Scorer


def _steps(scorer: _Scorer) -> Iterator[tuple[int, Units, Units | None]]:
    """Each number of repetitions from 0, with the answers of the adapted and the lone model."""
    found = scorer.predictions
    assert found.adapted is not None and found.alone is not None

    def units(answers: Floats) -> Units:
        predictions = Predictions(found.row, found.repeat, found.role, answers)
        return replace(scorer, predictions=predictions).units()

    counts = [0, *scorer.protocol.repetitions]
    for count, adapted, alone in zip(counts, found.adapted, found.alone, strict=True):
        yield count, units(adapted), None if np.isnan(alone).any() else units(alone)


def _curve(case: Case, scorer: _Scorer) -> tuple[list[_AdaptedPoint], list[Figure]]:
    """The points for the report, and the same as rows of results.csv."""
    shown, points, rows = scorer.target.metrics.shown, [], []
    for count, adapted, alone in _steps(scorer):
        found = {f"{shown}_adapted_{count}": (after := scorer.estimates(adapted)[shown])}
        point = _AdaptedPoint(
            classifier=case.classifier,
            repetitions=count,
            adapted=after.rounded(),
            alone=None,
            difference=None,
            p_value=None,
            people=len(np.unique(scorer.design.person[scorer.predictions.row])),
            n=adapted.distinct,
        )
        if alone:
            # Models of one person each share no training data, and so need no correction.
            found[f"{shown}_alone_{count}"] = lone = scorer.target.estimates(alone, 1)[shown]
            difference, p_value = scorer.target.difference(adapted, alone, scorer.factor)
            found[f"{shown}_pretraining_{count}"] = difference
            point["alone"], point["difference"] = lone.rounded(), difference.rounded()
            point["p_value"] = round(p_value, 4)
        points.append(point)
        rows += _result_rows.rows(case, scorer.level, found, adapted.distinct)
    return points, rows
