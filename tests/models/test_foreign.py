import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import RidgeClassifier

from myoproof import InputError
from myoproof.core.errors import one_message
from myoproof.models.catalog import build, probabilities
from myoproof.models.frozen import freeze

X, Y = make_blobs(90, centers=3, cluster_std=4, random_state=0)
FOREST = "sklearn.ensemble.RandomForestClassifier"
MINE = """
import numpy as np
from sklearn.base import BaseEstimator

class Mine(BaseEstimator):
    def __init__(self, answer="1 / 0"):
        self.answer = answer
    def fit(self, X, y):
        return self
    def predict(self, X): ...
    def predict_proba(self, X):
        return eval(self.answer)
"""


def fitted(path, settings=None, y=Y, seed=0):
    return build(path, settings or {}, seed=seed, channels=1).fit(X, y)


def test_a_forest_by_its_path_is_scikit_learns_with_the_models_seed():
    theirs = RandomForestClassifier(5, random_state=7).fit(X, Y).predict_proba(X)
    ours = fitted(FOREST, {"n_estimators": 5}, seed=7)
    assert np.array_equal(probabilities(ours, X), theirs)
    assert np.array_equal(freeze(ours).probabilities(X), theirs)


@pytest.mark.parametrize("y", [Y, 4 * (Y == 1) + 1])
def test_without_probabilities_the_likeliest_class_is_the_one_that_it_predicts(y):
    ours = fitted("sklearn.linear_model.RidgeClassifier", y=y)
    verdicts = ours.classes_[probabilities(ours, X).argmax(axis=1)]
    assert np.array_equal(verdicts, RidgeClassifier().fit(X, y).predict(X))


def test_classifiers_nest_in_an_ensemble_and_in_each_others_settings():
    steps = [["pca", {"classifier": "sklearn.decomposition.PCA"}], ["lda", {"classifier": "lda"}]]
    members = [{"classifier": "sklearn.pipeline.Pipeline", "settings": {"steps": steps}}]
    mixed = fitted("ensemble", {"members": [*members, {"classifier": "lda"}]})
    # LDA does not change under a rotation.
    assert np.allclose(probabilities(mixed, X), probabilities(fitted("lda"), X))
    assert freeze(mixed).pickled_parts() == ["sklearn.pipeline.Pipeline"]


@pytest.mark.parametrize(
    ("path", "settings", "message"),
    [
        ("RandomForestClassifier", {}, "Or give an import path"),
        ("sklearn.ensembel.X", {}, "no module sklearn.ensembel"),
        ("custom.absent.X", {}, "custom/absent.py"),
        ("sklearn.ensemble.RandomForest", {}, "Did you mean 'RandomForest"),
        ("sklearn.svm.SVR", {}, "not a classifier"),
        ("sklearn.decomposition.PCA", {}, "no scikit-learn estimator"),
        ("sklearn.ensemble.VotingClassifier", {}, "missing a required argument: 'estimators'"),
        (FOREST, {"n_estimator": 3}, "Did you mean 'n_estimators'"),
        (FOREST, {"n_estimators": "many"}, "'n_estimators' parameter .* Got 'many'"),
    ],
)
def test_a_wrong_path_or_setting_is_named(path, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(path, settings)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("np.ones(len(X))", r"Mine.predict_proba returned the shape \(90,\).*\(90, 3\)"),
        ("np.ones((len(X), 3))", "add up to 1"),
        ("np.full((len(X), 3), np.nan)", "nan"),
    ],
)
def test_a_wrong_answer_is_named(with_custom, answer, message):
    with with_custom(nets=MINE), pytest.raises(InputError, match=message):
        probabilities(fitted("custom.nets.Mine", {"answer": answer}), X)


@pytest.mark.parametrize(
    ("code", "answer", "kind"),
    [
        (MINE, "int('x')", ValueError),
        (MINE, "open('absent')", FileNotFoundError),
        ("import absent_package", "", ModuleNotFoundError),
    ],
)
def test_an_exception_in_the_users_code_keeps_its_traceback(with_custom, code, answer, kind):
    with with_custom(nets=code), pytest.raises(kind) as caught, one_message():
        probabilities(fitted("custom.nets.Mine", {"answer": answer}), X)
    assert caught.type is kind
    assert any(str(entry.path).endswith("nets.py") for entry in caught.traceback)


@pytest.mark.parametrize("asked", [{}, {"n_jobs": -1}])
def test_lightgbm_keeps_to_one_thread_so_that_a_forked_worker_cannot_hang(asked):
    pytest.importorskip("lightgbm")
    boosted = {"classifier": "lightgbm.LGBMClassifier", "settings": asked}
    settings = {"estimator": boosted, "n_jobs": 2}
    built = build("sklearn.ensemble.BaggingClassifier", settings, seed=0, channels=1)
    assert (built.estimator.n_jobs, built.estimator.estimator.n_jobs) == (2, 1)
