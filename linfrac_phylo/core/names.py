"""Finding the tips that a user names."""

import difflib
import numbers
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.libraries import library_of
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.wording import counted, excerpt

_MOST_LISTED = 10  # names in one error
# A name is compared with every label at this similarity, where difflib is quick, and with only
# the first labels below it, where difflib is slow.
_CLOSE_SIMILARITY, _MOST_COMPARED = 0.7, 2000


@runtime_checkable
class Labelled(Protocol):
    """Either of our trees, which stands for its tips."""

    @property
    def n_tips(self) -> int: ...

    @property
    def labels(self) -> tuple[str, ...]: ...


Tips: TypeAlias = Iterable[str | int] | re.Pattern[str] | Labelled


def default_label(position: int) -> str:
    return f"t{position + 1}"


def spaced(label: str) -> str:
    """Return a label with spaces for underscores. Libraries swap them, so users hold both."""
    return label.replace("_", " ")


class Positions(tuple[int, ...]):
    """Positions that we chose, so that there is no doubt whether they were meant as labels."""


def find_tips(
    tips: Tips,
    n_tips: int,
    labels: Callable[[], Sequence[str]],
    labels_at: Callable[[Ints], Sequence[str]],
) -> Ints:
    """Return the distinct positions, in order, of the tips that a user chose.

    `tips` is labels, positions, a compiled pattern or a tree. Since decoding labels is slow, they
    come from functions: `labels()` gives all, and `labels_at(positions)` gives some.
    """
    if isinstance(tips, re.Pattern):
        return _search(tips, labels())
    if library_of(tips) and not isinstance(tips, Sequence):
        raise TypeError(f"Give the labels of the tips here, not a {type(tips).__name__}.")
    if isinstance(tips, Labelled):
        tips = tips.labels
    wanted = list(tips) if isinstance(tips, Iterable) and not isinstance(tips, str) else [tips]
    if not wanted:
        raise LinfracError("No tips were given. Name at least one.")
    names = [tip for tip in wanted if isinstance(tip, str)]
    positions = [_position(tip, n_tips) for tip in wanted if not isinstance(tip, str)]
    if positions and not isinstance(tips, Positions):
        _warn_of_numerals(positions, labels_at(np.array(positions)))
    return np.unique(positions + (match(names, labels(), "tip") if names else []))


def _search(pattern: re.Pattern[str], labels: Sequence[str]) -> Ints:
    found = np.flatnonzero([bool(pattern.search(label)) for label in labels])
    if len(found) == 0:
        raise LinfracError(
            f"The pattern {excerpt(pattern.pattern)} matches no tip (nearest: "
            f"{excerpt(_nearest(pattern.pattern, labels))}). Correct it."
        )
    return found


def _position(tip: object, n_tips: int) -> int:
    if isinstance(tip, numbers.Integral) and not isinstance(tip, bool) and 0 <= int(tip) < n_tips:
        return int(tip)
    raise LinfracError(
        f"A tip is a label, as text, or a position from 0 to {n_tips - 1}, not {tip!r}."
    )


def _warn_of_numerals(positions: list[int], labels: Sequence[str]) -> None:
    """Warn if a position picks a tip whose label is another number, which may have been meant."""
    for position, label in zip(positions, labels, strict=True):
        if label.isdecimal() and label != str(position):
            warn(
                f"Integers were taken as positions, so {position} chose the tip labelled "
                f"{excerpt(label)}. To choose tips by their labels, give those as text."
            )
            return


def match(names: list[str], labels: Sequence[str], noun: str) -> list[int]:
    """Return the position of each distinct name among the labels of some tips or nodes.

    An exact match comes first, and then one that differs in underscores and spaces. A name that
    matches none or several is an error, which suggests the nearest spelling.
    """
    alike = defaultdict(list)
    for position, label in enumerate(labels):
        alike[spaced(label)].append(position)
    matches = {}
    for name in names:
        loose = alike.get(spaced(name), [])
        matches[name] = [position for position in loose if labels[position] == name] or loose
    failed = [name for name, found in matches.items() if len(found) != 1]
    if failed:
        reasons = [_reason(name, matches[name], labels, noun) for name in failed[:_MOST_LISTED]]
        if len(failed) > _MOST_LISTED:
            reasons.append("...")
        raise LinfracError(
            f"{counted(len(failed), 'name')} did not pick out one {noun}: "
            f"{'; '.join(reasons)}. Correct the list, or the tree's labels."
        )
    return [found[0] for found in matches.values()]


def _reason(name: str, found: list[int], labels: Sequence[str], noun: str) -> str:
    if found:
        return f"{excerpt(name)} matches {len(found)} {noun}s, such as {excerpt(labels[found[0]])}"
    return f"{excerpt(name)} matches none (nearest: {excerpt(_nearest(name, labels))})"


def _nearest(name: str, labels: Sequence[str]) -> str:
    """Return the label that is spelled most like a name."""
    named = list(filter(None, labels))
    close = difflib.get_close_matches(name, named, n=1, cutoff=_CLOSE_SIMILARITY)
    return (close or difflib.get_close_matches(name, named[:_MOST_COMPARED], n=1, cutoff=0))[0]
