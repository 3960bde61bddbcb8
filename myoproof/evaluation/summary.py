"""Everything that a study's predictions say, as plain data for the metrics and the report."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, compress

import numpy as np

from myoproof.core.params import Model
from myoproof.core.settings import Level, Study
from myoproof.core.table import ALL, Integers, Table
from myoproof.evaluation import intervals, metrics
from myoproof.evaluation.breakdown import by_class, set_aside_people, subgroups
from myoproof.evaluation.design import Design
from myoproof.evaluation.headline import headline_of
from myoproof.evaluation.intervals import Estimate, permutation_p
from myoproof.evaluation.participants import facts_of, participants
from myoproof.evaluation.predictions import Case, Predictions, Units, pool
from myoproof.evaluation.result_types import (
    Census,
    Checks,
    Comparison,
    ConfusionMatrix,
    Figure,
    Noise,
    PermutationTest,
    Result,
    RocCurve,
    Summary,
    Tally,
    data_mark,
)
from myoproof.evaluation.splits import Role, Splits

FEWEST_REPEATS = 10
PARTS = {
    "training": (Role.TRAINING,),
    "validation": (Role.VALIDATION,),
    "test": (Role.TEST,),
    "overall": (Role.TRAINING, Role.VALIDATION, Role.TEST),
}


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
    chosen = study.evaluate
    design, classifier = splits.designs[chosen.task], models[chosen.model].name

    def tested(classifier: str, protocol: str, task: str = chosen.task) -> Units:
        predictions = cases[Case(task, ALL, study.features.title, classifier, protocol)]
        rows = splits.design(task, protocol)
        level = rows.level_for(study, protocol)
        return _resampled(pool(predictions, rows, level), rows, level, study, protocol)

    figures = [row for case, found in cases.items() for row in _figures(case, found, splits, study)]
    permutations = {}
    for protocol, shuffled in checks["shuffled"].items():
        if shuffled:
            case = Case(chosen.task, ALL, study.features.title, classifier, protocol)
            units = tested(classifier, protocol)
            observed = metrics.score(units, "balanced_accuracy")
            permutations[protocol] = PermutationTest(observed=observed, shuffled=shuffled)
            found = {}
            if protocol in checks.get("unshuffled", {}):
                permutations[protocol]["observed"] = observed = checks["unshuffled"][protocol]
                permutations[protocol]["folds"] = chosen.permutation_folds[protocol]
                found["balanced_accuracy_unshuffled"] = Estimate(observed)
            found |= permutation_test(observed, shuffled, chosen.stop_when_settled)
            figures += _rows(case, study.headline_level(protocol), found, units.distinct)
    data = data_mark(splits.simulated)
    names = list(dict.fromkeys([classifier, *(model.name for model in models.values())]))
    lead = study.split.lead_protocol
    by_recording = {
        each: pool(cases[case], design, "recording")
        for each in dict.fromkeys(filter(None, (lead, study.split.own_protocol)))
        if (case := Case(chosen.task, ALL, study.features.title, classifier, each)) in cases
    }
    recordings = by_recording[lead]
    leading = Case(chosen.task, ALL, study.features.title, classifier, lead)
    if reliability := checks.get("reliability"):
        brier = {name: Estimate(reliability[name]) for name in ("brier", "brier_baseline")}
        figures += _rows(leading, "recording", brier, reliability["n"])
    if joined := checks["conclusion"].get("joined") if "conclusion" in checks else None:
        for metric, rounded in joined.get("scores", {}).items():
            figures.append(
                Figure(
                    **leading.names(),
                    level=joined["level"],
                    metric=f"{metric}_joined",
                    **rounded,
                    n=joined["n"],
                )
            )
    if table and chosen.set_aside:
        people = set_aside_people(table, chosen.set_aside)
        for case, predictions in cases.items():
            if case[1:4] == leading[1:4] and case.protocol in study.headline_protocols:
                figures += _of_people(people, case, predictions, splits, study)
    summary: Summary = {
        "study": name,
        "data": data,
        "headline": headline_of(study, classifier),
        "classifiers": {
            key: [model.name, *dict(model.variants())] for key, model in models.items()
        },
        "tasks": {task: _census(each) for task, each in splits.designs.items()},
        "results": [Result(study=name, **row, data=data) for row in figures],
        "noise": [
            each
            for case, found in cases.items()
            if chosen.paper and not study.split.protocols[case.protocol].holds_out_people
            for each in _noise(case, found, splits.designs[case.task], study)
        ],
        "confusions": [
            matrix
            for case, found in cases.items()
            if case.channels == ALL and case.features == study.features.title
            if case.classifier in names
            for matrix in _confusions(case, found, splits, study)
        ],
        "repeats": {
            each: _by_repeat(tested(classifier, each), design)
            for each, protocol in study.split.protocols.items()
            if protocol.repeats > 1
        },
        "roc": [curve for each in names for curve in _roc(each, tested(each, lead), design)],
        "permutations": permutations,
        "importance": checks["importance"],
        "comparisons": [
            _comparison(
                (task, first, second),
                *(tested(each, lead, task) for each in (first, second)),
                factor=_factor(splits, study, task, lead),
            )
            for task in splits.designs
            for first, second in combinations(names, 2)
        ],
        "misclassified": [
            {
                "recording": splits.recordings[unit],
                "label": design.classes[truth],
                "predicted": design.classes[verdict],
            }
            for unit, truth, verdict in zip(
                recordings.unit, recordings.truth, recordings.verdict, strict=True
            )
            if truth != verdict
        ],
        "by_person": [
            tally for each, units in by_recording.items() for tally in _tallies(each, units, splits)
        ],
        "session_column": study.split.session_column,
        "too_short": splits.too_short,
        "by_class": [],
        "subgroups": [],
        "tuned": checks.get("tuned", {}),
    }
    if reliability:
        summary["reliability"] = reliability
    if "conclusion" in checks:
        summary["conclusion"] = checks["conclusion"]
    facts = facts_of(table, design, study) if table else []
    summary["participants"] = participants(design, facts)
    for protocol in [lead, *study.split.elsewhere]:
        factor = _factor(splits, study, chosen.task, protocol)
        summary["by_class"] += by_class(protocol, tested(classifier, protocol), design, factor)
        column = study.split.protocols[protocol].column
        summary["subgroups"] += subgroups(
            protocol,
            cases[leading._replace(protocol=protocol)],
            design,
            study.headline_level(protocol),
            [fact for fact in facts if protocol == lead or fact.name == column],
            factor,
        )
    return summary


def _of_people(
    people: Integers, case: Case, predictions: Predictions, splits: Splits, study: Study
) -> list[Figure]:
    """The held-out verdicts of these people alone, if the protocol tests any of them."""
    design, protocol = splits.design(case.task, case.protocol), study.split.protocols[case.protocol]
    level = design.level_for(study, case.protocol)
    units = pool(predictions, design, level)
    units = units.among(np.isin(units.person, people))
    if not (protocol.holds_out_people or protocol.by == "within") or not units.distinct:
        return []
    units = _resampled(units, design, level, study, case.protocol)
    found = intervals.estimates(units, None, _factor(splits, study, case.task, case.protocol))
    named = {f"{metric}_set_aside": found[metric] for metric in ("accuracy", "balanced_accuracy")}
    return _rows(case, level, named, units.distinct)


def _tallies(protocol: str, recordings: Units, splits: Splits) -> list[Tally]:
    if not splits.people:
        return []
    whose = [(splits.people[at], splits.sessions[at]) for at in recordings.unit]
    right = Counter(compress(whose, recordings.verdict == recordings.truth))
    return [
        Tally(protocol=protocol, person=person, session=session, right=right[person, session], n=n)
        for (person, session), n in Counter(whose).items()
    ]


def _is_own(study: Study, protocol: str) -> bool:
    return study.split.protocols[protocol].by == "within"


def _resampled(units: Units, design: Design, level: Level, study: Study, protocol: str) -> Units:
    return intervals.for_own_models(units, design, level) if _is_own(study, protocol) else units


def _factor(splits: Splits, study: Study, task: str, protocol: str) -> float:
    """Different people's own models share no training data, and so need no correction."""
    folds = len(splits.folds[task, protocol].roles)
    return 1 if _is_own(study, protocol) else intervals.refit_factor(folds)


