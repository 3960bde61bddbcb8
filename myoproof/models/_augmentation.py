"""Random changes to training windows, of the kinds that a new person or a new day brings."""

from dataclasses import dataclass

import numpy as np

from myoproof.models.optional_torch import torch


@dataclass(frozen=True, eq=False)
class _Augmentation:
    gain: float
    """The SD of the natural logarithm of a factor for the window, and of one for each channel."""
    noise: float
    """The SD of white noise, in standard deviations of the input."""
    rotation: float
    """The most that an armband turns either way, in electrodes."""
    channels: int
    centre: np.ndarray
    spread: np.ndarray
    """How each column was standardised. Gain and rotation act on the signal from before that."""

    def __call__(self, rows: torch.Tensor) -> torch.Tensor:
        """(batch, columns) in and out, with draws from torch's generator."""
        if self.gain or self.rotation:
            centre, spread = rows.new_tensor(self.centre), rows.new_tensor(self.spread)
            windows = (rows * spread + centre).unflatten(1, (self.channels, -1))
            rows = ((self._mixing(len(rows)).to(rows) @ windows).flatten(1) - centre) / spread
        return rows + self.noise * torch.randn_like(rows) if self.noise else rows

    def _mixing(self, count: int) -> torch.Tensor:
        """(count, channels, channels), which turns and then scales a window's channels."""
        factors = torch.randn(count, 1, 1) + torch.randn(count, self.channels, 1)
        turns = self.rotation * (2 * torch.rand(count) - 1)
        return (self.gain * factors).exp() * _turned(turns, self.channels)


def _turned(turns: torch.Tensor, channels: int) -> torch.Tensor:
    """For each turn of a ring of electrodes, the matrix that gives the new channels from the old.

    An electrode between two old places gets both their signals. The weights' squares add up to
    one, so that unrelated signals keep their power.
    """
    places = torch.arange(channels)
    apart = (places[:, None] - places - turns[:, None, None]).remainder(channels)
    return (1 - torch.minimum(apart, channels - apart)).clamp(min=0).sqrt()
