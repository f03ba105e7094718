"""A tree's annotations, as colours of its branches and as bars of age."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.typing import ColorType

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import listed
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING
from linfrac_phylo.plot import canvas, lettering
from linfrac_phylo.plot.chronogram import Chronogram

_OTHERS = "#707070"
_SHADES = 64
_PALEST = 0.9  # of viridis, whose last yellows are lost on white
_LINEAR_RANGE = 1000  # values that span a greater factor than this get a logarithmic scale
_ROUNDING = 1e-12  # BEAST gives the tips heights of about 1e-15, which stand for 0
_MOST_LISTED = 60
# Words by which BEAST, MrBayes and RevBayes name intervals of something other than age.
_NOT_AGE = re.compile(
    r"length|br?len|(?<![a-z])(len|rates?|prob|posterior|lambda|mu)(?![a-z])", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Colouring:
    title: str
    colours: list[ColorType]
    groups: Ints  # each node's place in `colours`, or -1 if it has no value
    names: list[str] = field(default_factory=list)  # of the colours, if they are categories
    scale: ScalarMappable | None = None  # if they are numbers


def colouring(tree: Chronogram, key: str) -> Colouring:
    table = Phylogeny(tree.nodes).annotations()
    usable = [name for name, column in table.items() if _is_single(column)]
    values = table[_chosen(key, "`color_by`", "an annotation with one value for a node", usable)]
    title, numbers = lettering.as_shown(key), np.array([_number(value) for value in values])
    known = np.isfinite(numbers)
    all_numbers = all(is_known or _is_missing(v) for v, is_known in zip(values, known, strict=True))
    shades = set(numbers[known].tolist())
    if all_numbers and len(shades) > 1 and shades != {0, 1}:
        return _shaded(title, numbers)
    return _categorised(title, values)


def _shaded(title: str, numbers: Floats) -> Colouring:
    known = np.isfinite(numbers)
    low, high = numbers[known].min(), numbers[known].max()
    wide = _LINEAR_RANGE * low < high and low > _ROUNDING * high > 0
    norm = LogNorm(low, high) if wide else Normalize(low, high)
    shades = matplotlib.colormaps["viridis"](np.linspace(0, _PALEST, _SHADES))
    groups = np.full(len(numbers), -1)
    groups[known] = np.clip(_SHADES * np.asarray(norm(numbers[known])), 0, _SHADES - 1)
    scale = ScalarMappable(norm, ListedColormap(shades))
    return Colouring(title, list(map(tuple, shades)), groups, scale=scale)


def _categorised(title: str, values: list[Any]) -> Colouring:
    """Give each value a colour, or if there are too many, let the rarest share a grey."""
    texts = [None if _is_missing(value) else lettering.as_shown(str(value)) for value in values]
    counts = Counter(text for text in texts if text is not None)
    n_own = len(canvas.PALETTE) - (len(counts) > len(canvas.PALETTE))
    names = sorted(text for text, _ in counts.most_common(n_own))
    places = {None: -1} | {name: place for place, name in enumerate(names)}
    groups = np.array([places.get(text, n_own) for text in texts])
    colours: list[ColorType] = list(canvas.PALETTE[: len(names)])
    if len(counts) > n_own:
        names.append(f"{len(counts) - n_own:,} others")
        colours.append(_OTHERS)
    return Colouring(title, colours, groups, names)


def age_intervals(tree: Chronogram, key: str) -> Floats:
    """Return the two ends of each node's interval, which are NaN where it has none."""
    table: Mapping[str, list[Any]] = Phylogeny(tree.nodes).annotations()
    pairs = {name: np.sort([_pair(value) for value in column]) for name, column in table.items()}
    usable = [
        name
        for name, ends in pairs.items()
        if not _NOT_AGE.search(name) and _holds_ages(tree, ends)
    ]
    return pairs[_chosen(key, "`age_bars`", "an interval that holds the nodes' ages", usable)]


def _holds_ages(tree: Chronogram, ends: Floats) -> bool:
    """Tell intervals of age from those of lengths or rates, which files hold in the same form."""
    known = np.isfinite(ends).all(axis=1)
    splits = known & (tree.nodes.n_children > 0)  # any interval near 0 would hold a tip's age
    judged = splits if splits.any() else known
    slack = BEYOND_ROUNDING * tree.nodes.root_age

    def n_held(values: Floats) -> int:
        return int((judged & (ends[:, 0] - slack <= values) & (values <= ends[:, 1] + slack)).sum())

    # A wide interval of length holds most ages too, but it holds the lengths more often.
    n_ages = n_held(tree.nodes.ages)
    return bool(n_ages > 0.75 * judged.sum() and n_ages >= n_held(tree.nodes.lengths))


def _chosen(key: str, option: str, kind: str, usable: list[str]) -> str:
    if isinstance(key, str) and key in usable:
        return key
    advice = f"Choose from {listed(usable, _MOST_LISTED)}" if usable else "This tree has none"
    raise LinfracError(f"{option} must name {kind}, not {key!r}. {advice}.")


def _is_single(column: list[Any]) -> bool:
    lists = any(isinstance(value, list | tuple | np.ndarray) for value in column)
    return not lists and not all(map(_is_missing, column))


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _number(value: Any) -> float:
    # Some programs put their numbers in quotes.
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _pair(value: Any) -> list[float]:
    is_pair = isinstance(value, list | tuple | np.ndarray) and len(value) == 2
    return [_number(end) for end in value] if is_pair else [math.nan, math.nan]
