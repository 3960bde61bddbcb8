"""The report: one HTML file, with no script and no link to anything outside it."""

import sys
from base64 import b64encode
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from myoproof import __version__
from myoproof.core.params import _tests_forward
from myoproof.core.words import counted, of_people
from myoproof.display.amounts import _what
from myoproof.display.held_out import _is_tested_forward
from myoproof.display.terms import KINDS, percent
from myoproof.replication.claims import TOLERANCE
from myoproof.replication.tally import OUTCOMES, tallies
from myoproof.report import sentences
from myoproof.report._opening import PAPER_COLUMNS, _kinds, brief_cells, opening_rows
from myoproof.report.answer_words import worded
from myoproof.report.audit_section import AuditSection, audit_section
from myoproof.report.number_section import _NumberSection
from myoproof.report.results import Results
from myoproof.report.sections import StudySection

PACKAGES = ("numpy", "scipy", "scikit-learn", "PyWavelets", "numba", "matplotlib", "dvc")


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "base64": lambda content: b64encode(content).decode(),
        "counted": counted,
        "of_people": of_people,
        "headline": sentences.headline,
        "brief_cells": brief_cells,
        "worded": worded,
        "percent": percent,
        "kinds_found": _kinds_found,
    }
    return environment


def render_card(study: StudySection) -> str:
    """A study's verdict alone, to stand within another page."""
    heading, _ = sentences.opening([], [study.outcome])
    return (
        _environment()
        .get_template("notebook.html")
        .render(heading=heading, study=study, of_numbers=False)
    )


def _render_number_card(study: _NumberSection) -> str:
    template = _environment().get_template("notebook.html")
    shown = {
        "outcome": study.outcome,
        "brief": study.brief,
        "summary": study.main[0],
        "reasons": [],
    }
    return template.render(heading=study.outcome.heading, study=shown, of_numbers=True)


def render_page(
    results: Results,
    studies: list[StudySection],
    params_text: str,
    numbers: Sequence[_NumberSection] = (),
) -> str:
    """Studies of `numbers` head the page only where there is none of classes."""
    environment = _environment()
    environment.globals["in_workspace"] = not results.of_arrays
    found = [study.outcome for study in studies]
    first, first_number = None, None
    if found:
        heading, lead = sentences.opening(results.claim_rows, found)
        first = sentences._leading(results.claim_rows, found)
    else:
        first_number = min(numbers, key=lambda each: each.outcome.simulated)
        heading, lead = first_number.outcome.heading, _lead(first_number, len(numbers) > 1)
    others = [each.outcome for each in numbers if each is not first_number]
    return environment.get_template("page.html").render(
        heading=heading,
        lead=lead,
        studies=studies,
        audits=[audit_section(results, name) for name in results.audits],
        first=next((study for study in studies if study.outcome is first), None),
        numbers=numbers,
        first_number=first_number,
        number_kinds=_kinds(each.outcome.cells for each in numbers),
        opening=opening_rows(found),
        notes={
            name: results.params.studies[name].note
            for name in [e.study for e in found if e is not first] + [e.study for e in others]
        },
        **_terms_needed(results),
        paper_columns=PAPER_COLUMNS,
        tallies=tallies(results.claim_rows),
        outcomes=OUTCOMES,
        tolerance=f"{100 * TOLERANCE:g}",
        versions=_versions(any(model._has_network for model in results.params.models.values())),
        params_text=params_text,
    )


def _terms_needed(results: Results) -> dict[str, bool]:
    summaries, params = results._summaries.values(), results.params
    return {
        "has_adapted": any("adapted" in each["headline"] for each in summaries),
        "has_network": any(model._has_network for model in params.models.values()),
        "has_forward": any(map(_is_tested_forward, summaries)),
        "has_refits": not all(
            _tests_forward(study, params.models[study.evaluate.model])
            for study in params.studies.values()
        ),
    }


def _lead(section: _NumberSection, is_one_of_several: bool) -> str:
    outcome = section.outcome
    study = "The study" + f" {outcome.study}" * is_one_of_several
    return f"{study} predicts {_what(outcome.quantity)} in {of_people(outcome.people)}."


def _kinds_found(audit: AuditSection) -> str:
    present = {finding["kind"] for finding in audit.facts["findings"]}
    return ", ".join(title.lower() for kind, title in KINDS.items() if kind in present)


def _versions(has_network: bool) -> dict[str, str]:
    found = {"myoproof": __version__, "Python": "{}.{}".format(*sys.version_info)}
    for package in (*PACKAGES, "torch") if has_network else PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
