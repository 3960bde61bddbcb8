"""A network's weights as plain arrays, and its answers from those. Nothing is pickled."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from myoproof.core.classifier_settings import _Network
from myoproof.core.user_code import is_import_path
from myoproof.models.network_architectures import _module_of, _Whole
from myoproof.models.optional_torch import one_thread, torch


def _weights_of(module: _Whole) -> dict[str, np.ndarray]:
    return {name: value.cpu().numpy().copy() for name, value in module.state_dict().items()}


def _restored(facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> _Whole:
    """The module on the CPU, in eval mode."""
    if math.prod(facts["shape"]) != facts["columns"]:
        raise ValueError("the network's shape does not fit its columns")
    if not is_import_path(facts["architecture"]):  # A damaged width could ask for any memory.
        _Network.model_validate(facts["options"])
    with torch.random.fork_rng(devices=[]), one_thread():
        module = _module_of(facts)
        module.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})
    return module


def _answers_of(module: _Whole, X: np.ndarray, numbers: bool) -> np.ndarray:
    """(rows, classes) of probabilities, or (rows, outputs) of numbers."""
    with torch.no_grad(), one_thread():
        found = module(torch.tensor(X, dtype=torch.float32)).double()
        return (found if numbers else found.softmax(dim=1)).numpy()
