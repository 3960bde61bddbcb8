"""The checks behind a study's result, and what to bear in mind about it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from myoproof.core.confound import Confound, bears_on, confound_sentence
from myoproof.core.params import _tests_forward
from myoproof.core.settings import _ADAPTED, SUBJECT
from myoproof.core.words import counted, of_people
from myoproof.core.words import listed as first_few
from myoproof.display.held_out import (
    _adaptation_note,
    _normalisation,
    calibrated_to,
    calibration_sentence,
    title_of,
)
from myoproof.display.participant_words import imbalance
from myoproof.display.terms import (
    KINDS,
    UNITS,
    _capital,
    as_in_params,
    as_published,
    listed,
    percent,
)
from myoproof.evaluation.headline import SIGNIFICANT, headline_row, lead_protocol
from myoproof.evaluation.participants import RECORDINGS
from myoproof.evaluation.result_types import PlacedReading, PlacedReadings, ScoredReading, Summary
from myoproof.replication.claims import TOLERANCE, Claim
from myoproof.replication.classifier_order import order_sentences
from myoproof.replication.printed_tables import printed_sentences
from myoproof.replication.published import paper_of
from myoproof.replication.three_answers import reaches
from myoproof.report import _check_sentences
from myoproof.report._check_sentences import CLEARLY_ABOVE_CHANCE
from myoproof.report._paper_check import _flag
from myoproof.report.number_outcome import _NumberOutcome
from myoproof.report.outcome import Outcome
from myoproof.report.results import Results
from myoproof.report.sentences import _counted, elsewhere

MOST_CONFOUNDS = 3
MOST_NAMED = 12


class Reason(NamedTuple):
    topic: str
    text: str


SIMULATED = Reason(
    "Simulated", "Our results show how the method behaves, and say nothing about any disease."
)


def reasons(results: Results, outcome: Outcome) -> list[Reason]:
    """Every check in words, after the cautions, in which a confound gets one sentence."""
    study = results.studies[outcome.study]
    brief = cautions(results, outcome.study, brief=True)
    paper, tried = paper_of(results.params, outcome.study), results.readings.get(outcome.study)
    found = {
        "Permutation tests": _permutation_tests(study.summary, outcome),
        "Everyone": _everyone(outcome),
        "Held-out test set": _set_aside(study.summary),
        "Elsewhere": elsewhere(outcome),
        "Subjects who may be one person": _check_sentences.same_people(study.summary),
        "Covariates": _check_sentences.covariates(
            study.summary, results.params.studies[outcome.study]
        ),
        "Order of recording": _check_sentences.order(study.summary),
        "Differences between the classes": [imbalance(study.summary["participants"])],
        "People needed": _people_needed(results, outcome.study),
        "Positive class": _no_positive(study.summary, results.of_arrays)
        if not outcome.paper
        else (),
        "Controls": _rests_on(tried),
        "Leakage": _leak(results, outcome),
        "Published values": filter(None, [_flag(results._review_of(outcome.study))]),
        "Printed features": printed_sentences(study.summary, paper),
        "The paper's ranking": order_sentences(study, paper.order if paper else None),
        "Variants of the method": [
            *reach(study.readings, _with_margin(outcome, study.claims)),
            *_largest_change(study.readings),
            *_named(tried),
        ],
        "Within-subject models": _untested(study.summary, outcome),
        "Other tasks": () if outcome.paper else _other_tasks(study.summary),
        "Audit": () if outcome.paper else _faults(results, outcome.study),
        "Too few shuffles": _too_few_shuffles(results, outcome),
    }
    texts = {topic: " ".join(sentences) for topic, sentences in found.items()}
    return brief + [Reason(topic, text) for topic, text in texts.items() if text]


def cautions(results: Results, name: str, brief: bool = False) -> list[Reason]:
    """The study's own note, and the confounds in its data, but for those of unused channels."""
    study, summary = results.params.studies[name], results.studies[name].summary
    is_said = brief and imbalance(summary["participants"])
    tests = summary["conclusion"]["held_fixed"] if "conclusion" in summary else []
    counts_are_tested = any(test.get("method") == "equal_counts" for test in tests)
    confounds = [
        confound_sentence(facts)
        if brief and (facts := finding.get("confound"))
        else finding["message"]
        for finding in results.findings(name)
        if finding["kind"] == "confound" and not is_said
        if bears_on(finding["channel"], study.preprocess.channels)
        if not (counts_are_tested and _is_of_counts(finding.get("confound")))
    ]
    shown = confounds[:MOST_CONFOUNDS]
    if more := len(confounds) - len(shown):
        shown.append(f"The audit lists {more:,} more.")
    notes = [Reason("Note", study.note)] if study.note else []
    if study.calibration:
        topic = _capital(_normalisation(calibrated_to(study.calibration)))
        notes.append(Reason(topic, calibration_sentence(study.calibration)))
    if short := summary.get("too_short"):
        count = f"{counted(len(short), 'recording')} under {study.preprocess.min_s:g} s"
        names = "" if brief else f": {first_few(short, MOST_NAMED)}"
        notes.append(Reason("Left out", f"{count}{names}."))
    if summary["data"] == "simulated":
        notes.insert(0, SIMULATED)
    return notes + [Reason("Confound", message) for message in shown]


