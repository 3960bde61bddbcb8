"""The forward test: whom its models may see, how often it is wrong, and what it costs."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge
from sklearn.metrics import balanced_accuracy_score
from sklearn.neighbors import KNeighborsClassifier

import myoproof
from benchmarks import forward
from benchmarks.simulated_cohorts import LDA, cohort, features, labels, study
from myoproof.core.errors import InputError
from myoproof.core.params import Model
from myoproof.core.table import ALL
from myoproof.evaluation._forward_splits import _forward_folds, _unlinked_rows
from myoproof.evaluation._prequential import _forward_predictions
from myoproof.evaluation._workload import workload
from myoproof.evaluation.assessment import assess
from myoproof.evaluation.folds import Role, seen
from myoproof.evaluation.headline import headline_row, headline_value
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.summary import summarise
from myoproof.evaluation.training import whole_problem

PLAIN = Model(study="s", classifier="lda")
OWN = {"own": {"by": "within"}}


def summary_of(table, model=PLAIN, level="subject", protocols=None, suspected=(), **evaluate):
    settings = study(level, protocols, **{"chance_test": "forward"} | evaluate)
    splits = replace(split_study(table, settings.split), suspected=list(suspected))
    cases, checks, _ = assess(table, splits, {}, settings, model)
    return summarise("s", settings, {"m": model}, splits, cases, checks, table)


def folds_of(table, validation=0):
    settings = study(protocols={"subject": {"by": "people", "validation": validation}})
    design = split_study(table, settings.split).designs["t"]
    return design, _forward_folds(design, settings.split.protocols["subject"], 0)


@pytest.mark.parametrize(("people", "validation"), [(5, 0), (12, 0), (31, 0.2)])
def test_each_model_sees_everyone_before_its_group_and_nobody_else(make_table, people, validation):
    design, folds = folds_of(make_table(people=people, copies=1), validation)
    before = set(design.person[seen(folds.roles[0])])
    assert len(before) == round(people / 3) and set(design.y[seen(folds.roles[0])]) == {0, 1}
    for roles in folds.roles:
        tested = roles == Role.TEST
        assert set(design.person[seen(roles)]) == before
        assert before.isdisjoint(design.person[tested])
        assert (design.recording == design.origin)[tested].all()
        before |= set(design.person[tested])
    assert len(before) == people and len(folds.roles) <= 4


def test_a_groups_labels_and_signals_change_no_answer_that_they_should_not(make_table):
    table = make_table(people=18)
    design, folds = folds_of(table)
    problem = whole_problem(table, design, PLAIN, ALL)
    first, second, *later = folds.roles == Role.TEST
    later = np.any(later, axis=0)
    changed = replace(
        problem,
        y=np.where(second | later, 1 - problem.y, problem.y),
        values=np.where(later[:, None], 1000 * problem.values[::-1], problem.values),
    )
    before, after = (_forward_predictions(each, design, study()) for each in (problem, changed))
    same = (before.probabilities == after.probabilities).all(axis=1)
    assert (same == (first | second)[before.row]).all()


def test_its_score_and_p_are_those_of_plain_fits_and_of_every_labelling(make_table):
    table = make_table(people=15, recordings=1, windows=3, effect=3)
    design, folds = folds_of(table)
    X, said, truth = table.values[ALL], [], []
    for roles in folds.roles:
        lda = LinearDiscriminantAnalysis().fit(X[seen(roles)], design.y[seen(roles)])
        for person in np.unique(design.person[roles == Role.TEST]):
            said.append(lda.predict_proba(X[design.person == person]).mean(axis=0).argmax())
            truth.append(design.y[design.person == person][0])
    score = balanced_accuracy_score(truth, said)
    every = [np.isin(range(10), each) * 1 for each in combinations(range(10), sum(truth))]
    exact = np.mean([balanced_accuracy_score(y, said) >= score - 1e-9 for y in every])
    summary = summary_of(table, permutations=999)
    value = partial(headline_value, summary, "subject")
    assert summary["permutations"]["subject"]["forward"] == 10
    assert value("balanced_accuracy_unshuffled") == pytest.approx(score, abs=1e-4)
    assert value("p_value") == pytest.approx(exact, abs=0.002 + 3 * np.sqrt(exact / 999))


def test_without_an_effect_it_claims_one_in_no_more_than_a_twentieth_of_cohorts():
    case = forward.Case(partial(forward.diagnoses, (10, 10), 0), forward.NEAREST)
    found = [forward.outcome(case, (), np.random.default_rng(seed)) for seed in range(150)]
    assert sum(each["forward"] for each in found) <= binom.ppf(0.95, 150, 0.05)


@pytest.mark.parametrize(
    ("sizes", "value"),
    [
        ((2, 2), "too_few_people"),
        ((5, 5), "too_few_people"),
        ((2, 2, 2), "too_few_people"),
        ((7, 7), "holds"),
    ],
)
def test_only_the_tested_people_count_towards_having_enough(sizes, value):
    """Seven of 5 + 5 are tested, and have 35 labellings. All ten would have 252."""
    y = labels(sizes)
    table = cohort(features(np.random.default_rng(0), *[20 * y] * 8), y)
    assert summary_of(table, LDA)["conclusion"]["value"] == value


def test_a_classifier_that_needs_nearly_everyone_gives_too_few_people_and_no_p():
    y = labels((6, 6))
    X = np.random.default_rng(0).normal(10 * y[:, None], 1, (12, 3))
    result = myoproof.evaluate(KNeighborsClassifier(11), X, y, range(12), chance_test="forward")
    assert (result.conclusion, result.p_value) == ("too_few_people", None)
    assert "<html" in result.to_html()


def test_a_site_that_explains_the_signal_confounds_it_and_one_beside_an_effect_does_not():
    alone = summary_of(forward.confounded("site", np.random.default_rng(0)), LDA)["conclusion"]
    beside = summary_of(forward.with_sites(np.random.default_rng(0)), LDA)["conclusion"]
    assert (alone["value"], alone["confounds"]) == ("confounded", ["site"])
    assert beside["value"] == "holds"
    assert beside["held_fixed"][0]["recordings"] == 3 * (40 - 13)


def test_with_one_pair_joined_the_accuracy_is_that_of_a_full_refit():
    y = labels((12, 12))
    table = cohort(features(np.random.default_rng(3), *[1.1 * y] * 8), y)
    few, full = (
        summary_of(table, LDA, "recording", suspected=[["p000", "p001"]], chance_test=test)
        for test in ("forward", "refit")
    )
    ours, theirs = (headline_row(each, "subject", "accuracy_joined") for each in (few, full))
    assert ours == theirs and 0.5 < ours["value"] < 1


def test_within_subject_models_are_tested_on_each_persons_last_repetition(make_table):
    table = make_table(people=6, recordings=6, effect=2, personal=False)
    splits = split_study(table, study(protocols=OWN).split)
    rows = _unlinked_rows(splits.designs["t"], splits.folds["t", "own"])
    assert rows.tolist() == np.flatnonzero(table.owner % 6 >= 4).tolist()
    summary = summary_of(table, level="recording", protocols=OWN)
    assert summary["permutations"]["own"]["forward"] == 6
    assert headline_value(summary, "own", "p_value") <= 0.05


def test_of_sites_that_train_each_other_only_the_largest_is_tested():
    y = labels((12, 12))
    site = np.tile(["a"] * 6 + ["b"] * 3 + ["c"] * 3, 2)
    table = cohort(features(np.random.default_rng(0), 5 * y), y, {"site": site})
    summary = summary_of(table, protocols={"site": {"by": "group", "column": "site"}})
    assert summary["permutations"]["site"]["forward"] == 12


def test_a_model_that_has_seen_a_persons_only_label_gets_no_test_on_them(make_table):
    plain = make_table(people=12)
    days = [replace(s, covariates={"day": "xy"[at % 2]}) for at, s in enumerate(plain.sources)]
    protocols = {
        "days": {"by": "fixed", "column": "day", "train": "x", "test": "y"},
        "paper": {"by": "kfold", "folds": 3},
    }
    summary = summary_of(replace(plain, sources=days), protocols=protocols, paper_protocol="paper")
    assert list(summary["permutations"]) == ["subject"]


def test_it_stops_when_settled_and_takes_no_notice_of_permutation_folds(make_table):
    table = make_table(people=24, effect=8)
    asked = {"stop_when_settled": True, "permutation_folds": {"subject": 2}, "permutations": 999}
    test = summary_of(table, **asked)["permutations"]["subject"]
    assert (len(test["shuffled"]), test["forward"], "folds" in test) == (99, 16, False)


def test_evaluate_gives_a_regressor_the_forward_test_and_controls_for_age():
    rng = np.random.default_rng(0)
    age = rng.normal(size=30)
    y = 2 * age + rng.normal(size=30)
    run = partial(myoproof.evaluate, Ridge(), y=y, people=range(30), covariates={"age": age})
    run = partial(run, permutations=99, chance_test="forward")
    assert run(X=rng.normal(y[:, None], 0.2, (30, 2))).conclusion == "holds"
    assert run(X=rng.normal(age[:, None], 0.2, (30, 2))).confounds == ["age"]
    with pytest.raises(InputError, match="Leave permutation_folds out"):
        run(X=age[:, None], permutation_folds=3)


@pytest.fixture
def fits(monkeypatch):
    """Each training of a network, which here only notes the classes' means."""
    pytest.importorskip("torch")
    from myoproof.models.network import _NetworkClassifier

    calls = []

    def learn(self, X, y, *_):
        calls.append(len(y))
        self.means = np.array([X[y == at].mean(axis=0) for at in np.unique(y)])

    def probabilities(self, X):
        nearness = 1 / (1e-9 + np.square(X[:, None] - self.means).sum(axis=2))
        return nearness / nearness.sum(axis=1, keepdims=True)

    monkeypatch.setattr(_NetworkClassifier, "_learn", learn)
    monkeypatch.setattr(_NetworkClassifier, "_fine_tuned", lambda s, X, y: calls.append(0) or s)
    monkeypatch.setattr("myoproof.models.catalog.probabilities", probabilities)
    monkeypatch.setattr("myoproof.core.parallel.SAMPLE_S", 1e9)  # A fork's fits would be lost.
    return calls


