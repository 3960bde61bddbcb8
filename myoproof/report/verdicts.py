"""A conclusion in words. The report, the audit, `predict` and `score` share them."""

from collections.abc import Mapping

from myoproof.core.settings import Verdict
from myoproof.core.words import listed
from myoproof.evaluation.headline import _is_useful
from myoproof.evaluation.result_types import Characteristic, Participants

UNEVEN_AUC = 0.7
WORDS: dict[Verdict, str] = {
    "holds": "better than chance",
    "confounded": "better than chance, but confounded by {}",
    "not_shown": "not shown to beat chance",
    "too_few_people": "of too few people to be told from chance",
    "untested": "not tested against chance",
}


def in_words(conclusion: Verdict, confounds: str) -> str:
    """To follow "is"."""
    return WORDS[conclusion].format(confounds)


def _usefulness(low: float, high: float, useful_above: float) -> str:
    """A sentence, without its full stop, on the 95% interval of an accuracy."""
    wanted = f"the {100 * useful_above:g}% that would be useful"
    return {
        "yes": f"Its accuracy is shown to be above {wanted}",
        "no": f"Its accuracy is shown to be below {wanted}",
        "unclear": f"Its accuracy could lie above or below {wanted}",
    }[_is_useful(low, high, useful_above)]


def set_apart(facts: Mapping[str, str]) -> list[str]:
    """`facts` is by class."""
    return [
        f"Nothing is shown for {name}, as it can be told by {fact}, with no signal."
        for name, fact in facts.items()
    ]


def place_of(by: str, name: str) -> str:
    """Where a protocol tests, to follow "tested"."""
    return f"at a new {name}" if by == "group" else f"on the data set {name}"


def area_text(auc: float | None) -> str:
    return "" if auc is None else f"{auc:.2f}"


def imbalance(table: Participants) -> str:
    """A sentence on the facts that tell a class from the rest, the most telling first."""
    worst: dict[str, Characteristic] = {}
    for line in sorted(table["lines"], key=lambda line: -(line["auc"] or 0)):
        if (line["auc"] or 0) >= UNEVEN_AUC:
            worst.setdefault(line["fact"], line)
    facts = []
    for name, line in worst.items():
        whom = f" for {line['marks']}" if len(table["classes"]) > 2 else ""
        facts.append(f"{name} (AUC {area_text(line['auc'])}{whom})")
    return f"The classes differ in {listed(facts)}." if facts else ""
