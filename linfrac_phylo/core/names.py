"""Finding the tips that a user names."""

import difflib
import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.wording import counted, excerpt

_MOST_LISTED = 10


def default_label(position: int) -> str:
    return f"t{position + 1}"


def spaced(label: str) -> str:
    """DendroPy and others turn underscores into spaces, so users hold both spellings."""
    return label.replace("_", " ")


class Positions(tuple[int, ...]):
    """Positions that we chose, so that there is no doubt whether they were meant as labels."""


def find_tips(
    tips: Iterable[str | int],
    n_tips: int,
    labels: Callable[[], Sequence[str]],
    labels_at: Callable[[Ints], Sequence[str]],
) -> Ints:
    """Return the distinct positions, in order, of tips given by label or by position."""
    wanted = [tips] if isinstance(tips, str) else list(tips)
    if not wanted:
        raise LinfracError("No tips were given. Name at least one.")
    names = [tip for tip in wanted if isinstance(tip, str)]
    positions = [_position(tip, n_tips) for tip in wanted if not isinstance(tip, str)]
    if positions and not isinstance(tips, Positions):
        _warn_of_numerals(positions, labels_at(np.array(positions)))
    return np.unique(positions + (_match(names, labels()) if names else []))


def _position(tip: object, n_tips: int) -> int:
    if isinstance(tip, numbers.Integral) and not isinstance(tip, bool) and 0 <= int(tip) < n_tips:
        return int(tip)
    raise LinfracError(
        f"A tip is a label, as text, or a position from 0 to {n_tips - 1}, not {tip!r}."
    )


def _warn_of_numerals(positions: list[int], labels: Sequence[str]) -> None:
    for position, label in zip(positions, labels, strict=True):
        if label.isdecimal() and label != str(position):
            warn(
                f"Integers were taken as positions, so {position} chose the tip labelled "
                f"{excerpt(label)}. To choose tips by their labels, give those as text."
            )
            return


def _match(names: list[str], labels: Sequence[str]) -> list[int]:
    alike = defaultdict(list)
    for position, label in enumerate(labels):
        alike[spaced(label)].append(position)
    matches = {}
    for name in names:
        loose = alike.get(spaced(name), [])
        matches[name] = [position for position in loose if labels[position] == name] or loose
    failed = [name for name, found in matches.items() if len(found) != 1]
    if failed:
        reasons = [_reason(name, matches[name], labels) for name in failed[:_MOST_LISTED]]
        more = ["..."] * (len(failed) > _MOST_LISTED)
        raise LinfracError(
            f"{counted(len(failed), 'name')} did not pick out one tip: "
            f"{'; '.join(reasons + more)}. Correct the list, or the tree's labels."
        )
    return [found[0] for found in matches.values()]


def _reason(name: str, found: list[int], labels: Sequence[str]) -> str:
    if found:
        return f"{excerpt(name)} matches {len(found)} tips, such as {excerpt(labels[found[0]])}"
    # A high cutoff lets difflib skip most labels, so it is tried first.
    nearest = difflib.get_close_matches(name, labels, n=1, cutoff=0.7)
    nearest = nearest or difflib.get_close_matches(name, labels[:2000], n=1, cutoff=0)
    return f"{excerpt(name)} matches none (nearest: {excerpt(nearest[0])})"
