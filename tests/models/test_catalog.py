import json
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import make_blobs
from sklearn.utils.estimator_checks import check_estimator

from myoproof.core.classifier_settings import SETTINGS
from myoproof.core.errors import InputError
from myoproof.models.catalog import CLASSIFIERS, build, check, probabilities
from myoproof.models.frozen import Frozen, freeze

SMALL = {name: {} for name in CLASSIFIERS} | {
    "extra_trees": {"trees": 5},
    "broad_learning": {"groups": 2, "enhancement_nodes": 60},
    "cnn": {"filters": 4, "epochs": 10},
    "pattern_net": {"epochs": 30},
    "network": {"width": 8, "epochs": 1, "min_steps": 30, "learning_rate": 0.02},
    "ensemble": {
        "members": [{"classifier": "lda"}, {"classifier": "svm", "settings": {"kernel": "rbf"}}]
    },
}
every_classifier = pytest.mark.parametrize("name", CLASSIFIERS)


def small(name, seed=0, channels=1):
    return build(name, SMALL[name], seed=seed, channels=channels)


def blobs(classes, rows=420):
    X, y = make_blobs(rows, 12, centers=classes, cluster_std=3, random_state=0)
    return (X - X.mean(axis=0)) / X.std(axis=0), 3 * y + 1


@every_classifier
@pytest.mark.slow
def test_each_classifier_keeps_the_scikit_learn_contract(name):
    checks = ("check_methods_subset_invariance", "check_methods_sample_order_invariance")
    rounding = dict.fromkeys(checks, "single precision") if name == "network" else None
    results = check_estimator(small(name), on_skip=None, expected_failed_checks=rounding)
    assert sum(result["status"] == "passed" for result in results) > 40


@every_classifier
@pytest.mark.parametrize("classes", [2, 4])
def test_a_classifier_learns_and_survives_json_and_npz(name, classes, tmp_path):
    X, y = blobs(classes)
    estimator = small(name, channels=2).fit(X[:140], y[:140])
    frozen = freeze(estimator)
    np.savez(tmp_path / "arrays.npz", **frozen.arrays)
    with np.load(tmp_path / "arrays.npz", allow_pickle=False) as arrays:
        loaded = Frozen(frozen.kind, json.loads(json.dumps(frozen.facts)), dict(arrays))
    shares = loaded.probabilities(X[140:])
    np.testing.assert_array_equal(shares, probabilities(estimator, X[140:]))
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert (estimator.classes_[shares.argmax(axis=1)] == estimator.predict(X[140:])).all()
    assert estimator.score(X[140:], y[140:]) > 0.9


@pytest.mark.parametrize("name", [name for name, entry in CLASSIFIERS.items() if entry.seeded])
def test_the_seed_alone_decides_and_global_state_is_left_alone(name):
    def state():
        legacy = np.random.get_state()  # noqa: NPY002
        return random.getstate(), legacy[1].tolist(), legacy[2]

    X, y = blobs(3, 60)
    before = state()
    first, again, other = (probabilities(small(name, seed).fit(X, y), -X) for seed in (1, 1, 2))
    assert first.tobytes() == again.tobytes() != other.tobytes()
    assert state() == before


@every_classifier
@given(rows=st.integers(2, 9), columns=st.integers(1, 5), levels=st.integers(1, 3))
def test_tiny_constant_and_repeated_rows_give_probabilities_or_a_message(
    name, rows, columns, levels
):
    X = np.random.default_rng(rows).integers(levels, size=(rows, columns)).astype(float)
    y = np.arange(rows) % 3
    try:
        estimator = small(name).fit(X, y)
    except InputError:
        assert name in ("lda", "ensemble")
    else:
        np.testing.assert_allclose(probabilities(estimator, X).sum(axis=1), 1)


@every_classifier
def test_one_class_is_refused(name):
    with pytest.raises(InputError, match="only one class"):
        small(name).fit(np.eye(4), [2, 2, 2, 2])