@pytest.mark.parametrize("people", [6, 30, 40])
def test_a_networks_default_evaluation_takes_at_most_fifty_fits(fits, people):
    rng, y, settings = np.random.default_rng(0), labels([people // 2] * 2), study()
    site = np.where(np.arange(people) % 5 == 0, 1 - y, y)
    covariates = {"site": np.array(["n", "s"])[site], "age": rng.normal(50 + 8 * y, 5).round(1)}
    table = cohort(features(rng, *[10 * y] * 4), y, covariates)
    pairs = [[f"p{at:03}", f"p{at + 1:03}"] for at in range(0, min(8, people // 3), 2)]
    splits = replace(split_study(table, settings.split), suspected=pairs)
    conclusion = assess(table, splits, {}, settings, forward.NETWORK).checks["conclusion"]
    if people > 6:
        assert conclusion["held_fixed"] and conclusion["joined"]["scores"]
    made, planned = len(fits) + 1, workload(table, splits, settings, forward.NETWORK, True)
    assert made <= sum(planned) <= 50  # The one more is the saved model.
    assert made == sum(planned) or people < 40  # The smaller cohorts have fewer groups to join.


def test_training_announces_the_fits_of_adapting(fits, make_table):
    table = make_table(people=4, recordings=6, personal=False)
    adapted = {"adapted": {"by": "adapted", "folds": 2, "repetitions": [1, 2]}}
    settings = study("recording", adapted)
    splits = split_study(table, settings.split)
    assess(table, splits, {}, settings, forward.NETWORK, is_headline=False)
    planned = workload(table, splits, settings, forward.NETWORK, False)
    assert len(fits) + 1 == planned.results == 4 + (2 + 4 * 2 * 2) + 1
