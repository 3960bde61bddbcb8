"""The report's sentences on a study's result. Every number in them comes from the results."""

from collections.abc import Iterator, Sequence

from myoproof.core.settings import _ADAPTED, OWN
from myoproof.core.words import of_people
from myoproof.display import verdict_words
from myoproof.display.held_out import _adapted_on, _test_name
from myoproof.display.terms import UNITS, _capital, _covariates, as_published, listed, percent, term
from myoproof.display.verdict_words import WORDS, in_words
from myoproof.evaluation.result_types import ClaimRow, Result, Rounded
from myoproof.replication import _paper_words
from myoproof.report.answer_words import _finding
from myoproof.report.outcome import Outcome, _Shown, interval_of

# A share to four places gives the exact count only up to here.
COUNTABLE = 10_000
_MOST_CLASSES = 4
_UNEVEN = 0.05
"""If the commonest class has this much more than its share, balanced accuracy is stated."""
_BY_P = {True: WORDS["holds"], False: WORDS["not_shown"], None: WORDS["untested"]}


def right_of(row: Result) -> str:
    """How many were right or, where the share no longer tells that exactly, the share."""
    value, n = row["value"], row["n"]
    return f"{round(value * n):,} of {n:,}" if n < COUNTABLE else f"{percent(value)} of {n:,}"


def interval(row: Rounded) -> str:
    return _between(interval_of(row))


def _between(ends: tuple[float, float]) -> str:
    return f"{100 * ends[0]:.1f} to {100 * ends[1]:.1f}"


def chance(outcome: Outcome) -> str:
    """The conclusion, to follow "is"."""
    verdict = outcome.verdict
    if verdict.conclusion:
        return verdict_words._clause(verdict, outcome.unsettled)
    if outcome.beats_chance and verdict.own_confounds and not outcome.tests_new_people:
        return in_words("confounded", _covariates(verdict.own_confounds))
    return _BY_P[outcome.beats_chance]


def tag(outcome: Outcome) -> str:
    """The conclusion, and each site or data set that the result is not shown to generalise to."""
    failed = [each.place for each in outcome.transfers if each.beats_chance is False]
    if failed and outcome.verdict.conclusion == "holds":
        return f"{chance(outcome)}, though that is not shown {' or '.join(failed)}"
    return chance(outcome)


def is_shown(outcome: Outcome) -> bool:
    verdict = outcome.verdict
    if verdict.conclusion:
        return verdict.conclusion == "holds" and not outcome.unsettled
    return bool(outcome.beats_chance and (outcome.tests_new_people or not verdict.own_confounds))


def _leading(claim_rows: list[ClaimRow], found: list[Outcome]) -> Outcome | None:
    """The study whose result heads the page. None where the page is about papers."""
    is_tested = any(e.answers and e.answers["obtained"] != "untestable" for e in found if e.claim)
    if is_tested or (claim_rows and all(each.simulated for each in found)):
        return None
    return min(found, key=lambda each: (each.simulated, each.paper is not None))


def opening(claim_rows: list[ClaimRow], found: list[Outcome]) -> tuple[str, str]:
    """The page's heading, and the sentence under it."""
    none = "No paper's headline can be tested on these data"
    if (first := _leading(claim_rows, found)) is None:
        heading = _paper_words.heading(list(filter(None, map(_finding, found))))
        return heading or none, (
            "We ran each paper's method twice: by its own protocol, which is its way of splitting "
            "the data into training and test, and on new people, whom the model never saw."
        )
    sentences = [
        _beside_chance(first),
        f"The result is {tag(first)}",
        verdict_words._usefulness(first.verdict),
    ]
    people, classes, _ = first.background
    study = "The study" + f" {first.study}" * (len(found) > 1)
    lead = [f"{study} tells apart {_classes(classes)} in {of_people(people)}."] if people else []
    return ". ".join(filter(None, sentences)), " ".join(lead + [f"{none}."] * bool(claim_rows))


def _classes(names: Sequence[str]) -> str:
    return f"{len(names):,} classes" if len(names) > _MOST_CLASSES else listed(names)


def _is_uneven(outcome: Outcome, shown: _Shown) -> bool:
    guessing = outcome.verdict.chance
    return bool(guessing and shown.balanced and (shown.baseline or 0) > guessing + _UNEVEN)


def _where(outcome: Outcome, shown: _Shown) -> str:
    """Who was tested, and what they had to supply."""
    whom = verdict_words._whom(outcome.verdict)
    parts = ["within subjects" if shown.kind == OWN else "on new people", whom]
    return " ".join(filter(None, parts)) + _normalised(outcome)


def _normalised(outcome: Outcome) -> str:
    return outcome.normalisation and f", with {outcome.normalisation}"


def _beside_chance(outcome: Outcome) -> str:
    shown = outcome.shown[0]
    result = f"{percent(shown.accuracy['value'])} accuracy"
    guessing = shown.baseline
    if _is_uneven(outcome, shown):
        result = f"{percent(shown.balanced or 0)} balanced accuracy"
        guessing = outcome.verdict.chance
    result += " by window" * (shown.accuracy["level"] == "window")
    rival = percent(guessing or 0)
    name = "chance" if rival == percent(outcome.verdict.chance or 0) else "the baseline"
    return f"{result} {_where(outcome, shown)}, where {name} is {rival}"


def headline(outcome: Outcome) -> str:
    """The published result and ours by its protocol, if any, then the held-out ones and chance."""
    sentences = [*_of_paper(outcome), *_results(outcome), *_against_chance(outcome)]
    if outcome.by_paper and outcome.on_papers_data and not outcome.blind:
        sentences.append(_paper_words.NOT_BLIND)
    return " ".join(sentences)


