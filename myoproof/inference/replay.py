"""Judge a study's headline model as a controller: each fold's model decides on its tested
recordings as `myoproof live` would, rest and changes of label included."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from myoproof.core import parallel
from myoproof.core._spelling import as_in
from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Model
from myoproof.core.recording import Floats
from myoproof.core.settings import Study
from myoproof.core.store import Store
from myoproof.core.table import ALL, Integers, Table
from myoproof.core.words import listed
from myoproof.evaluation import _result_rows
from myoproof.evaluation.controller_scores import (
    UNLEARNT_REST,
    Count,
    Decisions,
    Spans,
    counts,
    estimate,
)
from myoproof.evaluation.design import Design
from myoproof.evaluation.fitting import Problem, fit
from myoproof.evaluation.folds import Role, Splits, seen
from myoproof.evaluation.intervals import FEWEST_PEOPLE, Estimate, refit_factor
from myoproof.evaluation.predictions import Case
from myoproof.evaluation.result_types import Figure, RejectionPoint, Replayed, Result, Summary
from myoproof.evaluation.scoring import set_aside_people
from myoproof.evaluation.training import whole_problem
from myoproof.features.chain import Chain
from myoproof.inference.decisions import _DISTANCE, _WINNER, Rule, _Decider, _delay_s
from myoproof.inference.final_model import _regions_of
from myoproof.inference.streamed_chain import (
    _changes_needed,
    _for_streams,
    _is_its_rate,
    _spacing_s,
)
from myoproof.inference.whole_recordings import Streamed, streamed
from myoproof.models.frozen import freeze
from myoproof.signals.channel_layout import Layout, positions

_REST_NAMES = ("rest", "no motion", "no movement", "neutral", "idle", "relax", "relaxed")
_THRESHOLDS: dict[Literal["probability", "distance"], tuple[float, ...]] = {
    "probability": (0, 0.4, 0.6, 0.8, 0.9, 0.99, 0.999, 0.9999),
    "distance": (3, 2, 1.5, 1.25, 1, 0.8, 0.65, 0.5),
}


def add_replay(
    summary: Summary, store: Store, table: Table, splits: Splits, study: Study, model: Model
) -> None:
    if not (reason := _why_not(store, table, study, model)):
        summary["replayed"], figures = _replay(store, table, splits, study, model)
        summary["results"] += [
            Result(study=summary["study"], **row, data=summary["data"]) for row in figures
        ]
    elif study.evaluate.control:
        summary["not_replayed"] = reason
        print(f"The recordings are not replayed. {reason}")


def _why_not(store: Store, table: Table, study: Study, model: Model) -> str:
    """Why a stream cannot be run on this study's recordings, or nothing."""
    if study.split._targets:
        return "Only a model of classes is judged as a controller."
    if study.features.standardise_by or model.adjust:
        setting = "adjust" if model.adjust else "features.standardise_by"
        return f"With {setting}, a window's answer depends on the whole of the tested recordings."
    if study.features.covariates:
        return "A replay has the signal alone, and no features.covariates."
    if not study.preprocess.windows:
        return "A controller needs sliding windows. Set preprocess.windows."
    chain, used = _chain(table, study), {source.name for source in table.sources}
    rates_hz = {
        facts["channels"][at]["rate_hz"]
        for source, facts in zip(store.sources, store.item_facts, strict=True)
        if source.name in used
        for at in positions(source.name, facts["channels"], chain.layout.channels)
    }
    own_hz = chain.layout.rate_hz
    other_hz = [rate_hz for rate_hz in sorted(rates_hz) if not _is_its_rate(rate_hz, own_hz)]
    changes = _changes_needed(chain, [*other_hz, own_hz][0])
    return f"Its steps look ahead. Set {listed(changes, None)}." if changes else ""


def _chain(table: Table, study: Study) -> Chain:
    return _for_streams(Chain(Layout(**table.layout), study.preprocess, study.dwt, study.features))


