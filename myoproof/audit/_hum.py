"""The size of the mains hum, in the signal's own unit.

Its share of the power would fall whenever the muscle is stronger, and so follow any true effect
on amplitude.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myoproof.audit.faults import MAINS_HZ, _hum_phrase, _line_and_neighbours
from myoproof.audit.trace import Trace
from myoproof.signals.layout import VOLTS

if TYPE_CHECKING:
    from myoproof.audit.summary import Summary

STANDARD_ERRORS = 3


class Line(NamedTuple):
    """The mean square of a line in the spectrum, beyond the signal's own at that frequency."""

    power: float
    standard_error: float


def lines(trace: Trace) -> dict[int, Line]:
    """By mains frequency."""
    found = {}
    for line_hz in MAINS_HZ if trace.varies else ():
        if bins := _line_and_neighbours(trace, line_hz):
            # By Parseval's theorem, for a one-sided spectrum under a window.
            scale = 2 / (trace.segment * np.square(np.hanning(trace.segment)).sum())
            line, background = scale * bins[0], scale * bins[1].mean()
            power = float((line - background).sum())
            # Under a Hann window, neighbouring bins go together, which about doubles the variance.
            variance = 2 * background * (len(line) * background + 2 * max(power, 0))
            found[line_hz] = Line(power, float(np.sqrt(variance / trace.segments)))
    return found


def amplitudes(summaries: Sequence["Summary"]) -> dict[tuple[str, str], tuple[float, str]]:
    """The hum's RMS and its unit, by recording and channel. It is 0 where no recording has hum.

    A stronger signal measures its hum less exactly, so that noise alone would mark out a class.
    A value therefore counts as the channel's median unless it clearly differs from that.
    """
    heard = {(f.channel, f.what) for summary in summaries for f in summary.faults}
    by_channel: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    for summary in summaries:
        for channel in summary.channels:
            # A lone recording, as `predict` has it, has no cohort to show that there is hum.
            own = [
                line
                for hz, line in channel.hum.items()
                if (channel.name, _hum_phrase(hz)) in heard
                or (len(summaries) == 1 and line.power > STANDARD_ERRORS * line.standard_error)
            ]
            gain = VOLTS[channel.unit] / VOLTS["uV"] if channel.unit in VOLTS else 1
            unit = "uV" if channel.unit in VOLTS else "units"
            by_channel[channel.name, unit][summary.name] = gain**2 * np.sum([(0, 0), *own], axis=0)
    found = {}
    for (name, unit), measured in by_channel.items():
        powers, errors = np.transpose(list(measured.values()))
        usual = np.median(powers) * (np.median(powers) > np.median(errors))
        settled = np.where(np.abs(powers - usual) > STANDARD_ERRORS * errors, powers, usual)
        for recording, rms in zip(measured, np.sqrt(settled.clip(0)), strict=True):
            found[recording, name] = float(f"{rms:.2g}"), unit
    return found