def _levels(case: Case, design: Design, study: Study) -> list[Level]:
    whole_people = study.split.protocols[case.protocol].holds_out_people
    return [level for level in design.levels if level != "subject" or whole_people]


def _parts(case: Case, study: Study) -> list[str]:
    """A protocol with a validation set is also scored on the rows that the model has seen."""
    stops = study.split.protocols[case.protocol].validation > 0
    return list(PARTS) if stops else ["test"]


def _figures(
    case: Case, predictions: Predictions, splits: Splits, study: Study
) -> Iterator[Figure]:
    design, protocol = splits.design(case.task, case.protocol), study.split.protocols[case.protocol]

    def estimate(units: Units, positive: int | None) -> dict[str, Estimate]:
        if not (protocol.holds_out_people or protocol.by == "within"):
            return intervals.point_estimates(units, positive)
        factor = _factor(splits, study, case.task, case.protocol)
        found = intervals.estimates(units, positive, factor)
        if protocol.by == "group":  # Models of different sites give scores that do not compare.
            found.pop("auc", None)
        return found

    for level in _levels(case, design, study):
        for part in _parts(case, study):
            units = pool(predictions, design, level, PARTS[part])
            units = _resampled(units, design, level, study, case.protocol)
            if part == "test":
                yield from _rows(case, level, estimate(units, design.positive), units.distinct)
            elif level == design.levels[0]:
                found = {f"accuracy_{part}": estimate(units, design.positive)["accuracy"]}
                yield from _rows(case, level, found, units.distinct)


