"""Lay out a workspace. It holds its own copy of the code, so that DVC sees when that changes,
queued runs find it, and the result can be reproduced after myoproof is upgraded."""

import io
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from myoproof.core import paths, user_code
from myoproof.core._bounded_yaml import parsed
from myoproof.core.errors import InputError
from myoproof.core.files import _writing, replacing, write_text
from myoproof.core.params import load_params, read_yaml
from myoproof.workspace._borrowed_steps import name_borrowed_steps
from myoproof.workspace._unfinished import built_aside, leftovers
from myoproof.workspace.repository import ensure_identity, start_repository

HERE = Path(__file__).parent
LIBRARY = HERE.parent
PROJECT = paths.PROJECT
CODE = ("dvc.yaml", "stages", "simulated")
MANUAL = "docs/myoproof"
"""A folder of its own, so that an update overwrites none of the user's pages."""
_SKETCH = "firmware/myoproof/myoproof.ino"
_PAPERS = [
    f"papers/{name}.yaml" for name in ("knee", "needle", "activity", "neuropathy", "coppotelli")
]
_CUSTOM = (
    '"""Your own classifiers and features. params.yaml names `Tiny` of nets.py as '
    'custom.nets.Tiny."""\n'
)
_SET_ASIDE = Path("data/removed")
SETUP = (".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitattributes", "data/README.md")
IGNORED = "/data/*\n!/data/README.md\n/recordings/\n/dvc_plots/\n/.venv/\n__pycache__/\n*.partial\n"


def check_free(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or {*folder.iterdir()} - {*leftovers(folder)}):
        raise InputError(f"{folder} already exists and is not an empty folder. Name a new one.")


def create(folder: Path, params: Any, files: Mapping[Path, str] | None = None) -> None:
    """`files` holds the text of further files, by their paths in the workspace."""
    with _writing(folder), built_aside(folder) as scratch:
        _copy_code(scratch)
        for name in SETUP:
            _copy(PROJECT / name, scratch / name)
        write_text(scratch / ".gitignore", IGNORED)
        write_params(scratch / "params.yaml", params)
        for path, text in (files or {}).items():
            write_text(scratch / path, text)
        start_repository(scratch)


def update(folder: Path) -> None:
    if leftovers(folder) and not (folder / "params.yaml").exists():
        raise InputError(
            f"`myoproof init` was interrupted in {folder}. Run it again without --update."
        )
    if not all((folder / name).exists() for name in (*CODE, "myoproof", "params.yaml")):
        raise InputError(f"{folder} is not a workspace that `myoproof init` made.")
    if folder.resolve() == LIBRARY.parent.resolve():
        raise InputError(f"This command runs from the code in {folder}. Run it from elsewhere.")
    _copy_code(folder)
    _remove_dropped(folder)
    name_borrowed_steps(folder / "params.yaml")
    _add_missing_inputs(folder)
    ensure_identity(folder)


def _add_missing_inputs(folder: Path) -> None:
    """DVC deletes a stage's outputs before it sees that a dependency is missing. So the files that
    an earlier release did not write start empty, and the stages replace them or say what to run."""
    from myoproof.workspace.stage_inputs import _stage_names

    try:
        params = load_params(folder / "params.yaml")
    except InputError:
        return  # `dvc repro` will say what is wrong with them.
    studies = [paths.of_study(name) for name in params.studies]
    wanted = [paths.STAMPS / name for name in _stage_names(params)]
    wanted += [path for each in studies for path in (each._rows, each.measured, each.readings)]
    for path in wanted if (folder / "dvc.lock").exists() else ():
        if not (folder / path).exists():
            write_text(folder / path, "{}\n")


def _remove_dropped(folder: Path) -> None:
    """They are moved and not deleted, as a file that this release lacks may be the user's."""
    sources = {"myoproof": LIBRARY, "stages": PROJECT / "stages", "plots/figures/readings": None}
    for name, source in sources.items():
        for file in user_code.files_in(folder / name):
            if not (source and (source / file.relative_to(folder / name)).exists()):
                place = file.relative_to(folder)
                aside = folder / _SET_ASIDE / place
                while aside.exists():
                    aside = aside.with_name(f"{aside.name}.again")
                aside.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(file, aside)
                print(
                    f"This release has no {place.as_posix()}. Moved it to {_SET_ASIDE.as_posix()}."
                )


def _copy_code(folder: Path) -> None:
    _copy(LIBRARY, folder / "myoproof")
    for name in CODE:
        _copy(PROJECT / name, folder / name)
    _copy_manual(folder / MANUAL)
    # These are the user's to edit, so an update leaves theirs alone.
    for name in (_SKETCH, *_PAPERS):
        if not (folder / name).exists():
            _copy(PROJECT / name, folder / name)
    if not (folder / user_code.PACKAGE).exists():
        write_text(folder / user_code.PACKAGE / "__init__.py", _CUSTOM)


def _copy_manual(target: Path) -> None:
    # Run from inside a workspace, this code finds the pages where it puts them.
    source = PROJECT / MANUAL if (PROJECT / MANUAL).is_dir() else PROJECT / "docs"
    for file in user_code.files_in(source):
        if file.suffix != ".py":
            _copy(file, target / file.relative_to(source))


def _copy(source: Path, target: Path) -> None:
    """Contents only: an installed package's files may be read-only."""
    if source.is_file():
        with replacing(target) as scratch:
            shutil.copyfile(source, scratch)
        return
    for path in source.iterdir():
        if path.name != "__pycache__":
            _copy(path, target / path.name)


def read_commented(path: Path) -> Any:
    return parsed(path.read_bytes(), path, with_comments=True)


def _on_one_line(value: Any) -> Any:
    """A list or a mapping that `write_params` puts in brackets. Any other value stays as it is."""
    if not isinstance(value, list | dict):
        return value
    block = CommentedSeq(value) if isinstance(value, list) else CommentedMap(value)
    block.fa.set_flow_style()
    return block


def write_params(path: Path, params: Any) -> None:
    text = io.StringIO()
    _yaml().dump(params, text)
    write_text(path, text.getvalue())


def _yaml() -> YAML:
    yaml = YAML()
    yaml.width = 200
    yaml.representer.add_representer(
        type(None), lambda writer, _: writer.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    return yaml


def paper_params(*, simulated: bool) -> Any:
    params = read_commented(PROJECT / "params.yaml")
    for path, value in read_yaml(HERE / "demo.yaml").items() if simulated else ():
        _set(params, path.split("."), value)
    return params


def _set(block: Any, path: list[str], value: Any) -> None:
    first, *rest = path
    for key in list(block) if first == "*" else [first]:
        if not rest:
            block[key] = value
        elif key in block:
            _set(block[key], rest, value)
