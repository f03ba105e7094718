"""Metadata in comments: BEAST's [&key=value,...] and NHX's [&&NHX:key=value:...].

Values remember how they were spelled, since FigTree crashes if its own come back altered.
"""

import copy
import re
from collections.abc import Iterator
from typing import Any

# Comments that are not key=value pairs are kept under this key.
COMMENT_KEY = "comment"
# Leading zeros make an identifier, not a number.
NUMBER = re.compile(
    r"[-+]?(?:(?:0|[1-9][0-9]{0,17}|(?=\.[0-9]))(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?|Infinity)|NaN"
)
_ROOTING = re.compile(r"&([RrUu]|[Ww] .*)?")
_BRANCH_VALUE = re.compile(r"&B ([^\s=]+)(?: +([^\s=]+))?")  # MrBayes declares one, then gives it
_PIECES = re.compile(r""""[^"]*"|(?<![^={,\s])'[^']*'|[{},]|[^"{},']+|['"]""")
_PLAIN_FIELD = re.compile(r"(?:[^,{}]++|\{[^{}]*+\})++")
_NOT_PLAIN = re.compile(r"""["']|\{[^{}]*+(?!\})|\}[^{}]*+\}|\A[^{}]*+\}""")
_TRUTH = {"true": True, "false": False}
_MAX_NESTING = 8


class FloatWithText(float):
    """A number from a file, which keeps the `text` that it was written as."""

    __slots__ = ("text",)
    text: str

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_value, (self.text,)


class UnquotedText(str):
    """Text that was not in quotes."""


class QuotedNumber(str):
    """Text that was in quotes, and without them would be a number."""


def plain(value: Any) -> Any:
    """Return a copy of a value in Python's own types, for a user or a library to hold."""
    if type(value) is list:
        return list(map(plain, value))
    if isinstance(value, FloatWithText):
        return float(value)
    return str(value) if isinstance(value, UnquotedText) else copy.copy(value)


def parse_comments(text: str) -> dict[str, Any]:
    """Return the keys and values of one or more comments that stand side by side."""
    row: dict[str, Any] = {}
    for comment in outermost(text):
        if comment.startswith("&&NHX"):
            fields = comment.split(":")[1:]
        elif branch := _BRANCH_VALUE.fullmatch(comment):
            fields = [f"{branch[1]}={branch[2]}"] if branch[2] else []
        elif comment.startswith("&"):
            fields = [] if _ROOTING.fullmatch(comment.strip()) else _fields(comment.lstrip("&"))
        else:
            fields = []
            words = f"{row.get(COMMENT_KEY, '')} {comment}".strip()
            row[COMMENT_KEY] = parse_value(words) if NUMBER.fullmatch(words) else words
        for field in filter(str.strip, fields):
            key, equals, value = field.partition("=")
            row[_unquoted(key.strip().lstrip("&"))] = parse_value(value) if equals else True
    return row


def outermost(text: str) -> Iterator[str]:
    """Yield what is inside each of some comments that stand side by side."""
    if text.count("[") == 1:
        yield text[1:-1]
        return
    depth = start = 0
    for bracket in re.finditer(r"[\[\]]", text):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            yield text[start + 1 : bracket.start()]
            start = bracket.end()


def parse_value(text: str, depth: int = 0) -> Any:
    """Convert the text of a value to a number, a bool, a string, or a list if it is in braces.

    `depth` counts the braces around the value. Beyond a few, a set is left as text.
    """
    text = text.strip()
    if NUMBER.fullmatch(text):
        if text.lstrip("+-").isdigit():
            return int(text)
        number = FloatWithText(text)
        number.text = text
        return number
    if text.startswith("{") and text.endswith("}") and depth < _MAX_NESTING:
        return [parse_value(item, depth + 1) for item in _members(text[1:-1]) if text != "{}"]
    if (inside := _unquoted(text)) != text:
        return QuotedNumber(inside) if NUMBER.fullmatch(inside) else inside
    return _TRUTH[text] if text in _TRUTH else UnquotedText(text)


def _fields(text: str) -> list[str]:
    """Split the inside of a comment into its key=value fields."""
    # Most comments have no quotes and no nested sets, and one pattern then finds their fields.
    return _members(text) if _NOT_PLAIN.search(text) else _PLAIN_FIELD.findall(text)


def _members(text: str) -> list[str]:
    """Split at the commas that are outside braces and quotes."""
    if not any(mark in text for mark in "{}'\""):
        return text.split(",")
    members, depth, start = [], 0, 0
    for piece in _PIECES.finditer(text):
        depth += (piece[0] == "{") - (piece[0] == "}")
        if piece[0] == "," and depth <= 0:
            members.append(text[start : piece.start()])
            start = piece.end()
    return [*members, text[start:]]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
