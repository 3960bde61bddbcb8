"""Read the files of `predict` and `score` as the model needs them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from myoproof.core.confound import by_name
from myoproof.core.errors import InputError, unknown
from myoproof.core.quantity import _matching_any
from myoproof.core.recording import Entry, Recording
from myoproof.core.settings import Calibration
from myoproof.core.words import listed
from myoproof.datasets import manifest
from myoproof.datasets.layouts import load_as_published
from myoproof.inference.model_card import Card
from myoproof.inference.trained_model import TrainedModel, as_expected
from myoproof.signals.channel_layout import positions

UNNAMED = "ch1"
"""What the readers call a first channel that its file does not name."""
_ASKS: dict[Calibration, tuple[str, str]] = {
    "reference": ("reference", "their reference recordings, such as an MVC"),
    "standardised": ("calibration", "recordings of theirs that hold every class; no labels"),
    "by_place": ("calibration", "many people's recordings from there, of every class; no labels"),
}


@dataclass(frozen=True)
class _Stated:
    """What the user says of files that do not say it themselves."""

    rate_hz: float | None
    cells: dict[str, str]
    """As in a manifest's row: `unit`, and the layout of raw samples or of an array."""
    part: str
    channels: list[str] | None
    """The files' names for the model's channels."""


def _load(path: Path, card: Card, stated: _Stated) -> Recording:
    entry = Entry(str(path), path, "", "", stated.cells, stated.rate_hz, part=stated.part)
    known = load_as_published(entry, card.layouts)
    return as_expected(known or _renamed(manifest.load(entry), card, stated.channels), card)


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
    targets = _matching_any(card.study.split._targets, (c.name for c in recording.channels))
    others = (
        c for at, c in enumerate(recording.channels) if at not in chosen and c.name in targets
    )
    return replace(recording, channels=(*channels, *others))


def _adjusted(
    model: TrainedModel, recording: Recording, given: Mapping[str, str] | None = None
) -> TrainedModel:
    """The model for this recording's covariates: those `given`, its manifest's, or measured."""
    names = _covariate_names(model, given or {})
    known = {**recording.covariates, **(given or {})}
    if not known.keys() >= set(names):
        from myoproof.audit.measured import _hum_in_percent, measured  # Slow to import.
        from myoproof.audit.recording_summary import summarise

        summary = summarise(recording, model.card.recordings)
        facts = measured([summary])
        if any(each.name.startswith("hum") and each.unit == "%" for each in model.card.codings):
            facts = [f for f in facts if f["name"] != "hum"] + _hum_in_percent(summary)
        for name, (value,) in by_name(facts, [recording.name], model.card.channels).items():
            known[f"{name} (measured)"] = value
            known.setdefault(name, value)
    if absent := [name for name in names if name not in known]:
        how = "as a column" if given is None else f"as --covariate {absent[0]}=..."
        raise InputError(f"The model {_needs(model, absent)}. Give each, {how}.")
    return model.adjusted_for(known)


def _adjusted_as_given(model: TrainedModel, given: Mapping[str, str]) -> TrainedModel:
    """For a stream, in which no covariate can be measured before it ends."""
    if absent := [name for name in _covariate_names(model, given) if name not in given]:
        how = f"as --covariate {absent[0]}=..."
        raise InputError(f"The model {_needs(model, absent)}. Give each, {how}.")
    return model.adjusted_for(given)


def _needs(model: TrainedModel, names: list[str]) -> str:
    are_adjusted = {*names} <= {*(model.card.model.adjust or ())}
    return f"{'adjusts for' if are_adjusted else 'needs'} {listed(names, None)}"


def _covariate_names(model: TrainedModel, given: Mapping[str, str]) -> list[str]:
    names = [coding.name for coding in (*model.card.codings, *model.card.feature_codings)]
    what = "covariate" if model.card.feature_codings else "adjusted covariate"
    for name in given:
        if name not in names:
            raise InputError(f"--covariate: {unknown(what, name, names)}")
    return names


def _calibrated(
    model: TrainedModel, name: str, given: Mapping[str, Sequence[Path]], stated: _Stated
) -> TrainedModel:
    """The model for the person or site whose `reference` and `calibration` files are given."""
    needed = {_ASKS[kind][0]: kind for kind in model.card.study.calibration}
    if asks := [f"--{f} FILE... with {_ASKS[k][1]}" for f, k in needed.items() if not given[f]]:
        whom = "place by its" if "by_place" in needed.values() else "person by their"
        raise InputError(f"{name} scales each {whom} own recordings. Add {', and '.join(asks)}.")
    if spare := [f"--{flag}" for flag in given if given[flag] and flag not in needed]:
        raise InputError(f"{name} was trained without it, so leave out {listed(spare)}.")
    found = {
        flag: [each for path in paths for each in _given(path, needed[flag], model.card, stated)]
        for flag, paths in given.items()
    }
    return model.calibrated(found["reference"], found["calibration"]) if needed else model


def _given(path: Path, kind: Calibration, card: Card, stated: _Stated) -> Iterator[Recording]:
    """A recording or, to choose stretches of files, the rows of a person's or site's manifest."""
    with path.open("rb") as file:
        words = set(re.findall(rb"\w+", file.read(2000).replace(b"\0", b"").lower()))
    is_labelled = card.quantity or words & {b"label", b"label_column"}
    if not ({b"path", b"subject"} <= words and is_labelled):
        yield _load(path, card, stated)
        return
    entries = manifest.entries(path, to_classify=False, labelled=not card.quantity)
    if kind != "by_place" and len(people := sorted({entry.subject for entry in entries})) > 1:
        raise InputError(f"{path} lists {listed(people)}. Calibrate with one person's rows.")
    if not (chosen := [each for each in entries if each.is_reference == (kind == "reference")]):
        raise InputError(f"{path} has no row for --{_ASKS[kind][0]}. Check its `role` column.")
    for entry in chosen:
        yield from load_listed(entry, card, stated.channels)


def load_listed(entry: Entry, card: Card, channels: list[str] | None) -> list[Recording]:
    """The recordings of one row of a manifest."""
    is_whole = not (entry.stretch or entry.label_column or channels)
    known = load_as_published(entry, card.layouts) if is_whole else None
    if known:
        known = replace(
            known, subject=entry.subject, label=entry.label, covariates=entry.covariates
        )
    found = [known] if known else _parts_of(entry, card, renames=not channels)
    return [as_expected(_renamed(each, card, channels), card) for each in found]


def _parts_of(entry: Entry, card: Card, renames: bool) -> list[Recording]:
    """Part of a public set's file gets the rate, units and names that the whole of it would."""
    whole = replace(entry, stretch=None, label_column="")
    if (known := load_as_published(whole, card.layouts)) is None:
        return manifest.load_each(entry)
    first = known.channels[0]
    cells = {"unit": first.unit} | entry.covariates if first.unit else entry.covariates
    entry = replace(entry, rate_hz=entry.rate_hz or first.rate_hz, covariates=cells)
    found = manifest.load_each(entry)
    if not renames or "channel_names" in cells:
        return found
    own = manifest.load(replace(entry, stretch=None, label_column="")).channels
    names = {theirs.name: ours.name for theirs, ours in zip(own, known.channels, strict=False)}
    return [
        replace(
            each, channels=tuple(replace(c, name=names.get(c.name, c.name)) for c in each.channels)
        )
        for each in found
    ]
