"""A study of numbers in four parts: its result, chance, what could explain it, and what next."""

from collections.abc import Iterator

from myoproof.core.quantity import _matching_any
from myoproof.core.settings import _ADAPTED, OWN, SUBJECT, Study
from myoproof.core.words import counted, listed
from myoproof.display import verdict_words
from myoproof.display.amounts import _range
from myoproof.display.held_out import _adapted_on, _is_tested_forward, _test_name
from myoproof.display.terms import _covariates, p_text, term
from myoproof.evaluation._sequential import fewest_shuffles
from myoproof.evaluation.headline import SIGNIFICANT, lead_protocol
from myoproof.evaluation.result_types import Conclusion, Summary
from myoproof.features.chain import Chain
from myoproof.report import reasons
from myoproof.report._brief import _MOST_NAMED, _failed_order
from myoproof.report._curve_words import _more_people
from myoproof.report.number_outcome import _Error, _NumberOutcome
from myoproof.report.reasons import Reason
from myoproof.report.results import Results
from myoproof.signals.channel_layout import Layout

_MUCH_LESS = 0.9


def _number_brief(results: Results, outcome: _NumberOutcome) -> list[Reason]:
    name = outcome.study
    study, summary = results.params.studies[name], results.studies[name].summary
    found = {
        "Result": _errors(outcome, summary),
        "Chance": _chance(outcome, study, summary),
        "What could explain it": _explanations(results, outcome, summary["conclusion"]),
        "More people": [_more_people(summary)],
        "What to do next": _next_steps(results, outcome, summary["conclusion"]),
        "The target": _target(outcome, study, summary, results.of_arrays),
    }
    parts = [Reason(topic, " ".join(each)) for topic, each in found.items()]
    # The audit's confounds are those of a label.
    notes = [each for each in reasons.cautions(results, name, True) if each.topic != "Confound"]
    return [each for each in parts if each.text] + notes


def _errors(outcome: _NumberOutcome, summary: Summary) -> Iterator[str]:
    def stated(error: _Error) -> str:
        interval = _range(error.mae["ci_low"], error.mae["ci_high"])
        r2 = "" if error.r2 is None else f", and R² is {error.r2:.2f}"
        return (
            f"{outcome.amount(error.mae['value'])} ({error.counted}"
            f"{interval and f', 95% interval {interval}'}){r2}. The best constant's error is "
            f"{outcome.amount(error.baseline)}."
        )

    model, data = term(summary["headline"]["classifier"]), " on simulated data" * outcome.simulated
    for at, each in enumerate(outcome.shown):
        where = {SUBJECT: "On new people", OWN: "Within subjects"}.get(each.kind, each.label)
        if each.kind == _ADAPTED:
            later = _adapted_on(summary["headline"]["adapted"]["column"])
            where = (
                f"When a model of other people learns {outcome._learnt} and is tested on {later}"
            )
        what = "the error" if at else f"the {model} model's mean absolute error{data}"
        yield f"{where}{':' if each.kind == 'elsewhere' else ','} {what} is {stated(each)}"
        if each.whom and (everyone := outcome.error(each.mae["protocol"], "")):
            error, baseline = map(outcome.amount, (everyone.mae["value"], everyone.baseline))
            yield f"For everyone, those two errors are {error} and {baseline}."
        if each.mae["protocol"] in summary["headline"].get("fixed", ()) and each.kind != OWN:
            yield "That model may have trained on other recordings of the tested people."
    lead, hindsight = lead_protocol(summary), summary["numbers"]["hindsight_mae"]
    if lead == SUBJECT and hindsight < _MUCH_LESS * (outcome.value(lead, "baseline_mae") or 0):
        yield (
            "The constant is easy to beat here, because leaving a person out moves it away from "
            f"them. The median of everyone has an error of {outcome.amount(hindsight)}, and the "
            "model must beat that too."
        )
    has_own = any(each["r2"] is not None for each in summary["numbers"]["by_person"][lead])
    yield (
        "R² is the mean of each person's own."
        if has_own
        else "R² is across people, as each has too few values for their own."
    )


def _chance(outcome: _NumberOutcome, study: Study, summary: Summary) -> Iterator[str]:
    settings = study.evaluate
    most = settings.permutations
    count = fewest_shuffles(most) if settings.stop_when_settled else most
    useful = verdict_words._usefulness(outcome.verdict, outcome.quantity.unit)
    for each in outcome.shown:
        protocol = each.mae["protocol"]
        if each.kind == _ADAPTED:
            yield "The adapted result is not one on new people, and has no test against chance."
            continue
        p_value = outcome.value(protocol, "p_value")
        whose = {SUBJECT: "on new people", OWN: "within subjects"}.get(each.kind, f"of {protocol}")
        name = _test_name(_is_tested_forward(summary), bool(each.whom))
        test = "" if p_value is None else f" {name} gives {p_text(p_value, count)}."
        yield f"The result {whose} is {outcome.clause(protocol)}.{test}"
        if outcome.beats_chance(protocol) and (each.mae["ci_high"] or 0) >= each.baseline:
            yield "Its interval still includes the constant's error, so there may be no gain."
        if useful and protocol == lead_protocol(summary):
            yield f"{useful}."


