"""A table's values as the file spells them, since a float forgets the zero of 91.0."""

import re
from typing import Any

from ruamel.yaml import YAML

DECIMAL = re.compile(r"[0-9]{1,3}(\.[0-9]{0,20})?|\.[0-9]{1,20}")


def spelled_document(content: bytes) -> Any:
    """The document with every value as text. Its size must have been checked."""
    return YAML(typ="base").load(content)


def spelled_row(document: Any, table: str, row: str, values: list[float]) -> list[str]:
    """A value whose text is not found gets its shortest spelling, which claims the least."""
    try:
        texts = dict(enumerate(document["tables"][table]["rows"][row]))
    except (LookupError, TypeError):  # It came by a merge key, or its name was read as a number.
        texts = {}
    return [_spelling(str(texts.get(at)), value) for at, value in enumerate(values)]


def _spelling(text: str, value: float) -> str:
    if DECIMAL.fullmatch(text) and float(text) == value:
        return text
    return f"{abs(value):.10f}".rstrip("0").rstrip(".")
