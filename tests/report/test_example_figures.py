"""The docs' figures on the examples are those of their committed results."""

import re

import pandas as pd
import pytest

from myoproof.core.params import load_params
from myoproof.display.terms import UNITS

ROW = re.compile(r"^\| `(\w+)` \| `(\w+)` \| `(\w+)` \| `(\w+)` \|(.*)\|(.*)\|$", re.M)


@pytest.fixture(scope="module")
def figure(root):
    folders = [path.parent for path in root.glob("examples/*/params.yaml")]
    results = pd.concat(pd.read_csv(folder / "results.csv") for folder in folders)
    params = [load_params(folder / "params.yaml") for folder in folders]

    def of(study, task, protocol, metric, level=None):
        """Of the study's headline model and, by default, its level. None if there is none."""
        (own,) = [each for each in params if study in each.studies]
        settings = own.studies[study]
        wanted = {"study": study, "task": task, "protocol": protocol, "metric": metric}
        wanted["classifier"] = own.models[settings.evaluate.model].name
        wanted["level"] = level or settings.headline_level(protocol)
        found = results[(results[list(wanted)] == pd.Series(wanted)).all(axis=1)]
        return next(found.itertuples(), None)

    of.studies = set(results["study"])
    return of


def cell(row):
    if row is None:
        return ""
    value, low, high = (
        f"{100 * each:.1f}" if "accuracy" in row.metric else f"{each:.2f}"
        for each in (row.value, row.ci_low, row.ci_high)
    )
    interval = "" if pd.isna(row.ci_low) else f" ({low} to {high})"
    return f"{value}{interval} of {row.n:,} {UNITS[row.level]}"


def test_each_row_of_the_manuals_tables_is_a_result(root, figure):
    rows = ROW.findall((root / "docs/examples.md").read_text(encoding="utf-8"))
    assert {row[0] for row in rows} == figure.studies
    for *case, metric, aside, everyone in rows:
        assert everyone.strip() == cell(figure(*case, metric)) != ""
        assert aside.strip() == cell(figure(*case, f"{metric}_set_aside"))


@pytest.mark.parametrize(
    ("line", "cases"),
    [
        (
            "python run.py example algiers",
            [
                "interference three_class subject accuracy_set_aside",
                "to_algiers three_class external balanced_accuracy_set_aside",
                "to_n2001 three_class external balanced_accuracy recording",
            ],
        ),
        (
            "python run.py example gestures",
            [
                "gesture gesture subject accuracy_set_aside",
                "gesture_calibrated gesture subject accuracy_set_aside",
                "gesture gesture own accuracy_set_aside",
                "gesture_adapted gesture adapted accuracy_set_aside",
            ],
        ),
        (
            "The nearest real test",
            [
                "neuropathy neuropathy subject accuracy_set_aside",
                "neuropathy neuropathy paper accuracy",
            ],
        ),
    ],
)
def test_each_line_of_the_readme_gives_its_results(root, figure, line, cases):
    parts = re.split(r"\n\n|\n- ", (root / "README.md").read_text(encoding="utf-8"))
    (text,) = [part for part in parts if line in part]
    assert re.findall(r"[\d.]+%", text) == [f"{figure(*c.split()).value:.1%}" for c in cases]


def test_the_readme_gives_the_r2_of_the_fingers(root, figure):
    r2 = figure("fingers", "glove", "published", "r2_set_aside").value
    assert f"an R² of {r2:.2f}" in (root / "README.md").read_text(encoding="utf-8")
