"""A cohort's first params: a known method, fitted to its channels, rate and lengths.

Only facts of acquisition are used. No choice here looks at how well anything classifies.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Params, validate
from myoproof.core.quantity import Quantity
from myoproof.core.words import counted, listed, of_people
from myoproof.datasets import classes
from myoproof.signals.channel_layout import VOLTS
from myoproof.signals.preprocess import SHORTEST_WINDOW
from myoproof.workspace.create import HERE, _on_one_line, read_commented
from myoproof.workspace.number_questions import _fit_numbers
from myoproof.workspace.questions import fit_questions, label_is_personal
from myoproof.workspace.survey import NEEDLE_RATE_HZ, Cohort

PRESETS = {path.stem: path for path in sorted((HERE / "preset_params").glob("*.yaml"))}
"""Each is a whole params.yaml."""
_OF_NUMBERS, _TRACE, _CONTROL = HERE / "number_presets", "trace", "control"
LOWEST_RAW_RATE_HZ = 200
HUM_SHARE = 0.05
"""Of the recordings. Hum in a few is enough to mark out a class."""
GESTURE_S, GESTURE_CHANNELS = 6, 4
_ARMBAND_CHANNELS = 16
"""The most for gesture_best, whose features grow with the square of the channels."""


def cohort_params(
    cohort: Cohort, preset: str | None, positive: str | None = None
) -> tuple[Any, list[str]]:
    """The params, and a sentence for each choice that was made."""
    notes = _describe(cohort)
    if preset is None and cohort.quantity and cohort.quantity.is_trace:
        preset, params = _TRACE, read_commented(_OF_NUMBERS / f"{_TRACE}.yaml")
        notes.append("The features are each muscle's activity over the past second, and no later.")
    else:
        if preset is None:
            preset, reason = _choose(cohort)
            notes.append(f"{reason} --preset chooses another method.")
        if preset not in PRESETS:
            raise InputError(unknown("preset", preset, PRESETS))
        params = read_commented(PRESETS[preset])
        params = _with_regressors(params, cohort.quantity) if cohort.quantity else params
    return params, notes + _fitted(params, cohort, preset, positive)


def _fitted(params: Any, cohort: Cohort, preset: str, positive: str | None) -> list[str]:
    """Fit the one study of `params` to the cohort, and say what was chosen."""
    params["gather"]["cohort"]["manifest"] = cohort.manifest.as_posix()
    if cohort.thresholds:
        params["gather"]["cohort"]["thresholds"] = _on_one_line(sorted(cohort.thresholds))
    (study,) = params["studies"].values()
    preprocess = study["preprocess"]
    if preset.startswith(("gesture", _TRACE, _CONTROL)) and _is_smooth(cohort):
        preprocess["band"] = None
    notes = _fit_signal(preprocess, cohort)
    cohort, said = _without_reaction(preprocess, cohort)
    notes += said
    cohort, said = _without_short(preprocess, cohort)
    notes += said
    if not study["evaluate"].get("paper_protocol"):  # A paper's method stays as it is described.
        notes += _fit_notch(preprocess, cohort, preset == _CONTROL)
        notes += _fit_references(preprocess, cohort)
    notes += (
        _fit_numbers(study, cohort) if cohort.quantity else fit_questions(study, cohort, positive)
    )
    if preset == _CONTROL and not cohort.quantity:
        study["evaluate"]["level"] = "window"
    validate(Params, params, f"the {preset} preset")
    return notes


def _with_regressors(of_classes: Any, quantity: Quantity) -> Any:
    """The params for numbers, with the signal's steps and the features of a preset for classes."""
    params = read_commented(_OF_NUMBERS / f"{_TRACE if quantity.is_trace else 'score'}.yaml")
    study, lender = (each["studies"]["cohort"] for each in (params, of_classes))
    for step in ("preprocess", "dwt", "features"):
        study[step] = lender[step]
    if quantity.is_trace and (
        lender["features"].get("average_windows") or not lender["preprocess"].get("windows")
    ):
        raise InputError("That preset gives no answer for each window. Leave out --preset.")
    return params


