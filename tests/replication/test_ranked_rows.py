"""A paper from its skeleton to its answers, with feature sets, a covariate and a ranking.

The signals are noise, and the covariate `grip` alone tells the classes apart.
"""

import contextlib
import json

import numpy as np
import pandas as pd
import pytest

from myoproof import load_model, read
from myoproof.cli import main
from myoproof.core.errors import InputError
from myoproof.core.files import read_json
from myoproof.core.params import Params, load_params, validate
from myoproof.core.table import ALL, load_table
from myoproof.replication.classifier_order import order_sentences, order_sheets
from myoproof.replication.published import Order
from myoproof.report.results import load_results
from myoproof.workspace.create import read_commented, write_params
from stages import features

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, run_stages):
    folder, rng = tmp_path_factory.mktemp("ranked"), np.random.default_rng(0)
    rows = ["path,subject,label,rate_hz,grip,muscle,max,side"]
    for at in range(24):
        np.savetxt(folder / f"{at}.csv", rng.normal(size=1000), "%.4f", header="emg", comments="")
        label, grip = ("patient", 10 + at % 3) if at % 2 else ("control", 40 + at % 3)
        muscle, side = ["biceps", "deltoid"][at // 12], "left" * bool(at)
        rows.append(f"{at}.csv,p{at},{label},1000,{grip} kg,{muscle},1,{side}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    main(
        ["init", str(folder / "w"), "--paper", "smith", "--manifest", str(folder / "manifest.csv")]
    )
    params = read_commented(folder / "w/params.yaml")
    study = params["studies"]["smith"]
    study["preprocess"]["windows"] = {"length_s": 0.5}
    study["features"]["covariates"] = ["grip", "muscle"]
    study["features"]["sets"] = {"told": ["mav", "grip"], "signal": ["hudgins"]}
    study["split"]["protocols"]["paper"] |= {"stratify": "muscle", "repeats": 10}
    study["evaluate"]["permutations"] = 19
    write_params(folder / "w/params.yaml", params)
    paper = read_commented(folder / "w/papers/smith.yaml")
    paper["headline"]["row"], paper["order"] = "all", {"tiers": [["told"], ["signal", "all"]]}
    rows = {"all": [90], "told": [95], "signal": [80]}
    paper["tables"]["1"] |= {"rows_are": "features", "rows": rows}
    write_params(folder / "w/papers/smith.yaml", paper)
    run_stages(folder / "w")
    return folder / "w"


@pytest.fixture(scope="module")
def study(workspace):
    with contextlib.chdir(workspace):
        return load_results(load_params()).studies["smith"]


def test_the_skeleton_leads_to_three_answers(workspace):
    metrics = read_json(workspace / "metrics/smith.json")
    assert (metrics["obtained"], metrics["protocol"]) == ("reconstructed", "measures")
    assert metrics["new_people"] == "confounded"  # By the grip, although the model is given it.


def test_each_set_is_shown_its_own_columns_and_no_others(workspace):
    claims = pd.read_csv(workspace / "metrics/claims.csv", index_col="row")["ours_subject"]
    assert claims["told"] == claims["all"] == 1
    assert claims["signal"] < 0.7
    assert (workspace / "plots/figures/studies/smith/by_feature.png").exists()


def test_a_lead_is_the_difference_of_the_two_rows(study):
    ours = {claim.row: claim for claim in study.claims}
    leads = {(lead["protocol"], lead["lower"]): lead for lead in study.summary["leads"]}
    assert len(leads) == 4
    for protocol, where in (("paper", "ours_paper"), ("subject", "ours_subject")):
        told, signal = (getattr(ours[row], where)["value"] for row in ("told", "signal"))
        assert leads[protocol, "signal"]["value"] == pytest.approx(told - signal, abs=2e-4)
        assert leads[protocol, "signal"]["published"] == 0.15


def test_a_ranking_is_not_shown_unless_every_lead_is(workspace, study):
    table = pd.read_csv(workspace / "plots/tables/smith_order.csv")
    assert table["verdict"].tolist() == ["shown", "not shown"] * 2
    text = " ".join(order_sentences(study, Order(tiers=[["told"], ["signal", "all"]])))
    assert "By its protocol that is not shown" in text and "On new people that is not shown" in text
    assert "told minus all is +0.0 points" in text and "may well be missed" in text
    assert "told minus all is +0.0" in (workspace / "plots/report.html").read_text("utf-8")


@pytest.mark.parametrize(("sign", "verdict"), [(1, "shown"), (-1, "reversed")])
def test_a_clear_lead_is_shown_or_reversed(study, monkeypatch, sign, verdict):
    low, high = sorted([sign * 0.1, sign * 0.3])
    lead = study.summary["leads"][0] | {"value": sign * 0.2, "ci_low": low, "ci_high": high}
    monkeypatch.setitem(study.summary, "leads", [lead])
    _, said = order_sentences(study, Order(tiers=[["told"], ["signal"]]))
    assert said.startswith(f"By its protocol that is {verdict} in accuracy")


def test_without_paired_differences_feature_sets_are_ranked_by_their_means(study, monkeypatch):
    monkeypatch.delitem(study.summary, "leads")
    order = Order(tiers=[["signal"], ["told"]])
    assert "On new people that does not hold: told 100.0%" in " ".join(
        order_sentences(study, order)
    )
    (sheet,) = order_sheets(study, order)
    assert {line.cells[1] for line in sheet.lines} == {"all", "told", "signal"}


def test_a_saved_model_gets_the_rows_that_training_did(workspace):
    table, model = load_table(workspace / "data/studies/smith/features.npz"), saved(workspace)
    at = [source.subject for source in table.sources].index("p13")
    recording = read(workspace.parent / "13.csv", rate_hz=1000)
    rows = model.adjusted_for({"grip": "11", "muscle": "Deltoid"}).features(recording)
    assert rows[:, -3:].tolist() == [[11, 0, 1]] * 2
    assert rows == pytest.approx(table.values[ALL][table.owner == at])
    for use in (lambda: model.predict(recording), model.stream):
        with pytest.raises(InputError, match="takes grip as a feature"):
            use()


def saved(workspace):
    return load_model(workspace / "data/models/lda")


@pytest.mark.parametrize(
    "command", ["predict FILE", "predict FILE --timeline", "live --source FILE"]
)
def test_each_command_answers_by_the_covariate_or_asks_for_it(workspace, capsys, command):
    name, *rest = [str(workspace.parent / "0.csv") if w == "FILE" else w for w in command.split()]
    words = [name, str(workspace / "data/models/lda"), *rest, "--rate", "1000", "--json"]
    for grip, expected in (("41", "control"), ("11 kg", "patient")):
        main([*words, "--covariate", f"grip={grip}", "muscle=biceps"])
        assert f'"class": "{expected}"' in capsys.readouterr().out
    with pytest.raises(SystemExit, match=r"needs grip and muscle.*--covariate grip="):
        main(words)
    with pytest.raises(SystemExit, match="Unknown muscle 'calf'"):
        main([*words, "--covariate", "grip=41", "muscle=calf"])


def test_score_reads_the_covariates_from_the_manifest(workspace, capsys):
    listed, lacking = workspace.parent / "manifest.csv", workspace.parent / "lacking.csv"
    words = ["score", str(workspace / "data/models/lda"), "--json"]
    main([*words, str(listed)])
    assert json.loads(capsys.readouterr().out)["accuracy"] == 1
    pd.read_csv(listed).drop(columns="grip").to_csv(lacking, index=False)
    with pytest.raises(SystemExit, match=r"takes grip as a feature.*column of the manifest"):
        main([*words, str(lacking)])


def test_export_refuses_a_model_that_needs_a_covariate(workspace, tmp_path):
    with pytest.raises(SystemExit, match="needs grip and muscle beside the signal"):
        main(["export", str(workspace / "data/models/lda"), "--to", "c", "--out", str(tmp_path)])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariates": ["grips"]}, "Unknown covariate 'grips'"),
        ({"covariates": ["label"]}, "label is what a task predicts"),
        ({"covariates": ["side"]}, "there is no side for 0"),
        ({"covariates": ["max"], "names": ["max"]}, "max is also the name of a feature"),
        ({"covariates": ["grip"], "names": ["raw"]}, "cannot join the samples"),
        ({"sets": {"few": ["mav", "rms"]}}, "sets.few: Unknown feature 'rms'"),
        ({"sets": {"mav": ["wl"]}}, "already use the name mav"),
        ({"sets": {"all": ["wl"]}}, "title of all the features"),
    ],
)
def test_a_wrong_set_or_covariate_is_refused(workspace, settings, message):
    given = load_params(workspace / "params.yaml").model_dump()
    given["studies"]["smith"]["features"] = {"names": ["hudgins"]} | settings
    with contextlib.chdir(workspace), pytest.raises(InputError, match=message):
        features.main(validate(Params, given, "params.yaml"), "smith")


def test_a_covariate_cannot_be_both_a_feature_and_adjusted_for(workspace):
    given = load_params(workspace / "params.yaml").model_dump()
    given["models"]["lda"]["adjust"] = ["grip"]
    with pytest.raises(InputError, match="would take grip out of the features"):
        validate(Params, given, "params.yaml")
