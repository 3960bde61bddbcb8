"""Parse YAML only if its depth and its size, with every alias written out, are within limits."""

from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML, YAMLError, events
from ruamel.yaml.constructor import RoundTripConstructor, SafeConstructor
from ruamel.yaml.reader import ReaderError

from myoproof.core.errors import InputError

MOST_VALUES, MOST_LEVELS = 50_000, 50
CHARACTERS_A_VALUE = 100
"""A long text counts as several values."""


class _Plain(SafeConstructor):
    pass


class _Commented(RoundTripConstructor):
    pass


# No setting is a date, and a source or a session may look like one.
for _constructor in (_Plain, _Commented):
    _constructor.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


@dataclass
class _Node:
    values: int = 1
    levels: int = 0


def parsed(content: bytes, origin: object, with_comments: bool = False) -> Any:
    """The document as dicts and lists. `origin` names it in a refusal."""
    yaml = YAML(typ="rt" if with_comments else "safe")
    yaml.Constructor = _Commented if with_comments else _Plain
    try:
        _check_size(content, origin)
        return yaml.load(content)
    except InputError:
        raise
    # For a value that does not fit its tag, the library lets Python's own errors through.
    except (YAMLError, ValueError, TypeError, LookupError, AttributeError, AssertionError) as error:
        cause = str(error).replace('"<byte string>"', str(origin))
        if isinstance(error, ReaderError) and not _is_text(content):
            cause = "it is in another encoding. Save it as UTF-8."
        raise InputError(f"{origin} is not valid YAML: {cause}") from None


def _is_text(content: bytes) -> bool:
    """Whether it is in one of the encodings that YAML allows."""
    try:
        content.decode("utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _check_size(content: bytes, origin: object) -> None:
    """From the parser's events, which come one at a time and build nothing."""
    opened, total = [_Node()], 0
    anchored: dict[str | None, _Node] = {}
    for event in YAML(typ="safe").parse(content):
        line = event.start_mark.line + 1 if event.start_mark else 1
        if isinstance(event, events.CollectionStartEvent):
            opened.append(_Node(levels=1))
            anchored[event.anchor], node, total = opened[-1], _Node(values=0), total + 1
        elif isinstance(event, events.CollectionEndEvent):
            node = opened.pop()
        elif isinstance(event, events.AliasEvent):
            node = anchored.get(event.anchor, _Node())
            total += node.values
            if any(node is each for each in opened):
                raise InputError(
                    f"{origin}: line {line} has the alias *{event.anchor} inside its own anchor, "
                    "so the value holds itself. Write the value out."
                )
        elif isinstance(event, events.ScalarEvent):
            node = anchored[event.anchor] = _Node(values=1 + len(event.value) // CHARACTERS_A_VALUE)
            total += node.values
        else:
            continue
        opened[-1].values += node.values
        opened[-1].levels = max(opened[-1].levels, node.levels + 1)
        if len(opened) - 1 + node.levels > MOST_LEVELS:
            raise InputError(
                f"{origin}: line {line} is nested over {MOST_LEVELS} levels deep, which is the "
                "limit. Check its brackets, indentation and aliases."
            )
        if total > MOST_VALUES:
            raise InputError(
                f"{origin}: by line {line} it holds over {MOST_VALUES:,} values with its aliases "
                "written out, which is the limit. Remove aliases that refer to other aliases."
            )
