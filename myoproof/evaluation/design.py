"""A task's rows: their class, and the recording and person that each comes from."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from myoproof.core._spelling import as_in, commonest
from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import Level, Study, Task
from myoproof.core.store import Source, check_select
from myoproof.core.table import Integers, Table

ROW_ARRAYS = ("rows", "y", "person", "recording", "origin", "duplicate")


@dataclass(frozen=True, eq=False)
class Design:
    classes: list[str]
    positive: int | None
    rows: Integers
    """Positions in the feature table. The arrays below run parallel to this one."""
    y: Integers
    person: Integers
    recording: Integers
    origin: Integers
    """The recording itself, or the one that it is a noisy copy of."""
    duplicate: NDArray[np.bool_]
    session: Integers | None = None
    """Set while within-subject models are tested: which of their sessions the row is from."""
    stratum: Integers | None = None
    """Set while a covariate is controlled for: labels then move only among rows of one stratum."""
    split_strata: dict[str, list[int]] = field(default_factory=dict, kw_only=True)
    """For each column that a protocol stratifies by: a number for each recording of the table."""
    _ARRAYS: ClassVar[tuple[str, ...]] = ROW_ARRAYS

    @property
    def truth(self) -> NDArray[Any]:
        """What a model is to answer for each row."""
        return self.y

    def _with_truth(self, truth: NDArray[Any]) -> Self:
        return replace(self, y=truth)

    @property
    def _width(self) -> int:
        """The number of columns in a model's answer."""
        return len(self.classes)

    def _can_teach(self, rows: np.ndarray) -> bool:
        """Whether a model can be fitted on the rows of this mask."""
        return bool(2 <= len(np.unique(self.y[rows])) < rows.sum())

    @property
    def _stand_ins(self) -> Integers:
        """For each row, what an interval resamples where there are too few people."""
        return self.recording

    @property
    def label_is_personal(self) -> bool:
        """Whether each person has one label, as with a diagnosis and unlike with a motion."""
        pairs = np.unique(self.person * len(self.classes) + self.y)
        return len(pairs) == len(np.unique(self.person))

    @property
    def levels(self) -> list[Level]:
        windowed = len(np.unique(self.recording)) < len(self.rows)
        levels: list[Level] = ["window", "recording"] if windowed else ["recording"]
        return [*levels, "subject"] if self.label_is_personal else levels

    def _of_rows(self, rows: Integers) -> Self:
        arrays = {name: getattr(self, name)[rows] for name in self._ARRAYS}
        return replace(self, session=None, stratum=None, **arrays)

    def _followed_by(self, other: Self) -> Self:
        both = ((name, [getattr(self, name), getattr(other, name)]) for name in self._ARRAYS)
        arrays: dict[str, Any] = {name: np.concatenate(pair) for name, pair in both}
        return replace(self, **arrays)

    def level_for(self, study: Study, protocol: str) -> Level:
        return _level_among(self.levels, study.headline_level(protocol))

    @cached_property
    def cell(self) -> Integers:
        """For each row, a number for its person and label: a patient, a leg, a person's fists."""
        return np.unique(self.person * len(self.classes) + self.y, return_inverse=True)[1]

    @property
    def labellings(self) -> float:
        """The number of different results that `shuffled` can give, or infinity beyond 1e300."""
        first, _, block = self._exchangeable
        sizes = np.unique(block, return_counts=True)[1]
        alike = np.unique(np.column_stack([block, self.y[first]]), axis=0, return_counts=True)[1]
        log_count = sum(map(math.lgamma, sizes + 1)) - sum(map(math.lgamma, alike + 1))
        return round(math.exp(log_count)) if log_count < 690 else math.inf

    def shuffled(self, rng: np.random.Generator) -> Self:
        """People of one label swap it with each other, and the others permute their own.

        All of a person's recordings of one label move together, as they may be of one leg.
        """
        first, row_unit, block = self._exchangeable
        labels = np.empty_like(self.y[first])
        in_order = np.argsort(block, kind="stable")
        labels[in_order] = self.y[first][np.lexsort((rng.random(len(first)), block))]
        return replace(self, y=labels[row_unit])

    @cached_property
    def blocks(self) -> Integers:
        """For each row, a number that it shares with those that it can swap labels with."""
        _, row_unit, block = self._exchangeable
        return block[row_unit]

    @cached_property
    def _exchangeable(self) -> tuple[Integers, Integers, Integers]:
        """The first row of each unit that has one label, each row's unit, and each unit's block."""
        unit, block = self._by_cell() if self.session is None else self._by_session(self.session)
        _, first, row_unit = np.unique(unit, return_index=True, return_inverse=True)
        return first, row_unit, block[first]

    def _by_cell(self) -> tuple[Integers, Integers]:
        first_row = np.unique(self.cell, return_index=True)[1]
        has_several = np.bincount(self.person[first_row])[self.person] > 1
        unit = first_row[self.cell] if has_several.any() else self.person
        block = np.where(has_several, self.person, -1)
        if self.stratum is None:
            return unit, block
        # Where the covariate differs between a person's labels, only other people share a stratum.
        pairs = np.unique(np.column_stack([self.person, self.stratum]), axis=0)
        block[np.bincount(pairs[:, 0])[self.person] > 1] = -2
        return unit, np.unique(
            block * (self.stratum.max() + 1) + self.stratum, return_inverse=True
        )[1]

    def _by_session(self, number: Integers) -> tuple[Integers, Integers]:
        """A session keeps its labels. Sessions of one label swap it with each other."""
        session = self.person * (number.max() + 1) + number
        labelled = np.unique(session * len(self.classes) + self.y) // len(self.classes)
        is_mixed = np.bincount(labelled)[session] > 1
        unit = np.where(is_mixed, self.origin, -1 - session)
        return unit, np.where(is_mixed, session, -1 - self.person)


