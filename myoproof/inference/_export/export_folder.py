"""Write an export's files together, and over nothing that the user has made or edited."""

import hashlib
import os
import re
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path

from myoproof.core.errors import InputError
from myoproof.core.files import replacing
from myoproof.core.words import listed

_STAMP = "/* Written by `myoproof export`. By this checksum it notices an edit: {} */\n"
_STAMPED = re.compile(re.escape(_STAMP).replace(r"\{\}", "([0-9a-f]{12})") + "(.*)", re.DOTALL)
_README = "README.md"
_README_STAMP = (
    "<!-- Written by `myoproof export`. By these checksums it notices an edit: {} {} -->"
)


def write_files(folder: Path, files: Mapping[str, str], users: Collection[str] = ()) -> list[str]:
    """Write every file or none. `users` are meant to be edited: those that were are kept as they
    are, and their names returned."""
    _check_is_folder(folder)
    found = {path.name: _origin(path) for path in folder.glob("*") if _is_source(path, files)}
    kept = [name for name in users if found.get(name) == "edited"]
    if taken := [name for name in files if found.get(name, "ours") != "ours" and name not in kept]:
        raise _not_ours(folder, taken)
    if others := sorted(n for n, origin in found.items() if origin != "other" and n not in files):
        raise InputError(
            f"{folder} holds {listed(others)} from another export, which would not build with "
            "this one. Nothing was written. Move that away, or give --out another folder."
        )
    with ExitStack() as together:
        for name, text in files.items():
            if name not in kept:
                scratch = together.enter_context(replacing(folder / name))
                scratch.write_text(_STAMP.format(_checksum(text)) + text, "ascii", newline="\n")
    return kept


def write_described(folder: Path, name: str, content: bytes, readme: str) -> list[str]:
    """Write a binary file and its README, or neither. The README has the checksums of both."""
    _check_is_folder(folder)
    binary, described = folder / name, folder / _README
    old_text = described.read_text("utf-8-sig", "replace") if described.is_file() else ""
    stamp, _, old_readme = old_text.partition("\n")
    sums = {
        name: binary.is_file() and _checksum(binary.read_bytes()),
        _README: _checksum(old_readme),
    }
    there = [each for each in sums if os.path.lexists(folder / each)]
    if taken := [each for each in there if sums[each] not in stamp.split()]:
        raise _not_ours(folder, taken)
    stamp = _README_STAMP.format(_checksum(content), _checksum(readme))
    with replacing(binary) as first, replacing(described) as second:
        first.write_bytes(content)
        second.write_text(f"{stamp}\n{readme}", "utf-8", newline="\n")
    return [*sums]


def _check_is_folder(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give --out a new or an empty folder.")


def _not_ours(folder: Path, names: list[str]) -> InputError:
    return InputError(
        f"{folder} already holds {listed(names)}, which myoproof did not write or which you "
        "have edited. Nothing was written. Move that away, or give --out another folder."
    )


def _is_source(path: Path, files: Collection[str]) -> bool:
    return path.name in files or path.suffix in (".c", ".h", ".ino")


def _origin(path: Path) -> str:
    """`ours` as an export left it, `edited` since, or `other`."""
    stamped = path.is_file() and _STAMPED.fullmatch(path.read_text("utf-8-sig", "replace"))
    if not stamped:
        return "other"
    return "ours" if stamped[1] == _checksum(stamped[2]) else "edited"


def _checksum(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()[
        :12
    ]
