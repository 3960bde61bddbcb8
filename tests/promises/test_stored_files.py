"""What users stored with a release gives the same results now.

stored_COMMIT.zip was written by that commit, from simulated people, and is never made again. Each
holds recordings with their manifests, workspaces on them with their models, and what `predict`
answered. A workspace's copy of the code is left out, since `init --update` replaces it.

Intervals, p-values of comparisons and some AUCs have been corrected since those releases.
corrected_9d40a4a.zip has the metrics that the commit with the last correction gave for them.
"""

import contextlib
import json
import shutil
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from packaging.version import Version

from myoproof.cli import main
from myoproof.core import user_code
from myoproof.core.files import read_json
from myoproof.core.params import load_params, read_yaml

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
WORKSPACES = {"73cc1c2": ("cohort", "papers"), "d929a55": ("clinic", "gestures")}
MODELS = {"73cc1c2": 12, "d929a55": 6}


@pytest.fixture(scope="module", params=WORKSPACES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(HERE / f"stored_{release}.zip", folder)
    return folder


@pytest.fixture(scope="module")
def updated(release, stored, tmp_path_factory, run_stages):
    if Version(version("scikit-learn")) < Version("1.9"):
        pytest.skip(
            "older releases of scikit-learn may scale a plain LDA's probabilities otherwise"
        )
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("updated") / "copy")
    for name in WORKSPACES[release]:
        for code in ("stages", "simulated", "myoproof"):
            (folder / name / code).mkdir()
        main(["init", str(folder / name), "--update"])
        with user_code.running(user_code.version_of(folder / name / "custom")):
            run_stages(folder / name)
    return folder


def without_cnn(table):
    """It trains in single precision, which varies by processor."""
    return table[~(table == "cnn").any(axis=1)]


def as_released(path):
    """Without the pairs across studies and protocols, which comparisons.csv lists last."""
    table = pd.read_csv(path)
    own = (~table["first"].astype(str).str.contains("/")).sum() if "first" in table else None
    return pd.read_csv(path, nrows=own)


def uncorrected(table):
    """Without what has been corrected since: intervals and comparisons that ignored refitting, and
    AUCs that folds by person biased. Brier scores are new."""
    if "metric" in table:
        table = table[~table["metric"].str.startswith("brier")].reset_index(drop=True)
        table.loc[(table["metric"] == "auc") & (table["protocol"] == "subject"), "value"] = None
    return table.drop(columns=["ci_low", "ci_high", "p_value"], errors="ignore")


def test_an_updated_workspace_keeps_its_params_its_stages_and_its_figures(release, stored, updated):
    for then, now in ((stored / name, updated / name) for name in WORKSPACES[release]):
        assert load_params(now / "params.yaml") == load_params(then / "params.yaml")
        if b"like:" not in (text := (then / "params.yaml").read_bytes()):
            # An update only names the steps that such a study borrows, as DVC needs them listed.
            assert (now / "params.yaml").read_bytes() == text
        assert {*read_yaml(now / "dvc.yaml")["stages"]} >= {*read_yaml(then / "dvc.yaml")["stages"]}
        for path in (then / "metrics").glob("*.csv"):
            before = pd.read_csv(path)
            after = as_released(now / "metrics" / path.name).iloc[:, : before.shape[1]]
            if path.stem != "claims":
                before, after = map(without_cnn, (before, after))
            pd.testing.assert_frame_equal(*map(uncorrected, (after, before)), atol=2e-4)
        for path in (then / "metrics").glob("*.json"):
            assert read_json(path).items() <= read_json(now / "metrics" / path.name).items()


def test_an_updated_workspace_has_the_corrected_intervals_and_p_values(release, updated, tmp_path):
    shutil.unpack_archive(HERE / "corrected_9d40a4a.zip", tmp_path)
    for then, now in (
        (tmp_path / name, updated / name / "metrics") for name in WORKSPACES[release]
    ):
        for name in ("results.csv", "comparisons.csv"):
            before, after = (without_cnn(as_released(each / name)) for each in (then, now))
            pd.testing.assert_frame_equal(after[before.columns], before, atol=2e-4)
        for path in then.glob("*.json"):
            assert read_json(path).items() <= read_json(now / path.name).items()


def answers(folder, capsys):
    with contextlib.chdir(folder):
        for model, expected in read_json(Path("predictions.json")).items():
            file = expected["predictions"][0]["file"]
            capsys.readouterr()
            main(["predict", model, file, *expected.get("options", ()), "--json"])
            yield model, json.loads(capsys.readouterr().out), expected


def assert_same_answer(found, expected):
    (now,), (then,) = found["predictions"], expected["predictions"]
    assert now["probabilities"] == pytest.approx(then["probabilities"], abs=2e-4)
    assert (now["class"], now["warnings"]) == (then["class"], then["warnings"])
    assert expected["model"].items() <= found["model"].items()


def test_every_stored_model_gives_its_answer_also_on_a_public_sets_own_files(
    release, stored, capsys
):
    pairs = list(answers(stored, capsys))
    assert len(pairs) == MODELS[release]
    for _, found, expected in pairs:
        assert_same_answer(found, expected)


def test_the_models_that_an_updated_workspace_trains_give_the_same_classes(updated, capsys):
    """Their probabilities are calibrated anew, and their intervals count refitting."""
    for model, found, expected in list(answers(updated, capsys)):
        if not model.endswith("cnn"):
            assert found["predictions"][0]["class"] == expected["predictions"][0]["class"]
            now, then = found["model"], expected["model"]
            assert now.pop("ci_low") <= then.pop("ci_low")
            assert now.pop("ci_high") >= then.pop("ci_high")
            assert then.items() <= now.items()
