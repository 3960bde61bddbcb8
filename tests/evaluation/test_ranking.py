import numpy as np

from myoproof.core.settings import Relieff, Split
from myoproof.evaluation.ranking import rank_folds, top_columns
from myoproof.evaluation.splits import split_study


def test_relieff_on_a_sample_of_the_rows_finds_the_same_feature(make_table):
    table = make_table(40, windows=10, effect=4)
    splits = split_study(table, Split(tasks={"t": {}}))
    whole, roomy, sampled = (
        rank_folds(table, splits, Relieff(max_rows=most))["t/subject"] for most in (None, 800, 200)
    )
    np.testing.assert_array_equal(roomy, whole)
    assert (sampled != whole).all()
    assert (sampled.argmax(axis=1) == 0).all()


def test_weights_that_differ_only_by_rounding_are_tied_and_the_earlier_column_wins():
    weights = np.array([[0.1, 0.3, 0.1 + 0.2], [0.1, 0.1 + 0.2, 0.3], [0.1, 0.3, 0.300001]])
    assert top_columns(weights, 1).ravel().tolist() == [1, 1, 2]
