"""Out-of-fold predictions, on disk and pooled from window to recording to person."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myoproof.core.files import read_arrays, write_arrays
from myoproof.core.recording import Floats
from myoproof.core.settings import Level
from myoproof.core.table import Integers
from myoproof.evaluation.design import Design
from myoproof.evaluation.folds import Role
from myoproof.evaluation.result_types import CaseNames, Checks


class Case(NamedTuple):
    """One cross-validation of a study, named as in results.csv."""

    task: str
    channels: str
    features: str
    classifier: str
    protocol: str

    def names(self) -> CaseNames:
        return CaseNames(
            task=self.task,
            channels=self.channels,
            features=self.features,
            classifier=self.classifier,
            protocol=self.protocol,
        )


@dataclass(frozen=True, eq=False)
class Predictions:
    row: Integers
    """Positions in the task's design."""
    repeat: Integers
    role: Integers
    probabilities: Floats
    """For numbers: each output, and then the baseline's constant for each."""
    rebalanced: Floats | None = None
    """The same, but that tested rows have those of the folds' `rebalanced` roles."""
    adapted: Floats | None = None
    """Under `adapted`, (1 + the protocol's repetitions, rows, columns): the answers of the
    pretrained model, and then of that model after each number of repetitions."""
    alone: Floats | None = None
    """Beside those, the answers of a model of the repetitions alone, or NaN where it has none."""


@dataclass(frozen=True, eq=False)
class Units:
    """One verdict for each window, recording or person in each repeat."""

    unit: Integers
    repeat: Integers
    person: Integers
    truth: NDArray[Any]
    """A class, or the (units, outputs) that were measured."""
    probabilities: Floats
    scores: Floats = None  # type: ignore[assignment]
    """Probabilities that compare between folds, for ranks and calibration. By default the same."""

    def __post_init__(self) -> None:
        if self.scores is None:
            object.__setattr__(self, "scores", self.probabilities)

    def among(self, chosen: np.ndarray) -> "Units":
        return Units(*(array[chosen] for array in vars(self).values()))

    @property
    def verdict(self) -> Integers:
        return self.probabilities.argmax(axis=1)

    @property
    def distinct(self) -> int:
        return len(np.unique(self.unit))


def pool(
    predictions: Predictions, design: Design, level: Level, roles: Collection[int] = (Role.TEST,)
) -> Units:
    """Average the probabilities of a recording's windows, then of a person's recordings."""
    chosen = np.logical_or.reduce([predictions.role == role for role in roles])
    row, repeat = predictions.row[chosen], predictions.repeat[chosen]
    both = (predictions.probabilities, predictions.rebalanced)
    probabilities = np.hstack([each[chosen] for each in both if each is not None], dtype=float)
    steps = {"window": [], "recording": [design.recording]}.get(
        level, [design.recording, design.person]
    )
    for owner in steps:
        key = repeat * (owner.max() + 1) + owner[row]
        if (np.diff(key) > 0).all():
            continue  # Each already stands alone, in its place.
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        sums = np.column_stack([np.bincount(group, column) for column in probabilities.T])
        row, repeat, probabilities = row[first], repeat[first], sums / np.bincount(group)[:, None]
    unit = steps[-1][row] if steps else row
    classes = predictions.probabilities.shape[1]
    plain, scores = probabilities[:, :classes], probabilities[:, -classes:]
    return Units(unit, repeat, design.person[row], design.truth[row], plain, scores)


def save_predictions(path: Path, cases: dict[Case, Predictions], checks: Checks) -> None:
    arrays = {
        f"{at}/{name}": array
        for at, predictions in enumerate(cases.values())
        for name, array in vars(predictions).items()
        if array is not None
    }
    write_arrays(path, {"cases": list(cases), "checks": checks}, arrays)


def load_predictions(path: Path) -> tuple[dict[Case, Predictions], Checks]:
    facts, arrays = read_arrays(path)
    cases = {
        Case(*case): Predictions(
            **{
                f.name: arrays[key]
                for f in fields(Predictions)
                if (key := f"{at}/{f.name}") in arrays
            }
        )
        for at, case in enumerate(facts["cases"])
    }
    return cases, facts["checks"]
