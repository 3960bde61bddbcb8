"""From signals to a fitted fold: a tested person's data must change nothing that is fitted."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from myoproof._released.parked.pipeline_steps import recording_rows
from myoproof.core.params import Classifier
from myoproof.core.recording import Channel, Recording
from myoproof.core.settings import Copies, Dwt, Features, Preprocess, Protocol, Relieff, Split, Task
from myoproof.core.store import as_item
from myoproof.core.table import ALL, collect
from myoproof.datasets.simulator.muscle import Muscle
from myoproof.evaluation.fitting import fit
from myoproof.evaluation.folds import Role
from myoproof.evaluation.ranking import rank_folds
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.training import whole_problem
from myoproof.features._covariate_columns import _with_covariates
from myoproof.models.catalog import CLASSIFIERS
from myoproof.models.frozen import freeze
from myoproof.signals.channel_layout import Layout

LAYOUT = Layout(["emg"], ["mV"], 1000.0)
STEPS = (
    Preprocess(
        band={"low_hz": 20, "high_hz": 400},
        windows={"length_s": 0.5},
        copies=Copies(count=1, noise=0.1),
    ),
    Dwt(wavelet="db2", level=2),
    Features(names=["mav", "wl", "burg"], covariates=["age", "muscle"]),
)
BY_PEOPLE = Protocol(by="people", validation=0.2, stratify="muscle")
SPLIT = Split(tasks={"t": Task()}, protocols={"subject": BY_PEOPLE})
SETTINGS = {
    "ensemble": {"members": [{"classifier": "svm"}, {"classifier": "logistic"}]},
    "broad_learning": {"enhancement_nodes": 50},
    "extra_trees": {"trees": 5},
    "network": {"width": 4, "epochs": 2, "min_steps": 2, "noise": 0.1},
}


def person(number):
    rng = np.random.default_rng(number)
    samples = Muscle.draw(rng, effect=number % 2).emg(np.full(2000, 0.4), 1000, rng)
    channel = Channel("emg", samples, 1000.0, "mV")
    covariates = {"age": str(30 + number), "muscle": ["biceps", "deltoid"][number // 4]}
    who = {"name": f"r{number}", "subject": f"p{number}", "label": "ab"[number % 2]}
    return Recording((channel,), covariates=covariates, **who)


def prepared(recordings):
    pairs = [pair for r in recordings for pair in recording_rows(as_item(r), LAYOUT, *STEPS)]
    table = collect([source for source, _ in pairs], [rows for _, rows in pairs], asdict(LAYOUT))
    table = _with_covariates(table, STEPS[2])
    splits = split_study(table, SPLIT)
    return table, splits, rank_folds(table, splits, Relieff())["t/subject"]


@pytest.fixture(scope="module")
def cohorts():
    """One cohort twice. In the second, person 0 has another age, and a longer and larger signal."""
    first, *others = map(person, range(8))
    noise = 1000 * np.random.default_rng(99).standard_normal(3000)
    changed = replace(first, channels=(replace(first.channels[0], samples=noise),))
    changed = replace(changed, covariates=first.covariates | {"age": "99"})
    return prepared([first, *others]), prepared([changed, *others])


def fitted_arrays(cohort, classifier, fold):
    table, splits, _ = cohort
    chosen = Classifier(classifier=classifier, settings=SETTINGS.get(classifier, {}))
    problem = whole_problem(table, splits.designs["t"], chosen, ALL)
    fitted = fit(problem, splits.folds["t", "subject"].roles[fold])
    arrays = [fitted.centre, fitted.spread, *freeze(fitted.estimator).arrays.values()]
    return [array.tobytes() for array in arrays]


def test_changing_a_test_subject_leaves_the_relieff_weights_unchanged(cohorts):
    (_, splits, before), (_, _, after) = cohorts
    assert set(splits.designs["t"].person[splits.folds["t", "subject"].roles[0] == Role.TEST]) == {
        0
    }
    assert (before[0] == after[0]).all()
    assert (before[1:] != after[1:]).any(axis=1).all()


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_changing_a_test_subject_changes_nothing_fitted_in_that_fold(cohorts, classifier):
    before, after = cohorts
    assert fitted_arrays(before, classifier, 0) == fitted_arrays(after, classifier, 0)
    # Where the same person trains, the change does show, so the check above can fail.
    assert fitted_arrays(before, classifier, 1) != fitted_arrays(after, classifier, 1)