def _explanations(results: Results, outcome: _NumberOutcome, found: Conclusion) -> Iterator[str]:
    if joined := found.get("joined"):
        groups = counted(len(joined["groups"]), "group")
        yield f"Some subjects may be one person under two codes ({groups}, model-labelled)."
    tests, order = found["held_fixed"], _failed_order(found)
    names = list(dict.fromkeys(name for test in tests for name in test["covariates"]))
    if found["value"] not in ("holds", "confounded"):
        yield "No covariate was controlled for."
    elif confounds := [name for name in found["confounds"] if name not in order]:
        yield (
            f"The target goes with {_covariates(confounds, _MOST_NAMED)}. With that controlled "
            "for, the result is no longer shown to beat chance."
        )
    elif names:
        yield (
            f"The target goes with {_covariates(names, _MOST_NAMED)}, but the result still beats "
            "chance with that controlled for."
        )
    elif found.get("unrelated"):
        yield "No covariate that was checked clearly goes with the target."
    else:
        yield "There was no covariate to check."
    if tests and (alone := found["covariates_alone"] or 0) > 0:
        yield f"The covariates alone, with no signal, remove {alone:.0%} of the constant's error."
    if exempt := results.params.studies[outcome.study].evaluate.not_confounds:
        yield f"As not_confounds asks, we did not control for {listed(exempt, _MOST_NAMED)}."
    for protocol, test in found.get("order", {}).items():
        beats = "beats" if test["p_value"] <= SIGNIFICANT else "is not shown to beat"
        yield (
            f"{'On new people' if protocol == SUBJECT else 'Within subjects'}, the time alone "
            f"removes {test['alone']:.0%} of the constant's error, and the model {beats} that."
        )
    yield from reasons._faults(results, outcome.study)
    yield "What was not recorded cannot be checked."


def _next_steps(results: Results, outcome: _NumberOutcome, found: Conclusion) -> Iterator[str]:
    yield from reasons._too_few_shuffles(results, outcome)
    if "joined" in found:
        yield "Give each person one code."
    if results.findings(outcome.study):
        yield "Read the audit below, and mend or drop any faulty recording."
    study = results.params.studies[outcome.study]
    flipped = [f["channel"] or "" for f in results.findings(outcome.study) if f["kind"] == "sign"]
    is_turned = study.split.tasks[study.evaluate.task].turn_positive
    if _matching_any(outcome.quantity.names, flipped) and not is_turned:
        yield (
            "The target's sign may be flipped in some recordings. If it stays on one side of zero, "
            "the task's turn_positive mends that."
        )
    if order := _failed_order(found):
        yield "Vary the target's course between recordings, so that drift cannot pass for it."
    if causes := [name for name in found["confounds"] if name not in order]:
        yield f"Record people who are alike in {_covariates(causes, _MOST_NAMED)}."
    if not outcome.tests_new_people:
        yield "To learn whether it works for anyone else, record at least four people."
    elif found["value"] == "holds":
        how = "" if results.of_arrays else ", with the command myoproof score"
        yield f"Once the study is final, test the model once on people from another site{how}."
    elif found["value"] in ("not_shown", "too_few_people"):
        yield "Do not use it for a new person. Record more people, or try other features."


def _target(
    outcome: _NumberOutcome, study: Study, summary: Summary, of_arrays: bool
) -> Iterator[str]:
    census, quantity = summary["tasks"][study.evaluate.task], outcome.quantity
    if len(quantity.names) > 1:
        yield f"It has {len(quantity.names):,} outputs, and their errors are averaged."
    if not (quantity.unit or of_arrays):
        yield "Its unit is not stated; the task's `unit` can name it."
    if turned := census["turned"]:
        yield f"Its sign was changed where its mean was negative: {listed(turned, _MOST_NAMED)}."
    if left_out := census["without_value"]:
        rows = counted(left_out, "row" if of_arrays else census["levels"][0])
        yield f"We left out {rows} for which it has no value."
    if (names := census["left_out"]) and not of_arrays:
        yield f"That is all of {counted(len(names), 'recording')}: {listed(names, _MOST_NAMED)}."
    if quantity.is_trace and not of_arrays:
        # Only the settings decide that, so any rate will do.
        rate_hz = study.preprocess.rate_hz or 1e5
        chain = Chain(Layout([], [], rate_hz), study.preprocess, study.dwt, study.features)
        if ahead := chain.looks_ahead(rate_hz):
            yield (
                f"Some steps look ahead in time ({listed(ahead, None)}), so a live model would "
                "have less to go on."
            )
