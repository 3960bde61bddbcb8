"""What the two trainings of the activity paper's network share, so that their steps agree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

Weights = dict[str, np.ndarray]

ADAM_BETAS = (0.9, 0.999)
ADAM_EPSILON = 1e-8


class _Training(NamedTuple):
    """All that decides how one network is trained."""

    rows: np.ndarray
    """(rows, columns), in single precision."""
    labels: np.ndarray
    channels: int
    start: Weights
    rates: np.ndarray
    """The learning rate of each step, as (epochs, batches)."""
    random: np.random.Generator

    def epochs(self) -> Iterator[list[np.ndarray]]:
        """For each epoch, the positions of each batch's rows. No batch is longer than the first."""
        for rates in self.rates:
            yield np.array_split(self.random.permutation(len(self.labels)), len(rates))


class _Trained(NamedTuple):
    weights: Weights
    losses: list[float]
    """Each epoch's mean."""
