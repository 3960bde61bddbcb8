"""Options that several commands take."""

from argparse import ArgumentParser
from pathlib import Path


def add_trust(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--trust",
        action="store_true",
        help="load a model with a classifier or feature that is not myoproof's; this runs its code",
    )


def add_threshold(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--threshold",
        nargs="+",
        type=float,
        default=[],
        metavar="SCORE",
        help="cut labels that are scores into classes; a score on a threshold goes above it",
    )


def _add_layout(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--raw-type", default="", metavar="TYPE", help="for samples with no header, such as int16"
    )
    parser.add_argument("--raw-channels", type=int, metavar="N", help="their count of channels")
    parser.add_argument(
        "--array-axes",
        default="",
        metavar="AXES",
        help="what an array's axes run over, such as trials,samples",
    )


def _add_person(parser: ArgumentParser) -> None:
    for flag, what in (("reference", "an MVC, or the like"), ("calibration", "every class")):
        parser.add_argument(
            f"--{flag}",
            type=Path,
            nargs="+",
            default=[],
            metavar="FILE",
            help=f"the person's or site's recordings of {what}, for a model that needs them",
        )
    parser.add_argument(
        "--covariate",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="the value of each covariate that the model adjusts for, or takes as a feature",
    )


def _add_stream_options(parser: ArgumentParser) -> None:
    add, studys = parser.add_argument, "(default: the study's evaluate.control)"
    add("--vote", type=int, metavar="N", help=f"decide by the last N windows {studys}")
    add("--unsure", type=float, metavar="P", help=f"be unsure below this probability {studys}")
    add("--accept-unlike", action="store_true", help="accept a window that is unlike every class")
    add("--window", type=float, metavar="S", help="for a model without windows (default: 5)")
