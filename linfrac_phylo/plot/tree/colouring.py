"""Colouring the branches of a tree by one of its annotations."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.typing import ColorType

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.branch_rates import (
    BRANCH_BIRTH,
    BRANCH_DEATH,
    BRANCH_GROWTH,
    SHIFT_PROB,
)
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.plot.style import palette, typography
from linfrac_phylo.plot.style.legends import Clipped
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.style.time_axis import TimeAxis
from linfrac_phylo.plot.tree.annotation_values import as_number, checked_key, is_missing
from linfrac_phylo.plot.tree.branches import branch_lines
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout

_OTHERS = "#707070"
_SHADES = 64
# The ends of these maps are yellows that are lost on white, so only the share before them is used.
_PLAIN_MAP, _RATE_MAP = ("viridis", 0.9), ("plasma", 0.82)
# Values that span a greater factor than this get a logarithmic scale.
_LINEAR_RANGE, _LINEAR_RANGE_OF_RATES = 1000, 20
# A scale of rates spans at least this share of the largest, or slight differences would look vast.
_MIN_SPAN_OF_RATES = 0.4
_ROUNDING = 1e-12  # BEAST gives the tips heights of about 1e-15, which stand for 0
_RATE_TITLES = {
    BRANCH_BIRTH: "Birth rate",
    BRANCH_DEATH: "Death rate",
    BRANCH_GROWTH: "Growth rate",
}
_OTHER_TITLES = {SHIFT_PROB: "Probability of a shift"}
# Whether any value is below and above the scale, and Matplotlib's word for that.
_CLIPPED: dict[tuple[bool, bool], Clipped] = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}
_COLOURED_WIDTH = 2.0  # times that of a plain branch


@dataclass(frozen=True, eq=False)
class Colouring:
    """A colour for each node and the branch to it, and what the legend or colour bar needs."""

    title: str
    colours: list[ColorType]
    groups: Ints  # each node's place in `colours`, or -1 if it has no value
    names: list[str] = field(default_factory=list)  # of the colours, if they are categories
    scale: ScalarMappable | None = None  # if they are numbers
    clipped: Clipped = "neither"  # the ends of the scale that some values lie beyond
    of_rates: bool = False


def colouring(tree: Chronogram, key: str, limits: object = None) -> Colouring:
    """Colour a tree by the annotation `key`: on a scale if it is numeric, or else by category.

    `limits` are the ends of the scale as the user gave them. By default it spans the values.
    """
    table = Phylogeny(tree.nodes).annotations()
    usable = [name for name, column in table.items() if _is_single(column)]
    values = table[
        checked_key(key, "`color_by`", "an annotation with one value for a node", usable)
    ]
    numbers = np.array([as_number(value) for value in values])
    known = np.isfinite(numbers)
    numeric = all(is_known or is_missing(v) for v, is_known in zip(values, known, strict=True))
    ends = None if limits is None else _checked_limits(limits)
    title, distinct = _title(key, tree.time_axis), set(numbers[known].tolist())
    if numeric and key in _RATE_TITLES:
        ends = ends or _span_of_rates(min(distinct), max(distinct))
        found = _by_number(title, numbers, _norm(*ends, _LINEAR_RANGE_OF_RATES), *_RATE_MAP)
        return replace(found, of_rates=True)
    if numeric and (ends or (len(distinct) > 1 and distinct != {0, 1})):
        ends = ends or (min(distinct), max(distinct))
        return _by_number(title, numbers, _norm(*ends, _LINEAR_RANGE), *_PLAIN_MAP)
    if ends:
        raise LinfracError(
            f"`color_limits` are the ends of a scale of numbers, but {key!r} holds categories. "
            "Leave it out."
        )
    return _by_category(title, values)


def _title(key: str, time_axis: TimeAxis) -> str:
    if key not in _RATE_TITLES:
        return _OTHER_TITLES.get(key) or typography.as_shown(key)
    if time_axis.unit is None:
        return _RATE_TITLES[key]
    return f"{_RATE_TITLES[key]} ({time_axis.per_unit})"


def _checked_limits(limits: object) -> tuple[float, float]:
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise LinfracError(f"`color_limits` must be two numbers, (low, high), not {limits!r}.")
    low, high = (checks.number(end, "Each of `color_limits`") for end in limits)
    if low >= high:
        raise LinfracError(
            f"`color_limits` must be (low, high), but {low:g} is not below {high:g}."
        )
    return low, high


def _span_of_rates(low: float, high: float) -> tuple[float, float]:
    """Widen the range of some rates about its middle, if they are all nearly the same."""
    least = _MIN_SPAN_OF_RATES * max(abs(low), abs(high))
    if least == 0:
        return 0, 1
    margin = max(least - (high - low), 0) / 2
    return low - margin, high + margin


def _norm(low: float, high: float, linear_range: float) -> Normalize:
    wide = linear_range * low < high and low > _ROUNDING * high > 0
    return LogNorm(low, high) if wide else Normalize(low, high)


def _by_number(title: str, numbers: Floats, norm: Normalize, name: str, share: float) -> Colouring:
    """Put numbers, one for each node or NaN, on the first `share` of a Matplotlib colormap."""
    known, (low, high) = np.isfinite(numbers), np.array([norm.vmin, norm.vmax], dtype=float)
    shades = matplotlib.colormaps[name](np.linspace(0, share, _SHADES))
    groups = np.full(len(numbers), -1)
    places = np.asarray(norm(numbers[known].clip(low, high)))
    groups[known] = np.clip(_SHADES * places, 0, _SHADES - 1)
    scale = ScalarMappable(norm, ListedColormap(shades))
    clipped = _CLIPPED[bool((numbers < low).any()), bool((numbers > high).any())]
    return Colouring(title, list(map(tuple, shades)), groups, scale=scale, clipped=clipped)


def _by_category(title: str, values: list[Any]) -> Colouring:
    """Give each value a colour, or if there are too many, let the rarest share a grey."""
    texts = [None if is_missing(value) else typography.as_shown(str(value)) for value in values]
    counts = Counter(text for text in texts if text is not None)
    n_own = len(palette.CATEGORIES)
    if len(counts) > n_own:
        n_own -= 1  # the legend's last entry is for the others
    names = sorted(text for text, _ in counts.most_common(n_own))
    places = {None: -1} | {name: place for place, name in enumerate(names)}
    groups = np.array([places.get(text, n_own) for text in texts])
    colours: list[ColorType] = list(palette.CATEGORIES[: len(names)])
    if len(counts) > n_own:
        names.append(f"{len(counts) - n_own:,} others")
        colours.append(_OTHERS)
    return Colouring(title, colours, groups, names)


def _is_single(column: list[Any]) -> bool:
    """Tell whether an annotation has values, and at most one for each node."""
    lists = any(isinstance(value, list | tuple | np.ndarray) for value in column)
    return not lists and not all(map(is_missing, column))


def legend_entries(colours: Colouring, sampled: bool) -> dict[str, Any]:
    """Return the legend's texts and handles: categories, missing values and sampled tips."""
    entries = dict(zip(colours.names, map(line_handle, colours.colours), strict=False))
    if (colours.groups < 0).any():
        entries["No value"] = line_handle(palette.MUTED, 1.0)
    if sampled:
        entries["Sampled tip"] = line_handle(SAMPLE_COLOUR, 0)
        entries["Sampled tip"].set(marker="o", markersize=4)
    return entries


def draw_coloured(layout: Layout, colours: Colouring) -> None:
    """Draw every branch in the colour of the node that it leads to."""
    lines, owners = branch_lines(layout.tree)
    groups, width = colours.groups[owners], layout.line_width()
    for group in np.unique(groups).tolist():
        if group < 0:
            layout.draw(lines[groups == group], palette.MUTED, width)
        else:  # weight tells a colour from no value where the page is grey
            layout.draw(lines[groups == group], colours.colours[group], _COLOURED_WIDTH * width)
