"""`myoproof export`: a trained model as C, as an Arduino sketch, or as an ONNX graph."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from myoproof.cli.model_arguments import _stream_of
from myoproof.cli.model_worth import worth
from myoproof.cli.shared_options import _add_stream_options, add_trust
from myoproof.core.errors import InputError
from myoproof.core.words import _quoted, counted, listed
from myoproof.inference._export.arduino_sketch import BOARDS, Sketch
from myoproof.inference._export.avr_costs import code_bytes
from myoproof.inference._export.c_program import Program
from myoproof.inference._export.export_coverage import check_covered, check_covered_by_onnx
from myoproof.inference._export.export_targets import (
    Written,
    memory_of_c,
    write_c,
    write_onnx,
    write_sketch,
)
from myoproof.inference._export.single_precision import lost_in_single_precision
from myoproof.inference.model_file import load_model
from myoproof.recorder.monitor import _print_warning

_OF_SKETCHES = ("board", "per_count", "zero_count")
_OF_STREAMS = ("vote", "unsure", "accept_unlike", "window")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a file in data/models")
    add(
        "--to",
        required=True,
        choices=[*_TARGETS, "onnx"],
        help="C99, a sketch, or ONNX for a network",
    )
    add("--out", required=True, type=Path, metavar="DIR", help="the folder to write")
    _add_stream_options(parser)
    add_trust(parser)
    add = parser.add_argument_group("for --to arduino").add_argument
    add("--board", choices=BOARDS, help="the board (default: uno)")
    for flag, metavar, what in (
        ("--per-count", "SIZE", "one count of the converter in the model's unit"),
        ("--zero-count", "COUNT", "the count for a signal of 0"),
    ):
        add(flag, type=float, nargs="+", metavar=metavar, help=f"{what}; or one for each channel")


def run(arguments: Namespace) -> None:
    for name in () if arguments.to == "arduino" else _OF_SKETCHES:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} is for --to arduino. Leave it out.")
    if arguments.to == "onnx":
        _to_onnx(arguments)
        return
    model = load_model(arguments.model, arguments.trust)
    check_covered(model)
    stream = _stream_of(model, arguments, _print_warning)
    _TARGETS[arguments.to](Program(model, stream, arguments.model.name), arguments)
    print(worth(model))
    for note in stream.notes:
        _print_warning(note)


def _to_onnx(arguments: Namespace) -> None:
    for name in _OF_STREAMS:
        if (given := getattr(arguments, name)) is not None and given is not False:
            raise InputError(
                f"--{name.replace('_', '-')} is for --to c and --to arduino, as an ONNX graph "
                "answers each window by itself. Leave it out."
            )
    model = load_model(arguments.model, arguments.trust)
    check_covered_by_onnx(model)
    files, difference = write_onnx(model, arguments.model.name, worth(model), arguments.out)
    print(f"Wrote {listed(files)} in {arguments.out}. The README says how to prepare the input.")
    if difference is None:
        _print_warning("The graph is unchecked. Run `pip install onnxruntime`, and export again.")
    else:
        print(f"Under onnxruntime, it differed from the saved model by at most {difference:.1g}.")
    print(worth(model))


def _to_c(program: Program, arguments: Namespace) -> None:
    _print_written(write_c(program, arguments.out), program, arguments.out)
    for precision, real_bytes in (("double precision", 8), ("single (-DMYOPROOF_SINGLE)", 4)):
        memory = memory_of_c(program, real_bytes)
        print(
            f"In {precision}, its tables take {memory.tables:,} bytes of flash, and its state "
            f"{memory.state:,} bytes of RAM, with about {memory.stack:,} more of stack."
        )
    print(f"The code takes about {code_bytes(program):,} more bytes of flash on an AVR.")
    print(f"Build it with: cc {_quoted(str(arguments.out))}/*.c -lm -o replay")
    for problem in lost_in_single_precision(program):
        _print_warning(problem)


def _to_arduino(program: Program, arguments: Namespace) -> None:
    sketch = Sketch(program, arguments.board or "uno", arguments.per_count, arguments.zero_count)
    written, board = write_sketch(sketch, arguments.out), sketch.board
    _print_written(written, program, arguments.out)
    print(
        f"On the {board.title} it needs at most {sketch.flash_bytes:,} of {board.flash_bytes:,} "
        f"bytes of flash, {sketch.ram_bytes:,} of {board.ram_bytes:,} bytes of RAM, and "
        f"{sketch.load:.0%} of the processor's time. That leaves your action "
        f"{1000 * sketch.spare_s:.2g} ms for each decision."
    )
    inputs = [
        name if name == f"A{at}" else f"A{at} for the channel {name}"
        for at, name in enumerate(program.stream.channels)
    ]
    print(f"It reads {listed(inputs, None)}. Use only batteries while a person is connected.")
    print(f"Open {arguments.out / written.files[0]} in the Arduino IDE, and fill in act().")


_TARGETS = {"c": _to_c, "arduino": _to_arduino}


def _print_written(written: Written, program: Program, folder: Path) -> None:
    stream, new = program.stream, [name for name in written.files if name not in written.kept]
    kept = f" Your edited {listed(written.kept)} was kept." if written.kept else ""
    print(f"Wrote {listed(new)} in {folder}.{kept}")
    print(
        f"It takes {counted(program.channels, 'channel')} at {stream.rate_hz:g} Hz, and decides "
        f"every {stream.hop_s:g} s on the last {stream.window_s:g} s."
    )
