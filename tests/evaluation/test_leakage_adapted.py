"""The protocol `adapted`: what a model may learn of a tested person, and what it gains by that."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoproof.core.errors import InputError
from myoproof.core.params import Model, validate
from myoproof.core.settings import Split, Study
from myoproof.evaluation.folds import Role, load_splits, save_splits, seen
from myoproof.evaluation.predictions import load_predictions, save_predictions
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.summary import summarise
from myoproof.evaluation.training import out_of_fold
from myoproof.notebook.array_table import _number_table, as_table

PEOPLE, REPETITIONS, CLASSES, WINDOWS = 6, 4, 3, 8
PERSON, REPETITION, LABEL, _ = np.indices((PEOPLE, REPETITIONS, CLASSES, WINDOWS)).reshape(4, -1)
RECORDING = np.arange(len(PERSON)) // WINDOWS
NETWORK = {"width": 4, "epochs": 1, "min_steps": 5, "adapt_steps": 3, "noise": 0.1}
MODELS = {
    "lda": {"shrinkage": "auto"},
    "network": NETWORK,
    "logistic": {},
    "ensemble": {"members": [{"classifier": "pseudo_lda"}, {"classifier": "knn"}]},
}


def features(personal=3.0):
    """Each class has a pattern that all share, and one of each person's own."""
    rng = np.random.default_rng(0)
    shared, own = rng.normal(0, 1.5, (CLASSES, 5)), rng.normal(0, personal, (PEOPLE, CLASSES, 5))
    return shared[LABEL] + own[PERSON, LABEL] + rng.standard_normal((len(PERSON), 5))


def study_of(task=None, **adapted):
    protocols = {"subject": {"by": "people"}, "adapted": {"by": "adapted", "folds": 3, **adapted}}
    steps = {"preprocess": {}, "dwt": None, "features": {"names": "mav"}, "relieff": None}
    split = {"tasks": {"label": task or {}}, "protocols": protocols}
    headline = {"model": "m", "task": "label", "level": "window"}
    return validate(Study, {"dataset": "d", **steps, "split": split, "evaluate": headline}, "test")


def table_of(X, rows=slice(None)):
    sessions = {"session": np.where(REPETITION < 2, "tuesday", "friday")[rows]}
    return as_table(X[rows], LABEL[rows], PERSON[rows], sessions, RECORDING[rows], True)


def predicted(table, study, classifier="lda", **settings):
    splits = split_study(table, study.split)
    model = Model(study="s", classifier=classifier, settings=MODELS.get(classifier, {}) | settings)
    only = replace(splits, folds={("label", "adapted"): splits.folds["label", "adapted"]})
    (found,) = out_of_fold(table, only, {}, study, model).values()
    return found


@pytest.mark.parametrize("column", [None, "session"])
def test_a_fold_pretrains_on_others_adapts_on_the_first_repetitions_and_tests_the_later(
    column, tmp_path
):
    splits = split_study(table_of(features()), study_of(repetitions=[1, 2], column=column).split)
    save_splits(tmp_path / "split.npz", splits)
    folds = load_splits(tmp_path / "split.npz").folds["label", "adapted"]
    assert ((folds.roles == Role.TEST).sum(axis=0) == (REPETITION >= 2)).all()
    assert (folds.repetition == np.where(REPETITION < 2, REPETITION + 1, 0)).all()
    for roles in folds.roles:
        tested = np.isin(PERSON, PERSON[roles == Role.TEST])
        assert (seen(roles) == np.flatnonzero(~tested)).all()
        assert ((roles == Role.ADAPTING) == (tested & (REPETITION < 2))).all()


@pytest.mark.parametrize("classifier", MODELS)
def test_only_the_declared_repetitions_of_a_tested_person_change_their_answers(classifier):
    if classifier == "network":
        pytest.importorskip("torch")
    X, study = features(1), study_of(repetitions=[1, 2])
    roles = split_study(table_of(X), study.split).folds["label", "adapted"].roles[0]
    person, companion = np.unique(PERSON[roles == Role.TEST])

    def answers(changed):
        """Of the person's third repetition, by (adapted and alone, 0 to 2 repetitions)."""
        found = predicted(table_of(X + 0.5 * changed[:, None] * X[::-1]), study, classifier)
        watched = ((person == PERSON) & (REPETITION == 2))[found.row]
        return np.nan_to_num([found.adapted, found.alone])[:, :, watched]

    before = answers(PERSON < 0)

    def moved(changed):
        return (answers(changed) != before).any(axis=(2, 3)).tolist()

    own = person == PERSON
    assert moved((own & (REPETITION == 3)) | (companion == PERSON)) == [[False] * 3] * 2
    assert moved(own & (REPETITION == 1)) == [[False, False, True]] * 2
    assert moved(own & (REPETITION == 0)) == [[False, True, True]] * 2
    assert moved(roles == Role.TRAINING) == [[True] * 3, [False] * 3]


