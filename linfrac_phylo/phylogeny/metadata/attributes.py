"""What is said of a tree as a whole."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from linfrac_phylo.phylogeny.metadata.reading import outermost, parse_comments

# MrBayes puts this on a tree whose lengths are substitutions, to convert them to time.
CLOCK_KEY = "clockrate"

_UNROOTED = re.compile(r"\[\s*&[Uu]\s*\]")
_WEIGHT = re.compile(r"&[Ww] +([\d.]+(?:[eE][-+]?\d{1,3})?)(?: */ *([\d.]+))?")
_SERIAL_NAME = re.compile(r"(?i)(tree\d+)?")


@dataclass(frozen=True)
class TreeAttributes:
    name: str | None = None
    rooted: bool = True  # unless the tree says that it is not
    weight: float | None = None
    comments: str = ""  # as a file has them. They are parsed only when they are asked for.
    values: Mapping[str, Any] | None = None  # in place of the comments
    dated: bool = True  # unless the file says that its lengths are not time

    @classmethod
    def of_comments(cls, name: str | None, comments: str) -> "TreeAttributes":
        weight = _weight(comments) if "&W" in comments or "&w" in comments else None
        return cls(name, not _UNROOTED.search(comments), weight, comments)

    @cached_property
    def metadata(self) -> Mapping[str, Any]:
        return parse_comments(self.comments) if self.values is None else self.values

    @property
    def clock_rate(self) -> Any:
        if self.values is None and CLOCK_KEY not in self.comments:
            return None
        return self.metadata.get(CLOCK_KEY)

    def beyond_metadata(self) -> list[str]:
        """Say what is lost where only nodes can hold anything. A name like tree1 is no loss."""
        held = {
            "the tree's name": not _SERIAL_NAME.fullmatch(self.name or ""),
            "the tree's weight": self.weight not in (None, 1),
            "the mark that the tree is unrooted": not self.rooted,
        }
        return [what for what, present in held.items() if present]


def _weight(comments: str) -> float | None:
    for comment in outermost(comments):
        if found := _WEIGHT.fullmatch(comment.strip()):
            try:
                return float(Fraction(found[1]) / Fraction(found[2] or 1))
            except (ValueError, ArithmeticError):
                return None
    return None
