"""Which of a study's many results is its headline, and how to look one up."""

from collections.abc import Collection

from myoproof.core.settings import SUBJECT, Level, Study
from myoproof.core.table import ALL
from myoproof.evaluation.design import _level_among
from myoproof.evaluation.result_types import Elsewhere, Figures, Headline, Result
from myoproof.evaluation.targets.metric_names import METRICS, MetricNames

SIGNIFICANT = 0.05


def headline_of(study: Study, classifier: str, levels: Collection[Level] = ()) -> Headline:
    """A study of numbers needs the `levels` that its headline task has."""
    headline = Headline(
        task=study.evaluate.task,
        channels=ALL,
        features=study.features.title,
        classifier=classifier,
        levels={protocol: study.headline_level(protocol) for protocol in study.split.protocols},
        paper_protocol=study.evaluate.paper_protocol,
    )
    if study.split._targets:
        headline["target"] = "numbers"
        headline["levels"] = {p: _level_among(levels, x) for p, x in headline["levels"].items()}
    if study.split._fixed:
        headline["fixed"] = study.split._fixed
    if adapted := study.split._adapted:
        headline["adapted"] = {"repetitions": adapted.repetitions[0], "column": adapted.column}
    if study.evaluate.useful_below:
        headline["useful_below"] = study.evaluate.useful_below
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


def _is_of_numbers(summary: Figures) -> bool:
    return summary["headline"].get("target") == "numbers"


def _metric_names(summary: Figures) -> MetricNames:
    return METRICS[summary["headline"].get("target", "classes")]


def shuffle_scores(summary: Figures, protocol: str, **instead: str) -> tuple[float, float] | None:
    """The score with the true labels, and the shuffles' mean, on the same folds."""
    own_folds, usual, shuffled = (
        headline_value(summary, protocol, _metric_names(summary).tested + kind, **instead)
        for kind in ("_unshuffled", "", "_shuffled")
    )
    true = usual if own_folds is None else own_folds
    return None if true is None or shuffled is None else (true, shuffled)


def _controlling_protocol(summary: Figures) -> str:
    """Of a replay: within-subject if that was tested, as that is how a controller is used."""
    own = summary["headline"].get("own_protocol")
    return own if own and own in summary["replayed"]["curves"] else lead_protocol(summary)
