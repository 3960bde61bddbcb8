"""Each study's headline results, from the committed metrics and the params alone."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

from myoproof.core.errors import InputError
from myoproof.core.params import Params, _tests_forward
from myoproof.core.settings import _ADAPTED, OWN, SUBJECT, ConclusionName, Evaluate
from myoproof.display.held_out import (
    OWN_TITLE,
    _adapted_title,
    _learnt,
    _normalisation,
    calibrated_to,
    elsewhere_title,
)
from myoproof.display.terms import UNITS, as_published, p_text, percent
from myoproof.display.verdict_words import place_of
from myoproof.evaluation._sequential import fewest_shuffles
from myoproof.evaluation.headline import (
    SIGNIFICANT,
    _metric_names,
    headline_of,
    headline_row,
    headline_value,
    lead_protocol,
    shuffle_scores,
)
from myoproof.evaluation.result_types import Answers, Elsewhere, Figures, Result, Rounded, data_mark
from myoproof.evaluation.verdict import Verdict, _is_unsettled, _row_for, verdict_of
from myoproof.replication.claims import Claim, headline_claim, is_testable
from myoproof.replication.published import Paper, paper_of
from myoproof.replication.three_answers import _leaks_by_design

_STATED = ("conclusion", "confounds", "not_shown_for", "own_confounds", "chance")
"""The fields of `Outcome` that are also keys of metrics/<study>.json."""
_WHOM = {
    "accuracy_set_aside": " of the held-out test set",
    "accuracy_joined": ", suspected repeats merged",
}


class Bar(NamedTuple):
    kind: str
    """`published`, `paper`, `subject`, `own`, `adapted` or `elsewhere`."""
    label: str
    value: float
    simulated: bool = False
    interval: tuple[float, float] | None = None
    baseline: float | None = None
    note: str = ""
    """Whom or what the value is of, where the label does not say."""

    @property
    def text(self) -> str:
        return as_published(self.value) if self.kind == "published" else percent(self.value)


class ShuffleTest(NamedTuple):
    """Balanced accuracy on the true labels, and its mean over the shuffles, on the same folds."""

    true: float
    shuffled: float
    p_value: float
    shuffles: int
    folds: int | None
    """Where the test has folds of its own, how many."""
    forward: bool = False
    """Whether it is the forward test, which refits for no shuffle."""

    @property
    def text(self) -> str:
        pair = f"{percent(self.true)} against {percent(self.shuffled)} shuffled"
        return f"{pair}, {self.p}"

    @property
    def p(self) -> str:
        return p_text(self.p_value, self.shuffles)


class OwnModel(NamedTuple):
    """Each person's own model, on the part of their recordings that it had not seen."""

    accuracy: Result
    baseline: float | None
    held_out: str
    """A column of the manifest, or `repetition`."""
    test: ShuffleTest | None
    set_aside: Result | None = None


class _AdaptedModel(NamedTuple):
    """A model of other people, after it has learnt a tested person's first repetitions."""

    accuracy: Result
    baseline: float | None
    repetitions: int
    column: str | None
    set_aside: Result | None


class Transfer(NamedTuple):
    """The method at a site, or on a data set, that it had not seen."""

    held_out: Elsewhere
    accuracy: Result
    balanced: float
    baseline: float
    test: ShuffleTest | None
    set_aside: Result | None = None
    """The accuracy on the held-out test set. Its balanced accuracy follows."""
    balanced_set_aside: float | None = None

    @property
    def place(self) -> str:
        return place_of(**self.held_out)

    @property
    def beats_chance(self) -> bool | None:
        if self.test is None or 1 / (self.test.shuffles + 1) > SIGNIFICANT:
            return None
        return self.test.p_value <= SIGNIFICANT


class _Shown(NamedTuple):
    """The one result that stands for a way of testing."""

    kind: str
    """As a `Bar`'s."""
    label: str
    accuracy: Result
    baseline: float | None
    balanced: float | None


