import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoproof.core.errors import InputError
from myoproof.core.params import Model, validate
from myoproof.core.settings import Study
from myoproof.core.table import ALL
from myoproof.evaluation._people_curve import _thinned
from myoproof.evaluation.assessment import assess
from myoproof.evaluation.folds import Role, seen
from myoproof.evaluation.headline import headline_value
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.summary import summarise
from myoproof.report._curve_words import _more_people


def study_of(asked, protocols=None):
    steps = {"preprocess": {}, "dwt": None, "features": {"names": "mav"}, "relieff": None}
    split = {"tasks": {"t": {}}, "protocols": protocols or {"subject": {"by": "people"}}}
    headline = {"model": "m", "task": "t", "level": "window", "permutations": 0}
    study = {"dataset": "d", **steps, "split": split}
    return validate(Study, study | {"evaluate": headline | {"learning_curve": asked}}, "test")


def summary_of(table, asked, **model):
    study, model = study_of(asked), Model(study="s", **({"classifier": "lda"} | model))
    splits = split_study(table, study.split)
    cases, checks, _ = assess(table, splits, {}, study, model)
    return summarise("s", study, {"m": model}, splits, cases, checks, table), splits


def test_fewer_people_are_whole_training_people_of_both_classes_and_never_tested_ones(make_table):
    splits = split_study(make_table(people=40), study_of(True).split)
    design, folds = splits.designs["t"], splits.folds["t", "subject"]
    few, more = (_thinned(design, folds, size, 2, 0).roles for size in (4, 10))
    for whole, small, large in zip(np.tile(folds.roles, (2, 1)), few, more, strict=True):
        assert ((small == Role.TEST) == (whole == Role.TEST)).all()
        assert {*seen(small)} < {*seen(large)} < {*seen(whole)}
        assert np.bincount(design.y[seen(small)]).tolist() == [12, 12]
        assert len({*design.person[seen(small)]}) == 4


def test_a_point_is_scikit_learns_accuracy_from_those_people_and_the_last_is_the_result(make_table):
    table = make_table(people=40, effect=2)
    summary, splits = summary_of(table, [8])
    design, values = splits.designs["t"], table.values[ALL]
    right = []
    for roles in _thinned(design, splits.folds["t", "subject"], 8, 3, 0).roles:
        lda = LinearDiscriminantAnalysis().fit(values[seen(roles)], design.y[seen(roles)])
        right += (lda.predict(values) == design.y)[roles == Role.TEST].tolist()
    found, whole, plain = (
        headline_value(summary, "subject", f"accuracy{of}")
        for of in ("_people_8", "_people_36", "")
    )
    assert found == pytest.approx(np.mean(right), abs=1e-4) and whole == plain
    assert summary["people_curve"][0]["change"]["value"] == pytest.approx(whole - found, abs=2e-4)


@pytest.mark.parametrize(
    ("effect", "words"), [(3, "probably help"), (0, "no clear gain"), (400, "nobody's score")]
)
def test_more_people_are_said_to_help_only_while_the_curve_still_rises(make_table, effect, words):
    summary, _ = summary_of(make_table(people=60, effect=effect), [2])
    assert words in _more_people(summary) and "from 2 to 54" in _more_people(summary)


def test_a_size_that_cannot_be_fitted_has_no_point(make_table):
    summary, _ = summary_of(make_table(people=10, effect=3), True)
    assert [each["people"] for each in summary["people_curve"]] == [2, 4, 7, 9]


def test_a_curve_needs_new_people_and_fewer_than_a_fold_has(make_table):
    with pytest.raises(InputError, match="Add the protocol subject"):
        study_of(True, {"own": {"by": "within"}})
    with pytest.raises(InputError, match="trains on only 11"):
        summary_of(make_table(), [4, 11])
