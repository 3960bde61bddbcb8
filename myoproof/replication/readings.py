"""A paper's method under every combination of the settings that it leaves open."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from myoproof.core import parallel
from myoproof.core.params import Readings
from myoproof.core.settings import SUBJECT, Level, Study
from myoproof.core.store import Store
from myoproof.core.table import ALL, Table
from myoproof.evaluation._experiments.grid import STEPS, Reading, every_reading
from myoproof.evaluation._experiments.variant_features import FeatureTables
from myoproof.evaluation.cross_validation import cross_validate
from myoproof.evaluation.design import Design, task_design
from myoproof.evaluation.fitting import Problem
from myoproof.evaluation.folds import Folds, Role
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.permutations import shuffled_scores
from myoproof.evaluation.predictions import pool
from myoproof.evaluation.result_types import (
    Control,
    PlacedReadings,
    ScoredReading,
    ScoredReadings,
    data_mark,
)
from myoproof.evaluation.splits import _with_strata, make_folds
from myoproof.evaluation.targets.class_metrics import confusion, from_confusion, score
from myoproof.evaluation.training import whole_problem
from myoproof.features._feature_sets import _is_among
from myoproof.replication.published import Cell
from myoproof.replication.readings_grid import departure, placed, side_evidence

__all__ = ["STEPS", "Reading", "score_readings", "try_readings"]


class _Run(NamedTuple):
    """One cross-validation."""

    problem: Problem
    design: Design
    folds: Folds
    level: Level
    stops: bool
    """Whether it has a validation set, and so an accuracy on its training rows worth giving."""


_Score = dict[str, float]
"""By metric."""


def try_readings(store: Store, study: Study, settings: Readings) -> PlacedReadings:
    """Each reading's accuracy under the headline protocols, and how it departs from the study."""
    return placed(score_readings(store, study, settings), study, settings)


def score_readings(store: Store, study: Study, settings: Readings) -> ScoredReadings:
    """The accuracies alone, which do not depend on the study's value of what the grid sets.

    The chosen reading is the one nearest to the side evidence or, with none, the grid's first.
    The named readings and the controls depart from it.
    """
    readings, evidence = every_reading(study, settings), side_evidence(study, settings)
    scorer = _Scorer(store)
    scored = scorer.scored(readings, evidence)
    chosen = int(np.argmin([each.get("gap", 0) for each in scored]))
    choices = readings[chosen].choices
    named = [departure(study, settings, choices, each) for each in settings.named.values()]
    return ScoredReadings(
        data=data_mark(any(source.simulated for source in store.sources)),
        classifier=settings.classifier,
        readings=scored,
        chosen=chosen,
        named=dict(zip(settings.named, scorer.scored(named, evidence), strict=True)),
        controls=[
            scorer.control(fixed, departure(study, settings, choices, changes))
            for fixed, changes in _controls(settings)
        ],
    )


def _controls(settings: Readings) -> Iterator[tuple[list[str], dict[str, object]]]:
    """None of them, each alone, and then all together."""
    names = list(settings.controls)
    for fixed in [[], *([name] for name in names), *[names] * (len(names) > 1)] if names else ():
        yield fixed, {path: v for name in fixed for path, v in settings.controls[name].items()}


