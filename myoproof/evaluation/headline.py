"""The few figures of a study that `dvc metrics show` and `dvc metrics diff` print."""

from myoproof.core.settings import OWN, SUBJECT, Study
from myoproof.core.table import ALL
from myoproof.core.words import listed
from myoproof.evaluation.result_types import Elsewhere, Figures, Headline, Result

SIGNIFICANT = 0.05


def headline_of(study: Study, classifier: str) -> Headline:
    headline = Headline(
        task=study.evaluate.task,
        channels=ALL,
        features=study.features.title,
        classifier=classifier,
        levels={protocol: study.headline_level(protocol) for protocol in study.split.protocols},
        paper_protocol=study.evaluate.paper_protocol,
    )
    if own := study.split.own_protocol:
        headline["own_protocol"] = own
        headline["own_column"] = study.split.protocols[own].column or "repetition"
    if study.calibration:
        headline["calibration"] = study.calibration
    if elsewhere := {name: study.split.protocols[name] for name in study.split.elsewhere}:
        headline["elsewhere"] = {
            name: Elsewhere(by=each.by, name=str(each.column or each.dataset))
            for name, each in elsewhere.items()
        }
    return headline


def lead_protocol(summary: Figures) -> str:
    """New people, wherever they are tested, and else each person's own model."""
    headline = summary["headline"]
    return SUBJECT if SUBJECT in headline["levels"] else headline["own_protocol"]


def headline_row(summary: Figures, protocol: str, metric: str, **instead: str) -> Result | None:
    """The result for the study's headline case, or for one that differs from it by `instead`."""
    headline = summary["headline"]
    wanted = {
        "task": headline["task"],
        "channels": headline["channels"],
        "features": headline["features"],
        "classifier": headline["classifier"],
        "protocol": protocol,
        "level": headline["levels"].get(protocol),
    } | instead
    rows = (row for row in summary["results"] if row["metric"] == metric)
    return next((row for row in rows if wanted.items() <= row.items()), None)


def headline_value(summary: Figures, protocol: str, metric: str, **instead: str) -> float | None:
    row = headline_row(summary, protocol, metric, **instead)
    return row["value"] if row else None


def shuffle_scores(summary: Figures, protocol: str, **instead: str) -> tuple[float, float] | None:
    """Balanced accuracy with the true labels, and the shuffles' mean, on the same folds."""
    own_folds, usual, shuffled = (
        headline_value(summary, protocol, f"balanced_accuracy{kind}", **instead)
        for kind in ("_unshuffled", "", "_shuffled")
    )
    true = usual if own_folds is None else own_folds
    return None if true is None or shuffled is None else (true, shuffled)


def study_metrics(summary: Figures) -> dict[str, str | float]:
    """The keys are the same for every study, so that they make one narrow table."""
    further = {"balanced": "balanced_accuracy", "baseline": "baseline", "p": "p_value"}
    lead = lead_protocol(summary)
    rows = {key: headline_row(summary, lead, metric) for key, metric in further.items()}
    for protocol in summary["headline"].get("elsewhere", {}):
        for key in ("balanced", "p"):
            rows[f"{protocol}_{key}"] = headline_row(summary, protocol, further[key])
    figures: dict[str, str | float] = {key: row["value"] for key, row in rows.items() if row}
    accuracy = headline_row(summary, lead, "accuracy")
    if accuracy and accuracy["ci_low"] is not None and accuracy["ci_high"] is not None:
        figures = {"ci_low": accuracy["ci_low"], "ci_high": accuracy["ci_high"], **figures}
    if conclusion := summary.get("conclusion"):
        figures["conclusion"] = conclusion["value"]
        if conclusion["confounds"]:
            figures["confounds"] = listed(conclusion["confounds"], None)
        if conclusion["set_apart"]:
            figures["not_shown_for"] = listed(list(conclusion["set_apart"]), None)
        if "people_needed" in conclusion:
            figures["people_needed"] = conclusion["people_needed"]
    return classifier_metrics(summary, summary["headline"]["classifier"]) | figures


def classifier_metrics(summary: Figures, classifier: str) -> dict[str, str | float]:
    headline = summary["headline"]
    own, calibration = headline.get("own_protocol"), headline.get("calibration")
    protocols = {"paper": headline["paper_protocol"], SUBJECT: SUBJECT, OWN: own}
    protocols |= {name: name for name in headline.get("elsewhere", {})}
    rows = {
        key: headline_row(summary, protocol, "accuracy", classifier=classifier)
        for key, protocol in protocols.items()
        if protocol
    }
    figures = {key: row["value"] for key, row in rows.items() if row}
    declared = {"calibration": ", ".join(calibration)} if calibration else {}
    return {"data": summary["data"], **declared, **figures}
