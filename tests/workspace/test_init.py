import csv
import re

import numpy as np
import pytest

from myoproof.cli import main
from myoproof.core.files import read_json
from myoproof.core.params import load_params
from myoproof.datasets.simulator import write_cohort
from myoproof.recorder.simulated_cohort import record_simulated
from myoproof.workspace.create import read_commented, write_params
from myoproof.workspace.presets import PRESETS


def init(folder, manifest, *options):
    main(["init", str(folder), "--manifest", str(manifest), *options])
    return load_params(folder / "params.yaml").studies["cohort"]


def small_cohort(folder, headers, rates_hz=(1000,) * 4):
    """Four people, each with a header of their own over white noise."""
    folder.mkdir()
    rows = ["path,subject,label,rate_hz"]
    for at, (header, rate_hz) in enumerate(zip(headers, rates_hz, strict=True)):
        samples = np.random.default_rng(at).normal(size=(3 * rate_hz, header.count(",") + 1))
        np.savetxt(folder / f"{at}.csv", samples, "%.4f", ",", header=header, comments="")
        rows.append(f"{at}.csv,s{at},{['Control', 'stroke'][at % 2]},{rate_hz}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return folder / "manifest.csv"


def test_mixed_rates_units_and_orders_give_one_layout_and_a_band_below_its_nyquist(tmp_path):
    headers = ["A [mV],B [mV],tilt [deg]", "b [uV],a [uV]", "A [V],B [V]", "B [mV],A [mV]"]
    study = init(tmp_path / "w", small_cohort(tmp_path / "f", headers, (1000, 500, 2000, 1000)))
    assert (study.preprocess.channels, study.preprocess.rate_hz) == (["A", "B"], 500)
    assert study.preprocess.band.high_hz == 225
    assert study.split.tasks["label"].positive == "stroke"


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ("A [mV],C [mV]", r"0\.csv has the channels A, B, but 3\.csv has A, C.* with --channels"),
        ("A,B", r"3\.csv: A is in no stated unit"),
    ],
)
def test_recordings_that_do_not_fit_together_are_refused_and_nothing_is_made(
    tmp_path, odd, message
):
    with pytest.raises(SystemExit, match=message):
        init(tmp_path / "w", small_cohort(tmp_path / "f", ["A [mV],B [mV]"] * 3 + [odd]))
    assert not (tmp_path / "w").exists()


def test_a_folder_with_files_in_it_is_left_alone(tmp_path):
    (tmp_path / "params.yaml").write_text("mine")
    with pytest.raises(SystemExit, match="not an empty folder"):
        main(["init", str(tmp_path)])
    assert (tmp_path / "params.yaml").read_text() == "mine"


def test_an_envelope_gets_no_filter_and_only_its_hold_phase(tmp_path):
    record_simulated(tmp_path / "lab", people=2, effect=0, rest_s=1, hold_s=3, rate_hz=1000, seed=0)
    preprocess = init(tmp_path / "w", tmp_path / "lab/manifest.csv").preprocess
    assert (preprocess.band, preprocess.hold_only) == (None, True)


def test_update_restores_the_code_and_keeps_the_params(tmp_path, root):
    main(["init", str(tmp_path / "w")])
    assert load_params(tmp_path / "w/params.yaml") == load_params(root / "params.yaml")
    for name in ("stages/train.py", "params.yaml"):
        (tmp_path / "w" / name).write_text("mine")
    main(["init", str(tmp_path / "w"), "--update"])
    assert (tmp_path / "w/stages/train.py").read_bytes() == (root / "stages/train.py").read_bytes()
    assert (tmp_path / "w/params.yaml").read_text() == "mine"


def test_update_removes_dropped_modules_without_losing_them_and_leaves_the_users_own(tmp_path):
    folder = tmp_path / "w"
    main(["init", str(folder)])
    dropped = ["myoproof/core/old.py", "stages/old.py"]
    own = ["custom/__init__.py", "custom/nets.py", "papers/knee.yaml", "papers/fifth.yaml"]
    for name in dropped + own:
        (folder / name).write_text("mine")
    main(["init", str(folder), "--update"])
    assert not any((folder / name).exists() for name in dropped)
    kept = [*own, *(f"data/removed/{name}" for name in dropped)]
    assert [(folder / name).read_text() for name in kept] == ["mine"] * 6


def test_a_workspace_gets_the_sketch_and_an_update_keeps_an_edited_one(tmp_path, root):
    main(["init", str(tmp_path / "w")])
    sketch = tmp_path / "w/firmware/myoproof/myoproof.ino"
    sketch.write_text("mine")
    main(["init", str(tmp_path / "w"), "--update"])
    assert sketch.read_text() == "mine"
    sketch.unlink()
    main(["init", str(tmp_path / "w"), "--update"])
    assert sketch.read_bytes() == (root / "firmware/myoproof/myoproof.ino").read_bytes()


