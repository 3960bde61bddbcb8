"""A quick way to tell whether files were written to. It imports nothing that takes time."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

CODE = ("stages", "myoproof", "custom", "papers")
States = dict[str, tuple[int, int]]
"""The time of the last write and the size, by path."""


def states(places: Iterable[str]) -> States:
    """Of these files, and of those in these folders, without what DVC and editors ignore."""
    found = {}
    for place in places:
        for path in _files_under(place) if Path(place).is_dir() else [place]:
            with suppress(FileNotFoundError):
                status = Path(path).stat()
                found[path] = status.st_mtime_ns, status.st_size
    return found


def _files_under(folder: str) -> Iterator[str]:
    for entry in os.scandir(folder):
        if entry.name.startswith(".") or entry.name.endswith(("__pycache__", "~", ".partial")):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _files_under(f"{folder}/{entry.name}")
        elif entry.is_file():
            yield f"{folder}/{entry.name}"


def differing(before: States, after: States) -> list[str]:
    return sorted({path for path, _ in before.items() ^ after.items()})
