"""The headline results of a study of numbers, and its row in the opening table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from myoproof.core.params import Params
from myoproof.core.quantity import Quantity
from myoproof.core.settings import _ADAPTED, OWN, SUBJECT
from myoproof.core.words import of_people
from myoproof.display import verdict_words
from myoproof.display.amounts import _amount, _range, _what
from myoproof.display.held_out import _learnt, _normalisation, calibrated_to, title_of
from myoproof.display.terms import UNITS, _capital, _covariates
from myoproof.evaluation.headline import SIGNIFICANT, headline_of, headline_row, lead_protocol
from myoproof.evaluation.result_types import Figures, Result, data_mark
from myoproof.evaluation.verdict import _SUFFIXES, Verdict, verdict_of
from myoproof.report.outcome import Bar, _with_numbers

_WHOM = {"": "", "_set_aside": " of the held-out test set", "_joined": ", suspected repeats merged"}


class _Error(NamedTuple):
    """One way of testing, for one group of people."""

    kind: str
    """As a `Bar`'s."""
    label: str
    mae: Result
    baseline: float
    r2: float | None
    whom: str
    """A key of `_WHOM`."""

    @property
    def counted(self) -> str:
        return f"{self.mae['n']:,} {UNITS[self.mae['level']]}{_WHOM[self.whom]}"


class _ErrorCell(NamedTuple):
    """What the page's macros read of a `Cell`. The `bar` is scaled to fit its track."""

    bar: Bar
    text: str
    interval: str
    note: str
    note_in_table: str