def _is_of_counts(confound: Confound | None) -> bool:
    return bool(confound and not confound["covariate"] and confound["fact"].endswith(RECORDINGS))


def _permutation_tests(summary: Summary, outcome: Outcome) -> Iterator[str]:
    """A test's own score stands here alone, as it may come from other folds than the result."""
    tests = {outcome.new["protocol"]: outcome.new_test}
    if outcome.by_paper:
        tests[outcome.by_paper["protocol"]] = outcome.paper_test
    if outcome.own:
        tests[outcome.own.accuracy["protocol"]] = outcome.own.test
    tests |= {each.accuracy["protocol"]: each.test for each in outcome.transfers}
    for protocol, test in tests.items():
        if test:
            title = (
                "Paper's protocol" if test is outcome.paper_test else title_of(summary, protocol)
            )
            folds = f", on the test's own {test.folds} folds" if test.folds else ""
            if test.forward:
                people = of_people(summary["permutations"][protocol]["forward"])
                folds = f", in the forward permutation test of {people}"
                elsewhere = summary["headline"].get("elsewhere", {}).get(protocol)
                if elsewhere and elsewhere["by"] == "group":
                    folds += f" of the largest {elsewhere['name']}"
            yield f"{title}{folds}: balanced accuracy is {test.text}."


def _everyone(outcome: Outcome) -> Iterator[str]:
    """Where the result that is shown is of fewer people, or of merged ones."""
    if outcome.leading:
        rows = {"On new people": outcome.new} if outcome.tests_new_people else {}
        rows |= {"Within subjects": outcome.own.accuracy} if outcome.own else {}
        if outcome.adapted:
            rows[f"After learning {outcome._learnt}"] = outcome.adapted.accuracy
        rows |= {f"Tested {each.place}": each.accuracy for each in outcome.transfers}
        yield "These results are of all subjects, as they are listed."
        yield from (f"{where}, the accuracy is {_counted(row)}." for where, row in rows.items())


def _set_aside(summary: Summary) -> Iterator[str]:
    for protocol in summary["headline"]["levels"]:
        row = headline_row(summary, protocol, "accuracy_set_aside")
        if row and (balanced := headline_row(summary, protocol, "balanced_accuracy_set_aside")):
            yield (
                f"{title_of(summary, protocol)}: {percent(row['value'])} of "
                f"{row['n']:,} {UNITS[row['level']]}, with a balanced accuracy of "
                f"{percent(balanced['value'])}."
            )
            if protocol == _ADAPTED:
                yield from filter(None, [_adaptation_note(summary)])


def _people_needed(results: Results, name: str) -> Iterator[str]:
    summary, study = results.studies[name].summary, results.params.studies[name]
    if (conclusion := summary.get("conclusion")) and "people_needed" in conclusion:
        people = summary["tasks"][summary["headline"]["task"]]["people"]
        if conclusion["value"] == "too_few_people":
            forward = _tests_forward(study, results.params.models[study.evaluate.model])
            yield (
                f"With {people:,} people, even a perfect classifier could not be told from luck"
                f"{' by the forward permutation test' * forward}."
            )
        yield (
            f"If the true balanced accuracy were {conclusion['if_truly']:.0%}, about "
            f"{conclusion['people_needed']:,} people would show it four times in five."
        )


def _no_positive(summary: Summary, of_arrays: bool) -> Iterator[str]:
    task = summary["headline"]["task"]
    census = summary["tasks"][task]
    if len(census["classes"]) == 2 and census["positive"] is None:
        remedy = "Pass it as positive." if of_arrays else "Set the task's positive in params.yaml."
        yield f"Say which class is to be detected: {' or '.join(census['classes'])}. {remedy}"


def _leak(results: Results, outcome: Outcome) -> Iterator[str]:
    tested, summary = outcome.by_paper_tested, results.studies[outcome.study].summary
    if tested is None:
        return
    census = summary["tasks"][tested["task"]]
    if outcome.assumes:
        yield outcome.assumes
    if outcome.leaks_by_design:
        yield (
            "The paper's protocol makes noisy copies of each recording before it splits, so it "
            "tests on copies of what it trained on."
        )
        if outcome.paper and not outcome.on_papers_data:
            yield "How much that adds on the paper's own data is unknown."
    elif census["rows"] >= 2 * census["people"] and tested["value"] > outcome.new["value"]:
        whose = "Read so, its" if outcome.assumes else "The paper's"
        yield (
            f"{whose} protocol splits {census['rows']:,} {UNITS[census['levels'][0]]} of "
            f"{census['people']:,} people at random, so it tests on people it trained on."
        )
    shuffled = headline_row(summary, tested["protocol"], "balanced_accuracy_shuffled")
    by_chance = 1 / len(census["classes"])
    if shuffled and shuffled["value"] > by_chance + CLEARLY_ABOVE_CHANCE:
        yield (
            f"With the labels shuffled, the protocol still gets a balanced accuracy of "
            f"{percent(shuffled['value'])}, where chance is {by_chance:.0%}."
        )


