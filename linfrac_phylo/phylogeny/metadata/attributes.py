"""The name, rooting, weight and metadata of a whole tree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.reading import outermost, parse_comments

# MrBayes puts this on a tree whose lengths are substitutions, to convert them to time.
CLOCK_KEY = "clockrate"

_UNROOTED = re.compile(r"\[\s*&[Uu]\s*\]")
_WEIGHT = re.compile(r"&[Ww] +([\d.]+(?:[eE][-+]?\d{1,3})?)(?: */ *([\d.]+))?")
_SERIAL_NAME = re.compile(r"(?i)(tree\d+)?")


@dataclass(frozen=True)
class TreeAttributes:
    """What a file or a library says of a whole tree, and not of any one node.

    Attributes
    ----------
    rooted
        False only if the tree is marked as unrooted.
    comments
        The comments before the tree, as the file has them. They are parsed when first needed.
    values
        Metadata that is already parsed, which takes the place of the comments.
    dated
        False only if the file says that the lengths are not time.
    """

    name: str | None = None
    rooted: bool = True
    weight: float | None = None
    comments: str = ""
    values: Mapping[str, Any] | None = None
    dated: bool = True

    @classmethod
    def of_comments(cls, name: str | None, comments: str) -> "TreeAttributes":
        """Read the marks of rooting and weight, such as [&U] and [&W 1/4], in some comments."""
        weight = _weight(comments) if "&W" in comments or "&w" in comments else None
        return cls(name, not _UNROOTED.search(comments), weight, comments)

    @cached_property
    def metadata(self) -> Mapping[str, Any]:
        """The keys and values of the whole tree, such as BEAST's lnP."""
        return parse_comments(self.comments) if self.values is None else self.values

    @property
    def clock_rate(self) -> Any:
        """MrBayes' clock rate as it was written, or None."""
        if self.values is None and CLOCK_KEY not in self.comments:
            return None
        return self.metadata.get(CLOCK_KEY)

    def note_losses(self, losses: Losses) -> None:
        """Note what is lost where only nodes can hold anything. A name like tree1 is no loss."""
        if not _SERIAL_NAME.fullmatch(self.name or ""):
            losses.add("the tree's name")
        if self.weight not in (None, 1):
            losses.add("the tree's weight")
        if not self.rooted:
            losses.add("the mark that the tree is unrooted")


def _weight(comments: str) -> float | None:
    """Return the weight in a comment such as [&W 0.25] or [&W 1/4], or None."""
    for comment in outermost(comments):
        if found := _WEIGHT.fullmatch(comment.strip()):
            try:
                return float(Fraction(found[1]) / Fraction(found[2] or 1))
            except (ValueError, ArithmeticError):
                return None
    return None
