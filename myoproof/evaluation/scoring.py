"""Score one model's held-out predictions under one protocol."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import SUBJECT, Level, Protocol, Study
from myoproof.core.table import Integers, Table
from myoproof.evaluation.design import Design
from myoproof.evaluation.folds import Role, Splits
from myoproof.evaluation.intervals import Estimate, for_own_models, refit_factor
from myoproof.evaluation.predictions import Predictions, Units
from myoproof.evaluation.targets.kinds import Target, target_of

PARTS = {
    "training": (Role.TRAINING,),
    "validation": (Role.VALIDATION,),
    "test": (Role.TEST,),
    "overall": (Role.TRAINING, Role.VALIDATION, Role.TEST),
}


@dataclass(frozen=True, eq=False)
class _Scorer:
    predictions: Predictions
    design: Design
    protocol: Protocol
    folds: int
    level: Level
    """What the study's headline counts, where these rows have it."""

    @classmethod
    def of(
        cls, predictions: Predictions, splits: Splits, study: Study, task: str, protocol: str
    ) -> Self:
        design, folds = splits.design(task, protocol), len(splits.folds[task, protocol].roles)
        level = design.level_for(study, protocol)
        return cls(predictions, design, study.split.protocols[protocol], folds, level)

    @property
    def target(self) -> Target:
        return target_of(self.design)

    @property
    def is_within_subject(self) -> bool:
        return self.protocol._is_within_subject

    @property
    def has_intervals(self) -> bool:
        """A random split of rows tests on people whom it trained on, and so has none."""
        return self.protocol.holds_out_people or self.protocol._is_of_known_people

    @property
    def factor(self) -> float:
        """Different people's own models share no training data, and so need no correction."""
        return 1 if self.is_within_subject else refit_factor(self.folds)

    def levels_and_parts(self) -> Iterator[tuple[Level, str]]:
        """A protocol with a validation set is also scored on the rows that the model has seen."""
        for level in self.design.levels:
            has_parts = self.protocol.validation > 0 and level == self.design.levels[0]
            if level != "subject" or self.protocol.holds_out_people:
                yield from ((level, part) for part in (PARTS if has_parts else ["test"]))

    def units(
        self, level: Level | None = None, part: str = "test", people: Integers | None = None
    ) -> Units:
        """The answers, of these `people` or of all. `person` is what an interval resamples."""
        level = level or self.level
        units = self.target.pooled(self.predictions, level, PARTS[part])
        if people is not None:
            units = units.among(np.isin(units.person, people))
        if self.protocol._is_of_known_people:
            return for_own_models(units, self.design, level)
        return units

    def estimates(self, units: Units) -> dict[str, Estimate]:
        found = self.target.estimates(units, self.factor if self.has_intervals else None)
        # Models of different sites give scores that do not compare.
        if self.protocol.by == "group":
            found.pop("auc", None)
        return found

    def test_set(self, table: Table, study: Study, level: Level | None = None) -> Units | None:
        """The answers for the study's held-out test set, if this protocol tests any of them."""
        if not (study.evaluate.set_aside and self.has_intervals):
            return None
        units = self.units(level, people=set_aside_people(table, study.evaluate.set_aside))
        return units if units.distinct else None


def set_aside_people(table: Table, select: dict[str, list[str]]) -> Integers:
    """The numbers of those who have these values in every row. A joined data set may lack them."""
    chosen = np.ones(len(table.sources), bool)
    for column, values in select.items():
        facts = [(s.covariates | {SUBJECT: s.subject}).get(column) for s in table.sources]
        for value in values:
            if value not in facts:
                known = sorted(set(filter(None, facts)))
                raise InputError(f"evaluate.set_aside: {unknown(column, value, known)}")
        chosen &= [fact in values for fact in facts]
    return np.setdiff1d(table.person, table.person[~chosen[table.owner]])