def _replay(
    store: Store, table: Table, splits: Splits, study: Study, model: Model
) -> tuple[Replayed, list[Figure]]:
    task, control, chain = study.evaluate.task, study.evaluate._control, _chain(table, study)
    design, (window_s, hop_s) = splits.designs[task], _spacing_s(chain)
    rest = _rest_of(design, control.rest)
    whole = streamed(store, table, design, chain, study.preprocess, control.votes, rest)
    problem, is_real = whole_problem(table, design, model, ALL), design.recording == design.origin
    select = study.evaluate.set_aside
    aside = set_aside_people(table, select) if select else np.empty(0, int)
    names = study.split.lead_protocol, study.split.own_protocol, *study.split._fixed
    curves, figures, unsure_below = {}, [], 0.0
    for name in (each for each in dict.fromkeys(names) if each and (task, each) in splits.folds):
        protocol, every = study.split.protocols[name], splits.folds[task, name].roles
        jobs = (
            _Fold.of(problem, roles, design, is_real, whole, study, rest, hop_s) for roles in every
        )
        sums = _Sums(design, 1 if protocol._is_within_subject else refit_factor(len(every)))
        for least, found in parallel.each(_judged, jobs, "Deciding", len(every)):
            sums.add(found)
            unsure_below = max(unsure_below, least)
        case = Case(task, ALL, study.features.title, model.name, name)
        for suffix, people in (("", None), ("_set_aside", aside)):
            for metric, (value, n) in sums.estimates(people).items():
                figures += _result_rows.rows(case, "window", {metric + suffix: value}, n)
        curves[name] = list(sums.curves())
    facts = Replayed(
        window_s=window_s,
        hop_s=hop_s,
        votes=control.votes,
        delay_s=round(_delay_s(window_s, hop_s, control.votes), 6),
        unsure_below=unsure_below,
        familiar_share=control.familiar_share if "distance" in sums.kinds else None,
        skip_s=study.preprocess.skip_s,
        rest=None if rest == UNLEARNT_REST else design.classes[rest],
        changes=int(whole.spans.is_change.sum()),
        curves=curves,
    )
    return facts, figures


def _rest_of(design: Design, named: str | None) -> int:
    for name in [named] if named else _REST_NAMES:
        if (spelt := as_in(design.classes, name)) in design.classes:
            return design.classes.index(spelt)
    if named:
        raise InputError(f"evaluate.control.rest: {unknown('class', named, design.classes)}")
    return UNLEARNT_REST


class _Point(NamedTuple):
    by: Literal["probability", "distance"]
    threshold: float
    metric: str


_Found = list[tuple[str | _Point, Count]]


@dataclass(frozen=True, eq=False)
class _Fold:
    problem: Problem
    roles: Integers
    is_real: np.ndarray
    rows: Floats
    times_s: Floats
    """Of the tested windows, and of those just before them that vote."""
    is_tested: np.ndarray
    spans: Spans
    study: Study
    rest: int
    hop_s: float

    @classmethod
    def of(
        cls,
        problem: Problem,
        roles: Integers,
        design: Design,
        is_real: np.ndarray,
        whole: Streamed,
        study: Study,
        rest: int,
        hop_s: float,
    ) -> "_Fold":
        owner = whole.spans.recording[whole.spans.of(whole.times_s[:, 1])]
        is_tested = np.isin(owner, design.recording[roles == Role.TEST])
        votes = study.evaluate._control.votes
        used = np.convolve(is_tested, np.ones(votes))[votes - 1 :] > 0
        stream = whole.rows[used], whole.times_s[used], is_tested[used], whole.spans
        return cls(problem, roles, is_real, *stream, study, rest, hop_s)

    def decided(self, roles: Integers) -> tuple[Rule, Decisions, Floats, Floats]:
        """By a model of these roles' training rows, with each probability and distance."""
        fitted, rows = fit(self.problem, roles), seen(roles)
        regions = _regions_of(self.problem, fitted, rows[self.is_real[rows]], self.study)
        rule = Rule.of(self.study.evaluate._control, freeze(fitted.estimator), regions)
        scaling = fitted.centre, fitted.spread
        decider = _Decider(rule, fitted.probabilities, self.problem.classes, scaling, self.hop_s)
        found = decider.push(self.rows, self.times_s)[self.is_tested]
        winner, distance = found[:, _WINNER].astype(int), found[:, _DISTANCE]
        probability = found[np.arange(len(found)), winner]
        is_sure = np.asarray(rule.is_sure(probability, distance))
        return (
            rule,
            Decisions(self.times_s[self.is_tested, 1], winner, is_sure),
            probability,
            distance,
        )

    def counts(self, decided: Decisions) -> dict[str, Count]:
        return dict(counts(self.spans, decided, self.rest, self.hop_s))


