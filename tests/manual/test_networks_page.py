"""docs/networks.md, followed on simulated gestures, up to the use of the saved networks."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import myoproof
from myoproof.cli import main
from myoproof.core.classifier_settings import _ClassNetwork
from myoproof.core.errors import InputError
from myoproof.core.files import read_arrays, read_json, write_arrays
from myoproof.workspace.create import read_commented, write_params

pytestmark = pytest.mark.slow

pytest.importorskip("torch")


@pytest.fixture(scope="module")
def finished(tmp_path_factory, write_gestures, follow, run_stages):
    files = tmp_path_factory.mktemp("files")
    main(
        ["init", str(files / "w"), "--manifest", str(write_gestures(files)), "--preset", "control"]
    )
    follow("networks.md", files / "w")
    params = read_commented(files / "w/params.yaml")
    cohort = params["studies"]["cohort"]
    cohort["split"]["protocols"] = {"subject": {"by": "people"}}
    cohort["split"]["protocols"]["adapted"] = {"by": "adapted", "column": "session", "folds": 2}
    cohort["evaluate"] |= {"control": False, "permutations": 19}
    params["studies"]["samples"]["dwt"] = "same"
    quick = {"epochs": 1, "min_steps": 30, "adapt_steps": 20, "learning_rate": 0.02, "width": 8}
    quick["adapt_learning_rate"] = quick["learning_rate"]  # Few steps need a high rate.
    for name in ("mlp", "tcn"):
        params["models"][name]["settings"] = {**params["models"][name].get("settings", {}), **quick}
    write_params(files / "w/params.yaml", params)
    run_stages(files / "w")
    return files / "w"


def test_the_page_gives_every_setting(root):
    page = (root / "docs/networks.md").read_text(encoding="utf-8")
    assert [name for name in _ClassNetwork.model_fields if f"`{name}`" not in page] == []


@pytest.mark.parametrize("model", ["cohort/mlp", "samples/tcn"])
def test_one_repetition_teaches_a_network_the_new_persons_gains_and_is_declared(finished, model):
    metrics = read_json(finished / f"metrics/models/{model}.json")
    assert metrics["adapted"] > max(0.9, metrics["subject"])
    assert metrics["adapted_on"] == "1 labelled repetition"


def test_the_network_on_raw_windows_is_paired_with_the_other_studys_model(finished):
    found = pd.read_csv(finished / "metrics/comparisons.csv")
    across = found[
        found["first"].str.startswith("samples/") | found["second"].str.startswith("samples/")
    ]
    assert set(across["protocol"]) == {"subject", "adapted"}


def test_a_saved_network_holds_no_pickle_and_streams_what_it_predicts(finished, capsys):
    path, file = finished / "data/models/tcn", finished.parent / "p0_1.csv"
    with zipfile.ZipFile(path) as archive:
        assert not [name for name in archive.namelist() if "pickle" in name or "custom" in name]
    model = myoproof.load_model(path)
    samples = np.loadtxt(file, delimiter=",", skiprows=1)[:, :4]
    channels = (
        myoproof.Channel(n, x, 400, u)
        for n, x, u in zip("abcd", samples.T, model.card.units, strict=True)
    )
    expected = model.window_probabilities(model.features(myoproof.Recording(tuple(channels))))
    stream = model.stream()
    decisions = [each for piece in np.array_split(samples, 7) for each in stream.push(piece)]
    found = np.array([list(each["probabilities"].values()) for each in decisions])
    assert (found.argmax(axis=1) == expected.argmax(axis=1)).all()
    capsys.readouterr()
    main(["live", str(path), "--source", str(file), "--rate", "400", "--json"])
    assert len(capsys.readouterr().out.splitlines()) == len(expected)
    main(["score", str(path), str(finished.parent / "manifest.csv"), "--json"])
    assert json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"architecture": "os.system"}, "needs code beyond"),
        ({"options": {"width": 10**6, "dropout": 0.1}}, "damaged"),
        ({"shape": [4, 10**9]}, "damaged"),
    ],
)
def test_a_network_whose_facts_were_changed_is_refused(finished, tmp_path, change, message):
    facts, arrays = read_arrays(finished / "data/models/tcn")
    facts["classifier"]["facts"] |= change
    write_arrays(tmp_path / "model", facts, arrays)
    with pytest.raises(InputError, match=message):
        myoproof.load_model(tmp_path / "model")
