"""What the earlier stages left for the report, cut down to what params.yaml lists."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from myoproof.core import paths
from myoproof.core.csv_files import _as_decimal, write_csv
from myoproof.core.files import read_json
from myoproof.core.params import Params
from myoproof.core.quantity import Quantity
from myoproof.core.settings import SUBJECT
from myoproof.display.terms import listed
from myoproof.evaluation._experiments.model_pairs import _model_pairs, _Pair
from myoproof.evaluation._experiments.tested_models import _load_tested, _Tested
from myoproof.evaluation.dvc_metrics import study_metrics
from myoproof.evaluation.result_types import (
    Answers,
    ClaimRow,
    PlacedReading,
    PlacedReadings,
    Ranking,
    Result,
    Summary,
)
from myoproof.evaluation.verdict import Verdict, verdict_of
from myoproof.replication._check.claim_checks import with_checks
from myoproof.replication._check.paper_review import Review, review_paper
from myoproof.replication.claims import Claim, claim_rows, claims
from myoproof.replication.published import paper_of
from myoproof.replication.readings_grid import placed
from myoproof.report._paired_tables import _comparison_rows
from myoproof.report.number_outcome import _NumberOutcome
from myoproof.report.outcome import Outcome, _Background, outcomes

if TYPE_CHECKING:  # The audit's package is slow to import.
    from myoproof.audit.stored_audit import StoredAudit, StoredFinding

RESULT_COLUMNS = (
    *("study", "task", "channels", "features", "classifier", "protocol", "level", "metric"),
    *("value", "ci_low", "ci_high", "n", "data"),
)
CLAIM_COLUMNS = (
    *("study", "table", "row", "column", "published", "ours_paper", "ours_subject", "verdict"),
    *("margin", "outcome", "experiment", "counted", "role", "blind", "check", "check_reason"),
)
COMPARISON_COLUMNS = (
    *("study", "task", "first", "second", "value", "ci_low", "ci_high", "p_value", "n", "data"),
    *("detectable", "protocol", "metric", "level", "people", "windows"),
    *("first_uses", "second_uses"),
)


@dataclass(frozen=True)
class StudyResults:
    summary: Summary
    claims: list[Claim]
    agreement: Ranking
    readings: list[PlacedReading]
    removed: list[str]
    """Models that the stored summary holds, but params.yaml no longer does."""
    tested: list[_Tested] = field(default_factory=list)


@dataclass(frozen=True)
class Results:
    params: Params
    studies: dict[str, StudyResults]
    audits: dict[str, "StoredAudit"]
    claim_rows: list[ClaimRow]
    readings: dict[str, PlacedReadings] = field(default_factory=dict)

    @property
    def of_arrays(self) -> bool:
        """Whether the features came ready-made, so that there is no signal, audit or workspace."""
        return not self.audits

    def findings(self, study: str) -> list["StoredFinding"]:
        """Of the audit of the study's data set."""
        return [] if self.of_arrays else self.audits[self.params.studies[study].dataset]["findings"]

    @property
    def _summaries(self) -> dict[str, Summary]:
        return {name: study.summary for name, study in self.studies.items()}

    @cached_property
    def _pairs(self) -> list[_Pair]:
        return list(_model_pairs([e for study in self.studies.values() for e in study.tested]))

    @cached_property
    def _reviews(self) -> dict[str, Review]:
        """By paper: what its own numbers show, whatever data the studies ran on."""
        names = {self.params.studies[study].evaluate.paper: study for study in self.studies}
        papers = {name: paper_of(self.params, study) for name, study in names.items()}
        return {name: review_paper(paper) for name, paper in papers.items() if name and paper}

    def _review_of(self, study: str) -> Review | None:
        return self._reviews.get(self.params.studies[study].evaluate.paper or "")

    @property
    def rows(self) -> list[Result]:
        return [row for study in self.studies.values() for row in study.summary["results"]]

    @property
    def metrics(self) -> dict[str, dict[str, str | float]]:
        return {name: study_metrics(study.summary) for name, study in self.studies.items()}

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return {name: verdict_of(study.summary) for name, study in self.studies.items()}

    @property
    def backgrounds(self) -> dict[str, _Background]:
        found = {}
        for name, study in self.studies.items():
            census = study.summary["tasks"][study.summary["headline"]["task"]]
            controls = self.readings[name].get("controls", []) if name in self.readings else []
            accuracies = {
                listed(each["fixed"]): each["accuracy"][SUBJECT]
                for each in controls
                if each["fixed"]
            }
            found[name] = _Background(census["people"], tuple(census["classes"]), accuracies)
        return found

    @property
    def outcomes(self) -> list[Outcome]:
        known = self.answers, self.metrics, self.verdicts, self.backgrounds
        return outcomes(self.rows, self.params, *known)

    @property
    def _of_numbers(self) -> list[_NumberOutcome]:
        summaries = (study.summary for study in self.studies.values())
        return [
            _NumberOutcome(each, Quantity(**census["quantity"]), census["people"], verdict_of(each))
            for each in summaries
            if "quantity" in (census := each["tasks"][each["headline"]["task"]])
        ]

    @property
    def answers(self) -> dict[str, Answers]:
        summaries = ((name, study.summary) for name, study in self.studies.items())
        return {name: summary["answers"] for name, summary in summaries if "answers" in summary}


def load_results(params: Params) -> Results:
    readings = {
        name: placed(read_json(paths.of_study(name).readings), params.studies[name], settings)
        for name, settings in params.readings.items()
    }
    studies = {name: _load_study(params, name, readings.get(name)) for name in params.studies}
    audits = {name: read_json(paths.of_dataset(name).audit) for name in params.datasets}
    summaries = {name: study.summary for name, study in studies.items()}
    return Results(params, studies, audits, list(claim_rows(params, summaries)), readings)


def _load_study(params: Params, name: str, tried: PlacedReadings | None) -> StudyResults:
    files, models = paths.of_study(name), params.models_of(name)
    summary: Summary = read_json(files.summary)
    removed = [key for key in summary["classifiers"] if key not in models]
    gone = {classifier for key in removed for classifier in summary["classifiers"][key]}
    summary["results"] = [row for row in summary["results"] if row["classifier"] not in gone]
    summary["comparisons"] = [
        row for row in summary["comparisons"] if not gone & {row["first"], row["second"]}
    ]
    readings = tried["readings"] if tried else []
    found = list(claims(params, summary))
    if "adaptation" in summary:
        summary["adaptation"] = [e for e in summary["adaptation"] if e["classifier"] not in gone]
    tested = list(_load_tested(files._tested, gone))
    return StudyResults(summary, found, read_json(files.agreement), readings, removed, tested)


def write_metrics(results: Results, folder: Path) -> None:
    comparisons = _comparison_rows(results._summaries, results._pairs)
    exact = {each.study for each in results._of_numbers}
    for name, columns, rows in (
        ("results", RESULT_COLUMNS, results.rows),
        ("claims", CLAIM_COLUMNS, with_checks(results.claim_rows, results._reviews)),
        ("comparisons", COMPARISON_COLUMNS, comparisons),
    ):
        write_csv(folder / f"{name}.csv", columns, (_as_cells(row, exact) for row in rows))


def _as_cells(row: Mapping[str, object], exact: Collection[str]) -> dict[str, object]:
    """To four decimals, but for the `exact` studies, whose errors may be smaller than that."""

    def cell(value: float) -> Decimal:
        return _as_decimal(value if row["study"] in exact else float(f"{value + 0:.4f}"))

    return {key: cell(value) if isinstance(value, float) else value for key, value in row.items()}