def _noise(case: Case, predictions: Predictions, design: Design, study: Study) -> Iterator[Noise]:
    """From the repeats or, with too few to show it, as the binomial error of an accuracy."""
    if (level := study.headline_level(case.protocol)) not in design.levels:
        return
    units, runs = pool(predictions, design, level), study.split.protocols[case.protocol].repeats
    if runs >= FEWEST_REPEATS:
        by_repeat = metrics.from_confusion(metrics.confusion(units, units.repeat), design.positive)
        spreads = {metric: float(np.std(values, ddof=1)) for metric, values in by_repeat.items()}
    else:
        right = metrics.score(units, "accuracy")
        sd = float(np.sqrt(right * (1 - right) * runs / len(units.truth)))
        spreads = {"accuracy": sd, "error_rate": sd}
    for metric, sd in spreads.items():
        if np.isfinite(sd):
            names = case._asdict() | {"level": level, "metric": metric}
            yield Noise(of=names, sd=round(sd, 4), runs=runs)


def _rows(case: Case, level: Level, found: dict[str, Estimate], n: int) -> list[Figure]:
    return [
        Figure(**case.names(), level=level, metric=metric, **estimate.rounded(), n=n)
        for metric, estimate in found.items()
    ]


def permutation_test(
    observed: float, shuffled: list[float], in_turns: bool = False
) -> dict[str, Estimate]:
    p_value = permutation_p(observed, shuffled, in_turns)
    low, high = np.quantile(shuffled, [0.025, 0.975])
    return {
        "p_value": Estimate(p_value, *intervals.wilson(p_value, len(shuffled), len(shuffled))),
        "balanced_accuracy_shuffled": Estimate(float(np.mean(shuffled)), low, high),
    }


def _census(design: Design) -> Census:
    return {
        "classes": design.classes,
        "positive": None if design.positive is None else design.classes[design.positive],
        "people": len(np.unique(design.person)),
        "recordings": len(np.unique(design.origin)),
        "duplicates": len(np.unique(design.origin[design.duplicate])),
        "rows": len(design.rows),
        "levels": design.levels,
    }


def _confusions(
    case: Case, predictions: Predictions, splits: Splits, study: Study
) -> Iterator[ConfusionMatrix]:
    design = splits.design(case.task, case.protocol)
    for level in _levels(case, design, study):
        for part in _parts(case, study) if level == design.levels[0] else ["test"]:
            counts = metrics.confusion(pool(predictions, design, level, PARTS[part]))
            yield ConfusionMatrix(**case.names(), level=level, part=part, counts=counts.tolist())


def _by_repeat(units: Units, design: Design) -> dict[str, list[float | None]]:
    found = metrics.from_confusion(metrics.confusion(units, units.repeat), design.positive)
    return {
        metric: [None if np.isnan(value) else round(value, 4) for value in values.tolist()]
        for metric, values in found.items()
    }


def _roc(classifier: str, units: Units, design: Design) -> Iterator[RocCurve]:
    """One curve for two classes; with more, one for each class against the rest."""
    binary = [1 if design.positive is None else design.positive]
    for at in binary if len(design.classes) == 2 else range(len(design.classes)):
        scores, is_positive = units.scores[:, at], units.truth == at
        false, true = metrics.roc_curve(scores, is_positive)
        yield {
            "classifier": classifier,
            "class": design.classes[at],
            "auc": round(float(metrics.auc(scores, is_positive, np.ones((1, len(scores))))[0]), 4),
            "false_positive_rate": false.round(4).tolist(),
            "true_positive_rate": true.round(4).tolist(),
        }


def _comparison(names: tuple[str, str, str], *both: Units, factor: float) -> Comparison:
    (task, first, second), (of_first, of_second) = names, both
    difference, p_value = intervals.paired_difference(of_first, of_second, factor)
    people = len(np.unique(of_first.person))
    return Comparison(
        task=task,
        first=first,
        second=second,
        **difference.rounded(),
        p_value=round(p_value, 4),
        n=of_first.distinct,
        detectable=round(intervals._detectable(difference, people, of_first.distinct, factor), 4),
    )