class _Background(NamedTuple):
    """What the opening says of a study beside its rows of results.csv."""

    people: int | None = None
    classes: tuple[str, ...] = ()
    controls: Mapping[str, float] = {}
    """The accuracy on new people, by what a control made the same for everyone."""


@dataclass(frozen=True)
class Outcome:
    study: str
    simulated: bool
    null: bool
    """Whether the groups were simulated with no difference between them."""
    paper: Paper | None
    claim: Claim | None
    """The paper's headline result. Only the first study that follows a paper answers for it."""
    on_papers_data: bool
    by_paper: Result | None
    """Our result of the kind that the paper prints, which may count training samples."""
    by_paper_tested: Result | None
    new: Result
    """On new people or, in a study that tests none, by each person's own model."""
    balanced: float
    baseline: float
    p_value: float | None
    paper_test: ShuffleTest | None = None
    new_test: ShuffleTest | None = None
    answers: Answers | None = None
    on_null: Result | None = None
    """The paper's protocol on test samples of simulated groups that do not differ."""
    own: OwnModel | None = None
    calibrated: bool = False
    conclusion: ConclusionName | None = None
    confounds: str = ""
    """The names of the covariates that the result is not shown to survive."""
    not_shown_for: str = ""
    """The classes that a covariate gives away, in a result that holds through the others."""
    transfers: tuple[Transfer, ...] = ()
    calibrated_to: str = "person"
    leading: Result | None = None
    """What is stated before `new`, if anything: the accuracy on the held-out test set, or that
    with suspected pairs joined. Its balanced accuracy follows."""
    leading_balanced: float | None = None
    chance: float | None = None
    """The balanced accuracy of guessing."""
    own_confounds: str = ""
    joined: float | None = None
    """The accuracy with suspected pairs joined."""
    useful_above: float | None = None
    blind: bool = True
    assumes: str = ""
    """What we had to assume of the paper's protocol."""
    leaks_by_design: bool = False
    verdict: Verdict = field(default_factory=Verdict)
    """What the report reads. `conclusion` and the other `_STATED` fields repeat it as text."""
    balanced_low: float | None = None
    """Where the 95% interval of `balanced` starts."""
    balanced_shown: Result | None = None
    """The balanced accuracy that goes with the first of `shown`."""
    by_window: Mapping[str, Mapping[str, Result]] = field(default_factory=dict)
    """By protocol and metric, in a study that is shown by window though its headline is not."""
    background: _Background = field(default_factory=_Background)
    adapted: _AdaptedModel | None = None

    def __post_init__(self) -> None:
        stated = {key: getattr(self, key) for key in _STATED}
        object.__setattr__(self, "verdict", self.verdict._restated(stated))

    @property
    def tests_new_people(self) -> bool:
        return self.new["protocol"] == SUBJECT

    @property
    def title(self) -> str:
        if self.paper is None:
            return self.study
        if self.claim:
            return self.paper.title
        whom = "groups that do not differ" if self.null else self.study
        return f"{self.paper.title}: the same method on {whom}"

    @property
    def counts_training(self) -> bool:
        return self.by_paper is not self.by_paper_tested

    @property
    def beats_chance(self) -> bool | None:
        return None if self.p_value is None else self.p_value <= SIGNIFICANT

    @property
    def unsettled(self) -> bool:
        folds = self.new_test and (self.new_test.folds or self.new_test.forward)
        return _is_unsettled(folds, self.balanced_low, self.verdict.chance)

    @property
    def normalisation(self) -> str:
        """Such as "per-person normalisation". Empty without any."""
        return _normalisation(self.calibrated_to) * self.calibrated

    @property
    def _learnt(self) -> str:
        """What an adapted model learnt. Empty without one."""
        return _learnt(self.adapted.repetitions) if self.adapted else ""

    @property
    def shown(self) -> list[_Shown]:
        """Each way of testing, from new people on. A held-out test set stands for everyone."""
        found = []
        if self.tests_new_people:
            balanced = self.leading_balanced if self.leading else self.balanced
            row = self.leading or self.new
            found.append(_Shown(SUBJECT, "New people", row, self.baseline, balanced))
        if own := self.own:
            balanced = None if self.tests_new_people else self.leading_balanced
            row = own.set_aside or own.accuracy
            found.append(_Shown(OWN, OWN_TITLE, row, own.baseline, balanced))
        if adapted := self.adapted:
            title, row = _adapted_title(adapted.repetitions), adapted.set_aside or adapted.accuracy
            found.append(_Shown(_ADAPTED, title, row, adapted.baseline, None))
        for each in self.transfers:
            title, row = elsewhere_title(each.held_out), each.set_aside or each.accuracy
            balanced = each.balanced_set_aside if each.set_aside else each.balanced
            found.append(_Shown("elsewhere", title, row, each.baseline, balanced))
        return list(map(self._of_windows, found))

    def _of_windows(self, shown: _Shown) -> _Shown:
        if (rows := self.by_window.get(shown.accuracy["protocol"])) is None:
            return shown
        baseline, balanced = (rows[each]["value"] for each in ("baseline", "balanced_accuracy"))
        return shown._replace(accuracy=rows["accuracy"], baseline=baseline, balanced=balanced)

    @property
    def bars(self) -> list[Bar]:
        bars, seen = [], "training samples included" * self.counts_training
        if self.claim:
            bars.append(Bar("published", "Published", self.claim.published, note=seen))
        if self.by_paper:
            value = self.by_paper["value"]
            bars.append(Bar("paper", "Paper's protocol", value, self.simulated, note=seen))
        for kind, label, row, baseline, _ in self.shown:
            whom = _WHOM.get(row["metric"], "")
            note = f"{row['n']:,} {UNITS[row['level']]}{whom}"
            ends = interval_of(row)
            bars.append(Bar(kind, label, row["value"], self.simulated, ends, baseline, note))
        return bars


