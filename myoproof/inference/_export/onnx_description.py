"""What an ONNX export says of itself, in its metadata and in its README."""

import json
from typing import Any

import yaml

from myoproof.inference._export.c_text import rendered
from myoproof.inference.trained_model import TrainedModel

OPSET = 18
GRAPH_FILE = "model.onnx"


def input_name(model: TrainedModel) -> str:
    return "windows" if len(model.classifier.facts["shape"]) == 2 else "features"


def output_names(model: TrainedModel) -> list[str]:
    return ["values"] if model.card.quantity else ["probabilities", "window_probabilities"]


def metadata(model: TrainedModel, worth: str) -> dict[str, str]:
    """Each value is JSON. `worth` is the verdict in words."""
    card = model.card
    facts: dict[str, Any] = {
        "release": card.release,
        "channels": card.channels,
        "units": card.units,
        "rate_hz": card.rate_hz,
        "preprocessing": _preprocessing(model),
        "verdict": card.verdict.model_dump(mode="json"),
        "worth": worth,
        "data": "simulated" if card.simulated else "real",
    }
    if input_name(model) == "features":
        facts["columns"] = card.columns
    if quantity := card.quantity:
        facts |= {"outputs": quantity.names, "unit": quantity.unit, "ahead_s": quantity.ahead_s}
    else:
        facts |= {"classes": card.classes, "temperature": card.temperature, "biases": card.biases}
    return {key: json.dumps(value) for key, value in facts.items()}


def _preprocessing(model: TrainedModel) -> dict[str, Any]:
    """The study's steps that are in use, without the settings that only concern training."""
    study = model.card.study
    of_training = {"select", "channels", "unit", "rate_hz", "min_s", "copies"}
    of_reports = {"title", "each_feature", "each_channel", "sets"}
    steps = {
        "preprocess": study.preprocess.model_dump(mode="json", exclude=of_training),
        "dwt": study.dwt.model_dump(mode="json") if study.dwt else {},
        "features": study.features.model_dump(mode="json", exclude=of_reports),
    }
    return {
        name: {key: value for key, value in settings.items() if value}
        for name, settings in steps.items()
        if settings
    }


def readme(model: TrainedModel, name: str, worth: str) -> str:
    return rendered(
        "onnx_readme.md",
        name=name,
        card=model.card,
        file=GRAPH_FILE,
        opset=OPSET,
        input=input_name(model),
        shape=model.classifier.facts["shape"],
        outputs=output_names(model),
        steps=yaml.safe_dump(_preprocessing(model), sort_keys=False, default_flow_style=None),
        worth=worth.splitlines(),
    )
