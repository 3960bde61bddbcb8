"""A model's stream, `myoproof live`, and the replay that judges them."""

import gc
import json
import os
import shutil
import subprocess
import sys
import tracemalloc
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoproof
from myoproof.cli import main
from myoproof.core.errors import InputError
from myoproof.core.files import read_json
from myoproof.evaluation.folds import Role, load_splits
from myoproof.evaluation.headline import headline_row
from myoproof.inference.live_source import _Freshness
from myoproof.inference.model_file import save_model
from myoproof.workspace.create import read_commented, write_params

RATE_HZ, NAMES = 400, ["rest", "a", "b", "c"]
CUES = [0, 1, 0, 2, 0, 3] * 3


def signal(seed, cues=CUES):
    """A second of each cue. Gesture g drives channel g, and `grip` follows the first."""
    labels = np.repeat(cues, RATE_HZ)
    drive = 1 + 5 * (labels[:, None] == np.arange(1, 5))
    return 512 + drive * np.random.default_rng(seed).standard_normal((len(labels), 4)), labels


def write_cohort(folder, gain_of_last=1):
    rows = ["path,subject,session,label_column,rate_hz,unit,data"]
    for person, session in np.ndindex(4, 2):
        samples, labels = signal([person, session])
        samples *= gain_of_last if (person, session) == (3, 1) else 1
        lines = (
            ",".join([*map("{:.3f}".format, x), NAMES[y]])
            for x, y in zip(samples, labels, strict=True)
        )
        name = f"p{person}_{session}.csv"
        (folder / name).write_text("\n".join(["w,x,y,z,cue", *lines]) + "\n")
        rows.append(f"{name},p{person},{session},cue,{RATE_HZ},uV,simulated")
    (folder / "manifest.csv").write_text("\n".join(rows) + "\n")
    return folder / "manifest.csv"


def made(folder, run_stages, manifest, *options, change=lambda params: None, last="evaluate"):
    main(["init", str(folder), "--manifest", str(manifest), *options])
    params = read_commented(folder / "params.yaml")
    params["studies"]["cohort"]["evaluate"]["permutations"] = 0
    change(params)
    write_params(folder / "params.yaml", params)
    run_stages(folder, last=last)
    return folder


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, run_stages, cohort):
    def with_others(params):
        params["models"]["svm"] = {"study": "cohort", "classifier": "svm"}

    folder = tmp_path_factory.mktemp("control") / "work"
    return made(
        folder, run_stages, cohort, "--preset", "control", change=with_others, last="report"
    )


@pytest.fixture(scope="module")
def model(workspace):
    return myoproof.load_model(workspace / "data/models/lda")


def changed(model, **steps):
    study = model.card.study
    steps = {name: getattr(study, name).model_copy(update=each) for name, each in steps.items()}
    return replace(
        model, card=model.card.model_copy(update={"study": study.model_copy(update=steps)})
    )


def table(decisions):
    return np.array([[each["time_s"], *each["probabilities"].values()] for each in decisions])


@pytest.mark.parametrize("name", ["lda", "svm"])
def test_a_stream_gives_the_probabilities_that_the_file_gets(workspace, cohort, name):
    model = myoproof.load_model(workspace / "data/models" / name)
    recording = myoproof.read(cohort.with_name("p0_0.csv"), RATE_HZ)
    channels = tuple(replace(each, unit="uV") for each in recording.channels)
    expected = myoproof.timeline(model, replace(recording, channels=channels), votes=1)
    decisions = model.stream().push(np.column_stack([each.samples for each in channels[:4]]))
    np.testing.assert_allclose(
        table(decisions), np.c_[expected.times_s[:, 1], expected.probabilities], atol=1e-6
    )
    assert np.mean([each["class"] != "unsure" for each in decisions]) > 0.7


