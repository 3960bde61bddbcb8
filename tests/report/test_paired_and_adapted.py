"""Paired differences across studies, the protocol `adapted` in the report, and learning curves."""

import contextlib
import copy
import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from dvc_render import VegaRenderer
from scipy import stats
from sklearn.metrics import r2_score

from myoproof.core.files import read_json
from myoproof.core.params import load_params
from myoproof.display.album import read_album
from myoproof.evaluation.folds import load_splits
from myoproof.evaluation.predictions import load_predictions
from myoproof.report.methods_paragraph import methods_paragraph
from myoproof.report.readme import headline_markdown
from myoproof.report.results import load_results
from myoproof.report.sections import study_section
from myoproof.workspace.create import write_params

pytestmark = pytest.mark.slow

PEOPLE = 5
LEARNT = "1 labelled repetition of each tested person"
PROTOCOLS = {
    "subject": {"by": "people", "folds": 2, "leave_one_out_up_to": 0},
    "own": {"by": "within", "column": "session"},
    "adapted": {"by": "adapted", "repetitions": [1, 2], "column": "session", "folds": 2},
}
RENAMED = {"own": "days"}


def write_recordings(folder):
    """Two sessions of two rounds of two grips. The signal follows the grip and a moving angle."""
    rows, times_s = ["path,subject,session,label,rate_hz,data"], np.arange(400) / 200
    for person, session, turn, grip in np.ndindex(PEOPLE, 2, 2, 2):
        rng, name = np.random.default_rng([person, session, turn, grip]), f"{len(rows)}.csv"
        angle = 30 + 25 * np.sin(3 * times_s + rng.uniform(0, 6))
        sizes = np.column_stack([angle / 30, np.full(400, 1 + 0.2 * grip + 0.03 * person)])
        samples = np.column_stack([sizes * rng.standard_normal((400, 2)), angle])
        np.savetxt(folder / name, samples, "%.5g", ",", header="a,b,angle (deg)", comments="")
        rows.append(f"{name},p{person},{session},grip{grip},200,simulated")
    (folder / "manifest.csv").write_text("\n".join(rows) + "\n")


def study(model, task, length_s=0.25, protocols=PROTOCOLS):
    windows = {"length_s": length_s, "overlap": 0}
    return {
        "dataset": "cohort",
        "preprocess": {"channels": ["a", "b"], "band": None, "windows": windows},
        "dwt": None,
        "features": {"names": ["log_rms"]},
        "split": {"tasks": {"task": task}, "protocols": copy.deepcopy(protocols)},
        "relieff": None,
        "evaluate": {"model": model, "task": "task", "level": "window", "permutations": 0},
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory, run_stages):
    folder, grip, angle = tmp_path_factory.mktemp("pairs"), {"label": "label"}, {"target": "angle"}
    write_recordings(folder)
    renamed = {RENAMED.get(name, name): each for name, each in PROTOCOLS.items()}
    new_people = {"subject": PROTOCOLS["subject"]}
    studies = {
        "short": study("short", grip),
        "long": study("long", grip, 0.5, renamed),
        "other_folds": study("other_folds", grip, protocols={"subject": {"by": "people"}}),
        "one_day": study("one_day", grip | {"select": {"session": ["0"]}}, protocols=new_people),
        "days": study("days", {"label": "session"}, protocols=new_people),
        "angle": study("angle", angle),
        "angle_long": study("angle_long", angle, 0.5),
        "ahead": study("ahead", angle | {"ahead_s": 0.1}, protocols=new_people),
    }
    models = {
        name: {"study": name, "classifier": "ridge" if name.startswith("a") else "lda"}
        for name in studies
    }
    models["net"] = {"study": "short", "classifier": "pattern_net", "settings": {"epochs": 12}}
    sources = {
        "gather": {"cohort": {"manifest": "manifest.csv"}},
        "datasets": {"cohort": {"layout": "manifest", "labels": ["label"]}},
    }
    write_params(folder / "params.yaml", sources | {"studies": studies, "models": models})
    run_stages(folder, last="evaluate")
    with contextlib.chdir(folder):
        from stages import plot, report

        for name in ("short", "angle"):
            plot.main(load_params(), name)
        report.main(load_params())
    return folder


