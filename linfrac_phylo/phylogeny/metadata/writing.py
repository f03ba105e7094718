"""Writing metadata in comments, as FigTree, IcyTree, treeio and ETE need it."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.reading import (
    NUMBER,
    FloatWithText,
    QuotedNumber,
    UnquotedText,
)
from linfrac_phylo.phylogeny.nodes import Metadata

_UNSAFE_KEY = re.compile(r"""[\s\[\]{}"',=:;&]""")
# A colon makes treeio attach annotations to the wrong nodes.
_UNSAFE_IN_NEXUS = re.compile(r'[\[\]":\r\n]')
_UNSAFE_IN_NHX = re.compile(r"[:;(),\[\]=\r\n\t']")
_SAFE_WORD = re.compile(r"""[^\s\[\]{}()"',=:;]+""")
_COLOUR = re.compile(r"#(-?\d+|[0-9a-fA-F]{6})")
# Text that NHX would give back as something else, unless it is in quotes.
_NOT_TEXT = re.compile(rf'{NUMBER.pattern}|true|false|\{{.*\}}|".*"|\s.*|.*\s')
# ETE would take these for the node's own name and length.
_ETE_KEYS = ("name", "dist")

_REPLACED = "characters that a comment cannot hold, which became '_'"
_RENAMED = "keys that ETE would misread, which gained a '_'"
_NO_SETS = "sets that NHX cannot hold"


def number_text(number: float) -> str:
    """Return the shortest text that reads back exactly, as Java spells it where they differ."""
    if math.isfinite(number):
        return repr(number).removesuffix(".0")
    if math.isnan(number):
        return "NaN"
    return "-Infinity" if number < 0 else "Infinity"


_PLAIN_NUMBERS: dict[type, Callable[[Any], str]] = {int: str, float: number_text}


class CommentWriter:
    """Writes metadata, and notes the keys whose text a format could not hold as it was."""

    def __init__(self, losses: Losses) -> None:
        self._losses = losses
        self._prefixes: dict[str, str] = {}

    def nexus(self, row: Metadata) -> str:
        """Return a comment such as [&rate=0.1,range={1,2}], or "" for an empty row."""
        if not row:
            return ""
        fields = []
        for key, value in row.items():
            if value is None:
                continue
            if key not in self._prefixes:
                self._prefixes[key] = self._safe(key, key, _UNSAFE_KEY) + "="
            # Nearly all that annotate writes are plain numbers, which need no other checks.
            plain = _PLAIN_NUMBERS.get(type(value))
            fields.append(
                self._prefixes[key] + (plain(value) if plain else self._braced(key, value))
            )
        return f"[&{','.join(fields)}]" if fields else ""

    def nhx(self, row: Metadata) -> str:
        """Return a comment such as [&&NHX:rate=0.1], or "" for an empty row."""
        fields: dict[str, str] = {}
        for key, value in self._flattened(row.items()):
            if key in _ETE_KEYS:
                self._losses.add(_RENAMED, key)
            name = self._safe(key, key, _UNSAFE_IN_NHX)
            while name in _ETE_KEYS or name in fields:
                name += "_"
            text = self._safe(key, _text(value), _UNSAFE_IN_NHX)
            is_text = isinstance(value, str) and not _is_number(value, text)
            if is_text and _NOT_TEXT.fullmatch(text):
                text = f'"{text}"'
            fields[name] = f":{name}={text}"
        return f"[&&NHX{''.join(fields.values())}]" if fields else ""

    def _safe(self, key: str, text: str, unsafe: re.Pattern[str]) -> str:
        """Replace unsafe characters with "_", and note the key if there were any."""
        safe, count = unsafe.subn("_", text)
        if count:
            self._losses.add(_REPLACED, key)
        return safe

    def _braced(self, key: str, value: Any) -> str:
        """Return a value as Nexus spells it, with sets in braces and text in quotes."""
        if isinstance(value, FloatWithText):
            return value.text
        if _is_list(value):
            return "{" + ",".join(self._member(key, item) for item in value) + "}"
        text = _text(value)
        # FigTree's own #-16776961 is no colour in quotes, though a library holds it as any text.
        is_word = (
            isinstance(value, UnquotedText) or text.startswith("#-")
        ) and _SAFE_WORD.fullmatch(text)
        if is_word or _is_number(value, text) or isinstance(value, bool | np.bool_):
            return text
        return f'"{self._safe(key, text, _UNSAFE_IN_NEXUS)}"'

    def _member(self, key: str, value: Any) -> str:
        """Return a member of a set. FigTree needs decimal points, and colours without quotes."""
        if type(value) is float and math.isfinite(value):
            return repr(value)
        if key.startswith("!") and isinstance(value, str) and _COLOUR.fullmatch(value):
            return value
        return self._braced(key, value)

    def _flattened(self, pairs: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
        """Give each member of a set a key of its own, since NHX has no sets."""
        for key, value in pairs:
            if _is_list(value):
                if len(value) == 0:
                    self._losses.add(_NO_SETS, key)
                ends = ("low", "high") if _is_interval(value) else range(1, len(value) + 1)
                yield from self._flattened(
                    zip((f"{key}_{end}" for end in ends), value, strict=True)
                )
            elif value is not None:
                yield key, value


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _is_interval(members: Any) -> bool:
    return len(members) == 2 and all(_is_number(member, _text(member)) for member in members)


def _is_number(value: Any, text: str) -> bool:
    # DendroPy and ETE hold the numbers that they read as text.
    return bool(NUMBER.fullmatch(text)) and not isinstance(value, QuotedNumber)


def _text(value: Any) -> str:
    """Return a single value as text, before any quoting."""
    if isinstance(value, FloatWithText):
        return value.text
    if plain := _PLAIN_NUMBERS.get(type(value)):
        return plain(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return number_text(float(value))
    return str(value)
