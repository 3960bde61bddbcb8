"""A saved network as an ONNX graph, with the steps around it, checked against the saved model."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np

from myoproof.core import user_code
from myoproof.core.errors import InputError
from myoproof.core.recording import Floats
from myoproof.evaluation.calibration import FLOOR, tempered
from myoproof.inference._export.onnx_description import OPSET, input_name, output_names
from myoproof.inference.trained_model import TrainedModel
from myoproof.models.optional_torch import one_thread, torch

_TOLERANCE = 1e-3
"""Of a probability, or in standard deviations of the training targets."""
_CHECKED_BATCHES = (1, 63)


class _Answering(torch.nn.Module):
    """From windows or features in their own units to what `output_names` lists."""

    def __init__(self, model: TrainedModel) -> None:
        super().__init__()
        card = model.card
        self.network, self.is_of_numbers = model.classifier._module, bool(card.quantity)
        self.centre, self.spread = _constant(model.centre), _constant(model.spread)
        self.temperature, self.biases = card.temperature, _constant(card.biases or [0.0])

    def forward(self, inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        answers = self.network((inputs.flatten(1) - self.centre) / self.spread)
        if self.is_of_numbers:
            return (answers,)
        own = answers.softmax(dim=1)
        # `tempered` in logarithms, since its powers can vanish in single precision.
        return ((own + FLOOR).log() / self.temperature + self.biases).softmax(dim=1), own


def _constant(values: Floats | list[float]) -> torch.Tensor:
    return torch.nn.Buffer(torch.tensor(values, dtype=torch.float32))


def graph_of(model: TrainedModel, metadata: dict[str, str]) -> bytes:
    """The content of the .onnx file."""
    with user_code.running(model.own_version), one_thread():
        module, example = _Answering(model).eval(), torch.tensor(_made_up_inputs(model, 2))
        try:
            with _quietly():
                program: Any = torch.onnx.export(
                    module,
                    (example,),
                    input_names=[input_name(model)],
                    output_names=output_names(model),
                    dynamic_shapes=({0: torch.export.Dim("batch")},),
                    opset_version=OPSET,
                    verbose=False,
                )
        except torch.onnx.OnnxExporterError as error:
            cause = str(error.__cause__ or error).strip().partition("\n")[0]
            raise _refusal(model, f"torch cannot turn it into a graph: {cause}") from None
    graph = program.model_proto
    if not graph.graph.input[0].type.tensor_type.shape.dim[0].dim_param:
        raise _refusal(model, "its graph would take only one size of batch")
    _drop_notes(graph)
    for key, value in metadata.items():
        graph.metadata_props.add(key=key, value=value)
    return bytes(graph.SerializeToString())


@contextmanager
def _quietly() -> Iterator[None]:
    """The exporter prints pages on its own workings, which a user can do nothing about."""
    before, ignored = logging.root.manager.disable, io.StringIO()
    logging.disable(logging.ERROR)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            redirect_stdout(ignored),
            redirect_stderr(ignored),
        ):
            yield
    finally:
        logging.disable(before)


def _drop_notes(part: Any) -> None:
    """The exporter's notes hold tracebacks, and so the paths on the exporting computer."""
    for field, value in part.ListFields():
        if field.name in ("metadata_props", "doc_string"):
            part.ClearField(field.name)
        elif field.message_type:
            for inner in [value] if hasattr(value, "ListFields") else value:
                _drop_notes(inner)


def checked_difference(model: TrainedModel, graph: bytes) -> float:
    """How far onnxruntime's answers are from the saved model's at most. Too far is refused."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    largest = []
    for size in _CHECKED_BATCHES:
        inputs = _made_up_inputs(model, size)
        try:
            session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
            found = session.run(None, {input_name(model): inputs})
        except Exception as error:  # Its errors have no narrower base in common.
            raise _refusal(model, f"onnxruntime cannot run its graph: {error}") from None
        expected = [model.window_probabilities(inputs.reshape(size, -1).astype(float))]
        if not (card := model.card).quantity:
            expected.insert(0, tempered(expected[0], card.temperature, np.array(card.biases or 0)))
        largest.append(np.abs(np.subtract(found, expected)).max())
    difference = float(np.max(largest))
    if not difference <= _TOLERANCE * model.classifier._module.scale.item():
        raise _refusal(model, f"its graph differs from the saved model by {difference:.2g}")
    return difference


def _made_up_inputs(model: TrainedModel, size: int) -> np.ndarray:
    """With the training data's mean and spread, since a saved model holds none of its rows."""
    noise = np.random.default_rng(size).normal(size=(size, len(model.centre)))
    rows = (model.centre + model.spread * noise).astype(np.float32)
    return rows.reshape(size, *model.classifier.facts["shape"])


def _refusal(model: TrainedModel, cause: str) -> InputError:
    return InputError(
        f"The network {model.classifier.facts['architecture']} cannot be exported, as "
        f"{cause.rstrip('.')}. Nothing was written. In eval mode, its `forward` must draw no "
        "random numbers, and branch on neither its input's values nor the size of the batch."
    )
