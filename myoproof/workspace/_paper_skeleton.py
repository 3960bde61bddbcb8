"""The files from which a reviewer starts: a paper with stand-in values, and a study of it."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from myoproof.core import paths
from myoproof.core._bounded_yaml import parsed
from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Params, load_params
from myoproof.workspace import create, examples
from myoproof.workspace.presets import _describe, _fitted
from myoproof.workspace.survey import Cohort

_TEMPLATES = create.HERE / "skeleton"
_OF_THE_SIGNAL = {"channels", "unit", "hold_only"}


class _Skeleton(NamedTuple):
    params: Any
    files: dict[Path, str]
    notes: list[str]


def _check_name(name: str) -> None:
    is_a_word = re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name)
    if not is_a_word or parsed(name.encode(), name) != name:
        raise InputError(
            f"--paper is {name!r}. Give a name such as smith2024: a letter, and then letters, "
            "digits, _ or -."
        )


def _for_cohort(name: str, cohort: Cohort, positive: str | None) -> _Skeleton:
    params = _params(name, "cohort")
    notes = _describe(cohort) + _fitted(params, cohort, "skeleton", positive)
    params["studies"][name]["evaluate"]["level"] = "recording"
    return _Skeleton(params, {_path(name): _text("paper.yaml", name, "cohort")}, notes)


def _for_public(name: str, source: str) -> _Skeleton:
    """The channels are those of the first study in which a method of ours uses that data set."""
    ours, study = _first_study_of(source)
    lender, params = ours.studies[study], _params(name, source)
    del params["gather"]
    params.insert(0, "fetch", {source: create._on_one_line({"source": source})})
    params["datasets"][source] = create._on_one_line(ours.datasets[lender.dataset].model_dump())
    signal = lender.preprocess.model_dump(include=_OF_THE_SIGNAL, exclude_defaults=True)
    for setting, value in signal.items():
        params["studies"][name]["preprocess"][setting] = create._on_one_line(value)
    return _Skeleton(params, {_path(name): _text("paper.yaml", name, source)}, [])


def _first_study_of(source: str) -> tuple[Params, str]:
    folders = create.PROJECT, *(create.PROJECT / "examples" / each for each in examples.names())
    found: dict[str, tuple[Params, str]] = {}
    for params in (load_params(folder / "params.yaml") for folder in folders):
        for name, study in params.studies.items():
            is_ours = not (study.evaluate.paper or study.split._targets)
            if is_ours and study.dataset in params.fetch:
                found.setdefault(params.fetch[study.dataset].source, (params, name))
    if source not in found:
        raise InputError(f"--dataset: {unknown('data set', source, found)} Or give --manifest.")
    return found[source]


def _path(name: str) -> Path:
    return paths.PAPERS / f"{name}.yaml"


def _params(name: str, dataset: str) -> Any:
    text = _text("params.yaml", name, dataset)
    return parsed(text.encode(), "the skeleton", with_comments=True)


def _text(template: str, name: str, dataset: str) -> str:
    text = (_TEMPLATES / template).read_text(encoding="utf-8")
    return text.replace("cohort", dataset).replace("NAME", name)