def interval_of(row: Rounded) -> tuple[float, float]:
    """The ends of a result on new people or within subjects, each of which has an interval."""
    assert row["ci_low"] is not None and row["ci_high"] is not None
    return row["ci_low"], row["ci_high"]


def outcomes(
    rows: Iterable[Mapping[str, Any]],
    params: Params,
    answers: Mapping[str, Answers] | None = None,
    metrics: Mapping[str, Mapping[str, Any]] | None = None,
    verdicts: Mapping[str, Verdict] | None = None,
    backgrounds: Mapping[str, _Background] | None = None,
) -> list[Outcome]:
    """The studies of classes, paper by paper, and then those that follow none. `rows` may hold
    text, as read.

    A study's conclusion comes from its verdict or, failing that, from its metrics/<study>.json.
    """
    by_study: dict[str, list[Result]] = {name: [] for name in params.studies}
    for row in rows:
        by_study.get(row["study"], []).append(_with_numbers(row))
    followers: dict[str | None, list[str]] = {}
    for name, study in params.studies.items():
        if not study.split._targets:
            followers.setdefault(study.evaluate.paper, []).append(name)
    found = [
        _outcome(
            params, name, by_study[name], name == followers[paper][0], (answers or {}).get(name)
        )
        for paper in sorted(followers, key=lambda paper: paper is None)
        for name in followers[paper]
    ]
    found = [
        _concluded(each, (metrics or {}).get(each.study, {}), (verdicts or {}).get(each.study))
        for each in found
    ]
    found = [_with_background(each, params, (backgrounds or {}).get(each.study)) for each in found]
    nulls = {
        each.paper.title: each.by_paper_tested
        for each in found
        if each.paper and each.null and not each.claim
    }
    return [
        replace(each, on_null=nulls.get(each.paper.title)) if each.paper and each.claim else each
        for each in found
    ]