def _describe(cohort: Cohort) -> list[str]:
    people = of_people(len({entry.subject for entry in cohort.entries}))
    labels = sorted({entry.label for entry in cohort.entries})
    recordings = f"are {len(cohort.entries)} recordings" if cohort.entries[1:] else "is 1 recording"
    labelled = "" if cohort.quantity else f", labelled {', '.join(labels)}"
    notes = [
        f"There {recordings} of {people}{labelled}.",
        *cohort.label_notes,
        f"Channels: {', '.join(cohort.layout.channels)}.",
    ]
    if cohort.left_out:
        notes.append(f"Left out (see --channels): {', '.join(cohort.left_out)}.")
    if not cohort.quantity and label_is_personal(cohort) and classes.look_like_scores(set(labels)):
        notes.append(
            f"Warning: the labels are numbers, and become {len(labels)} classes with no order. "
            + classes.CUT_THE_SCORE
            + " To predict the number itself, add --target label."
        )
    return notes


def _is_smooth(cohort: Cohort) -> bool:
    return cohort.is_envelope or cohort.layout.rate_hz < LOWEST_RAW_RATE_HZ


def _choose(cohort: Cohort) -> tuple[str, str]:
    """A preset, and why."""
    if cohort.reaction_s and not cohort.quantity:
        return _CONTROL, "The gestures were cued, so they get the control preset, for live use."
    needle = "The signal looks like needle EMG, by its rate and its power above 500 Hz"
    if cohort.is_needle and set(cohort.layout.units) <= set(VOLTS):
        return "needle_best", f"{needle}, so it gets the needle_best preset."
    if cohort.is_needle:
        return "standard", (
            f"Warning: {needle}, but the needle_best preset needs a voltage, and none is stated. "
            "It gets the one for surface EMG until the manifest has a `unit` column."
        )
    is_brief = np.median(cohort.durations_s) <= GESTURE_S
    if (
        is_brief
        and len(cohort.layout.channels) >= GESTURE_CHANNELS
        and not (cohort.quantity or label_is_personal(cohort))
    ):
        is_armband = len(cohort.layout.channels) <= _ARMBAND_CHANNELS and not cohort.is_envelope
        preset = "gesture_best" if is_armband else "gesture"
        return preset, (
            "Each person gives several brief classes on several channels, so they get the "
            f"{preset} preset, with short windows{' and the channel covariance' * is_armband}."
        )
    if _is_smooth(cohort):
        return "envelope", (
            "The signal looks like an envelope, or too slow for raw EMG, so it gets no filter."
        )
    reason = "The signal looks like raw EMG, so it gets a band-pass."
    if cohort.layout.rate_hz >= NEEDLE_RATE_HZ:
        reason += " It has too little power above 500 Hz to be taken for a needle's."
    return "standard", reason


def _fit_signal(preprocess: Any, cohort: Cohort) -> list[str]:
    layout = cohort.layout
    rate_hz = min(layout.rate_hz, preprocess.get("rate_hz") or math.inf)
    preprocess["channels"] = _on_one_line(layout.channels)
    preprocess["rate_hz"] = float(rate_hz)
    preprocess["hold_only"] = cohort.has_hold
    notes = []
    if cohort.rates_hz != [rate_hz]:
        span = " to ".join(
            f"{rate:g}" for rate in sorted({*cohort.rates_hz[:1], *cohort.rates_hz[-1:]})
        )
        notes.append(f"Recordings at {span} Hz are resampled to {rate_hz:g} Hz.")
    if preprocess.get("unit") and not set(layout.units) <= set(VOLTS):
        raise InputError(
            f"This preset's thresholds are in {preprocess['unit']}, but the recordings state no "
            "voltage. Add a `unit` column to the manifest, or choose another preset."
        )
    if band := preprocess.get("band"):
        band["high_hz"] = min(band["high_hz"], math.floor(0.45 * rate_hz))
    if windows := preprocess.get("windows"):
        fewest_s = math.ceil(100 * SHORTEST_WINDOW / rate_hz) / 100
        windows["length_s"] = max(float(windows["length_s"]), fewest_s)
    return notes


