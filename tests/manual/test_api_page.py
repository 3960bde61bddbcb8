"""docs/api.md lists what is offered, and the code has it."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

import myoproof
from myoproof.datasets import manifest
from myoproof.evaluation._experiments import stored_point
from myoproof.inference import model_file

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
LISTED = re.findall(r"^\| `(myoproof\.[\w.]+)` \|", PAGE, re.M)
SHAPE = re.compile(r"\(\w+, ?[\w, ]*\)")
UNIT = re.compile(r"\bHz\b|\bunits?\b|seconds|fractions|0 to 1", re.I)
WITH_ARRAYS = {
    *("Channel", "extract_features", "tabulate", "evaluate", "features", "window_probabilities"),
    *("TrainedModel", "BroadLearning", "PatternNetwork", "ReliefF", "timeline"),
}
WITH_QUANTITIES = {
    *("read", "Channel", "extract_features", "tabulate", "evaluate", "Evaluation", "Verdict"),
    *("predict", "features", "adjusted_for", "at_prevalence", "write_cohort"),
}


def test_the_page_lists_all_that_the_package_offers_by_name():
    top = {name.split(".")[1] for name in LISTED if name.count(".") == 1}
    assert top == set(myoproof.__all__)
    assert {name.split(".")[-1] for name in LISTED} >= WITH_ARRAYS | WITH_QUANTITIES


@pytest.mark.parametrize("name", LISTED)
def test_each_listed_name_has_a_docstring_with_its_shapes_and_units(name):
    offered, last = resolve_name(name), name.split(".")[-1]
    text = vars(offered)["__doc__"] if inspect.isclass(offered) else offered.__doc__
    assert text
    assert not text.startswith(f"{last}(")  # What a dataclass writes for itself.
    assert SHAPE.search(text) or last not in WITH_ARRAYS
    assert UNIT.search(text) or last not in WITH_QUANTITIES


def test_the_manual_uses_only_what_is_offered(root):
    pages = [root / "README.md", *(root / "docs").rglob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    imported = {
        f"{module}.{name.strip()}"
        for module, names in re.findall(r"^ *from (myoproof[\w.]*) import (.+)$", text, re.M)
        for name in names.split(",")
    }
    assert imported <= set(LISTED)


def test_the_version_rises_with_each_stored_format():
    """On a new format, raise the version and add a line. Never change one."""
    formats = {"0.2.0": {"model": 7, "manifest": 3, "people": 1}}
    formats["0.3.0"] = {"model": 8, "manifest": 3, "people": 2}
    formats["0.4.0"] = {"model": 9, "manifest": 3, "people": 2}
    formats["0.5.0"] = {"model": 10, "manifest": 3, "people": 2}
    now = {"model": model_file, "manifest": manifest, "people": stored_point}
    assert formats[myoproof.__version__] == {name: each.VERSION for name, each in now.items()}