def test_a_workspace_holds_the_manual_and_every_link_in_it_leads_somewhere(tmp_path, root):
    main(["init", str(tmp_path / "w")])
    manual = tmp_path / "w/docs/myoproof"
    for page in manual.glob("*.md"):
        links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
        assert [link for link in links if not (manual / link).is_file()] == []
    listed = re.findall(r"\((\w+\.md)\)", (manual / "README.md").read_text(encoding="utf-8"))
    assert {"README.md", *listed} == {page.name for page in root.glob("docs/*.md")}


@pytest.mark.slow
def test_a_large_cohort_keeps_its_windows_and_gets_fixed_folds_for_its_shuffles(tmp_path):
    files = write_cohort(
        tmp_path, people=16, recordings_each=1, effect=0, duration_s=140, rate_hz=250, seed=0
    )
    study = init(tmp_path / "w", files)
    assert (study.preprocess.windows.length_s, study.preprocess.windows.overlap) == (1, 0.5)
    assert study.evaluate.permutation_folds == {"subject": 10}


@pytest.mark.slow
def test_a_study_without_relieff_reaches_its_report(tmp_path, fast_cohort, run_stages):
    init(tmp_path / "w", fast_cohort)
    params = read_commented(tmp_path / "w/params.yaml")
    params["studies"]["cohort"]["relieff"] = None
    params["studies"]["cohort"]["evaluate"]["permutations"] = 3
    write_params(tmp_path / "w/params.yaml", params)
    run_stages(tmp_path / "w")
    assert "relieff_top" not in (tmp_path / "w/metrics/results.csv").read_text()
    assert "Relief-F" not in (tmp_path / "w/plots/report.html").read_text("utf-8").split("<pre")[0]


@pytest.fixture(scope="module")
def fast_cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    return write_cohort(
        folder, people=3, recordings_each=2, effect=2, duration_s=2, rate_hz=8000, seed=0
    )


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.slow
def test_every_preset_runs_on_a_users_cohort(tmp_path, fast_cohort, run_stages, preset):
    init(tmp_path / "w", fast_cohort, "--preset", preset)
    params = read_commented(tmp_path / "w/params.yaml")
    params["studies"]["cohort"]["evaluate"]["permutations"] = 0
    for protocol in params["studies"]["cohort"]["split"]["protocols"].values():
        protocol["repeats"] = 1
    write_params(tmp_path / "w/params.yaml", params)
    run_stages(tmp_path / "w", last="evaluate")
    summary = read_json(tmp_path / "w/data/results/studies/cohort.json")
    by_person = [row["n"] for row in summary["results"] if row["level"] == "subject"]
    assert set(by_person) == {6}


@pytest.mark.parametrize(("effect", "is_chance"), [(0, True), (4, False)])
@pytest.mark.slow
def test_the_report_tells_a_real_effect_from_meaningless_labels(
    tmp_path, run_stages, effect, is_chance
):
    manifest = write_cohort(
        tmp_path / "f", people=8, recordings_each=2, effect=effect, duration_s=3, seed=0
    )
    init(tmp_path / "w", manifest)
    params = read_commented(tmp_path / "w/params.yaml")
    params["studies"]["cohort"]["evaluate"]["permutations"] = 39
    write_params(tmp_path / "w/params.yaml", params)
    run_stages(tmp_path / "w")
    page = (tmp_path / "w/plots/report.html").read_text(encoding="utf-8")
    assert ("not shown to beat chance" in page) == is_chance


@pytest.mark.slow
def test_the_demo_runs_every_study_and_marks_each_figure_as_simulated(tmp_path, run_stages, root):
    main(["init", str(tmp_path / "demo"), "--demo"])
    params = read_commented(tmp_path / "demo/params.yaml")
    for name, people in {"uci": 4, "emglab": 2}.items():
        params["fetch"][name]["simulate"]["people"] = people
    for lab in params["record"].values():
        lab["simulate"]["people"] = 3
    for study in params["studies"].values():
        study["evaluate"]["permutations"] = 1
        study["features"]["each_channel"] = False
        for protocol in filter(None, study["split"]["protocols"].values()):
            protocol["repeats"] = min(2, protocol.get("repeats", 1))
    params["models"]["knee_angle_conv_lstm"]["settings"] |= {"epochs": 1, "min_steps": 1}
    write_params(tmp_path / "demo/params.yaml", params)
    run_stages(tmp_path / "demo")
    with (
        (tmp_path / "demo/metrics/results.csv").open() as results,
        (tmp_path / "demo/metrics/claims.csv").open() as claims,
    ):
        marked = {(row["study"], row["data"]) for row in csv.DictReader(results)}
        verdicts = [row["verdict"] for row in csv.DictReader(claims)]
    assert marked == {(name, "simulated") for name in load_params(root / "params.yaml").studies}
    assert verdicts == ["untestable"] * 205
