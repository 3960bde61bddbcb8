"""The training of the activity paper's network where torch is absent, with its gradient written
out. It takes the same steps as cnn_in_torch.py."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from myoproof.models.cnn_schedule import ADAM_BETAS, ADAM_EPSILON, Weights, _Trained, _Training
from myoproof.models.forward import image_patches, pool_shape
from myoproof.models.frozen import BLOCK_ROWS


def _train_all(trainings: Sequence[_Training]) -> list[_Trained]:
    with np.errstate(all="ignore"):  # The caller reports divergence.
        return [_train_one(each) for each in trainings]


def _train_one(training: _Training) -> _Trained:
    patches = image_patches(training.rows, training.channels)
    weights = {name: value.copy() for name, value in training.start.items()}
    targets = np.eye(len(weights["bias"]), dtype=patches.dtype)[training.labels]
    adam, losses = Adam(list(weights.values())), []
    for batches, rates in zip(training.epochs(), training.rates.tolist(), strict=True):
        total = 0.0
        for batch, rate in zip(batches, rates, strict=True):
            loss, gradients = _Pass(weights, patches[batch]).backward(targets[batch])
            adam.update([gradients[name] for name in weights], rate)
            total += loss * len(batch)
        losses.append(total / len(patches))
    parts = np.split(patches, range(BLOCK_ROWS, len(patches), BLOCK_ROWS))
    weights["bias"] -= sum(_Pass(weights, part).scores.sum(axis=0) for part in parts) / len(patches)
    return _Trained(weights, losses)


class _Pass:
    """A batch on its way through the network. `scores` is the dense output, before its bias."""

    def __init__(self, weights: Weights, patches: np.ndarray) -> None:
        self._weights, self._patches = weights, patches.reshape(-1, patches.shape[-1])
        maps = (self._patches @ weights["filters"]).reshape(*patches.shape[:3], -1)
        # A 2 x 2 maximum is one down and then one across. Each notes where its first input won.
        self._first_wins = []
        for axis, side in enumerate(pool_shape(maps.shape), 1):
            if side > 1:
                first, second = _neighbours(maps, axis)
                self._first_wins.append((axis, first >= second))
                maps = np.maximum(first, second)
        # The bias and the ReLU commute with a maximum, and there is less to do after it.
        self._pooled_shape, flat = maps.shape, maps.reshape(len(maps), -1)
        self._active = flat + np.tile(weights["filter_bias"], maps.shape[1] * maps.shape[2])
        self._is_on = self._active > 0
        self._active *= self._is_on
        self.scores = self._active @ weights["weights"]

    def backward(self, targets: np.ndarray) -> tuple[float, Weights]:
        """The mean cross-entropy against one-hot targets, and its gradient for each weight."""
        count, filters = len(targets), self._pooled_shape[-1]
        # The ReLUs' outputs share a large mean, which stalls descent unless it is removed.
        centred = self.scores - (self.scores.sum(axis=0) / count - self._weights["bias"])
        centred -= centred.max(axis=1, keepdims=True)
        log_shares = centred - np.log(np.exp(centred).sum(axis=1, keepdims=True))
        errors = (np.exp(log_shares) - targets) / count
        gradients = {"bias": errors.sum(axis=0)}
        errors -= gradients["bias"] / count
        gradients["weights"] = self._active.T @ errors
        back = errors @ self._weights["weights"].T
        back *= self._is_on
        gradients["filter_bias"] = back.sum(axis=0).reshape(-1, filters).sum(axis=0)
        back = back.reshape(self._pooled_shape)
        for axis, first_wins in reversed(self._first_wins):
            shape = [side + (at == axis) for at, side in enumerate(back.shape)]
            wider = np.zeros(shape, back.dtype)
            first, second = _neighbours(wider, axis)
            np.multiply(back, first_wins, out=first)
            second += back - first
            back = wider
        gradients["filters"] = self._patches.T @ back.reshape(-1, filters)
        return -float(np.vdot(log_shares, targets)) / count, gradients


def _neighbours(maps: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Views without the last and without the first place along axis 1 or 2."""
    return (maps[:, :-1], maps[:, 1:]) if axis == 1 else (maps[:, :, :-1], maps[:, :, 1:])


class Adam:
    """Kingma and Ba's optimiser, in place, on numpy's arrays or on torch's tensors."""

    def __init__(self, weights: list[Any]) -> None:
        self.weights = weights
        plain = (value.detach() if hasattr(value, "detach") else value for value in weights)
        self.moments = [(0 * value, 0 * value) for value in plain]
        self.steps = 0

    def step(self, loss: Any, rate: float) -> None:
        """For torch: follow the gradient of `loss`."""
        from myoproof.models.optional_torch import torch

        gradients = torch.autograd.grad(loss, self.weights)
        with torch.no_grad():
            self.update(list(gradients), rate)

    def update(self, gradients: list[Any], rate: float) -> None:
        self.steps += 1
        first, second = ADAM_BETAS
        unbias = math.sqrt(1 - second**self.steps)
        size = rate * unbias / (1 - first**self.steps)
        for value, gradient, (mean, square) in zip(
            self.weights, gradients, self.moments, strict=True
        ):
            mean += (1 - first) * (gradient - mean)
            square += (1 - second) * (gradient * gradient - square)
            value -= size * mean / (square**0.5 + ADAM_EPSILON * unbias)
