"""The test on new people once more: on some of the recordings, or with some people joined."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from myoproof.core.settings import SUBJECT, Level, Study
from myoproof.core.table import Integers
from myoproof.evaluation._forward_splits import _joined_folds
from myoproof.evaluation._prequential import (
    _among,
    _forward_predictions,
    _forward_scores,
    _renumbered,
    _tested_part,
    _tests_every_class,
)
from myoproof.evaluation.cross_validation import cross_validate
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.permutations import null_scores
from myoproof.evaluation.predictions import Predictions
from myoproof.evaluation.splits import make_folds
from myoproof.evaluation.targets.kinds import held_out_score


@dataclass(frozen=True, eq=False)
class Retest:
    problem: Problem
    design: Design
    study: Study

    def of_recordings(self, kept: Integers) -> Self:
        """`kept` holds positions in the table's sources. Their noisy copies stay with them."""
        rows = np.flatnonzero(np.isin(self.design.origin, kept))
        design = self.design._of_rows(rows)
        problem = replace(
            self.problem,
            values=self.problem.values[rows],
            y=design.truth,
            person=design.person,
            recording=design.origin,
            covariates=self.problem.covariates_of(rows),
            numbers=design if isinstance(design, NumberDesign) else None,
        )
        return replace(self, problem=problem, design=design)

    def of_people(self, person: Integers) -> Self:
        """`person` has a new number for each row."""
        return replace(
            self,
            problem=replace(self.problem, person=person),
            design=replace(self.design, person=person),
        )

    @property
    def level(self) -> Level:
        return self.design.level_for(self.study, SUBJECT)

    @cached_property
    def folds(self) -> Folds:
        return make_folds(self.design, self.study.split.protocols[SUBJECT], self.study.split.seed)

    @cached_property
    def predictions(self) -> Predictions:
        return cross_validate(self.problem, self.folds)

    def _labellings(self, stratum: Integers | None = None) -> float:
        """How many different shuffles the test has."""
        return self._tested(stratum).labellings

    def _tested(self, stratum: Integers | None = None) -> Design:
        """The rows whose labels the test shuffles."""
        return replace(self.design, stratum=stratum)

    def shuffled(
        self, count: int, stratum: Integers | None = None
    ) -> tuple[float | None, list[float]]:
        """As `null_scores`, with the labels moving only within each row's `stratum`."""
        settings = self.study.evaluate.model_copy(update={"level": self.level})
        study = self.study.model_copy(update={"evaluate": settings})
        within = replace(self.design, stratum=stratum)
        return null_scores(self.problem, within, study, SUBJECT, count)

    def scores(self, count: int, stratum: Integers | None = None) -> tuple[float, list[float]]:
        """The score of the true labels, and of `count` shuffles on the same folds."""
        observed, shuffled = self.shuffled(count, stratum)
        if observed is None:
            observed = held_out_score(self.predictions, self.design, self.level)
        return observed, shuffled


@dataclass(frozen=True, eq=False)
class _ForwardRetest(Retest):
    """Only to join people takes new fits. Every other retest shuffles against `forward`."""

    forward: Predictions
    result: Predictions
    """The study's own, with the people as they are listed."""
    listed: Integers
    """Each row's person in that result."""

    def of_recordings(self, kept: Integers) -> Self:
        rows = np.flatnonzero(np.isin(self.design.origin, kept))
        return replace(
            super().of_recordings(kept),
            forward=_renumbered(self.forward, rows),
            result=_renumbered(self.result, rows),
            listed=self.listed[rows],
        )

    def of_people(self, person: Integers) -> Self:
        new = super().of_people(person)
        return replace(new, forward=_forward_predictions(new.problem, new.design, new.study))

    @cached_property
    def predictions(self) -> Predictions:
        """Whoever was joined to nobody was new to their model already, and keeps its answers."""
        person, split = self.design.person, self.study.split
        pairs = np.unique(np.column_stack([person, self.listed]), axis=0)
        joined = np.bincount(pairs[:, 0])[person] > 1
        parts = [_among(self.result, np.flatnonzero(~joined))]
        if joined.any():
            folds = _joined_folds(self.design, joined, split.protocols[SUBJECT], split.seed)
            parts.append(cross_validate(self.problem, folds))
        arrays = ((each.row, each.repeat, each.role, each.probabilities) for each in parts)
        return Predictions(*map(np.concatenate, zip(*arrays, strict=True)))

    def _labellings(self, stratum: Integers | None = None) -> float:
        return super()._labellings(stratum) if _tests_every_class(self.design, self.forward) else 1

    def _tested(self, stratum: Integers | None = None) -> Design:
        return _tested_part(super()._tested(stratum), self.forward)

    def shuffled(self, count: int, stratum: Integers | None = None) -> tuple[float, list[float]]:
        within = replace(self.design, stratum=stratum)
        return _forward_scores(self.forward, within, self.level, self.study.split.seed, count)
