"""A study in four parts: its result, chance, what could explain it, and what to do next."""

from collections.abc import Iterator

from myoproof.core.confound import RATE
from myoproof.core.settings import SUBJECT
from myoproof.core.words import counted
from myoproof.core.words import listed as first_few
from myoproof.display.participant_words import imbalance
from myoproof.display.terms import _covariates, percent
from myoproof.display.verdict_words import set_apart
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.participants import RECORDINGS
from myoproof.evaluation.result_types import Conclusion, Summary
from myoproof.report import reasons, sentences
from myoproof.report._curve_words import _more_people
from myoproof.report.controller_words import _as_a_controller
from myoproof.report.outcome import Outcome
from myoproof.report.reasons import Reason
from myoproof.report.results import Results

_MOST_NAMED = 6
_REMEDIES = {
    "length": "Record every class for the same length of time.",
    RECORDINGS: "Make equally many recordings of each person.",
} | dict.fromkeys(
    ("hum", "clipping", RATE, "unit", "file format"),
    "Record every class with the same equipment and settings.",
)
"""For the covariates that are measured, which come from how the recordings were made."""


def brief(results: Results, outcome: Outcome) -> list[Reason]:
    summary = results.studies[outcome.study].summary
    found = {
        "Result": [
            *sentences._of_paper(outcome),
            *sentences._results(outcome, has_metrics=not results.of_arrays),
            *sentences.elsewhere(outcome),
        ],
        "As a controller": _as_a_controller(summary),
        "Chance": sentences._against_chance(outcome),
        "What could explain it": _explanations(results, outcome, summary),
        "More people": [_more_people(summary)],
        "What to do next": _next_steps(results, outcome, summary),
    }
    notes = reasons.cautions(results, outcome.study, brief=True)
    parts = [Reason(topic, " ".join(each)) for topic, each in found.items()]
    return [each for each in parts if each.text] + [n for n in notes if n.topic != "Confound"]


def _failed_order(conclusion: Conclusion) -> list[str]:
    tests = conclusion.get("order", {}).values()
    return [test["name"] for test in tests if test["p_value"] > SIGNIFICANT]


def _explanations(results: Results, outcome: Outcome, summary: Summary) -> Iterator[str]:
    if (conclusion := summary.get("conclusion")) is None:
        return
    beats = conclusion["value"] in ("holds", "confounded")
    if joined := conclusion.get("joined"):
        groups = counted(len(joined["groups"]), "group")
        yield f"Some subjects may be one person under two codes ({groups}, model-labelled)."
    if beats:
        yield from _controlled(conclusion)
    else:
        if not outcome.beats_chance:
            yield "Luck is not ruled out."
        elif conclusion["value"] == "untested":
            yield "No covariate was controlled for."
        yield from filter(None, [imbalance(summary["participants"])])
    if exempt := results.params.studies[outcome.study].evaluate.not_confounds:
        yield f"As not_confounds asks, we did not control for {first_few(exempt, _MOST_NAMED)}."
    if _failed_order(conclusion):
        yield "The order of recording predicts the label, so fatigue or drift could explain it."
    elif conclusion.get("order_from") == "unknown":
        yield "The order of recording is not stated, so fatigue or drift is not ruled out."
    elif test := conclusion.get("order", {}).get(outcome.new["protocol"]):
        yield (
            "The order of recording alone, with no signal, gives a balanced accuracy of "
            f"{percent(test['alone'])}, and the model's {percent(test['observed'])} beats that."
        )
    yield from reasons._faults(results, outcome.study)
    if beats or outcome.beats_chance:
        yield "What was not recorded cannot be checked."


def _controlled(conclusion: Conclusion) -> Iterator[str]:
    tests, order = conclusion["held_fixed"], _failed_order(conclusion)
    if confounds := [name for name in conclusion["confounds"] if name not in order]:
        yield (
            f"The classes differ in {_covariates(confounds, _MOST_NAMED)}. With that controlled "
            "for, the result is no longer shown to beat chance."
        )
    elif tests:
        names = dict.fromkeys(name for t in tests for name in t.get("covariates", [t["fact"]]))
        yield (
            f"The classes differ in {_covariates(list(names), _MOST_NAMED)}, but the result still "
            "beats chance with that controlled for."
        )
    else:
        yield "No covariate that was checked differs clearly between the classes."
    alone = conclusion["covariates_alone"]
    if tests and alone is not None and alone > conclusion.get("chance", 0):
        yield f"The covariates alone, with no signal, give a balanced accuracy of {percent(alone)}."
    yield from set_apart(conclusion["set_apart"])


def _next_steps(results: Results, outcome: Outcome, summary: Summary) -> Iterator[str]:
    if (conclusion := summary.get("conclusion")) is None:
        return
    yield from reasons._too_few_shuffles(results, outcome)
    yield from reasons._no_positive(summary, results.of_arrays) if not outcome.paper else ()
    if "joined" in conclusion:
        yield "Give each person one code. The checks below name the suspected subjects."
    if results.findings(outcome.study):
        yield "Read the audit below, and mend or drop any faulty recording."
    order = _failed_order(conclusion)
    causes = [*conclusion["confounds"], *conclusion["set_apart"].values()]
    if causes := [name for name in dict.fromkeys(causes) if name not in order]:
        yield from _remedies(causes)
        setting = "evaluate." * (not results.of_arrays) + "not_confounds"
        yield f"If a covariate only restates the label, list it under {setting}."
    if order:
        yield "Record the classes in mixed order."
    elif conclusion.get("order_from") == "unknown":
        yield "Give the order of recording as a covariate named order."
    if "people_needed" in conclusion:
        yield "Record more people."
        yield from reasons._people_needed(results, outcome.study)
    if outcome.verdict.useful == "no":
        yield "To reach the accuracy that you need, try other features or classifiers."
    if outcome.unsettled and conclusion["value"] == "holds":
        remedy = f"Remove {SUBJECT} from permutation_folds"
        if outcome.new_test and outcome.new_test.forward:
            remedy = "If you can afford a refit for every shuffle, set chance_test to refit"
        yield f"{remedy}, to test on the result's own folds."
    elif not outcome.tests_new_people:
        yield (
            "To learn whether it works for anyone else, test it on people who are left out of "
            "training. That needs at least four people."
        )
    elif conclusion["value"] == "holds":
        yield _further_test(outcome, results.of_arrays)


def _remedies(causes: list[str]) -> Iterator[str]:
    yield from dict.fromkeys(_REMEDIES[name] for name in causes if name in _REMEDIES)
    if others := [name for name in causes if name not in _REMEDIES]:
        yield f"Record more, so that the classes are alike in {_covariates(others, _MOST_NAMED)}."


def _further_test(outcome: Outcome, of_arrays: bool) -> str:
    if failed := [each.place for each in outcome.transfers if not each.beats_chance]:
        return f"Do not rely on it {' or '.join(failed)}, where it is not shown to beat chance."
    where = "recorded later" if outcome.transfers else "from another site"
    how = "" if of_arrays else ", with the command myoproof score"
    return f"Change nothing more, and test the model once on people {where}{how}."
