"""The few results of a study that `dvc metrics show` and `dvc metrics diff` print."""

from myoproof.core.settings import _ADAPTED, OWN, SUBJECT
from myoproof.core.words import counted
from myoproof.evaluation.headline import (
    _controlling_protocol,
    _is_of_numbers,
    _metric_names,
    headline_row,
    lead_protocol,
)
from myoproof.evaluation.result_types import Figures
from myoproof.evaluation.targets.number_target import Numbers
from myoproof.evaluation.verdict import verdict_of


def study_metrics(summary: Figures) -> dict[str, str | float]:
    """The keys are the same for every study of one kind, so that they make one narrow table."""
    names, lead = _metric_names(summary), lead_protocol(summary)
    further = {"balanced": names.tested, "baseline": names.baseline, "p": "p_value"}
    tested = "balanced"
    if _is_of_numbers(summary):
        tested = names.tested
        further = {name: name for name in Numbers.restated} | {"p": "p_value"}
    rows = {key: headline_row(summary, lead, metric) for key, metric in further.items()}
    for protocol in summary["headline"].get("elsewhere", {}):
        for key in (tested, "p"):
            rows[f"{protocol}_{key}"] = headline_row(summary, protocol, further[key])
        aside = headline_row(summary, protocol, f"{names.tested}_set_aside")
        rows[f"{protocol}_{tested}_set_aside"] = aside
    rows["set_aside"] = headline_row(summary, lead, f"{names.shown}_set_aside")
    figures: dict[str, str | float] = {key: row["value"] for key, row in rows.items() if row}
    shown = headline_row(summary, lead, names.shown)
    if shown and shown["ci_low"] is not None and shown["ci_high"] is not None:
        figures = {"ci_low": shown["ci_low"], "ci_high": shown["ci_high"], **figures}
    of_model = classifier_metrics(summary, summary["headline"]["classifier"])
    return of_model | figures | _of_the_replay(summary) | verdict_of(summary).as_metrics()


def _of_the_replay(summary: Figures) -> dict[str, float]:
    if "replayed" not in summary:
        return {}
    protocol = _controlling_protocol(summary)
    names = "onset_delay_s", "false_activations_per_min", "rejected", "accepted_error"
    rows = {name: headline_row(summary, protocol, name, level="window") for name in names}
    found = {f"{protocol}_{name}": row["value"] for name, row in rows.items() if row}
    return {"delay_s": summary["replayed"]["delay_s"], **found}


def classifier_metrics(summary: Figures, classifier: str) -> dict[str, str | float]:
    headline = summary["headline"]
    own, calibration = headline.get("own_protocol"), headline.get("calibration")
    protocols = {"paper": headline["paper_protocol"], SUBJECT: SUBJECT, OWN: own}
    protocols |= {
        name: name for name in (*headline.get("elsewhere", {}), *headline.get("fixed", ()))
    }
    protocols[_ADAPTED] = _ADAPTED if "adapted" in headline else None
    rows = {
        key: headline_row(summary, protocol, _metric_names(summary).shown, classifier=classifier)
        for key, protocol in protocols.items()
        if protocol
    }
    figures = {key: row["value"] for key, row in rows.items() if row}
    declared = {"calibration": ", ".join(calibration)} if calibration else {}
    if adapted := headline.get("adapted"):
        declared["adapted_on"] = counted(adapted["repetitions"], "labelled repetition")
    return {"data": summary["data"], **declared, **figures}
