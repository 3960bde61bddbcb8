"""Counts and lists as they read in a sentence."""

import re
import shlex
import sys
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def of_people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def natural_key(name: str) -> str:
    """Sorts 2 before 10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)


def _quoted(argument: str) -> str:
    """As it is typed in this system's shell. Command Prompt knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    if re.fullmatch(r"[\w.:/\\=+-]+", argument):
        return argument
    # A backslash escapes only where a quote follows it.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", argument).replace('"', '""') + '"'


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table for a terminal."""
    cells = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def listed(names: Sequence[object], most: int | None = 4) -> str:
    """`a, b and c`. Beyond `most` items, the last one counts the rest."""
    parts = [str(name) for name in names[:most]]
    if len(names) > len(parts):
        parts[-1] = f"{len(names) - len(parts) + 1:,} more"
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
