"""The methods paragraph of a study of numbers."""

from collections.abc import Iterator, Mapping

from myoproof import __version__
from myoproof.core.params import Model, Params, _tests_forward
from myoproof.core.quantity import Quantity
from myoproof.core.settings import SUBJECT, Protocol, Study
from myoproof.core.words import counted, listed, of_people
from myoproof.display.held_out import _is_tested_forward
from myoproof.display.terms import UNITS
from myoproof.evaluation.result_types import Summary
from myoproof.report import methods_paragraph as shared
from myoproof.report._network_words import _adaptation
from myoproof.report.number_tables import _quantity_of


def _number_methods(
    params: Params, summary: Summary, of_arrays: bool, merged: Mapping[str, str]
) -> str:
    study, quantity = params.studies[summary["study"]], _quantity_of(summary)
    census, model = summary["tasks"][study.evaluate.task], params.models[study.evaluate.model]
    noun = "simulated recording" if summary["data"] == "simulated" else "recording"
    recordings = counted(census["recordings"] - census["duplicates"], noun)
    parts = (
        [f"We analysed {recordings} from {of_people(census['people'])}."],
        shared._exclusions(study, summary),
        shared._merged(summary, merged),
        *(() if of_arrays else (shared._signals(study.preprocess), shared._features(study))),
        _target(study, summary, quantity),
        shared._classifier(study, model, summary),
        _protocols(study, model, summary, quantity),
        _tests(study, model, summary, quantity),
        [f"The analysis used myoproof {__version__} (random seed {study.split.seed})."],
    )
    return " ".join(sentence for part in parts for sentence in part)


def _target(study: Study, summary: Summary, quantity: Quantity) -> Iterator[str]:
    census = summary["tasks"][study.evaluate.task]
    ahead = f"{quantity.ahead_s:g} s after" if quantity.ahead_s else "at"
    when = {"window": f"{ahead} the end of each window", "subject": "of each person"}
    names = listed(quantity.names) + (f" ({quantity.unit})" if quantity.unit else "")
    yield f"The target was {names}, {when.get(quantity.per, 'of each recording')}."
    if study.split.tasks[study.evaluate.task].turn_positive:
        turned = counted(len(census["turned"]), "recording")
        yield f"We reversed its sign wherever its mean over a recording was negative ({turned})."
    if left_out := census["without_value"]:
        yield f"We excluded {counted(left_out, census['levels'][0])} with no target."


def _protocols(study: Study, model: Model, summary: Summary, quantity: Quantity) -> Iterator[str]:
    census, split = summary["tasks"][study.evaluate.task], study.split
    for name in sorted(split.protocols, key=lambda name: name != split.lead_protocol):
        if split.protocols[name].by == "adapted":
            yield from _adaptation(split.protocols[name], model, census["people"])
            continue
        usual = shared._protocol(
            split.protocols[name], census["people"], UNITS[census["levels"][0]]
        )
        in_time = _by_stretches(split.protocols[name]) if quantity.is_trace else ""
        yield in_time or usual.replace("stratified ", "")
    if quantity.gap_s and not all(each.holds_out_people for each in split.protocols.values()):
        yield f"Within a file, trained and tested windows ended {quantity.gap_s:g} s or more apart."
    yield from shared._held_out_set(study)
    level, first = summary["headline"]["levels"][split.lead_protocol], census["levels"][0]
    if level != first:
        whose = "person" if level == "subject" else level
        yield f"The predictions for the {UNITS[first]} were averaged for each {whose}."


def _by_stretches(protocol: Protocol) -> str:
    if protocol.by == "within" and not protocol.column:
        return (
            f"For within-subject models, each person's data were cut into {protocol.folds} "
            "successive stretches, and each was tested by a model of the others."
        )
    if protocol.by in ("kfold", "holdout"):
        return (
            "We also tested a stretch of every recording by one model of the remaining stretches."
        )
    return ""


def _tests(study: Study, model: Model, summary: Summary, quantity: Quantity) -> Iterator[str]:
    settings, conclusion = study.evaluate, summary["conclusion"]
    yield (
        "We give the mean absolute error beside that of the training data's median, with 95% "
        "t intervals on the logarithmic scale from a cluster bootstrap."
    )
    if SUBJECT in study.split.protocols:
        yield shared._WIDENED
    if _is_tested_forward(summary):
        yield from shared._forward_test(study, summary, "The ratio of those errors", "targets")
    elif settings.permutations and not _tests_forward(study, model):
        most = "up to " * settings.stop_when_settled + counted(settings.permutations, "permutation")
        yield f"The ratio of those errors was compared with chance by {most} of the targets."
        if SUBJECT in study.split.protocols:
            shifted = " and shifted circularly in time" * (quantity.per != "subject")
            folds = settings.permutation_folds.get(SUBJECT)
            fixed = f", on {folds} fixed folds" if folds else ""
            yield f"For new people, whole targets were swapped between people{shifted}{fixed}."
        if study.split.own_protocol:
            trend = ", and kept its linear trend" * quantity.is_trace
            yield f"For within-subject models, a target was shifted within its own person{trend}."
        yield from shared._stopping(study, summary)
    yield from shared._controls(conclusion, "the time since the recording began")
