"""Shuffle only the part of a number that its covariates do not explain.

Within a stratum of age, the older people still have the higher scores, and a signal of age alone
can predict that. So the part that is linear in the covariates stays with its person (Freedman and
Lane, Journal of Business and Economic Statistics, 1983).
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from myoproof.core.recording import Floats
from myoproof.evaluation.number_design import NumberDesign


@dataclass(frozen=True, eq=False, kw_only=True)
class _Residual(NumberDesign):
    explained: Floats
    """(rows, outputs)."""
    _ARRAYS: ClassVar[tuple[str, ...]] = (*NumberDesign._ARRAYS, "explained")

    @classmethod
    def of(cls, design: NumberDesign, columns: Floats) -> Self:
        """`columns` are the centred covariates, as (cells, columns)."""
        means = design.cell_means
        slopes = np.linalg.lstsq(columns, means - means.mean(axis=0))[0]
        own = {each.name: getattr(design, each.name) for each in fields(NumberDesign)}
        return cls(**own, explained=(columns @ slopes)[design.cell])

    @cached_property
    def _rest(self) -> NumberDesign:
        return replace(self, numbers=self.numbers - self.explained)

    def shuffled(self, rng: np.random.Generator) -> Self:
        return self._with_truth(NumberDesign.shuffled(self._rest, rng).numbers + self.explained)
