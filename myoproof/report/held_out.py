"""Who was held out, and what a tested person had to supply, in words."""

from collections.abc import Sequence

from myoproof.core.settings import SUBJECT, Calibration
from myoproof.evaluation.headline import lead_protocol
from myoproof.evaluation.result_types import Elsewhere, Figures
from myoproof.report.figures.words import protocol_title

OWN_TITLE = "Own model"
_SUPPLIED = {
    "reference": "reference recordings, such as an MVC, of which their signals are a percentage",
    "standardised": "unlabelled recordings of the same classes, to standardise their features",
}


def elsewhere_title(held_out: Elsewhere) -> str:
    return (
        f"New {held_out['name']}" if held_out["by"] == "group" else f"Data set {held_out['name']}"
    )


def title_of(summary: Figures, protocol: str) -> str:
    if elsewhere := summary["headline"].get("elsewhere", {}).get(protocol):
        return elsewhere_title(elsewhere)
    is_own = protocol == summary["headline"].get("own_protocol")
    return OWN_TITLE if is_own else protocol_title(protocol)


def held_out(summary: Figures) -> str:
    """Whom the leading figures are of, to follow "on" or "of"."""
    if lead_protocol(summary) == SUBJECT:
        return "new people"
    return f"each person's held-out {summary['headline']['own_column']}"


def calibration_sentence(calibration: Sequence[Calibration]) -> str:
    if not calibration:
        return ""
    text = f"A new person must supply {', and '.join(_SUPPLIED[each] for each in calibration)}."
    tested = " Here the tested recordings themselves served for the standardising."
    return text + tested * ("standardised" in calibration)


def calibration_note(summary: Figures) -> str:
    """For every table and picture of a study whose people scale their own data."""
    return "Calibrated to each person." * ("calibration" in summary["headline"])
