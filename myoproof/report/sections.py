"""The page's part on each study."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from myoproof.core import paths
from myoproof.display.album import Picture, read_album
from myoproof.display.held_out import calibration_note
from myoproof.display.sheet import Sheet
from myoproof.replication.classifier_order import order_sheets
from myoproof.replication.paper_tables import paper_sheets
from myoproof.replication.printed_tables import printed_sheets
from myoproof.replication.readings_tables import readings_sheets
from myoproof.report import journal_tables, study_tables
from myoproof.report._brief import brief
from myoproof.report._paired_tables import _adapted_sheet, _paired_sheet
from myoproof.report._paper_check import _paper_check, _PaperCheck
from myoproof.report._tripod import _checklist
from myoproof.report.controller_words import _controller_sheet
from myoproof.report.methods_paragraph import methods_paragraph
from myoproof.report.outcome import Outcome
from myoproof.report.reasons import Reason, _with_margin, cautions, reach, reasons, setting
from myoproof.report.results import Results


@dataclass(frozen=True)
class StudySection:
    outcome: Outcome
    dataset: str
    reasons: list[Reason]
    cautions: list[Reason]
    summary: Sheet
    of_paper: list[Sheet]
    reach: list[str]
    readings: Sheet
    readings_pictures: list[Picture]
    pictures: list[Picture]
    further: list[Sheet]
    of_readings: list[Sheet] = field(default_factory=list)
    basis: list[Reason] = field(default_factory=list)
    """How our variant was chosen, and what tests it."""
    for_journal: list[Sheet] = field(default_factory=list)
    methods: str = ""
    brief: list[Reason] = field(default_factory=list)
    """The result, chance, what could explain it, and what to do next."""
    checklist: Sheet | None = None
    paper_check: _PaperCheck | None = None

    @property
    def sheets(self) -> list[Sheet]:
        every = [
            self.summary,
            *self.for_journal,
            *self.of_paper,
            *self.of_readings,
            self.readings,
            *self.further,
            *filter(None, [self.checklist]),
        ]
        return [sheet for sheet in every if sheet.lines or sheet.written_empty]


def study_section(
    results: Results, outcome: Outcome, pictures: list[Picture] | None = None
) -> StudySection:
    """Without `pictures`, they are read from the study's folder."""
    name = outcome.study
    study, files = results.studies[name], paths.of_study(name)
    summary, dataset = study.summary, results.params.studies[name].dataset
    pictures, paper = read_album(files.figures) if pictures is None else pictures, outcome.paper
    shuffles = results.params.studies[name].evaluate.permutations
    networks = [e.name for e in results.params.models_of(name).values() if e._has_network]
    further = [
        *journal_tables.subgroup_sheets(summary),
        *study_tables.tally_sheets(summary),
        study_tables.features_sheet(summary, pictures),
        study_tables.variants_sheet(summary, networks),
        study_tables.comparisons_sheet(summary),
        _paired_sheet(results._summaries, name, results._pairs),
        study_tables.stability_sheet(study),
        study_tables.misclassified_sheet(summary, results.findings(name)),
    ]
    review = results._review_of(name)
    of_paper = [
        *paper_sheets(results, name, review),
        *printed_sheets(summary, paper),
        *order_sheets(study, paper.order if paper else None),
    ]
    overview = study_tables.summary_sheet(summary, results.params.studies[name].split.tasks)
    for_journal = [journal_tables.participants_sheet(summary)]
    if conclusion := summary.get("conclusion"):
        for_journal.append(journal_tables.held_fixed_sheet(summary, conclusion))
    for_journal.append(journal_tables.classes_sheet(summary))
    for_journal.append(_adapted_sheet(summary))
    for_journal += filter(None, [_controller_sheet(summary)])
    note = calibration_note(summary)
    merged = {} if results.of_arrays else results.audits[dataset]["joined"]

    def declared(sheet: Sheet) -> Sheet:
        return replace(sheet, notes=[*sheet.notes, note]) if note else sheet

    section = StudySection(
        outcome=outcome,
        dataset=dataset,
        reasons=reasons(results, outcome),
        cautions=cautions(results, name),
        summary=declared(overview),
        of_paper=list(map(declared, of_paper)),
        reach=list(reach(study.readings, _with_margin(outcome, study.claims))),
        readings=study_tables.readings_sheet(study),
        readings_pictures=read_album(files.readings_figures) if study.readings else [],
        pictures=pictures,
        further=[declared(each) for each in further if each.lines or each.written_empty],
        of_readings=list(readings_sheets(name, results.readings.get(name), shuffles)),
        basis=list(_basis(results, name)),
        for_journal=[declared(sheet) for sheet in for_journal if sheet.lines],
        methods=methods_paragraph(results.params, summary, results.of_arrays, merged),
        brief=brief(results, outcome),
        paper_check=_paper_check(name, review) if review else None,
    )
    checklist = _checklist(results, name, section.sheets, pictures)
    return replace(section, checklist=declared(checklist))


def _basis(results: Results, name: str) -> Iterator[Reason]:
    if (tried := results.readings.get(name)) is None:
        return
    settings, chosen = results.params.readings[name], tried["readings"][tried.get("chosen", 0)]
    grid = [reading["choices"] for reading in tried["readings"]]
    beyond = sum(reading["choices"] not in grid for reading in tried.get("named", {}).values())
    yield Reason("Variants tried", f"{len(grid) + beyond:,}.")
    near = f" The nearest lies a mean {100 * chosen.get('gap', 0):.1f} points from those results."
    if text := (settings.chosen_by + near * ("gap" in chosen)).strip():
        yield Reason("Chosen by", text)
    if settings.tested_by:
        yield Reason("Tested by", settings.tested_by)
    if "gap" in chosen and chosen["changed"]:
        changes = "; ".join(setting(path, chosen["choices"][path]) for path in chosen["changed"])
        yield Reason("This study departs from it", f"The nearest variant has {changes}.")
