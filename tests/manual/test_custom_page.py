"""docs/custom.md, followed in a user's workspace under the real DVC."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from myoproof.cli import main
from myoproof.core.files import read_json
from myoproof.datasets.simulator import write_cohort
from myoproof.workspace.create import read_commented, write_params

pytestmark = pytest.mark.slow

pytest.importorskip("torch")


@pytest.fixture(scope="module")
def finished(tmp_path_factory, follow, dvc):
    files = tmp_path_factory.mktemp("files")
    manifest = write_cohort(files, people=4, recordings_each=1, effect=6, duration_s=2, seed=0)
    main(["init", str(files / "study"), "--manifest", str(manifest)])
    params = read_commented(files / "study/params.yaml")
    del params["models"]["svm"], params["models"]["knn"]
    params["studies"]["cohort"]["evaluate"]["permutations"] = 19
    write_params(files / "study/params.yaml", params)
    follow("custom.md", files / "study")
    dvc(files / "study", "repro")
    return files / "study"


@pytest.fixture
def workspace(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "workspace")


def test_the_forest_is_tuned_ranked_compared_and_reported(finished):
    results = pd.read_csv(finished / "metrics/results.csv")
    forest = results[results["classifier"] == "RandomForestClassifier"]
    assert set(forest["features"]) == {"all", "relieff_top"}
    first, *across = pd.read_csv(finished / "metrics/comparisons.csv")["second"]
    assert first == "RandomForestClassifier" and "raw/network" in across
    tuned = read_json(finished / "data/results/studies/cohort.json")["tuned"]
    assert tuned["RandomForestClassifier"]["max_depth"] in (2, None)
    assert "custom.nets.Tiny" in (finished / "plots/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", ["cohort/forest", "energy/energy_lda", "raw/tiny"])
def test_each_finds_an_effect_of_six_standard_deviations(finished, model):
    assert read_json(finished / f"metrics/models/{model}.json")["subject"] >= 0.75


@pytest.mark.parametrize("model", ["forest", "energy_lda", "tiny"])
def test_each_saved_model_predicts_away_from_its_workspace_on_trust_alone(
    finished, tmp_path, model
):
    shutil.copyfile(finished / "data/models" / model, tmp_path / "model")
    files = [finished.parent / name for name in ("c01_1.csv", "p01_1.csv")]
    command = [sys.executable, "-m", "myoproof", "predict", "model", *files, "--json"]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode == 1 and "--trust" in refused.stderr and not refused.stdout
    done = subprocess.run([*command, "--trust"], cwd=tmp_path, capture_output=True, check=True)
    classes = [each["class"] for each in json.loads(done.stdout)["predictions"]]
    assert classes == ["control", "patient"]


def test_editing_one_file_reruns_only_what_imports_it(workspace, dvc):
    path = workspace / "custom/nets.py"
    path.write_text(path.read_text().replace("filters=8", "filters=4"))
    ran = dvc(workspace, "repro") - {"stamp", "watch@cohort", "gather@cohort"}
    assert ran == {"train@tiny", "evaluate@raw", "plot@raw", "report"}


def test_a_borrowed_value_is_set_for_the_borrower_alone_or_through_the_lender(workspace, dvc):
    def ran(change):
        found = dvc(workspace, "exp", "run", "preprocess", "-S", change)
        return {stage.split("@")[1] for stage in found if stage.startswith("preprocess")}

    assert ran("+studies.energy.preprocess.band.low_hz=30") == {"energy"}
    assert ran("studies.cohort.preprocess.band.low_hz=25") == {"cohort", "raw"}