@pytest.mark.filterwarnings("ignore:The window")
@given(
    cut=st.integers(0, 1200),
    votes=st.integers(1, 5),
    lost=st.lists(st.tuples(st.integers(-60, 20), st.integers(1, 40)), max_size=2),
    fir=st.booleans(),
    pieces=st.lists(st.integers(0, 1200), max_size=10),
)
def test_no_decision_depends_on_a_later_sample(model, cut, votes, lost, fir, pieces):
    """Whatever follows a moment, and in whatever pieces, the decisions up to it are those that a
    stream gives if it ends there. The FIR filter takes the general stream."""
    band = model.card.study.preprocess.band.model_copy(update={"design": "fir", "order": 20})
    model = changed(model, preprocess={"band": band}) if fir else model
    samples = signal(cut, [0, 1, 2])[0]
    samples[cut:] *= 100
    for start, length in lost:
        samples[max(cut + start, 0) :][:length] = np.nan
    so_far, stream = model.stream(votes=votes).push(samples[:cut]), model.stream(votes=votes)
    every = [each for piece in np.split(samples, sorted(pieces)) for each in stream.push(piece)]
    same_time = [each for each in every if each["time_s"] <= cut / RATE_HZ + 1e-9]
    assert [each["class"] for each in so_far] == [each["class"] for each in same_time]
    np.testing.assert_allclose(table(so_far), table(same_time), atol=1e-9)


def test_a_vote_is_the_majority_of_the_past_windows_alone(model):
    samples, plain = signal(9)[0], {"unsure_below": 0, "reject_unlike": False}
    single, voted = (model.stream(votes=n, **plain).push(samples) for n in (1, 5))
    for at, decision in enumerate(voted):
        past = single[max(at - 4, 0) : at + 1]
        (commonest, count), *_ = Counter(each["class"] for each in past).most_common()
        assert decision["class"] == commonest or 2 * count <= len(past)
        np.testing.assert_allclose(table([decision])[0, 1:], table(past)[:, 1:].mean(axis=0))


def test_a_gesture_that_was_never_learnt_is_unsure_and_a_learnt_one_is_not(model):
    new, learnt = (signal(9, [gesture] * 4)[0] for gesture in (4, 2))
    assert {each["class"] for each in model.stream().push(new)} == {"unsure"}
    assert "unsure" not in {
        e["class"] for e in model.stream(reject_unlike=False, unsure_below=0).push(new)
    }
    assert np.mean([each["class"] == "b" for each in model.stream().push(learnt)]) > 0.9


def test_a_low_probability_is_unsure(model):
    decisions = model.stream(votes=9, unsure_below=0.8, reject_unlike=False).push(signal(9)[0])
    doubted = [max(each["probabilities"].values()) < 0.8 for each in decisions]
    assert any(doubted)
    assert [each["class"] == "unsure" for each in decisions] == doubted


def test_lost_samples_give_one_warning_no_decision_and_no_vote_across_them(model):
    samples, warnings = signal(9, [1, 1, 2, 2])[0], []
    samples[700:900] = np.nan
    stream = model.stream(votes=15, warn=warnings.append)
    decisions = [each for piece in np.split(samples, 200) for each in stream.push(piece)]
    after = [each for each in decisions if each["time_s"] > 704 / RATE_HZ]
    assert len(warnings) == 1
    assert after[0]["time_s"] > 900 / RATE_HZ + 0.95 * stream.window_s
    assert after[0]["probabilities"]["b"] > 0.99


def test_the_stated_delay_is_the_mean_time_until_most_votes_are_of_mostly_new_windows(model):
    stream = model.stream(votes=5)
    ends_s = np.random.default_rng(0).uniform(0, stream.hop_s, (5000, 1))
    ends_s = ends_s + stream.hop_s * np.arange(30)
    third_new = (ends_s > stream.window_s / 2).argmax(axis=1) + 2
    assert ends_s[np.arange(5000), third_new].mean() == pytest.approx(stream.delay_s, rel=0.01)


@pytest.mark.parametrize("channel_is_dead", [False, True])
@pytest.mark.parametrize("names", [None, ["max", "min", "mav"]])
def test_a_streams_memory_does_not_grow(model, names, channel_is_dead):
    model = changed(model, features={"names": names}) if names else model
    stream, samples = model.stream(warn=lambda _: None), signal(0, [0, 1] * 5)[0]
    samples[:, 0] += np.nan if channel_is_dead else 0
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        for _ in range(15):
            stream.push(samples)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000  # The samples between them take 2 MB.


