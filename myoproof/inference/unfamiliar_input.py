"""Whether a recording is like those of the people whom a model was trained on."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from myoproof.core.recording import Floats
from myoproof.core.table import Integers, centre_and_spread

USUAL_SHARE = 0.95
GROUPS, MOST_ROWS, MOST_AXES = 10, 2000, 200
LEAST_VARIANCE = 1e-6
_FLOOR_SHARE = 0.01
"""Of the lowest training value."""


@dataclass(frozen=True, eq=False)
class Likeness:
    """The Mahalanobis distance under Ledoit and Wolf's shrunk covariance, by its principal axes.

    Beside the features it counts a row's level: the mean logarithm of the columns that are positive
    throughout training. Without that, a signal a thousand times too small would lie only a few
    standard deviations from the mean.
    """

    centre: Floats
    spread: Floats
    axes: Floats
    """(axes, columns and the level)."""
    variances: Floats
    """Along each axis, and last in every other direction."""
    limit: Floats
    """One number: the distance within which most recordings of held-out people lie."""
    floors: Floats | None = None
    """The lowest value that each column has in the level, or 0 if it has no part in that.
    Models before format 7 have no level."""
    channels: Integers | None = None
    """One number, if a row is a window of samples. The distance is then of each channel's size."""

    @classmethod
    def fit(cls, values: Floats, recording: Integers, person: Integers, channels: int = 0) -> Self:
        """From (rows, columns), and whose each row is. One person's recordings stand for people.

        Give `channels` if each row is a window, with one channel's samples after another's.
        """
        if channels:
            of_sizes = cls.fit(_sizes(values, channels), recording, person)
            return replace(of_sizes, channels=np.array([channels]))
        owner = np.unique(person if np.ptp(person) else recording, return_inverse=True)[1]
        distances = []
        for group in range(min(GROUPS, owner.max() + 1)):
            held_out = owner % GROUPS == group
            squares = cls._of(values[~held_out])._squares(values[held_out])
            own = recording[held_out]
            distances += [np.sqrt(np.median(squares[own == at])) for at in np.unique(own)]
        # The rank at which a new recording exceeds the limit with a chance of 5% or less.
        rank = min(int(np.ceil(USUAL_SHARE * (len(distances) + 1))), len(distances))
        return replace(cls._of(values), limit=np.sort(distances)[[rank - 1]])

    @classmethod
    def _of(cls, values: Floats) -> Self:
        from sklearn.covariance import ledoit_wolf_shrinkage

        floors = np.maximum(values.min(axis=0), 0) * _FLOOR_SHARE
        values = _with_level(values, floors)
        centre, spread = centre_and_spread(values)
        rows = (values[:: len(values) // MOST_ROWS + 1] - centre) / spread
        shrinkage = float(ledoit_wolf_shrinkage(rows, assume_centered=True)) if len(rows) > 2 else 1
        _, singular, axes = np.linalg.svd(rows, full_matrices=False)
        variances = singular**2 / len(rows)
        rest = variances[MOST_AXES:].sum() / max(rows.shape[1] - MOST_AXES, 1)
        kept = np.append(variances[:MOST_AXES], rest)
        shrunk = (1 - shrinkage) * kept + shrinkage * variances.sum() / rows.shape[1]
        shrunk = np.maximum(shrunk, LEAST_VARIANCE)
        return cls(centre, spread, axes[:MOST_AXES], shrunk, np.ones(1), floors)

    def remoteness(self, rows: Floats) -> float:
        """The median distance of a recording's rows, as a multiple of the limit."""
        rows = rows if self.channels is None else _sizes(rows, int(self.channels[0]))
        return float(np.sqrt(np.median(self._squares(rows))) / max(self.limit[0], 1e-12))

    def _squares(self, values: Floats) -> Floats:
        rows = (_with_level(values, self.floors) - self.centre) / self.spread
        along = rows @ self.axes.T
        beside = np.square(rows - along @ self.axes).sum(axis=1)
        return np.square(along) @ (1 / self.variances[:-1]) + beside / self.variances[-1]


def _sizes(windows: Floats, channels: int) -> Floats:
    """Each channel's mean absolute value, SD and waveform length, as (windows, 3 x channels)."""
    samples = windows.reshape(len(windows), channels, -1)
    length = np.abs(np.diff(samples)).sum(axis=2)
    return np.hstack([np.abs(samples).mean(axis=2), samples.std(axis=2), length])


def _with_level(values: Floats, floors: Floats | None) -> Floats:
    if floors is None or not floors.any():
        return values
    level = np.log(np.maximum(values, floors)[:, floors > 0]).mean(axis=1)
    return np.column_stack([values, level])


def fingerprint(rows: Floats) -> int:
    """A number for a recording's features, which another processor's rounding seldom changes."""
    text = " ".join(f"{value:.4g}" for value in rows[[0, -1]].ravel())
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:7])
