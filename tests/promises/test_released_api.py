"""Programs written against a release keep working.

api_COMMIT.json lists that release's public functions, classes, methods and constants with their
arguments: `name=` has a default, `:name` is keyword-only, and null has no signature.
The two short files add what the long ones lack. Such a file is never made again.
"""

import inspect
import json
import pickle
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from myoproof.core.user_code import files_of


def problems_of(place, arguments):
    module, name = place.split(":")
    try:
        found = reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        # What imports torch can be checked only where that has a wheel.
        return [] if error.name == "torch" else [f"{place}: {error}"]
    if arguments is None:
        return []
    signature = inspect.signature(getattr(found, "py_func", found))
    now = [each for each in signature.parameters.values() if each.name not in ("self", "cls")]
    by_position = [each.name for each in now if each.kind <= each.POSITIONAL_OR_KEYWORD]
    then = arguments.split()
    positional = [word.rstrip("=") for word in then if word[0] not in "*:"]
    needed = {word.lstrip(":") for word in then if not word.endswith("=")}
    required = {each.name for each in now if each.default is each.empty and "*" not in str(each)}
    lost = {word.strip("*:=") for word in then} - {each.name for each in now}
    problems = [f"{place} lost {word}" for word in lost]
    problems += [f"{place} now needs {word}" for word in required - needed]
    return problems + [f"{place} reordered"] * (by_position[: len(positional)] != positional)


@pytest.mark.parametrize(
    "listing", sorted(Path(__file__).parent.glob("api_*.json")), ids=lambda p: p.stem
)
def test_every_released_function_and_class_is_in_its_place_and_takes_its_arguments(listing):
    released = json.loads(listing.read_text())
    assert len(released) > (600 if listing.stem in ("api_73cc1c2", "api_d929a55") else 20)
    assert [problem for each in released.items() for problem in problems_of(*each)] == []


@pytest.mark.parametrize(
    ("place", "arguments", "problem"),
    [
        ("myoproof.core.words:gone", "", "has no attribute"),
        ("myoproof.core.words:counted", "count noun plural=", "lost plural"),
        ("myoproof.core.words:counted", "count noun=", "now needs noun"),
        ("myoproof.core.words:counted", "noun count", "reordered"),
    ],
)
def test_each_kind_of_break_is_noticed(place, arguments, problem):
    assert problem in problems_of(place, arguments)[0]


def test_an_old_path_is_the_same_module_however_it_is_imported():
    program = """
import myoproof.models.likeness
from myoproof.evaluation import metrics
from myoproof.models.trained import *
from myoproof.inference import model_file, unfamiliar_input
from myoproof.evaluation.targets import class_metrics
assert myoproof.models.likeness is unfamiliar_input and metrics is class_metrics
assert load_model is model_file.load_model and TrainedModel is myoproof.TrainedModel
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_pickle_that_names_an_old_path_opens():
    from myoproof.inference.model_card import Card

    assert pickle.loads(b"cmyoproof.models.trained\nCard\n.") is Card


@pytest.mark.parametrize(
    "statement",
    ["from myoproof.models.trained import load_model", "from myoproof.models import trained"],
)
def test_a_users_code_depends_on_the_files_that_serve_its_old_imports(tmp_path, statement):
    for name in ("__init__", "inference/trained_model", "inference/model_file", "inference/live"):
        (file := tmp_path / f"myoproof/{name}.py").parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    (tmp_path / "custom").mkdir()
    (tmp_path / "custom/net.py").write_text(statement)
    found = {file.stem for file in files_of(["custom.net.Net"], tmp_path)}
    assert found == {"__init__", "net", "trained_model", "model_file"}