def _rests_on(tried: PlacedReadings | None) -> Iterator[str]:
    if tried and (controls := tried.get("controls")):
        own, *others = controls
        yield f"Our variant gives {percent(own['accuracy'][SUBJECT])} on new people."
        for each in others:
            accuracy = percent(each["accuracy"][SUBJECT])
            yield f"With {listed(each['fixed'])} the same for everyone, it gives {accuracy}."


def _named(tried: PlacedReadings | None) -> Iterator[str]:
    if tried and (named := tried.get("named")):
        for title, each in named.items():
            yield f"Computed {title}, it gives {percent(_first_accuracy(each))}."


def _untested(summary: Summary, outcome: Outcome) -> Iterator[str]:
    if outcome.own:
        protocol, census = outcome.own.accuracy["protocol"], summary["tasks"][outcome.new["task"]]
        tested = {each["person"] for each in summary["by_person"] if each["protocol"] == protocol}
        if len(tested) < census["people"]:
            yield (
                f"{len(tested):,} of {census['people']:,} people have one; the others have too "
                f"little to learn from once a {outcome.own.held_out} is held out."
            )


def _other_tasks(summary: Summary) -> Iterator[str]:
    headline, lead = summary["headline"], lead_protocol(summary)
    results = [
        f"{task} {percent(row['value'])}"
        for task in summary["tasks"]
        if task != headline["task"] and (row := headline_row(summary, lead, "accuracy", task=task))
    ]
    if results:
        yield f"Accuracy, counting {UNITS[headline['levels'][lead]]}: {', '.join(results)}."


def _faults(results: Results, name: str) -> Iterator[str]:
    if results.of_arrays:
        yield (
            "No signal was given, so hum, clipping and the like went unchecked, as did "
            "anything that was fitted to X beforehand."
        )
    present = {finding["kind"] for finding in results.findings(name)}
    if kinds := [title.lower() for kind, title in KINDS.items() if kind in present]:
        yield f"The audit of the data set has findings of these kinds: {', '.join(kinds)}."


def _too_few_shuffles(results: Results, outcome: Outcome | _NumberOutcome) -> Iterator[str]:
    count = results.params.studies[outcome.study].evaluate.permutations
    if 1 / (count + 1) > SIGNIFICANT:
        yield (
            f"With {counted(count, 'shuffle')} of the labels, no result can be told from chance. "
            f"Raise {'evaluate.' * (not results.of_arrays)}permutations to 99 or more."
        )


def setting(path: str, value: Any) -> str:
    """As it would read in params.yaml."""
    return f"{path} = {as_in_params(value)}"


def _first_accuracy(reading: ScoredReading) -> float:
    """By the paper's protocol or, in a study with none, on new people."""
    return float(next(iter(reading["accuracy"].values())))


def _largest_change(readings: list[PlacedReading]) -> Iterator[str]:
    ours = [_first_accuracy(reading) for reading in readings if not reading["changed"]]
    singles = [reading for reading in readings if len(reading["changed"]) == 1]
    if ours and singles:
        largest = max(singles, key=lambda reading: abs(_first_accuracy(reading) - ours[0]))
        (path,) = largest["changed"]
        if abs(_first_accuracy(largest) - ours[0]) > TOLERANCE:
            yield (
                f"The one change that matters most, {setting(path, largest['choices'][path])}, "
                f"takes our {percent(ours[0])} to {percent(_first_accuracy(largest))}."
            )


def _with_margin(outcome: Outcome, claims: list[Claim]) -> Outcome:
    """results.csv, which an outcome is made from, lacks the spread that sets a claim's margin."""
    cell = outcome.claim and (outcome.claim.table, outcome.claim.row, outcome.claim.column)
    same = (claim for claim in claims if (claim.table, claim.row, claim.column) == cell)
    return replace(outcome, claim=next(same, outcome.claim))


def reach(readings: list[PlacedReading], outcome: Outcome) -> Iterator[str]:
    """Whether any variant reaches the claim."""
    claim = outcome.claim
    if readings and claim and claim.verdict != "untestable":
        values = list(map(_first_accuracy, readings))
        reached = sum(value >= claim.published for value in values)
        near = sum(reaches(claim, reading) for reading in readings) - reached
        margin = f"{round(100 * claim.margin, 1):g}"
        close = f", and {near}{' more' * bool(reached)} within {margin} points below it"
        yield (
            f"Over {counted(len(values), 'variant')} of the method, accuracy runs from "
            f"{percent(min(values))} to {percent(max(values))}, with {reached or 'none'} at or "
            f"above the published {as_published(claim.published)}{close * bool(near)}."
        )
