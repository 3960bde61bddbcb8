"""A confound as facts, which the audit finds and the report states again beside each study."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict


class Confound(TypedDict):
    fact: str
    """What gives the label away, as it reads in a sentence: "the length in seconds"."""
    covariate: str | None
    """The manifest's column, where the fact is one."""
    target: str
    """The column that it predicts."""
    balanced_accuracy: float
    chance: float
    right: int
    recordings: int
    people: int


class Measured(TypedDict):
    """A fact of acquisition, such as the hum or the length, of every recording of a data set."""

    name: str
    channel: str | None
    unit: str
    values: dict[str, float | str]
    """By recording."""


RATE = "sampling rate"
_MEASURED = ("hum", "clipping", "length", RATE, "unit", "file format")


def by_name(
    facts: Iterable[Measured], recordings: list[str], used: list[str] | None
) -> dict[str, list[str]]:
    """Each fact as one column of text. Of the `used` channels, the worst counts."""
    alike: dict[tuple[str, str], list[Measured]] = {}
    for fact in facts:
        if bears_on(fact["channel"], used):
            alike.setdefault((fact["name"], fact["unit"]), []).append(fact)

    def cell(name: str, unit: str, values: list[Any]) -> str:
        if not (values and unit):
            return ", ".join(sorted(set(filter(None, values))))
        return f"{min(values) if name == RATE else max(values):g} {unit}"

    columns: dict[str, list[str]] = {}
    for (name, unit), group in alike.items():
        # The hum in an angle or a force cannot be compared with that in a voltage.
        columns[f"{name} in {unit}" if name in columns else name] = [
            cell(name, unit, [each["values"][at] for each in group if at in each["values"]])
            for at in recordings
        ]
    return columns


def bears_on(channel: str | None, used: list[str] | None) -> bool:
    """Whether a study of the `used` channels (None: all) can see a finding in this channel."""
    return not used or not channel or channel.casefold() in map(str.casefold, used)


def confounds_seen(findings: Iterable[Mapping[str, Any]], used: list[str] | None) -> list[Confound]:
    """Among the findings of a stored audit."""
    return [f["confound"] for f in findings if f["confound"] and bears_on(f["channel"], used)]


def confound_sentence(found: Confound) -> str:
    fact = found["fact"]
    return (
        f"{fact[0].upper()}{fact[1:]} alone predicts the {found['target']} of unseen people with "
        f"{found['balanced_accuracy']:.0%} balanced accuracy, where chance is "
        f"{found['chance']:.0%} ({found['right']:,} of {found['recordings']:,} recordings right, "
        f"{found['people']:,} people)."
    )
