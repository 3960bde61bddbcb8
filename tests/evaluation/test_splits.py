from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoproof.core.errors import InputError
from myoproof.core.settings import Protocol, Split, Task
from myoproof.evaluation.design import task_design
from myoproof.evaluation.folds import Role, load_splits, save_splits, seen
from myoproof.evaluation.splits import make_folds, split_study


@given(st.integers(4, 45), st.booleans(), st.integers(0, 2), st.sampled_from([0, 0.15]))
def test_the_subject_protocol_tests_each_original_once_and_never_sees_its_person(
    make_table, people, personal, copies, validation
):
    table = make_table(people, personal=personal, copies=copies)
    design = task_design(table, "t", Task())
    folds = make_folds(design, Protocol(by="people", validation=validation), seed=people)
    assert len(folds.roles) == (people if people <= 30 else 10)
    for roles in folds.roles:
        training, stopping, tested = (set(design.person[roles == role]) for role in list(Role)[1:4])
        assert not (training & stopping or training & tested or stopping & tested)
        assert bool(stopping) == bool(validation)
    is_original = [table.sources[at].copy == 0 for at in table.owner]
    assert (folds.roles == Role.TEST).sum(axis=0).tolist() == is_original


@pytest.mark.parametrize(("train", "tested"), [(0.4, [7, 7]), (0.8, [2, 2])])
def test_holdout_tests_as_many_people_as_the_knee_papers_fractions_imply(make_table, train, tested):
    design = task_design(make_table(22, recordings=1, windows=1), "t", Task())
    folds = make_folds(design, Protocol(by="holdout", train=train, repeats=50), seed=0)
    assert [np.bincount(design.y[r == Role.TEST]).tolist() for r in folds.roles] == [tested] * 50
    assert len({roles.tobytes() for roles in folds.roles}) > 45


def test_holdout_draws_and_splits_the_needle_papers_counts(make_table):
    design = task_design(make_table(20, recordings=20, windows=1), "t", Task())
    protocol = Protocol(by="holdout", draw={"a": 185, "b": 100}, train=100)
    (roles,) = make_folds(design, protocol, seed=0).roles
    assert np.bincount(roles).tolist() == [115, 100, 0, 185]
    assert np.bincount(design.y[roles != Role.UNUSED]).tolist() == [185, 100]


def test_holdout_with_validation_gives_70_15_15(make_table):
    design = task_design(make_table(20, recordings=1, windows=1, copies=4), "t", Task())
    (roles,) = make_folds(design, Protocol(by="holdout", train=0.7, validation=0.15), 0).roles
    assert np.bincount(roles).tolist() == [0, 70, 15, 15]


def test_kfold_tests_each_row_once_in_stratified_folds(make_table):
    design = task_design(make_table(10), "t", Task())
    roles = make_folds(design, Protocol(by="kfold", folds=10), seed=0).roles
    assert ((roles == Role.TEST).sum(axis=0) == 1).all()
    assert [np.bincount(design.y[r == Role.TEST]).tolist() for r in roles] == [[3, 3]] * 10


def test_a_duplicate_is_used_by_the_papers_protocol_but_not_by_subject(make_table):
    table = make_table(windows=1)
    table.sources[3] = replace(table.sources[3], duplicate=True)
    design = task_design(table, "t", Task())
    assert not make_folds(design, Protocol(by="people"), 0).roles[:, 3].any()
    assert make_folds(design, Protocol(by="kfold"), 0).roles[:, 3].all()


@given(st.integers(0, 1000), st.booleans())
def test_labels_are_shuffled_where_they_vary(make_table, seed, personal):
    design = task_design(make_table(30, recordings=4, personal=personal, copies=1), "t", Task())
    shuffled = design.shuffled(np.random.default_rng(seed))
    assert (shuffled.y != design.y).any()
    assert sorted(shuffled.y) == sorted(design.y)
    for origin in np.unique(design.origin):
        assert len(set(shuffled.y[design.origin == origin])) == 1
    for person in range(30):
        own = shuffled.y[design.person == person]
        assert own.mean() in ((0, 1) if personal else (0.5,))


def test_splits_come_back_from_disk_unchanged(make_table, tmp_path):
    splits = split_study(make_table(), Split(tasks={"t": Task(positive="b")}))
    save_splits(tmp_path / "split.npz", splits)
    again = load_splits(tmp_path / "split.npz")
    assert again.designs["t"].positive == 1
    assert (again.designs["t"].person == splits.designs["t"].person).all()
    assert len(seen(again.folds["t", "subject"].roles[0])) == 11 * 6


@pytest.mark.parametrize(
    ("task", "message"),
    [
        (Task(positive="c"), "Unknown class 'c'"),
        (Task(label="lable"), "Did you mean 'label'"),
        (Task(select={"label": "a"}), "two or more classes"),
        (Task(select={"label": ["a", "c"]}), "Unknown label 'c'"),
        (Task(select={"subject": ["p000", "p001", "p002"]}), "'b' has fewer than two people"),
        (Task(relabel={"nobody": "a"}), "no recording named 'nobody'"),
    ],
)
def test_an_impossible_task_is_refused_by_name(make_table, task, message):
    with pytest.raises(InputError, match=message):
        task_design(make_table(), "t", task)