# A network takes its settings as one mapping, and reads their defaults from the block itself.
@pytest.mark.parametrize("name", [name for name in CLASSIFIERS if name != "network"])
def test_the_catalog_offers_every_argument_of_the_estimator(name):
    arguments = set(small(name).get_params(deep=False)) - {"random_state", "channels"}
    assert arguments == set(CLASSIFIERS[name].settings)


@pytest.mark.parametrize(
    "name", [name for name in CLASSIFIERS if name not in ("ensemble", "network")]
)
def test_the_defaults_of_the_settings_are_the_estimators(name):
    defaults = SETTINGS[name]().model_dump()
    assert defaults.items() <= build(name, {}, seed=0, channels=1).get_params().items()
    assert all(CLASSIFIERS[name].settings[key].allows(value) for key, value in defaults.items())
    assert not any(rule.allows("nonsense") for rule in CLASSIFIERS[name].settings.values())


def test_numpys_numbers_are_settings_too():
    assert build("knn", {"k": np.int64(3)}, seed=0, channels=1).k == 3


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("snv", {}, "Unknown classifier 'snv'"),
        ("svm", {"kernal": "rbf"}, "Did you mean 'kernel'"),
        ("svm", {"kernel": "cubic"}, "kernel: .*not 'cubic'"),
        ("svm", {"C": float("nan")}, "C: .*not nan"),
        ("svm", {"C": "1e3"}, "C: .*not '1e3'"),
        ("svm", {"gamma": [1]}, "gamma: .*scale, auto or a number above 0"),
        ("svm", {"balanced": 1}, "balanced: .*boolean"),
        ("knn", {"k": 0}, "k: .*not 0"),
        ("knn", {"k": True}, "k: .*not True"),
        ("knn", {"k": 2.5}, "k: .*integer"),
        ("knn", [3], "settings: .*dictionary"),
        ("lda", {"shrinkage": 2}, "from 0 to 1"),
        ("pseudo_lda", {"shrinkage": 0}, "Unknown setting 'shrinkage'"),
        ("broad_learning", {"enhancement_nodes": 10**9}, "20000"),
        ("cnn", {"batch_size": 1}, "equal to 8"),
        ("ensemble", {}, "members: Field required"),
        ("ensemble", {"members": ["lda"]}, "members.0: .*not 'lda'"),
        (
            "ensemble",
            {"members": [{"classifier": "knn", "k": 1}]},
            "members.0: Unknown setting 'k'",
        ),
        ("ensemble", {"members": [{"classifier": "knn", "settings": {"k": -1}}]}, "k: .*not -1"),
        ("ensemble", {"members": [{"classifier": "knn", "settings": 0}]}, "dictionary"),
    ],
)
def test_a_bad_name_or_setting_is_named_before_training(name, settings, message):
    with pytest.raises(InputError, match=message):
        check(name, settings)
    with pytest.raises(InputError, match=message):
        build(name, settings, seed=0, channels=1)


def test_an_ensemble_gives_the_mean_of_its_members_with_a_seed_each():
    X, y = blobs(3, 60)
    trees = {"classifier": "extra_trees", "settings": SMALL["extra_trees"]}
    inner = {"classifier": "ensemble", "settings": {"members": [trees]}}
    ensemble = build("ensemble", {"members": [trees] * 11 + [inner]}, seed=5, channels=1)
    members = [probabilities(small("extra_trees", seed).fit(X, y), -X) for seed in range(5, 17)]
    np.testing.assert_allclose(probabilities(ensemble.fit(X, y), -X), np.mean(members, axis=0))


@pytest.mark.slow
def test_only_the_chosen_classifier_is_imported(root):
    script = """
import sys
from myoproof.models import catalog, frozen
catalog.check("cnn", {"filters": 3})
print(sorted({"sklearn", "scipy", "torch", "numba"} & set(sys.modules)))
for name in set(catalog.CLASSIFIERS) - {"cnn", "network", "pattern_net", "ensemble"}:
    catalog.build(name, {}, seed=0, channels=1)
print(sorted({"torch", "numba"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.stdout.split() == ["[]", "[]"], done.stderr
