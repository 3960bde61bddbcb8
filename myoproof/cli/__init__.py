"""The `myoproof` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from myoproof import __version__
from myoproof.core.errors import one_message
from myoproof.core.short_process import _limit_accelerate

COMMANDS = {
    "plan": "say how many people a study needs",
    "inspect": "show the format, channels and rates of a recording",
    "manifest": "list the recordings of a BIDS data set, or of a folder by their names",
    "audit": "check a cohort for duplicates, bad signals and confounds",
    "init": "make a DVC workspace for your cohort or for the four papers",
    "compare": "compare a workspace's experiments, and correct the best result for the search",
    "check": "check a paper's results and protocol without its data",
    "predict": "give a trained model's class or number for recordings",
    "score": "test a trained model on another labelled cohort",
    "record": "record a person from an Arduino, an armband or a stream, with cues if you like",
    "live": "give a trained model's decisions for a signal as it arrives",
    "export": "write a trained model as C, as an Arduino sketch, or as ONNX",
}
_MODULES = {"manifest": "draft_manifest", "live": "live_decisions"}


def main(argv: Sequence[str] | None = None) -> None:
    _limit_accelerate()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="myoproof",
        description="Learn from EMG recordings. Research software, not a diagnostic device.",
    )
    parser.add_argument("--version", action="version", version=f"myoproof {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # Only the chosen command pays for its imports.
            module = import_module(f"myoproof.cli.{_MODULES.get(name, name)}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    with one_message():
        arguments.run(arguments)
