"""Run the named benchmarks, or all of them, and print one Markdown table."""

import sys
from importlib import import_module
from pathlib import Path

from myoproof.core.errors import InputError, one_message, unknown

ON_PUBLIC_DATA = (
    *("features", "training", "order", "shuffles", "likeness", "export", "pipeline", "release"),
)
NAMES = (
    "relieff",
    "reading",
    "recording",
    "scale",
    "windows",
    "audit",
    "statistics",
    "verdicts",
    "regression",
    "forward",
    "planning",
    "choices",
    "live",
    "check",
    *ON_PUBLIC_DATA,
)

if __name__ == "__main__":
    with one_message():
        names = sys.argv[1:] or [name for name in NAMES if name != "verdicts"]  # In `statistics`.
        for name in names:
            if name not in NAMES:
                raise InputError(unknown("benchmark", name, NAMES))
        if {*ON_PUBLIC_DATA} & {*names} and not Path("data/results").exists():
            raise InputError("These benchmarks use the public data. Run `python run.py` first.")
        print(
            "| Work | Ours | Peer | Result | Target | Met |\n|---|---|---|---|---|---|", flush=True
        )
        for name in names:
            for *cells, met in import_module(f"benchmarks.{name}").measure():
                print(f"| {' | '.join(cells)} | {'yes' if met else 'no'} |", flush=True)
