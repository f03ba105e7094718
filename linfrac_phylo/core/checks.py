"""Checks of the arguments that users pass in, made once where they enter the library.

Each returns the value in its plain type, or raises a `LinfracError` that calls it `name`.
"""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from linfrac_phylo.core.errors import LinfracError

Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

# Depths pass through doubles, which hold every whole number up to here.
MAX_GENERATIONS = 2**53


def number(value: object, name: str) -> float:
    """Return a finite real number as a float."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            raise LinfracError(f"{name} is too large to compute with.") from None
    raise LinfracError(f"{name} must be a finite number, not {value!r}.")


def positive(value: object, name: str) -> float:
    checked = number(value, name)
    if checked <= 0:
        raise LinfracError(f"{name} must be above 0, not {checked:g}.")
    return checked


def non_negative(value: object, name: str) -> float:
    checked = number(value, name)
    if checked < 0:
        raise LinfracError(f"{name} must be 0 or more, not {checked:g}.")
    return checked


def probability(value: object, name: str, *, allow_one: bool = True) -> float:
    """Return a number in (0, 1], or in (0, 1) unless `allow_one`."""
    checked = number(value, name)
    if not (0 < checked < 1 or (allow_one and checked == 1)):
        limit = "at most 1" if allow_one else "below 1"
        raise LinfracError(f"{name} must be above 0 and {limit}, not {checked:.15g}.")
    return checked


def whole(value: object, name: str, *, least: int = 1, most: float = MAX_GENERATIONS) -> int:
    """Return a whole number within limits. Floats such as 1e6 are welcome."""
    checked = number(value, name)
    if not checked.is_integer() or checked < least:
        raise LinfracError(f"{name} must be a whole number, {least} or more, not {checked:.15g}.")
    if checked > most:
        raise LinfracError(f"{name} must be at most {most:.3g}, not {checked:.3g}.")
    return int(value) if isinstance(value, int) else int(checked)


def choice(value: object, name: str, options: Collection[str]) -> str:
    """Return a string that is one of the options."""
    if not isinstance(value, str) or value not in options:
        raise LinfracError(f"{name} must be one of {', '.join(options)}, not {value!r}.")
    return value


def generator(rng: Seed) -> "np.random.Generator":
    """Return NumPy's generator for a seed, or the generator that was given."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise LinfracError(f"`rng` must be a seed of 0 or more, not {rng!r}.") from None


def sequence(values: object, name: str) -> list[Any]:
    """Return the items of any iterable but a string or a mapping, which are usually mistakes."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise LinfracError(f"{name} must be a list, not {values!r}.")
    return list(values)