@pytest.mark.parametrize(
    ("steps", "remedy"),
    [
        (
            {"preprocess": {"notch_hz": 50, "normalise": True}},
            "notch_hz to null and .*normalise to",
        ),
        ({"features": {"average_windows": True}}, "features.average_windows to false"),
    ],
)
def test_a_model_that_looks_ahead_is_refused_with_the_settings_to_change(model, steps, remedy):
    with pytest.raises(InputError, match=remedy):
        changed(model, **steps).stream()


def test_a_model_stored_in_format_8_streams_and_says_what_it_lacks():
    """Commit 6a2e02b trained model_v8, which has no windows, on the simulated recordings."""
    model = myoproof.load_model(Path(__file__).parents[1] / "cli/model_v8")
    samples = 300 + 20 * np.sin(np.arange(6000) / 300)
    stream = model.stream(window_s=3)
    halves = (
        myoproof.Recording((myoproof.Channel(model.card.channels[0], each, 1000, "counts"),))
        for each in np.split(samples, 2)
    )
    expected = [model.window_probabilities(model.features(each))[0] for each in halves]
    np.testing.assert_allclose(table(stream.push(samples)), np.c_[[3, 6], expected], atol=1e-9)
    assert ["whole recordings" in stream.notes[0], "earlier" in stream.notes[1]] == [True, True]


def test_a_model_whose_regions_do_not_fit_it_is_refused(model, tmp_path):
    regions = replace(model.regions, centres=model.regions.centres[:, :-1].copy())
    save_model(tmp_path / "model", replace(model, regions=regions))
    with pytest.raises(InputError, match="damaged"):
        myoproof.load_model(tmp_path / "model")


def live(capsys, model, source, *options):
    capsys.readouterr()
    main(["live", str(model), "--source", str(source), "--json", *options])
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_live_converts_a_files_unit_and_channels_and_marks_simulated_data(
    capsys, workspace, model, tmp_path
):
    samples = signal(9)[0]
    np.savetxt(
        tmp_path / "new.csv", samples[:, ::-1] / 1000, "%.9g", ",", header="d,c,b,a", comments=""
    )
    options = "--rate", "400", "--unit", "mV", "--channels", "a", "b", "c", "d"
    found = live(capsys, workspace / "data/models/lda", tmp_path / "new.csv", *options)
    expected = model.stream().push(samples)
    np.testing.assert_allclose(table(found), table(expected), atol=2e-3)
    assert list(found[0]) == ["time_s", "class", "probabilities", "data"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (
            "p0_0.csv",
            ["--rate", "800", "--unit", "uV"],
            "samples at 800 Hz, and the model takes 400",
        ),
        ("p0_0.csv", ["--rate", "400"], "as in --unit uV"),
        ("p0_0.csv", ["--rate", "400", "--channels", "w", "w", "y", "z"], "twice"),
        ("p0_0.csv", ["--rate", "400", "--unit", "uV", "--seconds", "0.1"], "gave no decision"),
        ("p0_0.csv", ["--vote", "0"], "--vote is 0"),
        ("p0_0.csv", ["--unsure", "60"], "--unsure is 60"),
        ("p0_0.csv", ["--window", "2"], "takes no other length"),
        ("p0_0.csv", ["--seconds", "nan"], "Give a time above 0"),
    ],
)
def test_live_says_what_to_change(capsys, workspace, cohort, source, options, message):
    with pytest.raises(SystemExit, match=message):
        live(capsys, workspace / "data/models/lda", cohort.with_name(source), *options)


