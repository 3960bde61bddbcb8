"""The architectures of `classifier: network`, as torch modules.

Saved models depend on these. An architecture keeps its meaning for good; a change is a new name.
"""

import inspect
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from myoproof.core.errors import InputError, unknown
from myoproof.core.user_code import attributed_to, imported, is_import_path, keywords
from myoproof.models.optional_torch import torch

nn, Tensor = torch.nn, torch.Tensor

_MOST_FRAMES = 16
_SHORTEST_FRAME = 8
_FILTERS, _FILTER_SAMPLES, _FILTER_STRIDE = 4, 8, 4
_SILENCE = 0.01
"""In standard deviations of a channel. It keeps the logarithm of a flat frame finite."""


class _Frames(torch.nn.Module):
    """(batch, channels, samples) as (batch, width, frames), with the last frame ending the window.

    Learnt filters, which all channels share, are rectified and averaged over each frame, and the
    logarithm is taken. A window too short for that is taken as it is, a sample to a frame.
    """

    def __init__(self, channels: int, samples: int, width: int) -> None:
        super().__init__()
        self.is_filtered = samples >= 4 * _SHORTEST_FRAME
        self.count = samples
        if self.is_filtered:
            steps = (samples - _FILTER_SAMPLES) // _FILTER_STRIDE + 1
            self.steps = max(math.ceil(steps / _MOST_FRAMES), _SHORTEST_FRAME // _FILTER_STRIDE)
            self.count = steps // self.steps
            self.used = (self.count * self.steps - 1) * _FILTER_STRIDE + _FILTER_SAMPLES
            self.filters = nn.Linear(_FILTER_SAMPLES, _FILTERS)
        lines = channels * (_FILTERS if self.is_filtered else 1)
        self.mix = nn.Sequential(nn.BatchNorm1d(lines), nn.Conv1d(lines, width, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if self.is_filtered:
            # As a product of matrices, this is several times quicker than a narrow convolution.
            pieces = x[..., -self.used :].unfold(2, _FILTER_SAMPLES, _FILTER_STRIDE)
            levels = self.filters(pieces).abs().unflatten(2, (self.count, self.steps)).mean(3)
            x = (levels + _SILENCE).log().transpose(2, 3).flatten(1, 2)
        return self.mix(x)


def _mlp(channels: int, samples: int, outputs: int, width: int, dropout: float) -> torch.nn.Module:
    """Three dense layers of 4 x `width` units."""
    sizes, layers = [channels * samples, *[4 * width] * 3], []
    for before, after in pairwise(sizes):
        layers += [nn.Linear(before, after), nn.ReLU(), nn.Dropout(dropout)]
    return nn.Sequential(nn.Flatten(), *layers, nn.Linear(sizes[-1], outputs))


def _cnn(channels: int, samples: int, outputs: int, width: int, dropout: float) -> torch.nn.Module:
    """Two convolutions over the frames, and a dense layer on their mean."""
    layers = []
    for _ in range(2):
        layers += [nn.Conv1d(width, width, 3, padding=1), nn.BatchNorm1d(width), nn.ReLU()]
    mean = nn.AdaptiveAvgPool1d(1), nn.Flatten()
    frames = _Frames(channels, samples, width)
    return nn.Sequential(frames, *layers, *mean, nn.Dropout(dropout), nn.Linear(width, outputs))


class _TemporalConvolutions(torch.nn.Module):
    """Residual causal convolutions, whose dilation doubles until the last frame sees the first
    (Bai, Kolter and Koltun, 2018). The answer is read at the last frame."""

    def __init__(
        self, channels: int, samples: int, outputs: int, width: int, dropout: float
    ) -> None:
        super().__init__()
        self.frames = _Frames(channels, samples, width)
        depth = max(1, math.ceil(math.log2(self.frames.count + 1)) - 1)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                nn.ConstantPad1d((2 * 2**level, 0), 0.0),
                nn.Conv1d(width, width, 3, dilation=2**level),
                nn.BatchNorm1d(width),
                nn.ReLU(),
            )
            for level in range(depth)
        )
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(width, outputs))

    def sequence(self, x: torch.Tensor) -> torch.Tensor:
        """(batch, width, frames), in which no frame depends on a later one."""
        x = self.frames(x)
        for block in self.blocks:
            x = x + block(x)
        return x

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.head(self.sequence(x)[..., -1])