@dataclass(frozen=True)
class _NumberOutcome:
    figures: Figures
    quantity: Quantity
    people: int
    verdict: Verdict
    caveat = ""

    @property
    def study(self) -> str:
        return self.figures["study"]

    title = study

    @property
    def outcome(self) -> "_NumberOutcome":
        """With this and the rest of a `Row`'s fields, it is its own row of the opening table."""
        return self

    @property
    def simulated(self) -> bool:
        return self.figures["data"] == "simulated"

    @property
    def tests_new_people(self) -> bool:
        return lead_protocol(self.figures) == SUBJECT

    @property
    def normalisation(self) -> str:
        return _normalisation(calibrated_to(self.figures["headline"].get("calibration", [])))

    @property
    def _learnt(self) -> str:
        """What an adapted model learnt. Empty without one."""
        adapted = self.figures["headline"].get("adapted")
        return _learnt(adapted["repetitions"]) if adapted else ""

    def amount(self, value: float) -> str:
        return _amount(value, self.quantity.unit)

    def value(self, protocol: str, metric: str) -> float | None:
        row = headline_row(self.figures, protocol, metric)
        return row["value"] if row else None

    def error(self, protocol: str, whom: str) -> _Error | None:
        mae = headline_row(self.figures, protocol, f"mae{whom}")
        if mae is None:
            return None
        baseline, r2 = (self.value(protocol, name + whom) for name in ("baseline_mae", "r2"))
        is_own = protocol == self.figures["headline"].get("own_protocol")
        kind = SUBJECT if protocol == SUBJECT else OWN if is_own else "elsewhere"
        kind = _ADAPTED if protocol == _ADAPTED and self._learnt else kind
        return _Error(kind, title_of(self.figures, protocol), mae, baseline or 0, r2, whom)

    @property
    def shown(self) -> list[_Error]:
        """Each way of testing, from new people on. A held-out test set stands for everyone."""
        headline = self.figures["headline"]
        others = [_ADAPTED] if self._learnt else []
        others += [*headline.get("elsewhere", {}), *headline.get("fixed", ())]
        protocols = lead_protocol(self.figures), headline.get("own_protocol"), *others
        preferred = _SUFFIXES[self.verdict.leading], "_set_aside", ""
        errors = (
            next(filter(None, (self.error(protocol, whom) for whom in preferred)), None)
            for protocol in dict.fromkeys(filter(None, protocols))
        )
        return list(filter(None, errors))

    def beats_chance(self, protocol: str) -> bool | None:
        """Whether it beats both its shuffles and the constant. None without that test."""
        p_value, skill = self.value(protocol, "p_value"), self.value(protocol, "skill")
        return None if p_value is None else p_value <= SIGNIFICANT and (skill or 0) > 0

    def clause(self, protocol: str) -> str:
        """To follow "is"."""
        if protocol == SUBJECT:
            return verdict_words._clause(self.verdict)
        beats, is_own = (
            self.beats_chance(protocol),
            protocol == self.figures["headline"].get("own_protocol"),
        )
        if beats and is_own and self.verdict.own_confounds:
            return verdict_words.in_words("confounded", _covariates(self.verdict.own_confounds))
        conclusion = {True: "holds", False: "not_shown", None: "untested"}[beats]
        return verdict_words._clause(self.verdict.model_copy(update={"conclusion": conclusion}))

    @property
    def heading(self) -> str:
        first, whom = self.shown[0], verdict_words._whom(self.verdict)
        where = ["on new people" if self.tests_new_people else "within subjects", whom]
        sentences = [
            f"A mean error of {self.amount(first.mae['value'])} {' '.join(filter(None, where))}"
            f"{self.normalisation and f', with {self.normalisation}'}, where a constant's is "
            f"{self.amount(first.baseline)}",
            f"The result is {self.clause(first.mae['protocol'])}",
            verdict_words._usefulness(self.verdict, self.quantity.unit),
        ]
        return ". ".join(filter(None, sentences))

    @property
    def about(self) -> str:
        people = of_people(self.people)
        people = people.replace(" ", " simulated ") if self.simulated else people
        return f"{people}; {_what(self.quantity)}"

    @property
    def status(self) -> str:
        return _capital(self.clause(lead_protocol(self.figures)))

    @property
    def tone(self) -> str:
        lead = lead_protocol(self.figures)
        if self.clause(lead) == verdict_words._OF_NUMBERS["holds"]:
            return "matches"
        return "doubtful" if self.beats_chance(lead) else "untestable"

    @property
    def reason(self) -> str:
        own = (each for each in self.shown[1:] if each.kind == OWN)
        return "".join(f"Within subjects, it is {self.clause(x.mae['protocol'])}." for x in own)

    @property
    def cells(self) -> dict[str, list[_ErrorCell]]:
        full = 1.1 * max(max(x.mae["ci_high"] or 0, x.mae["value"], x.baseline) for x in self.shown)
        found: dict[str, list[_ErrorCell]] = {}
        for each in self.shown:
            found.setdefault(each.kind, []).append(self._cell(each, full or 1))
        return found

    def _cell(self, error: _Error, full: float) -> _ErrorCell:
        value, low, high = error.mae["value"], error.mae["ci_low"], error.mae["ci_high"]
        ends = None if low is None or high is None else (low / full, high / full)
        bar = Bar(
            error.kind, error.label, value / full, self.simulated, ends, error.baseline / full
        )
        bar = bar._replace(note=error.counted)
        parts = [f"a constant gives {self.amount(error.baseline)}", error.counted]
        parts += [f"after learning {self._learnt}" * (error.kind == _ADAPTED), self.normalisation]
        note, interval = "; ".join(filter(None, parts)), _range(low, high)
        in_table = f"{error.label}: " * (error.kind == "elsewhere") + note
        return _ErrorCell(bar, self.amount(value), interval and f"({interval})", note, in_table)


def _from_metrics(
    rows: Iterable[Mapping[str, Any]],
    params: Params,
    name: str,
    metrics: Mapping[str, Any],
    about: tuple[Quantity, int],
) -> _NumberOutcome:
    """From what git keeps: results.csv, the study's metrics, and its quantity and people."""
    study, own = params.studies[name], [_with_numbers(r) for r in rows if r["study"] == name]
    levels = {row["level"] for row in own if row["task"] == study.evaluate.task}
    headline = headline_of(study, params.models[study.evaluate.model].name, levels)
    data = data_mark(any(row["data"] == "simulated" for row in own))
    figures = Figures(study=name, data=data, headline=headline, results=own)
    stated = {k: metrics[k] for k in ("conclusion", "confounds", "own_confounds") if k in metrics}
    return _NumberOutcome(figures, *about, verdict_of(figures)._restated(stated))
