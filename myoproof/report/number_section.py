"""The page's part on a study of numbers."""

from dataclasses import replace
from typing import NamedTuple

from myoproof.core import paths
from myoproof.display.album import Picture, read_album
from myoproof.display.held_out import calibration_note
from myoproof.display.sheet import Sheet
from myoproof.report import number_tables, study_tables
from myoproof.report._paired_tables import _adapted_sheet, _paired_sheet
from myoproof.report._tripod import _checklist
from myoproof.report.number_brief import _number_brief
from myoproof.report.number_methods import _number_methods
from myoproof.report.number_outcome import _NumberOutcome
from myoproof.report.reasons import Reason
from myoproof.report.results import Results


class _NumberSection(NamedTuple):
    outcome: _NumberOutcome
    dataset: str
    brief: list[Reason]
    main: list[Sheet]
    further: list[Sheet]
    methods: str
    pictures: list[Picture]
    checklist: Sheet | None = None

    @property
    def sheets(self) -> list[Sheet]:
        return [*self.main, *self.further, *filter(None, [self.checklist])]


def _number_section(
    results: Results, outcome: _NumberOutcome, pictures: list[Picture] | None = None
) -> _NumberSection:
    """Without `pictures`, they are read from the study's folder."""
    name = outcome.study
    summary, dataset = results.studies[name].summary, results.params.studies[name].dataset
    merged = {} if results.of_arrays else results.audits[dataset]["joined"]

    def declared(*sheets: Sheet) -> list[Sheet]:
        notes = list(filter(None, [calibration_note(summary)]))
        return [replace(each, notes=[*each.notes, *notes]) for each in sheets if each.lines]

    section = _NumberSection(
        outcome,
        dataset,
        _number_brief(results, outcome),
        declared(
            number_tables._errors_sheet(summary),
            _adapted_sheet(summary),
            number_tables._participants_sheet(summary),
            number_tables._controls_sheet(summary),
        ),
        declared(
            number_tables._people_sheet(summary),
            number_tables._subgroups_sheet(summary),
            number_tables._models_sheet(summary),
            number_tables._differences_sheet(summary),
            _paired_sheet(results._summaries, name, results._pairs),
            study_tables.stability_sheet(results.studies[name]),
        ),
        _number_methods(results.params, summary, results.of_arrays, merged),
        read_album(paths.of_study(name).figures) if pictures is None else pictures,
    )
    (checklist,) = declared(_checklist(results, name, section.sheets, section.pictures))
    return section._replace(checklist=checklist)
