"""Node metadata in comments: BEAST's [&key=value,...] and NHX's [&&NHX:key=value:...]."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from linfrac_phylo.phylogeny.nodes import COMMENT_KEY, Metadata

# Leading zeros make an identifier, not a number.
_NUMBER = re.compile(
    r"[-+]?((0|[1-9][0-9]{0,17}|(?=\.[0-9]))(\.[0-9]*)?([eE][-+]?[0-9]+)?|Infinity)|NaN"
)
_ROOTING = re.compile(r"&([RrUu]|[Ww] .*)?")
_PIECES = re.compile(r""""[^"]*"|(?<=[={,])'[^']*'|[{},]|[^"{},']+|['"]""")
_MOST_NESTED = 8

_UNSAFE_KEY = re.compile(r"""[\s\[\]{}"',=:;&]""")
# A colon makes treeio attach annotations to the wrong nodes.
_UNSAFE_IN_NEXUS = re.compile(r'[\[\]":\r\n]')
_UNSAFE_IN_NHX = re.compile(r"[:;(),\[\]=\r\n\t']")


class _Quoted(str):
    """Text that looks like a number but was in quotes, and must be written in them again."""


def parse_comments(text: str) -> dict[str, Any]:
    """Return the keys and values of one or more comments that stand side by side."""
    row: dict[str, Any] = {}
    for comment in _outermost(text):
        if comment.startswith("&&NHX"):
            fields = comment.split(":")[1:]
        elif comment.startswith("&"):
            fields = [] if _ROOTING.fullmatch(comment.strip()) else _fields(comment.lstrip("&"))
        else:
            fields = []
            words = f"{row.get(COMMENT_KEY, '')} {comment}".strip()
            row[COMMENT_KEY] = _value(words) if _NUMBER.fullmatch(words) else words
        for field in filter(str.strip, fields):
            key, equals, value = field.partition("=")
            row[_unquoted(key.strip().lstrip("&"))] = _value(value) if equals else True
    return row


def _outermost(text: str) -> Iterator[str]:
    depth = start = 0
    for bracket in re.finditer(r"[\[\]]", text):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            yield text[start + 1 : bracket.start()]
            start = bracket.end()


def _fields(text: str) -> list[str]:
    """Split at the commas that are outside braces and quotes."""
    fields, depth, start = [], 0, 0
    for piece in _PIECES.finditer(text):
        depth += (piece[0] == "{") - (piece[0] == "}")
        if piece[0] == "," and depth <= 0:
            fields.append(text[start : piece.start()])
            start = piece.end()
    return [*fields, text[start:]]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _value(text: str, depth: int = 0) -> Any:
    text = text.strip()
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if text.startswith("{") and text.endswith("}") and depth < _MOST_NESTED:
        return [_value(item, depth + 1) for item in _fields(text[1:-1]) if text != "{}"]
    if _NUMBER.fullmatch(plain := _unquoted(text)):
        return _Quoted(plain)
    return {"true": True, "false": False}.get(text, plain)


def number_text(number: float) -> str:
    """Return the shortest text that reads back exactly, as Java spells it where they differ."""
    if math.isfinite(number):
        return repr(number).removesuffix(".0")
    return "NaN" if math.isnan(number) else "-" * (number < 0) + "Infinity"


class CommentWriter:
    """Writes metadata, and collects the keys whose text a format could not hold as it was."""

    def __init__(self) -> None:
        self.changed: set[str] = set()

    def nexus(self, row: Metadata) -> str:
        fields = [
            f"{self._safe(key, key, _UNSAFE_KEY)}={self._braced(key, value)}"
            for key, value in row.items()
            if value is not None
        ]
        return f"[&{','.join(fields)}]" if fields else ""

    def nhx(self, row: Metadata) -> str:
        fields = [
            ":" + "=".join(self._safe(key, text, _UNSAFE_IN_NHX) for text in (key, _text(value)))
            for key, value in _flattened(row.items())
        ]
        return f"[&&NHX{''.join(fields)}]" if fields else ""

    def _safe(self, key: str, text: str, unsafe: re.Pattern[str]) -> str:
        safe, count = unsafe.subn("_", text)
        if count:
            self.changed.add(key)
        return safe

    def _braced(self, key: str, value: Any) -> str:
        if _is_list(value):
            return "{" + ",".join(self._braced(key, item) for item in value) + "}"
        # DendroPy and ETE hold the numbers that they read as text.
        text = _text(value)
        is_number = _NUMBER.fullmatch(text) and not isinstance(value, _Quoted)
        if is_number or isinstance(value, bool | np.bool_):
            return text
        return f'"{self._safe(key, text, _UNSAFE_IN_NEXUS)}"'


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return number_text(float(value))
    return str(value)


def _flattened(pairs: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    for key, value in pairs:
        if _is_list(value):
            ends = ("low", "high") if len(value) == 2 else range(1, len(value) + 1)
            yield from _flattened(zip((f"{key}_{end}" for end in ends), value, strict=True))
        elif value is not None:
            # ETE would take these two for the node's own name and length.
            yield key + "_" * (key in ("name", "dist")), value