@pytest.fixture(scope="module")
def pairs(folder):
    return pd.read_csv(folder / "metrics/comparisons.csv", keep_default_na=False)


def by_person(folder, name, protocol, score):
    """From the stored predictions of the study's headline, with none of the library's scoring."""
    cases, _ = load_predictions(folder / f"data/studies/{name}/predictions/{name}.npz")
    (found,) = (each for case, each in cases.items() if case.protocol == protocol)
    design = load_splits(folder / f"data/studies/{name}/split.npz").designs["task"]
    truth, person = design.truth[found.row], design.person[found.row]
    return np.array(
        [score(truth[person == at], found.probabilities[person == at]) for at in range(PEOPLE)]
    )


SCORES = {
    "accuracy": lambda truth, answers: np.mean(answers.argmax(axis=1) == truth),
    "mae": lambda truth, answers: np.abs(answers[:, :1] - truth).mean(),
    "r2": lambda truth, answers: r2_score(truth, answers[:, :1]),
}


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("metric", SCORES)
def test_a_difference_between_studies_is_that_of_each_persons_results(
    folder, pairs, metric, protocol
):
    first, second, model, theirs = "angle", "angle_long", "ridge", protocol
    if metric == "accuracy":
        first, second, model, theirs = "short", "long", "lda", RENAMED.get(protocol, protocol)
    wanted = [f"{first}/{model}", f"{second}/{model}", protocol, metric]
    is_wanted = (pairs[["first", "second", "protocol", "metric"]] == wanted).all(axis=1)
    (row,) = pairs[is_wanted].itertuples()
    gains = by_person(folder, first, protocol, SCORES[metric])
    gains -= by_person(folder, second, theirs, SCORES[metric])
    assert row.value == pytest.approx(gains.mean(), abs=2e-4)
    low, high = stats.ttest_1samp(gains, 0).confidence_interval()
    # Nadeau and Bengio's factor for two folds. Within-subject models share no training data.
    widening = 1 if protocol == "own" else np.sqrt(3)
    assert row.ci_high - row.ci_low == pytest.approx(widening * (high - low), rel=0.1)
    assert row.windows == "different"
    assert row.first_uses == row.second_uses == LEARNT * (protocol == "adapted")


def test_other_folds_recordings_labels_or_targets_are_not_paired(pairs):
    named = pairs[pairs["first"].str.contains("/")]
    studies = {(a.split("/")[0], b.split("/")[0]) for a, b in named[["first", "second"]].values}
    assert studies == {("short", "short"), ("short", "long"), ("angle", "angle_long")}


def test_a_studys_own_pair_on_new_people_comes_first_and_only_once(pairs):
    assert pairs.loc[0, ["study", "first", "second"]].tolist() == ["short", "lda", "pattern_net"]
    within = pairs[pairs["second"].str.endswith("pattern_net")]
    assert within["protocol"].tolist() == ["subject", "own", "adapted"]
    assert set(within["windows"]) == {"same"}


def test_each_studys_table_puts_its_own_headline_first(folder):
    short, long = (pd.read_csv(folder / f"plots/tables/{e}_paired.csv") for e in ("short", "long"))
    ours = short[short["other model"] == "long/lda"]["difference"].tolist()
    assert len(ours) == 3 and any(ours)
    assert ours == (-long[long["other model"] == "short/lda"]["difference"]).tolist()


def test_a_removed_model_is_paired_with_nothing(folder):
    with contextlib.chdir(folder):
        params = load_params()
        del params.models["net"]
        found = load_results(params)._pairs
    assert {side.classifier for pair in found for side in pair[:2]} == {"lda", "ridge"}


def test_every_table_and_picture_of_an_adapted_result_declares_it(folder):
    tables = [e for e in folder.glob("plots/tables/*.tex") if "dapted" in e.read_text("utf-8")]
    assert {"short_summary", "short_adapted", "angle_errors", "angle_paired"} <= {
        each.stem for each in tables
    }
    for path in tables:
        assert re.search("labelled repetitions? of each tested person", path.read_text("utf-8"))
    pictures = {e.name: e.caption for e in read_album(folder / "plots/figures/studies/short")}
    assert LEARNT in pictures["confusion_task"]
    assert "only the point at 0 is a result on new people" in pictures["adapted"]
    assert (folder / "plots/figures/studies/angle/adapted.png").exists()
    assert LEARNT in (folder / "plots/headline.svg").read_text("utf-8")


