"""Choosing one of a tree's annotations by its key, and reading its values."""

import math
from typing import Any

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import listed

_MOST_LISTED = 60  # keys in an error message


def checked_key(key: str, option: str, kind: str, usable: list[str]) -> str:
    """Return `key` if it is among `usable`, or else say that `option` must name such a `kind`."""
    if isinstance(key, str) and key in usable:
        return key
    advice = f"Choose from {listed(usable, _MOST_LISTED)}" if usable else "This tree has none"
    raise LinfracError(f"{option} must name {kind}, not {key!r}. {advice}.")


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def as_number(value: Any) -> float:
    """Return a value as a number, or NaN if it is none."""
    # Some programs put their numbers in quotes.
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
