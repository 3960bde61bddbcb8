import csv
import json

import pytest

from myoproof.cli import main
from myoproof.core.params import load_params
from myoproof.datasets.layouts import PUBLIC
from myoproof.workspace import create, examples
from stages import ingest

FEW_PEOPLE = {"gestures": 6, "emglab": 2}
"""Of each class. A source that is not listed gets 4."""


def write_small_part(folder):
    """Few people, shuffles, trees and epochs."""
    params = create.read_commented(folder / "params.yaml")
    for fetch in params["fetch"].values():
        fetch["people"] = FEW_PEOPLE.get(fetch["source"], 4)
    for study in params["studies"].values():
        study["evaluate"] |= {"permutations": 3, "permutation_folds": {}}
        if protocol := study.get("split", {}).get("protocols", {}).get("paper"):
            protocol |= {"train": 0.5, "repeats": 2, "draw": None}
    for model in params["models"].values():
        if "trees" in model.get("settings", {}):
            model["settings"]["trees"] = 3
        if model["classifier"] == "network":
            model["settings"] |= {"epochs": 1, "min_steps": 1, "adapt_steps": 1, "width": 4}
        if model["classifier"].startswith("lightgbm."):
            model["settings"]["n_estimators"] = 3
    create.write_params(folder / "params.yaml", params)
    return load_params(folder / "params.yaml")


@pytest.mark.parametrize("name", examples.names())
def test_an_examples_workspace_has_its_params(name, root, tmp_path):
    main(["init", str(tmp_path), "--example", name])
    committed = load_params(root / "examples" / name / "params.yaml")
    assert load_params(tmp_path / "params.yaml") == committed


@pytest.mark.parametrize("name", examples.names())
@pytest.mark.slow
def test_a_small_part_of_an_example_runs_from_the_mirror_to_a_report_and_a_model(
    name, shared, run_stages, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("MYOPROOF_OFFLINE", "1")
    monkeypatch.setenv("MYOPROOF_MIRROR", str(shared / "data"))
    main(["init", str(tmp_path), "--example", name])
    params = write_small_part(tmp_path)
    monkeypatch.chdir(tmp_path)
    run_stages(tmp_path, last="fetch")
    # `run_stages` goes by dvc.yaml's order, and a join needs its parts ingested before that.
    for part in {part for join in params.join.values() for part in (join.first, join.second)}:
        ingest.main(params, part)
    run_stages(tmp_path, first="record")
    with (tmp_path / "metrics/results.csv").open(encoding="utf-8") as file:
        found = {(row["study"], row["data"]) for row in csv.DictReader(file)}
    assert found == {(study, "real") for study in params.studies}
    assert (tmp_path / "plots/report.html").stat().st_size

    study = next(each for each in params.studies.values() if each.dataset in params.fetch)
    source = PUBLIC[params.fetch[study.dataset].source]
    lone = source.entries(tmp_path / "data/raw" / study.dataset)[0].path
    model = tmp_path / "data/models" / study.evaluate.model
    for options in ([], ["--timeline"]):
        capsys.readouterr()
        main(["predict", str(model), str(lone), "--json", *options])
        assert len(json.loads(capsys.readouterr().out)["predictions"]) == 1


def test_plain_params_fetch_no_example(root):
    sources = {each.source for each in load_params(root / "params.yaml").fetch.values()}
    assert not sources & {"algiers", "gestures", "ninapro"}


@pytest.mark.parametrize("name", ["gesture", "../examples/gestures", ""])
def test_an_unknown_example_is_refused_with_the_known_ones(name, tmp_path):
    with pytest.raises(SystemExit, match=r"Unknown example .*Choose from: .*gestures"):
        main(["init", str(tmp_path / "w"), "--example", name])
    assert not (tmp_path / "w").exists()


def test_a_workspaces_copy_of_the_code_says_that_it_has_no_examples(tmp_path, monkeypatch):
    monkeypatch.setattr(create, "PROJECT", tmp_path)
    with pytest.raises(SystemExit, match=r"holds no examples.*from outside the workspace"):
        main(["init", str(tmp_path / "w"), "--example", "gestures"])


def test_the_help_names_every_preset_and_example(root, capsys):
    with pytest.raises(SystemExit):
        main(["init", "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    presets = (root / "myoproof/workspace/preset_params").glob("*.yaml")
    assert {"gestures", *(path.stem for path in presets)} <= set(words)