class _Scorer:
    """Readings share most of their work, so each design, split and cross-validation is kept."""

    def __init__(self, store: Store) -> None:
        self._tables = FeatureTables(store)
        self._designs: dict[Table, Design] = {}
        self._folds: dict[tuple[bytes, str], Folds] = {}
        self._scores: dict[bytes, _Score] = {}

    def scored(self, readings: list[Reading], evidence: list[Cell]) -> list[ScoredReading]:
        runs: dict[bytes, _Run] = {}

        @cache
        def asked(reading: Reading, table: Table, protocol: str, feature: str | None) -> bytes:
            key, run = self._run(reading, table, protocol, feature)
            if key not in self._scores:
                runs[key] = run
            return key

        tables = self._tables.of([reading.study for reading in readings])
        keys = [
            (
                {p: asked(reading, table, p, None) for p in reading.study.headline_protocols},
                [asked(reading, table, c.protocol, c.case.get("features")) for c in evidence],
            )
            for reading, table in zip(readings, tables, strict=True)
        ]
        found = parallel.each(_score, runs.values(), "Readings", len(runs))
        self._scores |= zip(runs, found, strict=True)
        return [
            self._collected(reading, *own, evidence)
            for reading, own in zip(readings, keys, strict=True)
        ]

    def control(self, fixed: list[str], reading: Reading) -> Control:
        study, (scored,) = reading.study, self.scored([reading], [])
        key, run = self._run(reading, self._tables.of([study])[0], SUBJECT, None)
        protocol, count = study.split.protocols[SUBJECT], study.evaluate.permutations
        null = shuffled_scores(
            run.problem, run.design, protocol, run.level, study.split.seed, count
        )
        balanced = self._scores[key]["balanced_accuracy"]
        return Control(
            fixed=fixed,
            accuracy=scored["accuracy"],
            balanced_accuracy=round(balanced, 4),
            p_value=round(permutation_p(balanced, null), 4) if count else None,
        )

    def _run(
        self, reading: Reading, table: Table, name: str, feature: str | None
    ) -> tuple[bytes, _Run]:
        """The cross-validation, and a key that is the same wherever its result must be."""
        study, task = reading.study, reading.study.evaluate.task
        if table not in self._designs:
            plain = task_design(table, task, study.split.tasks[task])
            self._designs[table] = _with_strata(plain, table, study.split)
        design, protocol = self._designs[table], study.split.protocols[name]
        rows = (design.y, design.person, design.recording, design.origin, design.duplicate)
        split = _digest(*rows), name
        if split not in self._folds:
            self._folds[split] = make_folds(design, protocol, study.split.seed)
        problem = whole_problem(table, design, reading.classifier, ALL)
        if feature and feature != study.features.title:
            columns = _is_among(feature, table.columns[ALL], study.features)
            problem = replace(problem, values=problem.values[:, columns])
        # A reading that takes one sample from each recording has no window level.
        level = study.headline_level(name)
        if level == "window" and level not in design.levels:
            level = "recording"
        model = f"{name} {problem.channels} {reading.classifier.model_dump_json()}".encode()
        key = split[0] + _digest(problem.values) + model
        return key, _Run(problem, design, self._folds[split], level, protocol.validation > 0)

    def _collected(
        self, reading: Reading, headline: dict[str, bytes], side: list[bytes], evidence: list[Cell]
    ) -> ScoredReading:
        scores = {name: self._scores[key] for name, key in headline.items()}
        accuracy = {name: round(each["accuracy"], 4) for name, each in scores.items()}
        scored = ScoredReading(choices=reading.choices, accuracy=accuracy)
        if (training := next(iter(scores.values())).get("training")) is not None:
            scored["training"] = round(training, 4)
        if evidence:
            ours = np.array(
                [self._scores[key][c.metric] for key, c in zip(side, evidence, strict=True)]
            )
            scored["gap"] = round(float(np.abs(ours - [c.published for c in evidence]).mean()), 6)
        return scored


def _digest(*arrays: np.ndarray) -> bytes:
    return blake2b(b"".join(array.tobytes() for array in arrays)).digest()


def _score(run: _Run) -> _Score:
    predictions = cross_validate(run.problem, run.folds, every_role=run.stops)
    counts = confusion(pool(predictions, run.design, run.level))
    found = {name: float(v) for name, v in from_confusion(counts, run.design.positive).items()}
    if run.stops:
        seen = pool(predictions, run.design, run.level, [Role.TRAINING])
        found["training"] = score(seen, "accuracy")
    return found
