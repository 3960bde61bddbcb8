"""Facts of acquisition and of the signal, which count as covariates beside the manifest's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from myoproof.audit.summary import Summary
from myoproof.core.confound import RATE, Measured

_HEADER = "header "
_TITLES = {
    "length": "the length in seconds",
    RATE: "the native sampling rate of {}",
    "unit": "the unit of {}",
    "hum": "the mains hum in {}",
    "clipping": "the clipping in {}",
}


def measured(summaries: Sequence[Summary]) -> list[Measured]:
    durations_s = _durations_s(summaries)
    facts: dict[tuple[str, str | None], Measured] = {}
    for summary in summaries:
        for name, channel, unit, value in _of_one(summary, durations_s[summary.file]):
            empty = Measured(name=name, channel=channel, unit=unit, values={})
            facts.setdefault((name, channel), empty)["values"][summary.name] = value
    return list(facts.values())


def title(fact: Measured) -> str:
    """As it reads in a sentence."""
    name = fact["name"]
    if name.startswith(_HEADER):
        return f"the header field {name.removeprefix(_HEADER)!r}"
    return _TITLES.get(name, f"the {name}").format(fact["channel"])


def _of_one(
    summary: Summary, duration_s: float
) -> Iterator[tuple[str, str | None, str, float | str]]:
    for name, value in summary.header.items():
        if name not in ("label", "subject"):  # The recorder's header repeats the manifest.
            yield _HEADER + name, None, "", value
    yield "file format", None, "", summary.format
    yield "length", None, "s", float(f"{duration_s:.4g}")
    for channel in summary.channels:
        yield RATE, channel.name, "Hz", float(f"{channel.native_rate_hz or channel.rate_hz:.3g}")
        yield "unit", channel.name, "", channel.unit or ""
        # Of the power, and of the samples. Each is 0 unless the audit reports that fault.
        for name, kind in (("hum", "mains"), ("clipping", "clipping")):
            own = (f.share for f in summary.faults if (f.kind, f.channel) == (kind, channel.name))
            yield name, channel.name, "%", float(f"{100 * sum(own):.2g}")


def _durations_s(summaries: Sequence[Summary]) -> dict[str, float]:
    """The mean for each file: a rest that outlasts a gesture is the protocol, and no confound."""
    by_file = defaultdict(list)
    for summary in summaries:
        by_file[summary.file].append(min(c.samples / c.rate_hz for c in summary.channels))
    return {file: float(np.mean(durations_s)) for file, durations_s in by_file.items()}
