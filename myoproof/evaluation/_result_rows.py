"""The rows of results.csv that one cross-validation, and the checks on it, give."""

from collections.abc import Iterator

import numpy as np

from myoproof.core.settings import Level, Study
from myoproof.core.table import Table
from myoproof.evaluation.intervals import Estimate, permutation_p, wilson
from myoproof.evaluation.predictions import Case
from myoproof.evaluation.result_types import Conclusion, Figure, PermutationTest, _PeoplePoint
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.targets.metric_names import OF_CLASSES


def rows(case: Case, level: Level, found: dict[str, Estimate], n: int) -> list[Figure]:
    return [
        Figure(**case.names(), level=level, metric=metric, **estimate.rounded(), n=n)
        for metric, estimate in found.items()
    ]


def of_everyone(case: Case, scorer: _Scorer) -> Iterator[Figure]:
    shown = scorer.target.metrics.shown
    for level, part in scorer.levels_and_parts():
        found = scorer.estimates(units := scorer.units(level, part))
        named = found if part == "test" else {f"{shown}_{part}": found[shown]}
        yield from rows(case, level, named, units.distinct)


def of_test_set(case: Case, scorer: _Scorer, table: Table, study: Study) -> list[Figure]:
    if (units := scorer.test_set(table, study)) is None:
        return []
    found = scorer.estimates(units)
    named = {f"{name}_set_aside": found[name] for name in scorer.target.restated if name in found}
    return rows(case, scorer.level, named, units.distinct)


def of_joined(case: Case, conclusion: Conclusion | None) -> Iterator[Figure]:
    """With subjects who may be one person counted as one."""
    if conclusion and (joined := conclusion.get("joined")):
        for metric, rounded in joined.get("scores", {}).items():
            level, n = joined["level"], joined["n"]
            yield Figure(**case.names(), level=level, metric=f"{metric}_joined", **rounded, n=n)


def _of_people_curve(case: Case, scorer: _Scorer, curve: list[_PeoplePoint]) -> Iterator[Figure]:
    level, n = scorer.level, scorer.units().distinct
    for point in curve:
        metric = f"{scorer.target.metrics.shown}_people_{point['people']}"
        yield Figure(**case.names(), level=level, metric=metric, **point["result"], n=n)


def of_shuffles(case: Case, scorer: _Scorer, test: PermutationTest, study: Study) -> list[Figure]:
    tested, observed = scorer.target.metrics.tested, test["observed"]
    has_own_score = "folds" in test or "forward" in test
    found = {f"{tested}_unshuffled": Estimate(observed)} if has_own_score else {}
    found |= permutation_test(observed, test["shuffled"], study.evaluate.stop_when_settled, tested)
    return rows(case, scorer.level, found, scorer.units().distinct)


def permutation_test(
    observed: float, shuffled: list[float], in_turns: bool = False, metric: str = OF_CLASSES.tested
) -> dict[str, Estimate]:
    p_value = permutation_p(observed, shuffled, in_turns)
    low, high = np.quantile(shuffled, [0.025, 0.975])
    return {
        "p_value": Estimate(p_value, *wilson(p_value, len(shuffled), len(shuffled))),
        f"{metric}_shuffled": Estimate(float(np.mean(shuffled)), low, high),
    }
