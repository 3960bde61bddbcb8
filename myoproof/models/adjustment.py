"""Take out of the features what covariates explain, by a regression on the training rows alone.

This is cross-validated confound regression (Snoek, Miletic and Scholte, NeuroImage, 2019).
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from myoproof.core.covariates import Covariate, is_absent, read_covariate, spelt_alike
from myoproof.core.errors import InputError, unknown
from myoproof.core.recording import Floats
from myoproof.core.settings import Block
from myoproof.core.table import centre_and_spread


@dataclass(frozen=True, eq=False)
class Adjustment:
    means: Floats
    """Of each column of the covariates. An absent value counts as the mean."""
    slopes: Floats
    """(columns of the covariates, features)."""

    @classmethod
    def fit(cls, values: Floats, covariates: Floats) -> Self:
        known = np.isfinite(covariates)
        means = np.where(known, covariates, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        filled = np.where(known, covariates, means)
        _, spread = centre_and_spread(filled)
        centred = values - values.mean(axis=0)
        slopes = np.linalg.lstsq((filled - means) / spread, centred, rcond=1e-9)[0]
        return cls(means, slopes / spread[:, None])

    def explained(self, covariates: Floats) -> Floats:
        """What to subtract from each row's features."""
        return np.nan_to_num(covariates - self.means) @ self.slopes


class Coding(Block):
    """How a covariate became columns in training, so that a new value becomes the same ones."""

    name: str
    kind: Literal["category", "number", "date"]
    levels: list[str] = []
    unit: str = ""

    @classmethod
    def of(cls, covariate: Covariate) -> Self:
        levels = covariate.levels if covariate.kind == "category" else []
        return cls(name=covariate.name, kind=covariate.kind, levels=levels, unit=covariate.unit)

    @property
    def width(self) -> int:
        return len(self.levels) if self.kind == "category" else 1

    def columns(self, text: str) -> Floats:
        if is_absent(text):
            return np.full(self.width, np.nan)
        if self.kind == "category":
            *levels, level = spelt_alike([*self.levels, text])
            if level not in levels:
                raise InputError(unknown(self.name, text, self.levels))
            return (np.array(levels) == level).astype(float)
        read = read_covariate(self.name, [text])
        same_unit = read.unit.casefold() in ("", self.unit.casefold())
        if read.numbers is None or read.kind != self.kind or read.note or not same_unit:
            wanted = "a date, as in 2024-03-31" if self.kind == "date" else "a number"
            unit = f" in {self.unit}" if self.unit else ""
            raise InputError(f"The model takes {self.name} as {wanted}{unit}, not {text!r}.")
        return read.numbers
