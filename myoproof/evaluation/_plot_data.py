"""A study's ROC curve, confusion matrix and learning curves, as CSV files for `dvc plots`."""

from itertools import product
from pathlib import Path

from myoproof.core.csv_files import write_csv
from myoproof.evaluation.headline import _metric_names, headline_row, lead_protocol
from myoproof.evaluation.result_types import Summary


def write_roc(summary: Summary, path: Path) -> None:
    """A study of numbers has no curve, and its file has only the headings."""
    columns = ["false_positive_rate", "true_positive_rate", "data"]
    points = (
        point
        for curve in summary["roc"][:1]
        for point in zip(curve["false_positive_rate"], curve["true_positive_rate"], strict=True)
    )
    rows = (dict(zip(columns, (*point, summary["data"]), strict=True)) for point in points)
    write_csv(path, columns, rows)


def _write_learning(summary: Summary, path: Path) -> None:
    """Of each saved model that trains in epochs. Without any, the file has only the headings."""
    columns = ["model", "part", "epoch", "loss", "kept", "data"]
    rows = (
        (model, part, epoch, loss, "yes" if epoch == curve["kept"] else "no", summary["data"])
        for model, curve in summary.get("learning", {}).items()
        for part, losses in (("training", curve["training"]), ("validation", curve["validation"]))
        for epoch, loss in enumerate(losses, 1)
    )
    write_csv(path, columns, (dict(zip(columns, row, strict=True)) for row in rows))


def write_confusion(summary: Summary, path: Path) -> None:
    """A row for each tested window, recording or person, since DVC's template counts rows."""
    lead, headline = lead_protocol(summary), summary["headline"]
    shown = headline_row(summary, lead, _metric_names(summary).shown)
    level = headline["levels"][lead] if shown else "recording"
    wanted = {"protocol": lead, "level": level, "part": "test"}
    wanted |= {"task": headline["task"], "classifier": headline["classifier"]}
    counts = next((m["counts"] for m in summary["confusions"] if wanted.items() <= m.items()), [])
    classes = list(enumerate(summary["tasks"][headline["task"]]["classes"]))
    rows = (
        {"actual": actual, "predicted": predicted, "data": summary["data"]}
        for (row, actual), (column, predicted) in product(classes, classes)
        for _ in range(counts[row][column])
    )
    write_csv(path, ["actual", "predicted", "data"], rows)