class _ConvolutionalLstm(torch.nn.Module):
    """A convolution over the frames, and an LSTM whose last state gives the answer. This is the
    family of the LRCN (Donahue et al., 2015)."""

    def __init__(
        self, channels: int, samples: int, outputs: int, width: int, dropout: float
    ) -> None:
        super().__init__()
        self.convolutions = nn.Sequential(
            _Frames(channels, samples, width),
            nn.Conv1d(width, width, 3, padding=1),
            nn.BatchNorm1d(width),
            nn.ReLU(),
        )
        self.memory = nn.LSTM(width, width, batch_first=True)
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(width, outputs))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.head(self.memory(self.convolutions(x).transpose(1, 2))[0][:, -1])


_SHIPPED: dict[str, Any] = {
    "mlp": _mlp,
    "cnn": _cnn,
    "tcn": _TemporalConvolutions,
    "conv_lstm": _ConvolutionalLstm,
}


class _Whole(torch.nn.Module):
    """An architecture that takes flat rows, and gives logits or numbers in their own unit."""

    offset: torch.Tensor
    scale: torch.Tensor

    def __init__(self, body: torch.nn.Module, shape: list[int], outputs: int) -> None:
        super().__init__()
        self.body, self.shape = body, shape
        self.register_buffer("offset", torch.zeros(outputs))
        self.register_buffer("scale", torch.ones(1))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return self.body(rows.reshape(-1, *self.shape)) * self.scale + self.offset


def _module_of(facts: Mapping[str, Any]) -> _Whole:
    """With new weights from torch's generator, and in eval mode."""
    name, shape, outputs = facts["architecture"], list(facts["shape"]), facts["classes"]
    if is_import_path(name):
        return _own_module(name, shape, outputs, facts["options"])
    if len(shape) == 1:  # Features: each channel's form a sequence, if all have equally many.
        lines = 1 if shape[0] % facts["channels"] else facts["channels"]
        shape = [lines, shape[0] // lines]
    return _Whole(_SHIPPED[name](*shape, outputs, **facts["options"]), shape, outputs).eval()


def _own_module(path: str, shape: list[int], outputs: int, options: Mapping[str, Any]) -> _Whole:
    maker = imported(path)
    names = ("channels", "samples") if len(shape) == 2 else ("columns",)
    sizes = dict(zip(names, shape, strict=True)) | {"outputs": outputs}
    given = {name: size for name, size in sizes.items() if name in keywords(maker)} | {**options}
    try:
        inspect.signature(maker).bind(**given)
    except TypeError as error:
        if wrong := [name for name in options if name not in keywords(maker)]:
            raise InputError(f"{path}: {unknown('option', wrong[0], keywords(maker))}") from None
        kind = "raw windows" if len(shape) == 2 else "features"
        raise InputError(
            f"{path}: {error}. In this study of {kind}, a module is given any of "
            f"{', '.join(sizes)} that it names, and its `options`."
        ) from None
    with attributed_to(path):
        body = maker(**given)
    if not isinstance(body, nn.Module):
        raise InputError(f"{path} gives no torch.nn.Module. Name a subclass of that.")
    with attributed_to(path), torch.no_grad():  # This also gives lazy layers their sizes.
        answer = body.eval()(torch.zeros(2, *shape))
    if getattr(answer, "shape", None) != (2, outputs):
        found = tuple(answer.shape) if isinstance(answer, Tensor) else type(answer).__name__
        raise InputError(
            f"{path} answers a batch of shape {(2, *shape)} with {found}. It must return one "
            f"tensor of shape (batch, outputs), which here is {(2, outputs)}."
        )
    return _Whole(body, shape, outputs).eval()
