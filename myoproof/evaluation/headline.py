"""The few figures of a study that `dvc metrics show` and `dvc metrics diff` print."""

from myoproof.core.settings import OWN, SUBJECT, Study
from myoproof.core.table import ALL
from myoproof.core.words import listed
from myoproof.evaluation.result_types import (
    Conclusion,
    Elsewhere,
    Figures,
    Headline,
    Result,
    _Useful,
)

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
    if study.evaluate.useful_above:
        headline["useful_above"] = study.evaluate.useful_above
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


def _leading_row(summary: Figures, protocol: str, metric: str, **instead: str) -> Result | None:
    """The accuracy or balanced accuracy to state first. It is that of the held-out test set, if
    there is one, or that with suspected pairs joined, if that is lower."""

    def row(kind: str, name: str) -> Result | None:
        # Joining two people of different labels leaves no verdict for a person.
        lower = instead | {"level": "recording"}
        found = headline_row(summary, protocol, name + kind, **instead)
        return found or (
            headline_row(summary, protocol, name + kind, **lower) if kind == "_joined" else None
        )

    accuracies = {kind: found for kind in ("_set_aside", "") if (found := row(kind, "accuracy"))}
    kind, joined = next(iter(accuracies), ""), row("_joined", "accuracy")
    if joined and joined["value"] < accuracies[kind]["value"]:
        kind = "_joined"
    return row(kind, metric)


def _is_useful(low: float, high: float, useful_above: float) -> _Useful:
    """By the 95% interval of an accuracy."""
    return "yes" if low > useful_above else "no" if high < useful_above else "unclear"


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
        aside = headline_row(summary, protocol, "balanced_accuracy_set_aside")
        rows[f"{protocol}_balanced_set_aside"] = aside
    rows["set_aside"] = headline_row(summary, lead, "accuracy_set_aside")
    figures: dict[str, str | float] = {key: row["value"] for key, row in rows.items() if row}
    accuracy = headline_row(summary, lead, "accuracy")
    if accuracy and accuracy["ci_low"] is not None and accuracy["ci_high"] is not None:
        figures = {"ci_low": accuracy["ci_low"], "ci_high": accuracy["ci_high"], **figures}
    if conclusion := summary.get("conclusion"):
        figures |= _of_conclusion(conclusion)
    leading, threshold = (
        _leading_row(summary, lead, "accuracy"),
        summary["headline"].get("useful_above"),
    )
    if leading and threshold:
        figures["useful"] = _is_useful(leading["ci_low"] or 0, leading["ci_high"] or 0, threshold)
    return classifier_metrics(summary, summary["headline"]["classifier"]) | figures


def _of_conclusion(conclusion: Conclusion) -> dict[str, str | float]:
    joined = conclusion.get("joined")
    found: dict[str, str | float | None] = {
        "chance": conclusion.get("chance"),
        "conclusion": conclusion["value"],
        "confounds": _in_a_list(conclusion["confounds"]),
        "not_shown_for": _in_a_list(list(conclusion["set_apart"])),
        "people_needed": conclusion.get("people_needed"),
        "joined": joined["scores"]["accuracy"]["value"] if joined and "scores" in joined else None,
        "own_confounds": _in_a_list(_own_confounds(conclusion)),
    }
    return {key: value for key, value in found.items() if value is not None}


def _in_a_list(names: list[str]) -> str | None:
    return listed(names, None) if names else None


def _own_confounds(conclusion: Conclusion) -> list[str]:
    """What could explain the accuracy of people's own models."""
    tests = (test for name, test in conclusion.get("order", {}).items() if name != SUBJECT)
    return [test["name"] for test in tests if test["p_value"] > SIGNIFICANT]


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
