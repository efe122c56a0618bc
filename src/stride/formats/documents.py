"""Parse JSON, the same way for every reader."""

import json
import re
from typing import Any

import numpy as np

from stride.formats.sources import Source
from stride.model.limits import DEEPEST_NESTING

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")
_ESCAPE = re.compile(rb"\\.")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(source: Source) -> Any:
    """Parse a file. Comments, and a comma after the last item, are passed over."""
    text = source.text
    if not text.strip():
        raise source.error("The file is empty.")
    try:
        try:
            return _load(text, source)
        except json.JSONDecodeError:
            return _load(_LAST_COMMA.sub(_blank, _COMMENT.sub(_blank, text)), source)
    except json.JSONDecodeError as invalid:
        cause = invalid.msg.removesuffix(" at").removesuffix(" starting")
        raise source.error(
            f"This is not valid JSON: {cause[0].lower()}{cause[1:]} at column {invalid.colno}. "
            "Check the quotes, commas and brackets on and before this line.",
            invalid.lineno,
        ) from None


def line_of(source: Source, *keys: str) -> int | None:
    """Find the line of a key for a message: the last of `keys`, each looked for after the last."""
    text, at = source.text, 0
    for key in keys:
        spelled = re.escape(json.dumps(key, ensure_ascii=False))
        if not (found := re.compile(rf"{spelled}\s*:").search(text, at)):
            return None
        at = found.start() + 1
    return text.count("\n", 0, at) + 1


def _load(text: str, source: Source) -> Any:
    if _depth(text) > DEEPEST_NESTING:
        raise source.error(
            f"Its lists and objects are nested more than {DEEPEST_NESTING} deep, which is the "
            "limit. Check that it is the file you meant."
        )
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        raise
    except (ValueError, RecursionError):
        raise source.error(
            "It holds a number or a nesting too large to read. Check that it is the file you meant."
        ) from None


def _depth(text: str) -> int:
    marks = np.frombuffer(_ESCAPE.sub(b"", text.encode()).translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(np.where(opens, 1, -1)).max(initial=0))


def _blank(match: re.Match[str]) -> str:
    """Keep a string, and put spaces for anything else, so that lines and columns stay true."""
    return match[1] or re.sub(r"[^\n]", " ", match[0])
