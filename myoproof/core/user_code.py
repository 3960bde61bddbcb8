"""Classes and functions that params.yaml names by import path, and the workspace's custom/."""

import hashlib
import inspect
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from myoproof.core.errors import InputError, unknown
from myoproof.core.files import sha256
from myoproof.core.import_graph import ImportGraph

PACKAGE = "custom"
_LOADS_BY_NAME = re.compile(
    rb"importlib|__import__|runpy|pkgutil|addsitedir|sys\.path|from sys import|\bexec\(|\bloads?\("
)
"""Code like this may run any module of custom/, as may a pickle that it loads."""


def is_import_path(name: str) -> bool:
    parts = name.split(".")
    return len(parts) > 1 and all(part.isidentifier() for part in parts)


def imported(path: str) -> Callable[..., Any]:
    """The class or function at `path`. An exception inside its module is not caught."""
    name, attribute = path.rsplit(".", 1)
    try:
        with attributed_to(path):
            module = import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        remedy = (
            f"The workspace needs the file {name.replace('.', '/')}.py."
            if name.split(".")[0] == PACKAGE
            else "Check the spelling, or install the package that has it."
        )
        raise InputError(f"{path}: there is no module {error.name}. {remedy}") from None
    if not callable(found := getattr(module, attribute, None)):
        own = [n for n, each in vars(module).items() if callable(each) and n[0] != "_"]
        raise InputError(f"{path}: {unknown('class or function', attribute, own)}")
    return found


def _missing_packages(paths: Iterable[str]) -> Iterator[str]:
    """A message for each import path whose package is not installed. Nothing is imported."""
    for path in paths:
        package = path.split(".")[0]
        if package not in (PACKAGE, *sys.modules) and find_spec(package) is None:
            yield (
                f"{path}: there is no module {package}. Check the spelling, or install the "
                f"package that has it, which may be `pip install {package}`."
            )


def keywords(function: Callable[..., Any], skipped: int = 0) -> list[str]:
    """The arguments that it takes by name, after the first `skipped`."""
    arguments = list(inspect.signature(function).parameters.values())[skipped:]
    return [a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]


@contextmanager
def attributed_to(path: str) -> Iterator[None]:
    """Note whose code raised an exception. `one_message` then lets its traceback through."""
    try:
        yield
    except Exception as error:
        error.add_note(f"This happened while myoproof was running {path}.")
        raise


def files_of(paths: Iterable[str], root: Path) -> list[Path]:
    """The files under `root` that these import paths can run or read. Nothing is imported."""
    graph, folder = ImportGraph(root), root / PACKAGE
    found = {file for path in paths for file in graph.files_of_name(path)}
    for file in sorted(found):
        if (place := file.relative_to(root)).parts[0] not in (PACKAGE, "myoproof"):
            raise InputError(
                f"{place.as_posix()} is outside {PACKAGE}/, so DVC would miss a change to it. "
                f"Move it there, and start its import path with `{PACKAGE}.`."
            )
    if own := [file for file in found if file.is_relative_to(folder)]:
        _refuse_linked_folders(folder)
        found.update(file for file in files_in(folder) if file.suffix not in (".py", ".ipynb"))
    if any(_LOADS_BY_NAME.search(file.read_bytes()) for file in own if file.suffix == ".py"):
        for module in (file for file in files_in(folder) if file.suffix == ".py"):
            found.add(module)
            with suppress(SyntaxError):  # Python will say so, if that module is ever loaded.
                found.update(
                    f for f in graph.files_of(module) if f.is_relative_to(root / "myoproof")
                )
    return sorted(found, key=Path.as_posix)


def _refuse_linked_folders(folder: Path) -> None:
    for path in sorted(folder.rglob("*")):
        if path.is_symlink() and path.is_dir():
            raise InputError(
                f"{path.relative_to(folder.parent).as_posix()} is a link to a folder, in which DVC "
                "would miss a change. Copy the folder there, or link each of its files."
            )


def files_in(folder: Path) -> list[Path]:
    """Without what Python and editors leave behind."""
    return [
        file
        for file in sorted(filter(Path.is_file, folder.rglob("*")))
        if not any(
            part.startswith(".") or part.endswith(("~", "__pycache__"))
            for part in file.relative_to(folder).parts
        )
    ]


class Version(NamedTuple):
    """A folder that stands for the package `custom`, as it was at one time."""

    folder: Path
    digest: str


def version_of(folder: Path) -> Version:
    listing = repr([(file.as_posix(), sha256(file)) for file in files_in(folder)])
    return Version(folder.resolve(), hashlib.sha256(listing.encode()).hexdigest())


_modules_of: dict[Version, dict[str, ModuleType]] = {}
_one_at_a_time = threading.RLock()
"""All threads share sys.modules."""


@contextmanager
def running(version: Version | None) -> Iterator[None]:
    """Let `custom` mean that version within the block.

    A Dask worker outlives an edit, and two saved models may each hold their own `custom.nets`.
    """
    if version is None:
        yield
        return
    with _one_at_a_time:
        before = _taken_out()
        try:
            if version in _modules_of:
                sys.modules.update(_modules_of[version])
            else:
                _import_package(version.folder)
            yield
            _modules_of[version] = _taken_out()
        finally:
            _taken_out()
            sys.modules.update(before)


def _taken_out() -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.split(".")[0] == PACKAGE]
    return {name: sys.modules.pop(name) for name in names}


def _import_package(folder: Path) -> None:
    invalidate_caches()
    start = folder / "__init__.py"
    spec = spec_from_file_location(PACKAGE, start) if start.exists() else None
    spec = spec or ModuleSpec(PACKAGE, None)
    spec.submodule_search_locations = [str(folder)]
    sys.modules[PACKAGE] = module = module_from_spec(spec)
    if start.exists() and spec.loader:
        spec.loader.exec_module(module)
