"""Everything that a study's predictions say, as plain data for the metrics and the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from myoproof.core.params import Model
from myoproof.core.settings import _ADAPTED, Study
from myoproof.core.table import ALL, Table
from myoproof.evaluation import _result_rows
from myoproof.evaluation._adaptation_curve import _curve
from myoproof.evaluation.breakdown import subgroups
from myoproof.evaluation.design import Design
from myoproof.evaluation.folds import Splits
from myoproof.evaluation.headline import headline_of
from myoproof.evaluation.intervals import Estimate
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.participants import facts_of, participants
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.result_types import (
    Census,
    Checks,
    Comparison,
    ConfusionMatrix,
    Figure,
    Noise,
    PermutationTest,
    Result,
    Summary,
    data_mark,
)
from myoproof.evaluation.scoring import _Scorer
from myoproof.evaluation.targets import class_details, number_details


@dataclass(frozen=True, eq=False)
class _Scored:
    """A study's cross-validations."""

    study: Study
    scorers: dict[Case, _Scorer]
    headline: Case
    classifiers: list[str]
    """Those of its models, with the headline's first, and without their variants."""

    def like_headline(self, **instead: str) -> _Scorer:
        return self.scorers[self.headline._replace(**instead)]

    def new_and_own(self) -> dict[str, _Scorer]:
        """The headline by protocol: the leading one, and then the within-subject one."""
        names = self.headline.protocol, self.study.split.own_protocol or self.headline.protocol
        cases = (self.headline._replace(protocol=name) for name in names)
        return {case.protocol: self.scorers[case] for case in cases if case in self.scorers}


def summarise(
    name: str,
    study: Study,
    models: dict[str, Model],
    splits: Splits,
    cases: dict[Case, Predictions],
    checks: Checks,
    table: Table | None = None,
) -> Summary:
    """`table` brings the covariates, for the participants and the subgroups."""
    task, classifier = study.evaluate.task, models[study.evaluate.model].name
    scored = _Scored(
        study,
        {c: _Scorer.of(found, splits, study, c.task, c.protocol) for c, found in cases.items()},
        Case(task, ALL, study.features.title, classifier, study.split.lead_protocol),
        list(dict.fromkeys([classifier, *(model.name for model in models.values())])),
    )
    data, tests = data_mark(splits.simulated), dict(_permutation_tests(scored, checks))
    leading = scored.like_headline()
    summary: Summary = {
        "study": name,
        "data": data,
        "headline": headline_of(study, classifier, leading.design.levels),
        "classifiers": {key: [m.name, *dict(m.variants())] for key, m in models.items()},
        "tasks": {task: _census(each) for task, each in splits.designs.items()},
        "results": [
            Result(study=name, **row, data=data) for row in _results(scored, tests, checks, table)
        ],
        "noise": list(_noise(scored)) if study.evaluate.paper else [],
        "confusions": [],
        "repeats": {},
        "roc": [],
        "permutations": tests,
        "importance": checks["importance"],
        "comparisons": list(_comparisons(scored, list(splits.designs))),
        "misclassified": [],
        "session_column": study.split.session_column,
        "too_short": splits.too_short,
        "tuned": checks.get("tuned", {}),
    }
    if "reliability" in checks:
        summary["reliability"] = checks["reliability"]
    if "conclusion" in checks:
        summary["conclusion"] = checks["conclusion"]
    if checks.get("learning"):
        summary["learning"] = checks["learning"]
    if "people_curve" in checks:
        summary["people_curve"] = checks["people_curve"]
    _add_adaptation(summary, scored)
    _add_breakdowns(summary, scored, table)
    if isinstance(leading.design, NumberDesign):
        answers = {
            name: each.target.pooled(each.predictions, each.level)
            for name, each in scored.new_and_own().items()
        }
        summary["numbers"] = number_details._details(leading.design, answers, splits)
    else:
        _add_class_details(summary, scored, splits)
    return summary


def _census(design: Design) -> Census:
    census = Census(
        classes=design.classes,
        positive=None if design.positive is None else design.classes[design.positive],
        people=len(np.unique(design.person)),
        recordings=len(np.unique(design.origin)),
        duplicates=len(np.unique(design.origin[design.duplicate])),
        rows=len(design.rows),
        levels=design.levels,
    )
    if isinstance(design, NumberDesign):
        census["classes"], census["quantity"] = [], design.quantity.model_dump()
        census["turned"], census["without_value"] = list(design.turned), design.without_value
        census["left_out"] = list(design.left_out)
    return census


def _permutation_tests(scored: _Scored, checks: Checks) -> Iterator[tuple[str, PermutationTest]]:
    for protocol, shuffled in checks["shuffled"].items():
        if shuffled and protocol in checks.get("forward", {}):
            observed, people = checks["unshuffled"][protocol], checks["forward"][protocol]
            yield protocol, PermutationTest(observed=observed, shuffled=shuffled, forward=people)
        elif shuffled and protocol in checks.get("unshuffled", {}):
            folds = scored.study.evaluate.permutation_folds[protocol]
            observed = checks["unshuffled"][protocol]
            yield protocol, PermutationTest(observed=observed, shuffled=shuffled, folds=folds)
        elif shuffled:
            scorer = scored.like_headline(protocol=protocol)
            observed = scorer.target.score(scorer.units())
            yield protocol, PermutationTest(observed=observed, shuffled=shuffled)


