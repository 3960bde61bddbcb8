"""The activity paper's convolutional network, which trains in torch wherever that is installed."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn import clone

from myoproof.core.errors import InputError
from myoproof.models.base import Classifier
from myoproof.models.cnn_schedule import Weights, _Trained, _Training
from myoproof.models.forward import image_patches, pool_shape
from myoproof.models.frozen import Frozen


class ConvolutionalNetwork(Classifier):
    """4 x 4 convolution with stride 2, ReLU, 2 x 2 max pooling with stride 1, and a dense softmax.

    A row is an image of `channels` lines, one after another. Adam trains the network, at a rate
    that falls linearly from `learning_rate` to zero. Each batch's scores are centred, and the
    mean over all rows goes into the bias at the end. `loss_curve_` is each epoch's mean loss.
    """

    def __init__(
        self,
        channels: int = 1,
        filters: int = 16,
        epochs: int = 20,
        batch_size: int = 64,
        learning_rate: float = 0.03,
        random_state: int = 0,
    ) -> None:
        self.channels = channels
        self.filters = filters
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.random_state = random_state

    def _train(self, X: np.ndarray, labels: np.ndarray) -> Frozen:
        return self._kept(*_train_all([self._training(X, labels)]))

    def _fitted_on_each(self, tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> list[Self]:
        """A copy that is fitted on each (X, y), as by `fit` but for rounding. The tables have the
        same columns. Side by side, such small networks train twice as fast."""
        copies = [clone(self) for _ in tables]
        pairs = zip(copies, tables, strict=True)
        trainings = [copy._training(*copy._prepare(*table)) for copy, table in pairs]
        for copy, trained in zip(copies, _train_all(trainings), strict=True):
            copy.frozen_ = copy._kept(trained)
        return copies

    def _training(self, X: np.ndarray, labels: np.ndarray) -> _Training:
        if X.shape[1] % self.channels:
            raise InputError(
                f"The cnn cannot lay {X.shape[1]} features out as {self.channels} equal channels. "
                "Give it the same features for every channel, with none selected away."
            )
        rows, random = X.astype(np.float32), np.random.default_rng(self.random_state)
        start = self._initial_weights(image_patches(rows[:1], self.channels), random)
        steps = self.epochs * math.ceil(len(rows) / self.batch_size)
        rates = self.learning_rate * (1 - np.arange(steps).reshape(self.epochs, -1) / steps)
        return _Training(rows, labels, self.channels, start, rates, random)

    def _kept(self, trained: _Trained) -> Frozen:
        self.loss_curve_ = trained.losses
        if not math.isfinite(self.loss_curve_[-1]):
            raise InputError("The cnn diverged. Lower learning_rate, or standardise the features.")
        arrays = {name: value.astype(float) for name, value in trained.weights.items()}
        return self._frozen("convolution", arrays, channels=int(self.channels))

    def _initial_weights(self, patches: np.ndarray, random: np.random.Generator) -> Weights:
        """Glorot's uniform weights, and biases of zero."""
        _, down, across, patch = patches.shape
        pool_down, pool_across = pool_shape(patches.shape)
        pooled = (down - pool_down + 1) * (across - pool_across + 1) * self.filters

        def glorot(*shape: int) -> np.ndarray:
            return random.uniform(-1, 1, shape) * math.sqrt(6 / sum(shape))

        arrays = {
            "filters": glorot(patch, self.filters),
            "filter_bias": np.zeros(self.filters),
            "weights": glorot(pooled, len(self.classes_)),
            "bias": np.zeros(len(self.classes_)),
        }
        return {name: array.astype(patches.dtype) for name, array in arrays.items()}


def _train_all(trainings: Sequence[_Training]) -> list[_Trained]:
    # Only a fit pays for the import of torch, which takes seconds.
    try:
        from myoproof.models.cnn_in_torch import _train_all as train
    except ModuleNotFoundError as missing:
        if missing.name != "torch":
            raise
        from myoproof.models.cnn_in_numpy import _train_all as train
    return train(trainings)
