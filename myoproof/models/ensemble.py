"""Several classifiers as one."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from myoproof.models.base import Classifier, _fitted_with
from myoproof.models.frozen import Frozen, freeze, mean_of


class Ensemble(Classifier):
    """The mean of the members' probabilities, with every member trained on all the rows."""

    def __init__(self, members: Sequence[Classifier]) -> None:
        self.members = members

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` has each row's person, for a member that holds some out to stop early."""
        self.frozen_ = _mean_of_fits(self.members, *self._prepare(X, y), groups)
        return self


def _mean_of_fits(
    members: Sequence[Any], X: np.ndarray, y: np.ndarray, groups: ArrayLike | None
) -> Frozen:
    return mean_of([freeze(_fitted_with(clone(each), X, y, groups=groups)) for each in members])
