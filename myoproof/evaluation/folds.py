"""A study's folds as data, and as the file that `split` writes. splits.py draws them."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from myoproof.core.files import read_arrays, write_arrays
from myoproof.core.quantity import Quantity
from myoproof.core.table import Integers
from myoproof.evaluation.design import ROW_ARRAYS, Design
from myoproof.evaluation.number_design import NumberDesign


class Role(IntEnum):
    UNUSED = 0
    TRAINING = 1
    VALIDATION = 2
    TEST = 3
    ADAPTING = 4
    """A tested person's own rows, which fine-tune the model for that person alone."""


@dataclass(frozen=True, eq=False)
class Folds:
    roles: Integers
    """(folds, rows of the design)."""
    repeat: Integers
    """For each fold, the repeat that it belongs to. No row is tested twice in one repeat."""
    session: Integers | None = None
    """For a person's own model: which of their sessions each row of the design is from."""
    rebalanced: Integers | None = None
    """Where `roles` tilt against the tested class: other roles, which test the same rows and
    train on the same number of each class in every fold. They give the AUC."""
    repetition: Integers | None = None
    """Under `adapted`: which of its person's repetitions each adapting row is, from 1."""


@dataclass(frozen=True, eq=False)
class Splits:
    designs: dict[str, Design]
    folds: dict[tuple[str, str], Folds]
    """By task and protocol."""
    recordings: list[str]
    simulated: bool
    people: list[str] = field(default_factory=list)
    """Whose each recording is. `sessions` has its session, or nothing."""
    sessions: list[str] = field(default_factory=list)
    too_short: list[str] = field(default_factory=list)
    joined: dict[tuple[str, str], Design] = field(default_factory=dict)
    """By task and protocol: the task's rows, followed by those of the data set that it tests on."""
    suspected: list[list[str]] = field(default_factory=list)
    """Groups of subjects whom the audit suspects to be one person. The folds do not join them."""

    def design(self, task: str, protocol: str) -> Design:
        """The rows that `folds[task, protocol]` gives roles to."""
        return self.joined.get((task, protocol), self.designs[task])


def seen(roles: Integers) -> Integers:
    """The rows that fitting, scaling, selection and stopping may use."""
    return np.flatnonzero((roles == Role.TRAINING) | (roles == Role.VALIDATION))


_LISTS = ("people", "sessions", "too_short", "suspected")
_OF_NUMBERS = ("turned", "without_value", "left_out")


def save_splits(path: Path, splits: Splits) -> None:
    arrays: dict[str, np.ndarray] = {}
    joined = {"/".join(key): design for key, design in splits.joined.items()}
    for task, design in (splits.designs | joined).items():
        arrays |= {f"{task}/{name}": getattr(design, name) for name in design._ARRAYS}
    for (task, protocol), folds in splits.folds.items():
        held = {name: array for name, array in vars(folds).items() if array is not None}
        arrays |= {f"{task}/{protocol}/{name}": array for name, array in held.items()}
    facts: dict[str, object] = {
        "tasks": {task: [d.classes, d.positive] for task, d in splits.designs.items()},
        "folds": list(splits.folds),
        "joined": list(splits.joined),
        "recordings": splits.recordings,
        "simulated": splits.simulated,
    }
    if numbers := {
        k: d for k, d in (splits.designs | joined).items() if isinstance(d, NumberDesign)
    }:
        facts["numbers"] = {
            key: [each.quantity.model_dump(), {name: getattr(each, name) for name in _OF_NUMBERS}]
            for key, each in numbers.items()
        }
    if strata := {task: d.split_strata for task, d in splits.designs.items() if d.split_strata}:
        facts["strata"] = strata
    write_arrays(path, facts | {name: getattr(splits, name) for name in _LISTS}, arrays)


def load_splits(path: Path) -> Splits:
    facts, arrays = read_arrays(path)

    def design(task: str, *protocol: str) -> Design:
        (classes, positive), key = facts["tasks"][task], "/".join((task, *protocol))
        if "numbers" not in facts:
            rows = (arrays[f"{key}/{name}"] for name in ROW_ARRAYS)
            strata = facts.get("strata", {}).get(key, {})
            return Design(classes, positive, *rows, split_strata=strata)
        quantity, stated = facts["numbers"][key]
        own: dict[str, Any] = {name: arrays[f"{key}/{name}"] for name in NumberDesign._ARRAYS}
        return NumberDesign(classes, positive, quantity=Quantity(**quantity), **own, **stated)

    designs = {task: design(task) for task in facts["tasks"]}
    joined = {(task, name): design(task, name) for task, name in facts.get("joined", [])}
    folds = {
        (task, name): Folds(
            arrays[f"{task}/{name}/roles"],
            arrays[f"{task}/{name}/repeat"],
            arrays.get(f"{task}/{name}/session"),
            arrays.get(f"{task}/{name}/rebalanced"),
            arrays.get(f"{task}/{name}/repetition"),
        )
        for task, name in facts["folds"]
    }
    lists = {name: facts.get(name, []) for name in _LISTS}
    return Splits(designs, folds, facts["recordings"], facts["simulated"], **lists, joined=joined)
