"""Read the files of `predict` and `score` as the model needs them, and say what is amiss."""

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from myoproof.core.confound import by_name
from myoproof.core.errors import InputError, unknown
from myoproof.core.recording import Entry, Floats, Recording
from myoproof.core.settings import Calibration
from myoproof.core.words import listed
from myoproof.datasets import manifest
from myoproof.datasets.layouts import load_as_published
from myoproof.models.likeness import USUAL_SHARE
from myoproof.models.trained import Card, TrainedModel
from myoproof.signals.layout import positions

UNNAMED = "ch1"
"""What the readers call a first channel that its file does not name."""
_ASKS: dict[Calibration, tuple[str, str]] = {
    "reference": ("reference", "their reference recordings, such as an MVC"),
    "standardised": ("calibration", "recordings of theirs that hold every class; no labels"),
    "by_place": ("calibration", "many people's recordings from there, of every class; no labels"),
}


def load(path: Path, card: Card, arguments: Namespace) -> Recording:
    unit = {"unit": arguments.unit} if arguments.unit else {}
    part = getattr(arguments, "part", None) or ""
    entry = Entry(str(path), path, "", "", unit, arguments.rate, part=part)
    known = load_as_published(entry, card.layouts)
    return as_expected(known or _renamed(manifest.load(entry), card, arguments.channels), card)


def _renamed(recording: Recording, card: Card, names: list[str] | None) -> Recording:
    if not names and len(card.channels) == 1 and [c.name for c in recording.channels] == [UNNAMED]:
        names = [UNNAMED]
    if not names:
        return recording
    if len(names) != len(card.channels):
        raise InputError(f"--channels needs one name for each of {', '.join(card.channels)}.")
    chosen = positions(recording.name, [vars(c) for c in recording.channels], names)
    renamed = zip(chosen, card.channels, strict=True)
    channels = tuple(replace(recording.channels[at], name=name) for at, name in renamed)
    return replace(recording, channels=channels)


def as_expected(recording: Recording, card: Card) -> Recording:
    """Without a unit where the model knows none, and with a warning for that or a low rate."""
    warnings, channels = list(recording.warnings), list(recording.channels)
    used = positions(recording.name, [vars(channel) for channel in channels], card.channels)
    unstated = [at for at, unit in zip(used, card.units, strict=True) if unit is None]
    if stated := sorted({unit for at in unstated if (unit := channels[at].unit)}):
        warnings.append(
            f"The model's recordings stated no unit, so its values in {' and '.join(stated)} were "
            "taken as they are. Check that those were in the same unit."
        )
    for at in unstated:
        channels[at] = replace(channels[at], unit=None)
    if (rate_hz := min(channels[at].rate_hz or 0 for at in used)) < 0.95 * card.rate_hz:
        warnings.append(
            f"It was sampled at {rate_hz:g} Hz, below the model's {card.rate_hz:g} Hz, "
            "so it lacks frequencies that the model uses."
        )
    return replace(recording, channels=tuple(channels), warnings=tuple(warnings))


def is_unlike(model: TrainedModel, rows: Floats) -> bool | None:
    """Whether the recording is unlike the training people's. None if the model cannot tell."""
    if _why_unlike(model, rows):
        return True
    return False if model.likeness else None


def all_warnings(model: TrainedModel, recording: Recording, rows: Floats) -> list[str]:
    why = _why_unlike(model, rows)
    return [*recording.warnings, why] if why else list(recording.warnings)


def _why_unlike(model: TrainedModel, rows: Floats) -> str | None:
    if far := model.unfamiliar_columns(rows):
        return (
            f"The signal lies far outside the training data in {len(far)} of {rows.shape[1]} "
            f"features, such as {far[0]}. Do not trust its class; check its unit and gain."
        )
    if model.likeness and (times := model.likeness.remoteness(rows)) > 1:
        return (
            f"It is unlike the training people's recordings: {times:.2f} times as far from them as "
            f"the limit that {USUAL_SHARE:.0%} of held-out ones keep. Do not trust its class."
        )
    return None