def _results(
    scored: _Scored, tests: dict[str, PermutationTest], checks: Checks, table: Table | None
) -> Iterator[Figure]:
    study, headline = scored.study, scored.headline
    for case, scorer in scored.scorers.items():
        yield from _result_rows.of_everyone(case, scorer)
    for protocol, test in tests.items():
        case = headline._replace(protocol=protocol)
        yield from _result_rows.of_shuffles(case, scored.scorers[case], test, study)
    if reliability := checks.get("reliability"):
        brier = {name: Estimate(reliability[name]) for name in ("brier", "brier_baseline")}
        yield from _result_rows.rows(headline, "recording", brier, reliability["n"])
    if curve := checks.get("people_curve"):
        yield from _result_rows._of_people_curve(headline, scored.like_headline(), curve)
    yield from _result_rows.of_joined(headline, checks.get("conclusion"))
    for case, scorer in scored.scorers.items():
        is_headline_model = case == headline._replace(task=case.task, protocol=case.protocol)
        is_adapted = scorer.protocol.by == "adapted"
        if (
            table
            and is_headline_model
            and (is_adapted or case.protocol in study.headline_protocols)
        ):
            yield from _result_rows.of_test_set(case, scorer, table, study)


def _noise(scored: _Scored) -> Iterator[Noise]:
    for case, scorer in scored.scorers.items():
        level, runs = scored.study.headline_level(case.protocol), scorer.protocol.repeats
        if scorer.protocol.holds_out_people or level not in scorer.design.levels:
            continue
        for metric, sd in scorer.target.spread_of_runs(scorer.units(level), runs).items():
            if np.isfinite(sd):
                names = case._asdict() | {"level": level, "metric": metric}
                yield Noise(of=names, sd=round(sd, 4), runs=runs)


def _confusions(scored: _Scored) -> Iterator[ConfusionMatrix]:
    for case, scorer in scored.scorers.items():
        is_whole = (case.channels, case.features) == (ALL, scored.headline.features)
        if is_whole and case.classifier in scored.classifiers:
            for level, part in scorer.levels_and_parts():
                yield class_details._confusion(case, level, part, scorer.units(level, part))


def _comparisons(scored: _Scored, tasks: list[str]) -> Iterator[Comparison]:
    for task, (first, second) in product(tasks, combinations(scored.classifiers, 2)):
        one, other = (scored.like_headline(task=task, classifier=c) for c in (first, second))
        units = one.units()
        difference, p_value = one.target.difference(units, other.units(), one.factor)
        yield Comparison(
            task=task,
            first=first,
            second=second,
            **difference.rounded(),
            p_value=round(p_value, 4),
            n=units.distinct,
            detectable=one.target.detectable(difference, units, one.factor),
        )


def _add_adaptation(summary: Summary, scored: _Scored) -> None:
    for classifier in scored.classifiers if scored.study.split._adapted else ():
        case = scored.headline._replace(classifier=classifier, protocol=_ADAPTED)
        points, rows = _curve(case, scored.scorers[case])
        summary["adaptation"] = summary.get("adaptation", []) + points
        summary["results"] += [
            Result(study=summary["study"], **r, data=summary["data"]) for r in rows
        ]


def _add_breakdowns(summary: Summary, scored: _Scored, table: Table | None) -> None:
    """The participants, and the headline by subgroup."""
    study, design, lead = scored.study, scored.like_headline().design, scored.headline.protocol
    facts = facts_of(table, design, study) if table else []
    summary["participants"], summary["subgroups"] = participants(design, facts), []
    for protocol in [lead, *study.split.elsewhere]:
        scorer = scored.like_headline(protocol=protocol)
        shown = [each for each in facts if protocol == lead or each.name == scorer.protocol.column]
        summary["subgroups"] += subgroups(
            protocol, scorer.predictions, scorer.design, scorer.level, shown, scorer.factor
        )


def _add_class_details(summary: Summary, scored: _Scored, splits: Splits) -> None:
    study, leading, new_and_own = scored.study, scored.like_headline(), scored.new_and_own()
    design, recordings = leading.design, leading.units("recording")
    summary["confusions"] = list(_confusions(scored))
    for name, protocol in study.split.protocols.items():
        if protocol.repeats > 1:
            units = scored.like_headline(protocol=name).units()
            summary["repeats"][name] = class_details._by_repeat(units, design)
    for name in scored.classifiers:
        units = scored.like_headline(classifier=name).units()
        summary["roc"] += class_details._roc(name, units, design)
    summary["misclassified"] = class_details._misclassified(recordings, design, splits)
    summary["by_person"], summary["by_class"] = [], []
    for name, scorer in new_and_own.items():
        summary["by_person"] += class_details._tallies(name, scorer.units("recording"), splits)
    for name in dict.fromkeys([scored.headline.protocol, *study.split.elsewhere, *new_and_own]):
        scorer = scored.like_headline(protocol=name)
        units = scorer.units()
        summary["by_class"] += class_details.by_class(name, units, scorer.design, scorer.factor)