def test_the_curve_starts_at_new_people_and_its_lone_models_are_scikit_learns(tmp_path):
    X, study = features(), study_of(repetitions=[1, 2])
    table, model = table_of(X), Model(study="s", classifier="lda")
    splits = split_study(table, study.split)
    save_predictions(tmp_path / "p.npz", out_of_fold(table, splits, {}, study, model), {})
    cases, _ = load_predictions(tmp_path / "p.npz")
    checks = {"shuffled": {}, "importance": {"groups": [], "loss": []}}
    summary = summarise("s", study, {"m": model}, splits, cases, checks, table)
    none, one, _ = summary["adaptation"]
    right = []
    for own in (person == PERSON for person in range(PEOPLE)):
        first, later = own & (REPETITION == 0), own & (REPETITION >= 2)
        lone = LinearDiscriminantAnalysis().fit(X[first], LABEL[first])
        right.append(lone.score(X[later], LABEL[later]))
    assert one["alone"]["value"] == pytest.approx(np.mean(right), abs=1e-4)
    assert none["adapted"]["value"] < 0.7 and one["adapted"]["value"] > 0.9
    gain = one["adapted"]["value"] - one["alone"]["value"]
    assert one["difference"]["value"] == pytest.approx(gain, abs=2e-4)
    rows = {
        r["metric"]: r["value"]
        for r in summary["results"]
        if r["protocol"] == "adapted" and r["level"] == "window"
    }
    assert rows["accuracy"] == rows["accuracy_adapted_1"] == one["adapted"]["value"]
    assert summary["headline"]["adapted"] == {"repetitions": 1, "column": None}


def test_other_people_help_an_lda_that_has_few_windows_of_many_features():
    rng = np.random.default_rng(0)
    X = rng.normal(0, 0.3, (CLASSES, 40))[LABEL] + rng.standard_normal((len(PERSON), 40))
    found = predicted(table_of(X + rng.normal(0, 1, (PEOPLE, 40))[PERSON]), study_of())
    before, after, alone = (
        np.mean(each.argmax(axis=1) == LABEL[found.row])
        for each in (*found.adapted, found.alone[1])
    )
    assert after > max(before, alone) + 0.03


@pytest.mark.parametrize("classifier", ["ridge", "network"])
def test_adapting_learns_a_persons_offset_in_a_number_and_so_does_the_baseline(classifier):
    if classifier == "network":
        pytest.importorskip("torch")
    X, offsets = features(0), 20.0 * np.arange(PEOPLE)
    y = X[:, 0] + offsets[PERSON]
    table = _number_table(X, y, PERSON, None, RECORDING, True, "label", None)
    study = study_of({"target": table.targets["label"].quantity.names}, repetitions=3)
    tuning = {"adapt_steps": 40, "adapt_learning_rate": 0.05} if classifier == "network" else {}
    found = predicted(table, study, classifier, **tuning)
    before, after = np.abs(found.adapted[..., 0] - y[found.row]).mean(axis=1)
    assert after < 0.55 * before
    medians = np.median(y[REPETITION == 0].reshape(PEOPLE, -1), axis=1)
    np.testing.assert_allclose(found.probabilities[:, 1], medians[PERSON[found.row]], atol=1e-4)


def test_a_person_with_too_few_repetitions_is_not_tested_but_still_pretrains():
    kept = (PERSON > 0) | (REPETITION == 0)
    table = table_of(features(), kept)
    roles = split_study(table, study_of().split).folds["label", "adapted"].roles
    assert set(PERSON[kept][(roles == Role.TEST).any(axis=0)]) == {1, 2, 3, 4, 5}
    assert (roles[:, PERSON[kept] == 0] == Role.TRAINING).any()
    with pytest.raises(InputError, match="4 repetitions to adapt on, and more recordings"):
        split_study(table, study_of(repetitions=[1, 4]).split)


@pytest.mark.parametrize(
    ("protocols", "message"),
    [
        ({"subject": {"by": "people"}, "quick": {"by": "adapted"}}, "must be named adapted"),
        ({"own": {"by": "within"}, "adapted": {"by": "adapted"}}, "Add subject"),
        ({"subject": {"by": "people", "repetitions": 2}}, "no meaning"),
        ({"adapted": {"by": "adapted", "repetitions": [2, 1]}}, "rising order"),
    ],
)
def test_an_adapted_protocol_cannot_hide_under_another_name(protocols, message):
    with pytest.raises(InputError, match=message):
        validate(Split, {"tasks": {"t": {}}, "protocols": protocols}, "params.yaml")


def test_a_papers_protocol_cannot_be_the_adapted_one_which_has_no_test_against_chance():
    study = study_of().model_dump(exclude_unset=True)
    study["evaluate"]["paper_protocol"] = "adapted"
    with pytest.raises(InputError, match="`adapted` has none"):
        validate(Study, study, "params.yaml")
