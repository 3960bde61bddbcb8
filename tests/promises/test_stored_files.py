"""What users stored with release 73cc1c2 gives the same results now.

stored_73cc1c2.zip was written by that commit, from simulated people, and is never made again. It
holds the recorder's files and manifest (lab/), a workspace on them with a model of every
classifier (cohort/), a small workspace of three papers (papers/), and what `predict` answered.
Each workspace's copy of the code is left out, since `init --update` replaces it.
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
from myoproof.core.files import read_json
from myoproof.core.params import read_yaml


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name("stored_73cc1c2.zip"), folder)
    return folder


@pytest.fixture(scope="module")
def updated(stored, tmp_path_factory, run_stages):
    if Version(version("scikit-learn")) < Version("1.9"):
        pytest.skip(
            "older releases of scikit-learn may scale a plain LDA's probabilities otherwise"
        )
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("updated") / "copy")
    for name in ("cohort", "papers"):
        for code in ("stages", "simulated", "myoproof"):
            (folder / name / code).mkdir()
        main(["init", str(folder / name), "--update"])
        run_stages(folder / name)
    return folder


def uncorrected(table):
    """Without what has been corrected since: intervals and comparisons that ignored refitting, and
    AUCs that folds by person biased. Brier scores are new."""
    if "metric" in table:
        table = table[~table["metric"].str.startswith("brier")].reset_index(drop=True)
        table.loc[(table["metric"] == "auc") & (table["protocol"] == "subject"), "value"] = None
    return table.drop(columns=["ci_low", "ci_high", "p_value"], errors="ignore")


@pytest.mark.parametrize("name", ["cohort", "papers"])
def test_an_updated_workspace_keeps_its_params_its_stages_and_its_figures(stored, updated, name):
    then, now = stored / name, updated / name
    assert (now / "params.yaml").read_bytes() == (then / "params.yaml").read_bytes()
    assert set(read_yaml(now / "dvc.yaml")["stages"]) >= set(read_yaml(then / "dvc.yaml")["stages"])
    for path in (then / "metrics").glob("*.csv"):
        before = pd.read_csv(path)
        after = pd.read_csv(now / "metrics" / path.name).iloc[:, : before.shape[1]]
        if path.stem != "claims":  # The CNN trains in single precision, which varies by processor.
            before, after = (t[~(t == "cnn").any(axis=1)] for t in (before, after))
        pd.testing.assert_frame_equal(*map(uncorrected, (after, before)), atol=2e-4)
    for path in (then / "metrics").glob("*.json"):
        assert read_json(path).items() <= read_json(now / "metrics" / path.name).items()


def answers(folder, capsys):
    with contextlib.chdir(folder):
        for model, expected in read_json(Path("predictions.json")).items():
            file = expected["predictions"][0]["file"]
            capsys.readouterr()
            main(["predict", model, file, "--json"])
            yield model, json.loads(capsys.readouterr().out), expected


def assert_same_answer(found, expected):
    (now,), (then,) = found["predictions"], expected["predictions"]
    assert now["probabilities"] == pytest.approx(then["probabilities"], abs=2e-4)
    assert (now["class"], now["warnings"]) == (then["class"], then["warnings"])
    assert expected["model"].items() <= found["model"].items()


def test_every_stored_model_gives_its_answer_also_on_a_public_sets_own_files(stored, capsys):
    pairs = list(answers(stored, capsys))
    assert len(pairs) == 12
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
