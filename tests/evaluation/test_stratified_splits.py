"""Splits that are stratified by a covariate as well as by class."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from myoproof.core.errors import InputError
from myoproof.core.settings import Protocol, Split, Task
from myoproof.evaluation.folds import Role, load_splits, save_splits, seen
from myoproof.evaluation.splits import blind_folds, split_study


@pytest.fixture(scope="module")
def table(make_table):
    """Each class has 20 people, of whom 5 are at site x. Everyone gives two muscles."""
    plain = make_table(40, recordings=2, windows=1)
    sources = [
        replace(
            source,
            covariates={
                "muscle": ["Deltoid", "biceps", "deltoid ", "Biceps"][at % 4],
                "site": "x" if at < 20 else "y",
                "serial": str(at),
                "side": "left" if at else "n/a",
            },
        )
        for at, source in enumerate(plain.sources)
    ]
    return replace(plain, sources=sources)


def split(table, **protocols):
    every = {"subject": Protocol(by="people"), **protocols}
    return split_study(table, Split(tasks={"t": Task()}, protocols=every))


def counts(table, column, chosen):
    values = np.char.lower(np.char.strip(table.fact(column)))
    return Counter(zip(table.fact("label")[chosen].tolist(), values[chosen].tolist(), strict=True))


def test_a_holdout_draws_trains_and_tests_as_many_of_each_muscle(table):
    paper = Protocol(by="holdout", draw={"a": 20}, stratify="muscle", repeats=30)
    every = split(table, paper=paper).folds["t", "paper"].roles
    for roles in every:
        for role, of_a, of_b in ((Role.TRAINING, 8, 16), (Role.TEST, 2, 4)):
            assert counts(table, "muscle", roles == role) == {
                (label, muscle): count
                for label, count in (("a", of_a), ("b", of_b))
                for muscle in ("deltoid", "biceps")
            }
    assert len({roles.tobytes() for roles in every}) == 30


@pytest.mark.parametrize(("name", "by"), [("paper", "kfold"), ("subject", "people")])
def test_each_fold_tests_its_share_of_each_site_and_class(table, name, by):
    splits = split(table, **{name: Protocol(by=by, folds=5, stratify="site")})
    every = splits.folds["t", name].roles
    assert ((every == Role.TEST).sum(axis=0) == 1).all()
    for roles in every:
        tested = counts(table, "site", roles == Role.TEST)
        assert tested == {("a", "x"): 2, ("b", "x"): 2, ("a", "y"): 6, ("b", "y"): 6}


def test_a_person_with_both_muscles_is_never_on_both_sides(table):
    splits = split(table, subject=Protocol(by="people", stratify="muscle"))
    person = splits.designs["t"].person
    for roles in splits.folds["t", "subject"].roles:
        assert len(tested := set(person[roles == Role.TEST])) == 4
        assert not tested & set(person[seen(roles)])


def test_the_folds_of_a_permutation_test_are_stratified_too(table, tmp_path):
    paper = Protocol(by="holdout", stratify="muscle")
    save_splits(tmp_path / "split.npz", split(table, paper=paper))
    design = load_splits(tmp_path / "split.npz").designs["t"]
    tested = blind_folds(design, paper, 9, seed=0).roles == Role.TEST
    assert tested[:, ::2].sum(axis=1).tolist() == tested[:, 1::2].sum(axis=1).tolist() == [8] * 9


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("muscles", "paper.stratify: Unknown covariate 'muscles'. Did you mean 'muscle'"),
        ("side", "there is no side for p000_0"),
        ("serial", "80 values in 80 recordings"),
    ],
)
def test_a_column_that_cannot_stratify_is_refused(table, column, message):
    with pytest.raises(InputError, match=message):
        split(table, paper=Protocol(by="kfold", stratify=column))