def test_a_model_of_numbers_streams_its_timeline_and_smooths_it_by_the_past(
    capsys, tmp_path, run_stages
):
    for person in range(4):
        samples, labels = signal(person)
        columns = np.c_[samples, 10 * (labels == 1) + np.sin(np.arange(len(labels)) / 50)]
        np.savetxt(
            tmp_path / f"{person}.csv", columns, "%.3f", ",", header="w,x,y,z,grip", comments=""
        )
    rows = (f"{person}.csv,p{person},{RATE_HZ}\n" for person in range(4))
    (tmp_path / "manifest.csv").write_text("path,subject,rate_hz\n" + "".join(rows))
    options = tmp_path / "manifest.csv", "--target", "grip", "--preset", "control"
    path = made(tmp_path / "work", run_stages, *options, last="train") / "data/models/ridge"
    timeline = myoproof.load_model(path).predict(myoproof.read(tmp_path / "0.csv", RATE_HZ))
    expected = [each["values"]["grip"] for each in timeline["timeline"]]
    found = live(capsys, path, tmp_path / "0.csv", "--rate", "400", "--vote", "2")
    assert list(found[0]) == ["time_s", "values"]
    smoothed = np.convolve(expected, [0.5, 0.5], "valid")
    np.testing.assert_allclose([e["values"]["grip"] for e in found[1:]], smoothed, atol=2e-4)


def test_a_decision_is_withheld_once_it_is_old_or_earlier_ones_lie_unread():
    warnings, clock = [], {"now": 0, "waiting": 0}
    freshness = _Freshness(warnings.append, lambda: clock["waiting"], lambda: clock["now"])
    clock["now"] = 3
    assert not freshness.allows(age_s=2, time_s=0.2)
    assert freshness.allows(age_s=0.1, time_s=2)
    assert not warnings  # The first waited only for the source to open.
    assert not freshness.allows(age_s=0.5, time_s=2)
    assert freshness.allows(age_s=5, time_s=60)  # These outran the clock, as a replay's do.
    clock |= {"now": 10, "waiting": 1}
    assert not freshness.allows(age_s=0, time_s=9)
    assert ["came late" in warnings[0], "too slow" in warnings[1]] == [True, True]
    assert freshness.withheld == 2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a writer what lies unread")
def test_a_reader_that_stops_reading_is_not_left_a_backlog(workspace, cohort, root):
    command = [sys.executable, "-m", "myoproof", "live", workspace / "data/models/lda", "--json"]
    command += ["--source", cohort.with_name("p0_0.csv"), "--rate", "400", "--unit", "uV"]
    command += ["--real-time", "--seconds", "4"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, env=os.environ | {"PYTHONPATH": str(root)}) as running:
        running.wait()
        lines, said = running.communicate()
    times_s = [json.loads(line)["time_s"] for line in lines.splitlines()]
    assert times_s[-1] - times_s[0] < 1
    assert "reads the decisions is too slow" in said


def result(workspace, protocol, metric):
    summary = read_json(workspace / "data/results/studies/cohort.json")
    return headline_row(summary, protocol, metric, level="window")


@pytest.mark.parametrize("protocol", ["own", "subject"])
def test_the_replay_finds_the_known_delay_and_rejection_of_a_clear_signal(workspace, protocol):
    """The signal changes at its label, so no sure decision can take longer than a window and a
    step. The tested windows are drawn as the training ones are."""
    delay = result(workspace, protocol, "onset_delay_s")
    assert 0.1 < delay["ci_low"] < delay["value"] < delay["ci_high"] < 0.25
    assert result(workspace, protocol, "missed_onsets")["value"] == 0
    assert result(workspace, protocol, "steady_accuracy")["value"] == 1
    assert result(workspace, protocol, "false_activations_per_min")["value"] == 0
    assert result(workspace, protocol, "rejected")["value"] == pytest.approx(0.02, abs=0.02)
    assert result(workspace, protocol, "unlearnt_accepted")["value"] == 0


def test_the_replay_makes_the_decisions_of_a_stream_on_a_model_that_never_saw_the_person(
    tmp_path, run_stages, workspace, cohort
):
    def without_p0(params):
        params["studies"]["cohort"]["preprocess"]["select"] = {"subject": ["p1", "p2", "p3"]}

    def only_p0_counts(params):
        params["studies"]["cohort"]["evaluate"]["set_aside"] = {"subject": ["p0"]}

    options = run_stages, cohort, "--preset", "control"
    others = made(tmp_path / "others", *options, change=without_p0, last="train")
    model, unsure = myoproof.load_model(others / "data/models/lda"), []
    for session in range(2):
        decisions = model.stream().push(signal([0, session])[0].round(3))
        is_steady = [(round(each["time_s"] * RATE_HZ) - 1) % RATE_HZ >= 83 for each in decisions]
        unsure += [e["class"] == "unsure" for e, s in zip(decisions, is_steady, strict=True) if s]
    tested = made(tmp_path / "all", *options, change=only_p0_counts)
    assert sum(unsure) > 0
    assert result(tested, "subject", "rejected_set_aside")["value"] == round(np.mean(unsure), 4)