def pairs(flag: str, words: Iterable[str]) -> dict[str, str]:
    """Each `NAME=VALUE`."""
    found: dict[str, str] = {}
    for word in words:
        name, _, value = (part.strip() for part in word.rpartition("="))
        if not (name and value):
            raise InputError(f"{flag} takes two things joined by =, not {word!r}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} names {name!r} twice. Keep one.")
    return found


def adjusted(model: TrainedModel, recording: Recording, arguments: Namespace) -> TrainedModel:
    """The model for this recording's covariates: its manifest's, `--covariate`, or measured."""
    names = [coding.name for coding in model.card.codings]
    given = pairs("--covariate", getattr(arguments, "covariate", []))
    for name in given:
        if name not in names:
            raise InputError(f"--covariate: {unknown('adjusted covariate', name, names)}")
    known = recording.covariates | given
    if not known.keys() >= set(names):
        from myoproof.audit.measured import _hum_in_percent, measured  # Slow to import.
        from myoproof.audit.summary import summarise

        summary = summarise(recording, model.card.recordings)
        facts = measured([summary])
        if any(each.name.startswith("hum") and each.unit == "%" for each in model.card.codings):
            facts = [f for f in facts if f["name"] != "hum"] + _hum_in_percent(summary)
        for name, (value,) in by_name(facts, [recording.name], model.card.channels).items():
            known[f"{name} (measured)"] = value
            known.setdefault(name, value)
    if absent := [name for name in names if name not in known]:
        how = "as a column" if hasattr(arguments, "manifest") else f"as --covariate {absent[0]}=..."
        raise InputError(f"The model adjusts for {listed(absent, None)}. Give each, {how}.")
    return model.adjusted_for(known)


def calibrated(model: TrainedModel, arguments: Namespace) -> TrainedModel:
    """The model for the person or place whose files `--reference` and `--calibration` name."""
    given = {flag: getattr(arguments, flag, None) or [] for flag, _ in _ASKS.values()}
    needed = {_ASKS[kind][0]: kind for kind in model.card.study.calibration}
    if asks := [f"--{f} FILE... with {_ASKS[k][1]}" for f, k in needed.items() if not given[f]]:
        whom = "place by its" if "by_place" in needed.values() else "person by their"
        raise InputError(
            f"{arguments.model} scales each {whom} own recordings. Add {', and '.join(asks)}."
        )
    if spare := [f"--{flag}" for flag in given if given[flag] and flag not in needed]:
        raise InputError(f"{arguments.model} was trained without it, so leave out {listed(spare)}.")
    found = {
        flag: [each for path in paths for each in _given(path, needed[flag], model.card, arguments)]
        for flag, paths in given.items()
    }
    return model.calibrated(found["reference"], found["calibration"]) if needed else model


def _given(path: Path, kind: Calibration, card: Card, arguments: Namespace) -> Iterator[Recording]:
    """A recording or, to choose stretches of files, the rows of a person's or place's manifest."""
    with path.open("rb") as file:
        words = set(re.findall(rb"\w+", file.read(2000).replace(b"\0", b"").lower()))
    if not {b"path", b"subject"} <= words or not words & {b"label", b"label_column"}:
        yield load(path, card, arguments)
        return
    entries = manifest.entries(path, to_classify=False)
    if kind != "by_place" and len(people := sorted({entry.subject for entry in entries})) > 1:
        raise InputError(f"{path} lists {listed(people)}. Calibrate with one person's rows.")
    if not (chosen := [each for each in entries if each.is_reference == (kind == "reference")]):
        raise InputError(f"{path} has no row for --{_ASKS[kind][0]}. Check its `role` column.")
    for entry in chosen:
        yield from load_listed(entry, card, arguments.channels)


def load_listed(entry: Entry, card: Card, channels: list[str] | None) -> list[Recording]:
    """The recordings of one row of a manifest."""
    is_whole = not (entry.stretch or entry.label_column or channels)
    known = load_as_published(entry, card.layouts) if is_whole else None
    if known:
        known = replace(
            known, subject=entry.subject, label=entry.label, covariates=entry.covariates
        )
    found = [known] if known else manifest.load_each(entry)
    return [as_expected(_renamed(each, card, channels), card) for each in found]
