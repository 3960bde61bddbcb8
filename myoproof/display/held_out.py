"""Who was held out, and how a tested person's data was normalised, in words."""

from collections.abc import Collection, Sequence

from myoproof.core.settings import _ADAPTED, SUBJECT, Calibration
from myoproof.core.words import counted
from myoproof.display.terms import protocol_title
from myoproof.evaluation.headline import lead_protocol
from myoproof.evaluation.result_types import Elsewhere, Figures, Summary

OWN_TITLE = "Within-subject"
_SUPPLIED = {
    "reference": "reference recordings, such as an MVC, of which their signals are a percentage",
    "standardised": "unlabelled recordings of the same classes, to standardise their features",
}


def elsewhere_title(held_out: Elsewhere) -> str:
    return (
        f"New {held_out['name']}" if held_out["by"] == "group" else f"Data set {held_out['name']}"
    )


def _adapted_title(repetitions: int) -> str:
    return f"Adapted, {counted(repetitions, 'repetition')}"


def title_of(summary: Figures, protocol: str) -> str:
    if elsewhere := summary["headline"].get("elsewhere", {}).get(protocol):
        return elsewhere_title(elsewhere)
    if protocol == _ADAPTED and (adapted := summary["headline"].get("adapted")):
        return _adapted_title(adapted["repetitions"])
    is_own = protocol == summary["headline"].get("own_protocol")
    return OWN_TITLE if is_own else protocol_title(protocol)


def held_out(summary: Figures) -> str:
    """Whom the leading results are of, to follow "on" or "of"."""
    if lead_protocol(summary) == SUBJECT:
        return "new people"
    return f"each person's held-out {summary['headline']['own_column']}"


def calibration_sentence(calibration: Sequence[Calibration]) -> str:
    if not calibration:
        return ""
    supplied = ", and ".join(_SUPPLIED[each] for each in calibration if each in _SUPPLIED)
    sentences = [f"A new person must supply {supplied}."] if supplied else []
    if "by_place" in calibration:
        sentences.append(
            "A new site must supply unlabelled recordings with a similar mix of classes, to "
            "standardise its features."
        )
    if {"standardised", "by_place"} & {*calibration}:
        sentences.append("Here the tested recordings themselves were used for that.")
    return " ".join(sentences)


def calibrated_to(calibration: Sequence[Calibration]) -> str:
    """Whose own recordings normalise their data: `person`, `site`, both, or nobody's."""
    whom = ("site" if each == "by_place" else "person" for each in calibration)
    return " and ".join(dict.fromkeys(whom))


def _normalisation(whom: str) -> str:
    """`whom` is from `calibrated_to`."""
    return whom and f"per-{whom.replace(' and ', ' and per-')} normalisation"


def _learnt(repetitions: int) -> str:
    return f"{counted(repetitions, 'labelled repetition')} of each tested person"


def _adapted_on(column: str | None) -> str:
    """What an adapted model is tested on, to follow "tested on"."""
    return f"each later {column} of theirs" if column else "their later repetitions"


def _is_tested_forward(summary: Summary) -> bool:
    return any("forward" in test for test in summary["permutations"].values())


def _test_name(forward: bool, beyond_test_set: bool, of: str = "") -> str:
    """To start a sentence. The forward test cannot be said to be of everyone."""
    if not forward:
        return f"A permutation test{of}" + " of everyone" * beyond_test_set
    wider = ", which is not confined to the held-out test set," * beyond_test_set
    return f"The forward permutation test{of}{wider}"


def _plain_folds_note(summary: Summary, networks: Collection[str]) -> str:
    """Where each person has one label, to leave people out lowers a pooled AUC."""
    is_tilted = lead_protocol(summary) == SUBJECT and any(
        "subject" in census["levels"] for census in summary["tasks"].values()
    )
    note = "A network has no rebalanced folds, so its AUC may be too low."
    return note if networks and is_tilted else ""


def _adaptation_note(summary: Figures) -> str:
    """For every table and picture that shows a result of the protocol `adapted`."""
    adapted = summary["headline"].get("adapted")
    return f"An adapted model learnt {_learnt(adapted['repetitions'])}." if adapted else ""


def _tested_persons_data(summary: Figures, protocol: str, adaptation: bool = True) -> str:
    """What a model took from the people whom it was tested on, beyond its protocol's usual."""
    headline = summary["headline"]
    uses = [_normalisation(calibrated_to(headline.get("calibration", [])))]
    if adaptation and protocol == _ADAPTED and "adapted" in headline:
        uses.append(_learnt(headline["adapted"]["repetitions"]))
    return "; ".join(filter(None, uses))


def calibration_note(summary: Figures) -> str:
    """For every table and picture of a study whose people or sites scale their own data."""
    whom = calibrated_to(summary["headline"].get("calibration", []))
    return whom and f"With {_normalisation(whom)}."