def _judged(fold: _Fold) -> tuple[float, _Found]:
    """The probability below which this fold's model is unsure, and all its counts."""
    rule, decided, probability, distance = fold.decided(fold.roles)
    found: _Found = [*fold.counts(decided).items()]
    for by, thresholds in _THRESHOLDS.items():
        for threshold in thresholds if rule.regions or by == "probability" else ():
            is_sure = probability >= threshold if by == "probability" else distance <= threshold
            own = fold.counts(decided._replace(is_sure=is_sure))
            found += [(_Point(by, threshold, m), own[m]) for m in ("rejected", "accepted_error")]
    # That takes a fit for each class, so only a study that asks for a replay pays for it.
    found += _left_out(fold) if fold.study.evaluate.control else ()
    return rule.unsure_below, found


def _left_out(fold: _Fold) -> Iterator[tuple[str, Count]]:
    """Each class but rest in turn is kept from training, and so from the limit of rejection."""
    y, learnt = fold.problem.y, np.unique(fold.problem.y[seen(fold.roles)])
    for label in learnt[learnt != fold.rest] if len(learnt) > 2 else ():
        _, decided, _, _ = fold.decided(np.where(y == label, Role.UNUSED, fold.roles))
        is_new = fold.spans.label[fold.spans.of(decided.time_s)] == label
        for name, among in (("unlearnt_accepted", is_new), ("learnt_accepted", ~is_new)):
            own = fold.counts(Decisions(*(each[among] for each in decided)))["rejected"]
            yield name, own._replace(above=own.below - own.above)


class _Sums:
    """The counts of all of a protocol's folds."""

    def __init__(self, design: Design, factor: float) -> None:
        self._person = np.zeros(design.recording.max() + 1, int)
        self._person[design.recording] = design.person
        self._factor, self._counts = factor, defaultdict[str | _Point, list[Count]](list)

    def add(self, found: _Found) -> None:
        for key, count in found:
            self._counts[key].append(count)

    @property
    def kinds(self) -> set[str]:
        return {key.by for key in self._counts if isinstance(key, _Point)}

    def estimates(self, people: Integers | None) -> dict[str, tuple[Estimate, int]]:
        """Each metric that these people, or all, have anything to count for, and for how many."""
        found = {key: self._of(key, people) for key in self._counts if isinstance(key, str)}
        return {metric: each for metric, each in found.items() if each}

    def curves(self) -> Iterator[RejectionPoint]:
        for key in self._counts:
            if isinstance(key, str) or key.metric == "rejected" or not (error := self._of(key)):
                continue
            rejected = self._of(key._replace(metric="rejected"))
            assert rejected
            yield RejectionPoint(
                by=key.by,
                threshold=key.threshold,
                rejected=rejected[0].rounded(),
                accepted_error=error[0].rounded(),
            )

    def _of(self, key: str | _Point, people: Integers | None = None) -> tuple[Estimate, int] | None:
        recording, above, below = map(np.concatenate, zip(*self._counts[key], strict=True))
        person = self._person[recording]
        kept = np.ones(len(person), bool) if people is None else np.isin(person, people)
        if not kept.any():
            return None
        # With too few people to resample, each recording stands in for one.
        is_enough = len(np.unique(person[kept])) >= FEWEST_PEOPLE
        unit = np.unique((person if is_enough else recording)[kept], return_inverse=True)[1]
        sums = 1.0 * np.bincount(unit, above[kept]), 1.0 * np.bincount(unit, below[kept])
        metric = key if isinstance(key, str) else key.metric
        return estimate(metric, *sums, self._factor), len(np.unique(person[kept]))
