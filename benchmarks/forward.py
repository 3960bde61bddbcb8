"""How often the forward test is wrong and how often it finds an effect, beside its two rivals:
shuffling against ordinary cross-validated predictions, and refitting for every shuffle."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from benchmarks import Row, regression
from benchmarks.simulated_cohorts import LDA, cohort, features, labels, over_cohorts, study
from myoproof.core.params import Model
from myoproof.core.settings import SUBJECT, Level, Study
from myoproof.core.table import ALL, Table
from myoproof.evaluation._controls.all_checks import conclusion_of
from myoproof.evaluation._prequential import _forward_predictions, _forward_scores
from myoproof.evaluation.cross_validation import cross_validate
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.permutations import labelling_scores, null_scores
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.training import whole_problem

SEED, SHUFFLES = 30, 39
NULL_COHORTS, SLOW_COHORTS, POWER_COHORTS = 400, 200, 100
NEAREST = Model(study="s", classifier="knn", settings={"k": 1})
NETWORK = Model(study="s", classifier="network")
Rng = np.random.Generator


class Case(NamedTuple):
    draw: Callable[[Rng], Table]
    model: Model
    level: Level = "subject"


def diagnoses(sizes: tuple[int, ...], effect: float, rng: Rng) -> Table:
    y = labels(sizes)
    return cohort(features(rng, effect * y), y)


def movements(people: int, effect: float, rng: Rng) -> Table:
    """Everyone makes three movements, each with an offset of its own beside the person's."""
    y, person = np.tile(np.arange(3), people), np.repeat(np.arange(people), 3)
    offsets = features(rng, np.zeros(people))[::3].repeat(9, axis=0)
    return cohort(features(rng, effect * y) + offsets, y, person=person)


def confounded(by: str, rng: Rng) -> Table:
    """20 + 20 people, whose signal shows only a site that matches 32 labels, or only the age."""
    y = labels((20, 20))
    if by == "site":
        site = np.where(np.arange(40) % 5 == 0, 1 - y, y)
        return cohort(features(rng, 4.0 * site), y, {"site": np.array(["north", "south"])[site]})
    age = rng.normal(2 * y)
    return cohort(features(rng, 2 * age), y, {"age": (50 + 8 * age).round(1)})


def with_sites(rng: Rng) -> Table:
    y = labels((20, 20))
    site = np.where(np.arange(40) % 5 == 0, 1 - y, y)
    values = features(rng, 4.0 * site, 4.0 * y)
    return cohort(values, y, {"site": np.array(["north", "south"])[site]})


def scores(people: int, effect: float, by_age: float, rng: Rng) -> Table:
    drawn = [regression.score(effect, by_age, rng) for _ in range(people)]
    return regression.as_table(drawn, "subject")


def traces(rng: Rng) -> Table:
    return regression.as_table([regression.trace("smooth", 0, rng) for _ in range(10)], "window")


def _settings(table: Table, level: Level) -> Study:
    plain = study(level, permutations=SHUFFLES).model_dump()
    if table.targets:
        plain["split"]["tasks"] = {"t": {"target": "y"}}
    return Study.model_validate(plain)


def outcome(case: Case, asked: tuple[str, ...], rng: Rng) -> dict[str, bool]:
    """Whether each test that is `asked` for gives p <= 0.05, and whether the result `holds`."""
    table = case.draw(rng)
    settings = _settings(table, case.level)
    splits = split_study(table, settings.split)
    design = splits.designs["t"]
    problem = whole_problem(table, design, case.model, ALL)
    forward = _forward_predictions(problem, design, settings)
    test = _forward_scores(forward, design, case.level, SEED, SHUFFLES)
    p_values = {"forward": permutation_p(*test)}
    if {"naive", "holds"} & {*asked}:
        result = cross_validate(problem, splits.folds["t", SUBJECT])
    if "naive" in asked:
        naive = _forward_scores(result, design, case.level, SEED, SHUFFLES)
        p_values["naive"] = permutation_p(*naive)
    if "refit" in asked:
        twice = np.array([design.truth] * 2)  # So that it takes the shuffles' quick way.
        true = labelling_scores(problem, design, splits.folds["t", SUBJECT], case.level, twice)[0]
        _, shuffled = null_scores(problem, design, settings, SUBJECT, SHUFFLES)
        p_values["refit"] = permutation_p(true, shuffled)
    found = {name: p <= SIGNIFICANT for name, p in p_values.items()}
    if "holds" in asked:
        whole = conclusion_of(table, splits, settings, problem, lambda _: result, *test, forward)
        found["holds"] = whole["value"] == "holds"
    return found


