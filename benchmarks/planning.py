"""Whether simulated studies of the size that `myoproof plan` gives get what it promised."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtri

from benchmarks import Row
from benchmarks.simulated_cohorts import LDA, RECORDINGS, cohort, labels, over_cohorts, study
from myoproof.core.settings import SUBJECT
from myoproof.core.table import ALL
from myoproof.evaluation._sample_size import (
    _Expected,
    _factor,
    _people_for_difference,
    _people_for_width,
)
from myoproof.evaluation.cross_validation import cross_validate
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.predictions import Units
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.targets.class_intervals import estimates
from myoproof.evaluation.training import whole_problem

SEED, STUDIES, WINDOWS = 31, 400, 100
Rng = np.random.Generator


def _scorer(y: np.ndarray, accuracy: float, rng: Rng) -> _Scorer:
    """An LDA under `subject`, on one feature whose best threshold has that accuracy."""
    table = cohort(rng.normal(2 * ndtri(accuracy) * y)[:, None].repeat(RECORDINGS, axis=0), y)
    settings = study("subject")
    splits, task = split_study(table, settings.split), settings.evaluate.task
    problem = whole_problem(table, splits.designs[task], LDA, ALL)
    found = cross_validate(problem, splits.folds[task, SUBJECT])
    return _Scorer.of(found, splits, settings, task, SUBJECT)


def width_of_a_diagnosis(people: int, accuracy: float, rng: Rng) -> float:
    scorer = _scorer(labels((people // 2, people - people // 2)), accuracy, rng)
    _, low, high = scorer.estimates(scorer.units())["accuracy"]
    return (high or 0) - (low or 0)


def width_of_windows(people: int, expected: _Expected, rng: Rng) -> float:
    """Each person's count of right windows is beta-binomial, with the expected SD."""
    mean, spread, _ = expected
    correlation = (WINDOWS * spread**2 / (mean * (1 - mean)) - 1) / (WINDOWS - 1)
    weight = 1 / correlation - 1
    own = rng.beta(mean * weight, (1 - mean) * weight, people)
    is_right = rng.random(people * WINDOWS) < own.repeat(WINDOWS)
    window = np.arange(len(is_right))
    answers = np.eye(2)[(window + ~is_right) % 2]
    units = Units(window, 0 * window, window // WINDOWS, window % 2, answers)
    _, low, high = estimates(units, None, _factor(people, True))["accuracy"]
    return (high or 0) - (low or 0)


def finds_the_difference(people: int, better: float, worse: float, rng: Rng) -> bool:
    y = labels((people // 2, people - people // 2))
    first, second = _scorer(y, better, rng), _scorer(y, worse, rng)
    difference, p = first.target.difference(first.units(), second.units(), first.factor)
    return p <= SIGNIFICANT and difference.value > 0


def _row(name: str, people: int, width: float, widths: list[float]) -> Row:
    low, median, high = 100 * np.quantile(widths, [0.1, 0.5, 0.9])
    return Row(
        f"Planned width, {name}",
        f"{people} people",
        "",
        f"median {median:.1f} points, and 80% from {low:.1f} to {high:.1f}",
        f"within 5% of {100 * width:g}",
        bool(abs(median / width - 100) <= 5),
    )


def measure() -> Iterator[Row]:
    for accuracy, width in ((0.8, 0.2), (0.9, 0.15), (0.7, 0.4)):
        people = _people_for_width(
            _Expected(accuracy, math.sqrt(accuracy * (1 - accuracy))), width, True
        )
        widths = over_cohorts(partial(width_of_a_diagnosis, people, accuracy), STUDIES, SEED)
        yield _row(f"{accuracy:.0%} of people right", people, width, list(widths))
    people = _people_for_width(expected := _Expected(0.85, 0.1), 0.1, True)
    widths = over_cohorts(partial(width_of_windows, people, expected), STUDIES, SEED)
    yield _row("85% of windows right, SD 10", people, 0.1, list(widths))
    better, worse = 0.85, 0.7
    variance = better * (1 - better) + worse * (1 - worse)
    people = _people_for_difference(better - worse, math.sqrt(variance), True)
    power = np.mean(
        over_cohorts(partial(finds_the_difference, people, better, worse), STUDIES, SEED)
    )
    work, found = "Planned comparison, 85% and 70%", f"found in {power:.0%}"
    yield Row(work, f"{people} people", "", found, "80%", bool(power >= 0.8))
