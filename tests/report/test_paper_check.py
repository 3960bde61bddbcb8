"""The check of a paper's own numbers, in the report."""

import contextlib
import csv

import pytest

from myoproof.core.params import load_params
from stages import report

pytestmark = pytest.mark.slow

PRIVATE = """title: Private
source: A test
dataset: null
headline: {table: 1, row: svm, column: accuracy}
test: {positives: 30, negatives: 20, test_share: 0.2}
tables:
  1:
    title: Results
    columns: [accuracy, sensitivity, specificity]
    rows:
      svm: [97.3, 100, 75.0]
      <b>knn: [85, 100, 50]
      lda: [90, 100, 75.0]
"""


def checks(folder, paper):
    with (folder / "metrics/claims.csv").open(encoding="utf-8", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row["study"] == paper]
    return {(row["table"], row["row"], row["column"]): row["check"] for row in rows}


def test_each_published_value_has_its_answer(demo):
    knee = checks(demo, "knee")
    assert knee["2", "burg", "specificity"] == "impossible"
    assert knee["2", "hybrid", "accuracy"] == "possible"
    assert {*checks(demo, "needle").values()} == {"possible"}
    assert {*checks(demo, "activity").values()} == {"undecided"}


def test_a_private_papers_impossible_values_are_flagged(demo, copy_for_report):
    folder = copy_for_report(demo)
    (folder / "papers").mkdir()
    (folder / "papers/needle.yaml").write_text(PRIVATE)
    with contextlib.chdir(folder):
        report.main(load_params())
    flagged = [place[1:] for place, e in checks(folder, "needle").items() if e == "impossible"]
    assert flagged == [("svm", "accuracy"), ("<b>knn", "accuracy")]
    page = (folder / "plots/report.html").read_text(encoding="utf-8")
    opening = page.partition("In detail")[0]
    assert "9 values, 2 are impossible as stated. Its headline is among them." in opening
    assert '<span class="tag impossible" title="impossible">97.3</span>' in page
    assert "<b>knn" not in page