def test_the_limit_of_rejection_never_learns_from_the_tested_session(tmp_path, run_stages):
    def only_p3_counts(params):
        params["studies"]["cohort"]["evaluate"]["set_aside"] = {"subject": ["p3"]}

    options = write_cohort(tmp_path, gain_of_last=3), "--preset", "control"
    folder = made(tmp_path / "work", run_stages, *options, change=only_p3_counts)
    assert result(folder, "own", "rejected_set_aside")["value"] == 1


def test_the_report_and_the_metrics_show_the_replay(workspace):
    page, metrics = (
        (workspace / "plots/report.html").read_text(),
        read_json(workspace / "metrics/cohort.json"),
    )
    assert "<dt>As a controller</dt>" in page
    assert "False activations a minute at rest" in page
    assert "replayed as a stream" in page
    assert metrics["own_onset_delay_s"] == result(workspace, "own", "onset_delay_s")["value"]
    assert metrics["delay_s"] <= 0.125


@pytest.mark.parametrize(
    ("step", "setting", "reason"),
    [
        ("preprocess", {"notch_hz": 50}, "Set preprocess.notch_hz to null"),
        ("preprocess", {"rate_hz": 500}, "rate_hz to the recordings' own rate"),
        ("features", {"standardise_by": "subject"}, "depends on the whole of the tested"),
    ],
)
def test_a_study_that_looks_ahead_is_not_replayed_and_says_why(
    tmp_path, run_stages, cohort, step, setting, reason
):
    def change(params):
        params["studies"]["cohort"][step].update(setting)

    folder = made(tmp_path / "work", run_stages, cohort, "--preset", "control", change=change)
    summary = read_json(folder / "data/results/studies/cohort.json")
    assert reason in summary["not_replayed"]
    assert "replayed" not in summary


def test_rest_between_all_gestures_is_spread_over_their_repetitions(tmp_path, run_stages, cohort):
    shutil.copy(cohort.with_name("p0_0.csv"), tmp_path)
    (tmp_path / "one.csv").write_text("path,subject,label_column,rate_hz\np0_0.csv,p0,cue,400\n")
    options = tmp_path / "one.csv", "--preset", "control"
    folder = made(tmp_path / "work", run_stages, *options, last="split")
    splits = load_splits(folder / "data/studies/cohort/split.npz")
    design, folds = splits.designs["label"], splits.folds["label", "own"].roles
    tested = [np.unique(design.recording[roles == Role.TEST]).tolist() for roles in folds]
    assert tested == np.arange(18).reshape(3, 6).tolist()


@pytest.mark.parametrize(("gain", "is_said"), [(1, False), (5, True)])
def test_live_warns_when_most_windows_are_unlike_every_class(
    capsys, workspace, tmp_path, gain, is_said
):
    np.savetxt(
        tmp_path / "new.csv", gain * signal(9)[0], "%.3f", ",", header="w,x,y,z", comments=""
    )
    options = "--source", str(tmp_path / "new.csv"), "--rate", "400", "--unit", "uV"
    main(["live", str(workspace / "data/models/lda"), *options])
    assert ("Check the electrodes" in capsys.readouterr().err) == is_said


def test_a_model_stored_in_format_9_answers_as_it_did():
    """Commit 3488eac trained model_v9 on the simulated recordings, and gave this answer."""
    model = myoproof.load_model(Path(__file__).parents[1] / "cli/model_v9")
    (decision,) = model.stream(window_s=3).push((300 + 20 * np.sin(np.arange(3000) / 300))[:, None])
    assert model.regions is not None
    np.testing.assert_allclose(table([decision]), [[3, 0.0454666, 0.9545334]], atol=1e-6)