def _level_among(levels: Collection[Level], wanted: Level) -> Level:
    """The wanted one or, failing that, the recording. A trace has only its windows."""
    if wanted in levels:
        return wanted
    return "recording" if "recording" in levels else "window"


def _refuse_one_person(place: str, sources: list[Source], recordings: Integers) -> None:
    if len({sources[at].subject for at in np.unique(recordings)}) == 1:
        raise InputError(
            f"{place} has fewer than two people, so no model can be tested on a new person. For a "
            "within-subject model, give this person a study of their own, and name them in its "
            f"preprocess.select, as in {{subject: {sources[recordings[0]].subject!r}}}."
        )


def task_design(
    table: Table, name: str, task: Task, new_people: bool = True, among: np.ndarray | None = None
) -> Design:
    """With `new_people`, each class must have people both to learn from and to test.

    `among` marks the recordings that may be used.
    """
    place = f"split.tasks.{name}"
    _check_names(table, place, task)
    sources = table.sources
    chosen = np.array([source.matches(task.select) for source in sources])
    rows = np.flatnonzero((chosen if among is None else chosen & among)[table.owner])
    recording = table.owner[rows]
    labels = np.array(_labels(sources, task))
    found, y = np.unique(labels[recording], return_inverse=True)
    classes = found.tolist()
    if len(classes) < 2 or "" in classes:
        raise InputError(
            f"{place}: the chosen recordings have the {task.label} values {classes}. A task needs "
            "two or more classes and no empty one: change its `label` or its `select`."
        )
    detected = None if task.positive is None else as_in(classes, task.positive)
    if detected is not None and detected not in classes:
        raise InputError(f"{place}.positive: {unknown('class', task.positive, classes)}")
    if task.positive is not None and len(classes) > 2:
        raise InputError(f"{place}.positive needs two classes, not {classes}. Remove it.")
    person = table.person[rows]
    duplicate = np.array([source.duplicate for source in sources])[recording]
    if new_people:
        _refuse_one_person(place, sources, recording)
    for at, label in enumerate(classes if new_people else ()):
        if len(np.unique(person[(y == at) & ~duplicate])) < 2:
            raise InputError(
                f"{place}: {label!r} has fewer than two people, so a model cannot both learn it "
                "and be tested on it. Add people, or leave the class out with `select`. "
                "Subjects who share an identical recording count as one person."
            )
    origin = recording - np.array([source.copy for source in sources])[recording]
    positive = None if detected is None else classes.index(detected)
    return Design(classes, positive, rows, y, person, recording, origin, duplicate)


def _labels(sources: list[Source], task: Task) -> list[str]:
    """Each recording's class. `ingest` has already given the column `label` one spelling."""
    given = [source.fact(task.label) for source in sources]
    spelt = {x: x for x in given} if task.label == "label" else commonest(given)
    known = set(spelt.values())
    return [
        as_in(known, task.relabel[source.name]) if source.name in task.relabel else spelt[label]
        for source, label in zip(sources, given, strict=True)
    ]


def _check_names(table: Table, place: str, task: Task) -> None:
    check_select(table.sources, task.select, place)
    names = dict.fromkeys(source.name for source in table.sources)
    labels = sorted({source.fact(task.label) for source in table.sources})
    for recording, label in task.relabel.items():
        if recording not in names:
            raise InputError(f"{place}.relabel: the study has no recording named {recording!r}.")
        if as_in(labels, label) not in labels:
            raise InputError(f"{place}.relabel: {unknown(task.label, label, labels)}")