def _of_people(effect: float, *every: tuple[int, ...]) -> Iterator[tuple[str, Case]]:
    for sizes in every:
        for name, model in (("LDA", LDA), ("1-NN", NEAREST))[: 1 if effect else 2]:
            title = f"{' + '.join(map(str, sizes))} people, {name}"
            yield title, Case(partial(diagnoses, sizes, effect), model)


NO_EFFECT = {
    **dict(_of_people(0, (5, 5), (10, 10), (20, 20), (15, 5))),
    "three movements of 10 people, LDA": Case(partial(movements, 10, 0), LDA, "recording"),
    "three movements of 10 people, 1-NN": Case(partial(movements, 10, 0), NEAREST, "recording"),
    "a score of 20 people, ridge": Case(partial(scores, 20, 0, 0), regression.RIDGE),
    "smooth traces of 10 people, ridge": Case(traces, regression.RIDGE, "window"),
}
ONLY_A_COVARIATE = {
    "the site of 20 + 20 people": Case(partial(confounded, "site"), LDA),
    "the age of 20 + 20 people": Case(partial(confounded, "age"), LDA),
    "the age behind a score of 30 people": Case(partial(scores, 30, 0, 2), regression.RIDGE),
}
AN_EFFECT = {
    **{f"4 SD in {title}": case for title, case in _of_people(4, (6, 6), (10, 10))},
    **{f"2 SD in {title}": case for title, case in _of_people(2, (10, 10), (15, 15))},
    "1 SD between three movements of 10 people": Case(partial(movements, 10, 1), LDA, "recording"),
    "a score of 20 people": Case(partial(scores, 20, 1.5, 0), regression.RIDGE),
}


def _row(title: str, case: Case, asked: tuple[str, ...], count: int, is_null: bool) -> Row:
    outcomes = over_cohorts(partial(outcome, case, asked), count, SEED)
    hits = {name: sum(each[name] for each in outcomes) for name in outcomes[0]}
    ranges = {name: binomtest(n, count).proportion_ci(method="wilson") for name, n in hits.items()}
    rates = {
        name: f"{name}: {hits[name] / count:.1%} ({low:.1%} to {high:.1%})"
        for name, (low, high) in ranges.items()
    }
    judged = "holds" if "holds" in asked else "forward"
    ours, met = rates.pop(judged), not is_null or ranges[judged].low <= SIGNIFICANT
    target = "at most 5%" if is_null else ""
    return Row(title, ours, ", ".join(rates.values()), f"{count} simulated cohorts", target, met)


def measure() -> Iterator[Row]:
    for title, case in NO_EFFECT.items():
        yield _row(f"No effect: {title}", case, ("naive",), NULL_COHORTS, True)
    network = Case(partial(diagnoses, (10, 10), 0), NETWORK)
    yield _row("No effect: 10 + 10 people, network", network, (), SLOW_COHORTS, True)
    for title, case in ONLY_A_COVARIATE.items():
        yield _row(f"Only {title}", case, ("holds",), SLOW_COHORTS, True)
    for title, case in AN_EFFECT.items():
        yield _row(f"An effect: {title}", case, ("refit",), POWER_COHORTS, False)
    both = Case(with_sites, LDA)
    yield _row("An effect: 4 SD in 20 + 20, and the site", both, ("holds",), POWER_COHORTS, False)