def _of_paper(outcome: Outcome) -> Iterator[str]:
    claim = outcome.claim
    if claim and claim.verdict != "untestable":
        yield f"The paper reports {as_published(claim.published)}."
    elif claim and outcome.paper:
        source = "on private data" if outcome.paper.dataset is None else "on other data"
        source = "for a case that params.yaml leaves out" if outcome.on_papers_data else source
        yield (
            f"The paper reports {as_published(claim.published)} {source}, so our results "
            "neither support nor refute it."
        )
    if outcome.by_paper and outcome.by_paper_tested:
        ours, data = percent(outcome.by_paper["value"]), " on simulated data" * outcome.simulated
        data = " on simulated groups that do not differ at all" if outcome.null else data
        if outcome.counts_training:
            tested = percent(outcome.by_paper_tested["value"])
            ours += f" with the training samples included, and {tested} on test samples alone"
        yield f"By the paper's protocol{data} we get {ours}."


def _results(outcome: Outcome, has_metrics: bool = False) -> Iterator[str]:
    """On new people and within subjects."""
    first, *others = outcome.shown
    model = f"the {term(outcome.new['classifier'])} model's accuracy"
    data = " on simulated data" * outcome.simulated
    yield f"{_capital(_where(outcome, first))}, {model}{data} is {_counted(first.accuracy)}."
    if own := outcome.own:
        within = f"trained on one person and tested on a held-out {own.held_out} of theirs"
        for shown in (each for each in others if each.kind == OWN):
            yield f"Within-subject models, each {within}, get {_counted(shown.accuracy)}."
            if outcome.verdict.own_confounds:
                yield verdict_words._within_confounded(outcome.verdict)
        if not outcome.tests_new_people:
            yield f"Each model is {within}, so this says nothing of anyone else."
    for shown in (each for each in others if each.kind == _ADAPTED):
        assert outcome.adapted
        whom = " in the held-out test set" * bool(outcome.adapted.set_aside)
        yield (
            f"A model of other people that has also learnt {outcome._learnt} gets "
            f"{_counted(shown.accuracy)}{whom}, tested on {_adapted_on(outcome.adapted.column)}. "
            "That adapted result is not one on new people, and has no test against chance."
        )
    if outcome.by_window:
        pooled = percent(outcome.new["value"])
        if outcome.own and outcome.tests_new_people:
            pooled += f" on new people and {percent(outcome.own.accuracy['value'])} within subjects"
        elif outcome.adapted:
            pooled += " on new people"
        pooled += ", which is what metrics/ gives" * has_metrics
        yield f"With each recording's windows pooled into one answer, the accuracy is {pooled}."


def elsewhere(outcome: Outcome) -> Iterator[str]:
    shown = (each for each in outcome.shown if each.kind == "elsewhere")
    for each, (*_, row, _, balanced) in zip(outcome.transfers, shown, strict=True):
        whom = " in the held-out test set" * bool(each.set_aside)
        fair = percent(balanced or 0)
        fair = f", and a balanced accuracy of {fair}" * (fair != percent(row["value"]))
        yield (
            f"Tested {each.place}{_normalised(outcome)}, it gets {_counted(row)}{whom}{fair}. "
            f"That is {_BY_P[each.beats_chance]}."
        )


def _counted(row: Result) -> str:
    count = right_of(row) if row["n"] < COUNTABLE else f"{row['n']:,}"
    return f"{percent(row['value'])} ({count} {UNITS[row['level']]}, 95% interval {interval(row)})"


def _against_chance(outcome: Outcome) -> Iterator[str]:
    shown, verdict, test = outcome.shown[0], outcome.verdict, outcome.new_test
    baseline = percent(shown.baseline or 0)
    yield f"Always answering the commonest class gives a baseline of {baseline}."
    if _is_uneven(outcome, shown) and (row := outcome.balanced_shown):
        yield (
            "The classes differ in size, so the fair measure is the balanced accuracy: "
            f"{percent(row['value'])} (95% interval {interval(row)}), where chance is "
            f"{percent(verdict.chance or 0)}."
        )
    yield f"The result is {chance(outcome)}."
    if test:
        of = " of the pooled answers" * bool(outcome.by_window)
        name = _test_name(test.forward, "test_set" in verdict.scores, of)
        if "joined" in verdict.scores:
            yield (
                f"{name} gives {test.p} before any subjects are merged. "
                "The conclusion is the weaker of the tests before and after."
            )
        else:
            yield f"{name} gives {test.p}."
    yield from _interval_beside_test(outcome)
    if useful := verdict_words._usefulness(verdict):
        yield f"{useful}."


def _interval_beside_test(outcome: Outcome) -> Iterator[str]:
    """Where the test beats chance, and the interval that the page leads with does not."""
    shown, verdict = outcome.shown[0], outcome.verdict
    row = (_is_uneven(outcome, shown) and outcome.balanced_shown) or shown.accuracy
    beats = outcome.beats_chance and verdict.conclusion in ("holds", "confounded", None)
    is_said = outcome.unsettled and verdict.conclusion == "holds"
    if beats and not is_said and verdict.chance and interval_of(row)[0] <= verdict.chance:
        wider = ", and widened to allow for other training people" * outcome.tests_new_people
        yield (
            f"The interval still includes chance, as it is estimated apart from that test{wider}. "
            "The conclusion follows the test."
        )