def test_the_page_and_the_readme_give_the_adapted_result_apart_from_new_people(folder):
    accuracy = by_person(folder, "short", "adapted", SCORES["accuracy"]).mean()
    page = html.unescape((folder / "plots/report.html").read_text("utf-8"))
    assert f"has also learnt {LEARNT} gets {accuracy:.1%}" in page
    assert "at random" not in page.partition('class="methods"')[2].partition("</p>")[0]
    rows = pd.read_csv(folder / "metrics/results.csv", dtype=str, keep_default_na=False)
    table = headline_markdown(rows.to_dict("records"), load_params(folder / "params.yaml"))
    headings, _, short = (line.split(" | ") for line in table.splitlines()[:3])
    cell = short[headings.index("Adapted to the person")]
    assert cell.startswith(f"{accuracy:.1%}") and LEARNT in cell


def test_dvc_draws_each_epochs_losses_and_a_study_without_any_has_only_headings(folder, root):
    curve = read_json(folder / "data/results/studies/short.json")["learning"]["pattern_net"]
    points = pd.read_csv(folder / "plots/learning/short.csv").assign(rev="workspace")
    template = str(root / "stages/learning_curves.json")
    renderer = VegaRenderer(points.to_dict("records"), "", template=template, x="epoch", y="loss")
    filled = renderer.get_filled_template()
    assert "DVC_METRIC" not in json.dumps(filled)
    drawn = pd.DataFrame(filled["data"]["values"]).set_index(["part", "epoch"])
    assert drawn.loc["training", "loss"].tolist() == curve["training"]
    assert drawn.loc["validation", "loss"].idxmin() == curve["kept"]
    assert drawn.query("kept == 'yes'").index.unique("epoch").tolist() == [curve["kept"]]
    assert pd.read_csv(folder / "plots/learning/long.csv").empty
    assert (folder / "plots/figures/studies/short/learning.png").exists()


def as_a_network(folder, features, settings):
    """The study `short`, as if a network had given its results and had passed the forward test."""
    with contextlib.chdir(folder):
        results = load_results(load_params())
    params, summary = results.params, results.studies["short"].summary
    network = {"classifier": "network", "title": "lda", "settings": settings}
    params.models["short"] = params.models["short"].model_copy(update=network)
    study = params.studies["short"]
    changes = {
        "features": study.features.model_copy(update={"names": [features]}),
        "evaluate": study.evaluate.model_copy(update={"permutations": 99}),
    }
    params.studies["short"] = study.model_copy(update=changes)
    summary["permutations"]["subject"] = {"observed": 0.9, "shuffled": [0.5] * 99, "forward": 3}
    like = next(row for row in summary["results"] if row["protocol"] == "subject")
    for metric, value in (("p_value", 0.01), ("balanced_accuracy_shuffled", 0.5)):
        summary["results"].append(like | {"metric": metric, "value": value})
    return results


@pytest.mark.parametrize(
    ("features", "settings", "phrases"),
    [
        ("raw", {"gain": 0.2}, ["raw samples", "convolutional neural network with 32", "gains"]),
        ("rms", {"width": 8}, ["three hidden layers of 32 units, which took the features"]),
        ("raw", {"architecture": "custom.nets.Tiny"}, ["the torch network custom.nets.Tiny."]),
    ],
)
def test_the_methods_describe_a_network_and_its_test(folder, features, settings, phrases):
    results = as_a_network(folder, features, settings)
    text = methods_paragraph(results.params, results.studies["short"].summary)
    always = ["AdamW", "early stopping", "weighted equally", "fine-tuned", "forward permutation"]
    assert [each for each in phrases + always if each not in text] == []
    assert "repeating all fitting" not in text
    assert ("augmented" in text) == ("gain" in settings)


def test_the_brief_and_the_checks_name_the_forward_test(folder):
    results = as_a_network(folder, "raw", {})
    section = study_section(results, results.outcomes[0], [])
    assert "The forward permutation test gives p" in dict(section.brief)["Chance"]
    assert "forward permutation test of 3 people" in dict(section.reasons)["Permutation tests"]
