import csv
from collections import Counter

import pytest

from myoproof.replication.claims import outcome, verdict
from myoproof.replication.published import papers

PAPERS = ["knee", "needle", "activity", "neuropathy"]


def our_figures():
    return {
        (name, number, row, column): (
            figure,
            "fraction" if column in table.fractions else "percent",
        )
        for name, paper in papers().items()
        if name != "coppotelli"  # The list is of the four papers of params.yaml.
        for number, table in paper.tables.items()
        if not table.quoted
        for row, figures in table.rows.items()
        for column, figure in zip(table.columns, figures, strict=True)
    }


def test_the_published_figures_are_the_papers(shared):
    with (shared / "published.csv").open() as stream:
        listed = {tuple(row[:4]): (float(row[4]), row[5]) for row in list(csv.reader(stream))[1:]}
    assert our_figures() == listed


@pytest.mark.committed
def test_the_committed_claims_have_one_row_for_each_of_the_205_figures(root):
    with (root / "metrics" / "claims.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [tuple(row.values())[:4] for row in rows] == sorted(
        our_figures(), key=lambda figure: PAPERS.index(figure[0])
    )
    assert len(rows) == 205
    for row in rows:
        ours = float(row["ours_paper"]) if row["ours_paper"] else None
        assert row["verdict"] == verdict(float(row["published"]), ours)
        assert (ours is None) == (row["study"] == "neuropathy")


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (0.85, "reproduced"),
        (0.95, "reproduced"),
        (0.8499, "lower"),
        (0.9501, "higher"),
        (None, "untestable"),
    ],
)
def test_a_figure_is_reproduced_within_five_points(ours, expected):
    assert verdict(0.9, ours) == expected


@pytest.mark.parametrize(
    ("ours", "metric", "expected"),
    [
        (0.38, "accuracy", "matches"),
        (0.39, "accuracy", "better"),
        (0.21, "accuracy", "worse"),
        (0.21, "error_rate", "better"),
        (0.39, "error_rate", "worse"),
    ],
)
def test_beyond_the_margin_a_figure_is_better_or_worse_by_what_it_measures(ours, metric, expected):
    assert outcome(0.3, ours, 0.08, metric) == expected


@pytest.mark.committed
def test_each_committed_experiment_counts_once_and_a_misprint_not_at_all(root):
    with (root / "metrics" / "claims.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    counted = [(row["study"], row["experiment"]) for row in rows if row["counted"] == "yes"]
    assert len(counted) == len(set(counted))
    sizes = {"knee": 2 * 7, "needle": 1, "activity": 4 * 4 * 5 - 1, "neuropathy": 10}
    assert Counter(study for study, _ in counted) == sizes
    assert sum(row["role"] == "chose" for row in rows) == 6 * 6
