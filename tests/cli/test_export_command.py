"""`myoproof export`, on a model that the pipeline has trained."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.export_runs import built_replay, replayed
from myoproof import load_model, read
from myoproof.cli import main
from myoproof.inference.model_file import save_model
from myoproof.models.catalog import build
from myoproof.models.frozen import freeze

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_gestures, run_stages):
    folder = tmp_path_factory.mktemp("export")
    manifest = write_gestures(folder / "files")
    main(["init", str(folder / "w"), "--manifest", str(manifest), "--preset", "control"])
    run_stages(folder / "w", last="evaluate")
    return folder


def export(folder, out, *words):
    main(["export", str(folder / "w/data/models/lda"), "--out", str(out), *words])


@pytest.mark.skipif(not shutil.which("cc"), reason="cc is absent")
def test_the_c_takes_the_options_of_a_stream(folder, tmp_path, capsys):
    export(folder, tmp_path, "--to", "c", "--vote", "5", "--unsure", "0.9", "--accept-unlike")
    printed = capsys.readouterr().out
    assert "bytes of flash" in printed and "bytes of RAM" in printed
    samples = np.loadtxt(folder / "files/p0_1.csv", delimiter=",", skiprows=1)[:, :4]
    model = load_model(folder / "w/data/models/lda")
    found, expected, usual = (
        [(each["time_s"], each["class"], each["data"]) for each in decisions]
        for decisions in (
            replayed(built_replay(tmp_path), samples),
            model.stream(votes=5, unsure_below=0.9, reject_unlike=False).push(samples),
            model.stream().push(samples),
        )
    )
    assert found == expected != usual


def test_the_sketch_is_named_as_its_folder_and_warns_its_user(folder, tmp_path, capsys):
    export(
        folder, tmp_path / "hand", "--to", "arduino", "--per-count", "0.1", "--zero-count", "512"
    )
    printed, sketch = capsys.readouterr().out, (tmp_path / "hand/hand.ino").read_text()
    assert "of 32,256 bytes of flash" in printed and "A3 for the channel d" in printed
    assert "not a medical device" in sketch and "on batteries" in sketch


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--to", "arduino"], "Give both --per-count"),
        (["--to", "c", "--board", "mega"], "--board is for --to arduino"),
        (["--to", "c", "--window", "2"], "takes no other length"),
        (["--to", "onnx"], "is for `classifier: network`, and this model is lda"),
        (["--to", "onnx", "--unsure", "0"], "--unsure is for --to c and --to arduino"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_no_folder(folder, tmp_path, words, cause):
    with pytest.raises(SystemExit, match=cause):
        export(folder, tmp_path / "out", *words)
    assert not any(tmp_path.iterdir())


def test_the_code_in_an_onnx_exports_readme_gives_the_saved_networks_answers(
    folder, tmp_path, monkeypatch, capsys
):
    pytest.importorskip("onnxruntime")
    monkeypatch.chdir(tmp_path)
    linear = load_model(folder / "w/data/models/lda")
    recording = read(folder / "files/p0_1.csv", rate_hz=linear.card.rate_hz)
    rows = linear.features(recording)
    labels = np.arange(len(rows)) % len(linear.card.classes)
    network = build("network", {"epochs": 1}, seed=0, channels=4)
    network.fit((rows - linear.centre) / linear.spread, labels)
    save_model(tmp_path / "net", replace(linear, classifier=freeze(network)))
    main(["export", "net", "--to", "onnx", "--out", "."])
    assert "Under onnxruntime" in capsys.readouterr().out
    names = {"model": load_model(tmp_path / "net"), "recording": recording}
    exec(re.search("(?s)```python(.*?)```", (tmp_path / "README.md").read_text())[1], names)
    expected = names["model"].window_probabilities(rows)
    np.testing.assert_allclose(names["window_probabilities"], expected, atol=1e-5)