def _without_reaction(preprocess: Any, cohort: Cohort) -> tuple[Cohort, list[str]]:
    if not (skip_s := cohort.reaction_s) or cohort.quantity:
        return cohort, []
    preprocess["skip_s"] = skip_s
    rest = replace(cohort, durations_s=[max(0, each_s - skip_s) for each_s in cohort.durations_s])
    return rest, [f"The first {skip_s:g} s after each cue, the time to react, is not learnt from."]


def _without_short(preprocess: Any, cohort: Cohort) -> tuple[Cohort, list[str]]:
    """A few recordings under half the usual length are left out, and set nobody's window."""
    windows = preprocess.get("windows")
    wanted_s = float(windows["length_s"] if windows else 1)
    min_s = _rounded_down(min(wanted_s, float(np.median(cohort.durations_s)) / 2))
    every = list(zip(cohort.entries, cohort.durations_s, strict=True))
    short = [(entry, each_s) for entry, each_s in every if each_s < min_s - 1e-9]
    rest = [(entry, each_s) for entry, each_s in every if each_s >= min_s - 1e-9]
    kept = [entry for entry, _ in rest]
    same_classes = {entry.label for entry in kept} == {entry.label for entry in cohort.entries}
    notes = []
    if short and same_classes and not classes.too_few(kept):
        preprocess["min_s"] = min_s
        cohort = replace(cohort, entries=kept, durations_s=[each_s for _, each_s in rest])
        names = listed([f"{each.name} ({each.label}, {s:.2g} s)" for each, s in short], 20)
        notes.append(f"Left out {counted(len(short), 'recording')} under {min_s:g} s: {names}.")
    if windows and (shortest_s := _rounded_down(min(cohort.durations_s))) < wanted_s:
        windows["length_s"] = shortest_s
        notes.append(f"The windows are cut to {shortest_s:g} s, to fit the shortest recording.")
    return cohort, notes


def _rounded_down(seconds: float) -> float:
    return math.floor(100 * seconds + 1e-9) / 100


def _fit_notch(preprocess: Any, cohort: Cohort, is_causal: bool) -> Iterator[str]:
    for line_hz, count in sorted(cohort.hums.items(), key=lambda item: (-item[1], item[0]))[:1]:
        if count >= HUM_SHARE * len(cohort.entries) and line_hz < preprocess["rate_hz"] / 2:
            if is_causal or (cohort.quantity and cohort.quantity.is_trace):
                yield (
                    f"There is {line_hz:g} Hz hum in {counted(count, 'recording')}. notch_hz would "
                    "remove it, but is left off, as that filter looks ahead in time."
                )
                return
            is_fitted = "hum_hz" in preprocess
            preprocess["hum_hz" if is_fitted else "notch_hz"] = int(line_hz)
            humming = counted(count, "recording")
            remedy = "it is subtracted from all" if is_fitted else "all get a notch"
            yield f"There is {line_hz:g} Hz hum in {humming}, so {remedy}."


def _fit_references(preprocess: Any, cohort: Cohort) -> Iterator[str]:
    if not cohort.references:
        return
    have = {entry.subject for entry in cohort.references}
    if lacking := sorted({entry.subject for entry in cohort.entries} - have):
        yield f"Warning: the references are not used, as there is none for {listed(lacking, 20)}."
        return
    preprocess["percent_of_reference"] = True
    yield (
        "Each signal becomes a percentage of its person's references, so a new person must "
        "supply such recordings too."
    )
