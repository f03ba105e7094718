"""Counts, names and numbers as they appear in messages and reports."""

import math
from collections.abc import Collection, Sequence


def counted(count: int, noun: str) -> str:
    """Return "1 tip" or "4,508 tips"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spread(values: Collection[float], form: str = ",") -> str:
    """Return "12" or "12 to 40", or nothing if there are no values."""
    ends = (min(values), max(values)) if values else ()
    return " to ".join(dict.fromkeys(format(end, form) for end in ends))


def tree_number(index: int) -> str:
    """Name a tree as people count, and by the index that selects it."""
    return f"tree {index + 1} (index {index})"


def excerpt(text: str) -> str:
    """Quote the user's text, with control characters escaped and a long text cut short."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    shown = ", ".join(map(excerpt, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def near_one(value: float) -> str:
    """Format p, r or m with four significant digits of its distance from 1."""
    distance = abs(1 - value)
    if not 0 < distance < 0.01:
        return f"{value:.4g}"
    return f"{value:.{min(16, 3 - math.floor(math.log10(distance)))}f}"
