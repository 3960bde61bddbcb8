"""`myoproof export --to onnx`, run under onnxruntime and compared with the saved model."""

import json
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.export_models import of_bursts
from myoproof.core.errors import InputError
from myoproof.core.params import Model
from myoproof.inference._export import export_targets
from myoproof.inference._export.export_coverage import check_covered, check_covered_by_onnx
from myoproof.inference._export.export_folder import write_described
from myoproof.inference._export.export_targets import write_onnx
from myoproof.models.catalog import build
from myoproof.models.frozen import freeze

onnxruntime = pytest.importorskip("onnxruntime")
pytest.importorskip("onnxscript")

OWN_MODULES = """
import torch

class Noisy(torch.nn.Linear):
    def __init__(self, columns, outputs):
        super().__init__(columns, outputs)
    def forward(self, x):
        return super().forward(x + torch.randn_like(x))

class Branching(Noisy):
    def forward(self, x):
        return torch.nn.Linear.forward(self, x if x.sum() > 0 else -x)
"""


@cache
def network(architecture="mlp", numbers=False, shape=(2, 40)):
    """A briefly trained model in the card of a linear one, and its inputs."""
    rng, labels = np.random.default_rng(0), np.arange(60) % 3
    inputs = 500 + 20 * rng.normal(size=(60, *shape))
    rows = inputs.reshape(60, -1) + 30 * labels[:, None]
    centre, spread = rows.mean(axis=0), rows.std(axis=0)
    y = 100 + labels[:, None] * [10.0, -20, 30] if numbers else labels
    settings = {"architecture": architecture, "epochs": 3, "batch_size": 16}
    estimator = build(
        "network", settings, seed=0, channels=2, numbers=numbers, windows=len(shape) == 2
    ).fit((rows - centre) / spread, y)
    model = of_bursts("ridge" if numbers else "lda")
    changes = {"simulated": True} | ({} if numbers else {"temperature": 0.5, "biases": [0, 1, -1]})
    card = model.card.model_copy(update=changes)
    model = replace(model, card=card, classifier=freeze(estimator), centre=centre, spread=spread)
    return model, rows.reshape(60, *shape).astype(np.float32)


def session_of(folder):
    return onnxruntime.InferenceSession(folder / "model.onnx")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("architecture", "numbers", "shape"),
    [
        ("mlp", False, (4,)),
        ("mlp", True, (2, 40)),
        ("cnn", False, (2, 40)),
        ("cnn", True, (4,)),
        ("tcn", False, (4,)),
        ("tcn", True, (2, 40)),
        ("conv_lstm", False, (2, 40)),
        ("conv_lstm", True, (4,)),
    ],
)
def test_the_graph_answers_as_the_saved_model_does(tmp_path, architecture, numbers, shape):
    model, inputs = network(architecture, numbers, shape)
    write_onnx(model, "net", "It is untested.", tmp_path)
    session, rows = session_of(tmp_path), inputs.reshape(60, -1)
    expected = {"values" if numbers else "window_probabilities": model.window_probabilities(rows)}
    if not numbers:
        expected["probabilities"] = np.array([model.probabilities(row[None]) for row in rows])
    for size in (1, 60):
        given = {"windows" if len(shape) == 2 else "features": inputs[:size]}
        for name, answers in expected.items():
            assert np.ptp(answers, axis=0).min() > 1e-3
            np.testing.assert_allclose(session.run([name], given)[0], answers[:size], 1e-5, 1e-5)
    facts = {k: json.loads(v) for k, v in session.get_modelmeta().custom_metadata_map.items()}
    assert facts["outputs" if numbers else "classes"] == ["rest", "fist", "open"]
    assert (facts["channels"], facts["rate_hz"], facts["data"]) == (["a", "b"], 200, "simulated")
    assert facts["preprocessing"]["preprocess"]["windows"]["length_s"] == 0.2
    readme = (tmp_path / "README.md").read_text()
    assert "trained on simulated data" in readme and "It is untested." in readme
    assert str(Path(sys.prefix)).encode() not in (tmp_path / "model.onnx").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cause"), [("Noisy", "differs from the saved model"), ("Branching", "into a graph")]
)
def test_a_module_that_no_graph_can_match_is_refused(tmp_path, monkeypatch, capfd, name, cause):
    (tmp_path / "unexportable.py").write_text(OWN_MODULES)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=f"unexportable.{name} cannot be exported, .*{cause}"):
        write_onnx(network(f"unexportable.{name}", shape=(4,))[0], "net", "", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert capfd.readouterr() == ("", "")


def test_a_missing_package_is_named_with_the_way_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(export_targets, "find_spec", lambda name: name != "onnxscript")
    with pytest.raises(InputError, match=r"needs onnxscript\. Run `pip install onnx"):
        write_onnx(network()[0], "net", "", tmp_path)


def test_each_target_points_to_the_other_for_what_it_does_not_cover():
    with pytest.raises(InputError, match="Use --to onnx"):
        check_covered(network()[0])
    with pytest.raises(InputError, match=r"this model is lda\. .* --to c"):
        check_covered_by_onnx(of_bursts())


def test_a_network_that_needs_more_than_its_window_is_refused_with_every_cause():
    model = network()[0]
    study = model.card.study.model_dump(exclude_defaults=True)
    study["preprocess"]["percent_of_reference"] = True
    study["features"]["standardise_by"] = "subject"
    changes = {
        "study": model.card.study.model_validate(study),
        "model": Model(study="s", classifier="network", adjust=["age"]),
    }
    with pytest.raises(InputError, match=r"(?s)for age.*percent_of_reference.*standardise_by"):
        check_covered_by_onnx(replace(model, card=model.card.model_copy(update=changes)))


@pytest.mark.parametrize("edited", ["model.onnx", "README.md"])
def test_an_earlier_export_is_replaced_unless_it_was_edited(tmp_path, edited):
    write_described(tmp_path, "model.onnx", b"first", "In µV.\n")
    write_described(tmp_path, "model.onnx", b"second", "In mV.\n")
    assert (tmp_path / "model.onnx").read_bytes() == b"second"
    with (tmp_path / edited).open("ab") as file:
        file.write(b"mine")
    with pytest.raises(InputError, match=f"already holds {edited}, which"):
        write_described(tmp_path, "model.onnx", b"third", "")
    assert (tmp_path / edited).read_bytes().endswith(b"mine")
