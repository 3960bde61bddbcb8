"""Write a program for each target, and say what it needs."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from myoproof.core.errors import InputError
from myoproof.core.words import listed
from myoproof.inference._export import avr_costs, onnx_description
from myoproof.inference._export.arduino_sketch import Sketch
from myoproof.inference._export.c_program import Program
from myoproof.inference._export.c_text import rendered
from myoproof.inference._export.export_folder import write_described, write_files
from myoproof.inference.trained_model import TrainedModel

_SKETCH_NAME = r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,61}[A-Za-z0-9_-])?"


class Written(NamedTuple):
    files: list[str]
    kept: list[str]
    """Those of `files` that the user has edited, and that were left as they are."""


class Memory(NamedTuple):
    """In bytes, for one precision."""

    tables: int
    state: int
    stack: int


def write_c(program: Program, folder: Path) -> Written:
    files = _model_files(program, single=False) | {"replay.c": rendered("replay.c", p=program)}
    return Written([*files], write_files(folder, files))


def memory_of_c(program: Program, real_bytes: int) -> Memory:
    return Memory(
        sum(avr_costs.table_bytes(program, real_bytes)),
        avr_costs.state_bytes(program, real_bytes, is_padded=True),
        avr_costs.stack_bytes(program, real_bytes),
    )


def write_sketch(sketch: Sketch, folder: Path) -> Written:
    sketch.check()
    if not re.fullmatch(_SKETCH_NAME, name := folder.resolve().name):
        raise InputError(
            f"The Arduino IDE cannot open a sketch named {name!r}. Give --out a folder whose name "
            "has up to 63 letters, digits, dashes and underscores, and starts with a letter."
        )
    values, main = {"p": sketch.program, "s": sketch}, f"{name}.ino"
    files = {
        main: rendered("sketch.ino", **values),
        "myoproof_board.h": rendered("myoproof_board.h", **values),
        **_model_files(sketch.program, single=True),
    }
    return Written([*files], write_files(folder, files, users=[main]))


def write_onnx(
    model: TrainedModel, name: str, worth: str, folder: Path
) -> tuple[list[str], float | None]:
    """The files' names, and the graph's largest difference from the saved model. That is None
    without onnxruntime. `worth` is the verdict in words."""
    if missing := [package for package in ("onnx", "onnxscript") if not find_spec(package)]:
        raise InputError(
            f"--to onnx needs {listed(missing)}. Run `pip install onnx onnxscript onnxruntime`, or "
            "install myoproof with its `onnx` extra."
        )
    from myoproof.inference._export import onnx_graph  # The other targets need no torch.

    graph = onnx_graph.graph_of(model, onnx_description.metadata(model, worth))
    difference = onnx_graph.checked_difference(model, graph) if find_spec("onnxruntime") else None
    readme = onnx_description.readme(model, name, worth)
    return write_described(folder, onnx_description.GRAPH_FILE, graph, readme), difference


def _model_files(program: Program, single: bool) -> dict[str, str]:
    names = ("myoproof_model.h", "myoproof_model.c")
    return {name: rendered(name, p=program, single=single) for name in names}