def _concluded(outcome: Outcome, metrics: Mapping[str, Any], verdict: Verdict | None) -> Outcome:
    """A paper's case may be another than the study's headline, which alone has a conclusion."""
    if outcome.p_value is None and "p" in metrics:
        return outcome
    stated = verdict.as_metrics() if verdict else metrics
    keys = {*_STATED, "joined"} if outcome.tests_new_people else {"chance", "own_confounds"}
    changes = {key: stated[key] for key in keys & stated.keys()}
    return replace(outcome, verdict=verdict or outcome.verdict, **changes)


def _with_background(outcome: Outcome, params: Params, known: _Background | None) -> Outcome:
    """It is of the study's headline task, which need not be the paper's."""
    if known and outcome.new["task"] == params.studies[outcome.study].evaluate.task:
        return replace(outcome, background=known)
    return outcome


def _with_numbers(row: Mapping[str, Any]) -> Result:
    numbers = {
        key: None if row[key] in ("", None) else float(row[key])
        for key in ("value", "ci_low", "ci_high")
    }
    return cast(Result, {**row, **numbers, "n": int(row["n"])})


def _outcome(
    params: Params, name: str, rows: list[Result], leads: bool, answers: Answers | None
) -> Outcome:
    study, paper = params.studies[name], paper_of(params, name)
    simulated = any(row["data"] == "simulated" for row in rows)
    model = params.models[study.evaluate.model]
    headline, lead = headline_of(study, model.name), study.split.lead_protocol
    summary = Figures(study=name, data=data_mark(simulated), headline=headline, results=rows)
    case = {}
    claim = headline_claim(params, summary, paper) if paper else None
    protocol, metric = study.evaluate.paper_protocol or "", "accuracy"
    if claim and claim.ours_paper:
        # The verdict is on the paper's case, even where the study's headline is another.
        protocol, metric = claim.ours_paper["protocol"], claim.ours_paper["metric"]
        twins = [each for each, variant in model.variants() if variant.settings == model.settings]
        ours = claim.ours_paper
        case = {"task": ours["task"], "channels": ours["channels"], "features": ours["features"]}
        case["classifier"] = model.name if ours["classifier"] in twins else ours["classifier"]
    new = headline_row(summary, lead, "accuracy", **case)
    balanced, baseline, p_value = (
        headline_value(summary, lead, each, **case)
        for each in ("balanced_accuracy", "baseline", "p_value")
    )
    if new is None or balanced is None or baseline is None:
        raise InputError(f"The results lack the headline of the study {name}. Run `dvc repro`.")
    verdict, names = verdict_of(summary, **case), _metric_names(summary)
    leading, leading_balanced = (
        _row_for(summary, verdict.leading, each, **case) for each in (names.shown, names.tested)
    )
    readings = params.readings.get(name)
    chance_test = "forward" if _tests_forward(study, model) else "refit"
    settings = study.evaluate.model_copy(update={"chance_test": chance_test})
    by_window = {} if paper or verdict.leading != "everyone" else _by_window(summary)
    return Outcome(
        study=name,
        simulated=simulated,
        null=simulated and _has_no_effect(params, study.dataset),
        paper=paper,
        claim=claim if leads else None,
        on_papers_data=is_testable(params, summary),
        by_paper=headline_row(summary, protocol, metric, **case),
        by_paper_tested=headline_row(summary, protocol, "accuracy", **case),
        new=new,
        balanced=balanced,
        baseline=baseline,
        p_value=p_value,
        paper_test=_shuffle_test(summary, settings, settings.paper_protocol or "", {}),
        new_test=_shuffle_test(summary, settings, lead, case),
        answers=answers,
        own=_own_model(summary, settings, case),
        adapted=_adapted_model(summary, case),
        calibrated=bool(study.calibration),
        calibrated_to=calibrated_to(study.calibration),
        transfers=tuple(_transfers(summary, settings, case)),
        leading=None if leading is new else leading,
        leading_balanced=leading_balanced["value"] if leading_balanced else None,
        useful_above=study.evaluate.useful_above,
        blind=readings is None or readings.blind,
        assumes=readings.protocol_assumes if readings else "",
        leaks_by_design=_leaks_by_design(study),
        verdict=verdict,
        balanced_low=(headline_row(summary, lead, names.tested, **case) or new)["ci_low"],
        balanced_shown=by_window[lead][names.tested] if lead in by_window else leading_balanced,
        by_window=by_window,
    )


def _by_window(summary: Figures) -> dict[str, dict[str, Result]]:
    """Where people each give several classes, as with gestures, a model in use must answer each
    window. Pooling a whole recording's windows flatters it, so the windows are shown first."""
    headline, lead = summary["headline"], lead_protocol(summary)
    is_personal = headline_row(summary, lead, "accuracy", level="subject")
    if is_personal or headline["levels"][lead] == "window":
        return {}
    found = {
        protocol: {
            metric: row
            for metric in ("accuracy", "balanced_accuracy", "baseline")
            if (row := headline_row(summary, protocol, metric, level="window"))
        }
        for protocol in headline["levels"]
    }
    return {protocol: rows for protocol, rows in found.items() if len(rows) == 3}


def _transfers(summary: Figures, settings: Evaluate, case: dict[str, str]) -> Iterator[Transfer]:
    for protocol, held_out in summary["headline"].get("elsewhere", {}).items():
        accuracy, balanced, baseline = (
            headline_row(summary, protocol, metric, **case)
            for metric in ("accuracy", "balanced_accuracy", "baseline")
        )
        if accuracy and balanced and baseline:
            test = _shuffle_test(summary, settings, protocol, case)
            aside = (
                headline_row(summary, protocol, "accuracy_set_aside", **case),
                headline_value(summary, protocol, "balanced_accuracy_set_aside", **case),
            )
            yield Transfer(held_out, accuracy, balanced["value"], baseline["value"], test, *aside)


def _own_model(summary: Figures, settings: Evaluate, case: dict[str, str]) -> OwnModel | None:
    protocol = summary["headline"].get("own_protocol", "")
    if (accuracy := headline_row(summary, protocol, "accuracy", **case)) is None:
        return None
    baseline = headline_value(summary, protocol, "baseline", **case)
    test = _shuffle_test(summary, settings, protocol, case)
    aside = headline_row(summary, protocol, "accuracy_set_aside", **case)
    return OwnModel(accuracy, baseline, summary["headline"]["own_column"], test, aside)


def _adapted_model(summary: Figures, case: dict[str, str]) -> _AdaptedModel | None:
    learnt = summary["headline"].get("adapted")
    if not (learnt and (accuracy := headline_row(summary, _ADAPTED, "accuracy", **case))):
        return None
    baseline = headline_value(summary, _ADAPTED, "baseline", **case)
    aside = headline_row(summary, _ADAPTED, "accuracy_set_aside", **case)
    return _AdaptedModel(accuracy, baseline, learnt["repetitions"], learnt["column"], aside)


def _shuffle_test(
    summary: Figures, settings: Evaluate, protocol: str, case: dict[str, str]
) -> ShuffleTest | None:
    scores = shuffle_scores(summary, protocol, **case)
    p_value = headline_value(summary, protocol, "p_value", **case)
    if scores is None or p_value is None:
        return None
    forward, count = settings.chance_test == "forward", settings.permutations
    folds = None if forward else settings.permutation_folds.get(protocol)
    count = fewest_shuffles(count) if settings.stop_when_settled else count
    return ShuffleTest(*scores, p_value, count, folds, forward)


def _has_no_effect(params: Params, dataset: str) -> bool:
    if dataset in params.record:
        source = params.record[dataset]
        return source.folder == "simulated" and source.simulate.effect == 0
    simulation = params.fetch[dataset].simulate if dataset in params.fetch else None
    return simulation is not None and simulation.effect == 0
