"""Colouring the branches of a tree by one of its annotations."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.typing import ColorType

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.plot.style import palette, typography
from linfrac_phylo.plot.style.lines import line_handle
from linfrac_phylo.plot.tree.annotation_values import as_number, checked_key, is_missing
from linfrac_phylo.plot.tree.branches import branch_lines
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Layout

_OTHERS = "#707070"
_SHADES = 64
_PALEST = 0.9  # of viridis, whose last yellows are lost on white
_LINEAR_RANGE = 1000  # values that span a greater factor than this get a logarithmic scale
_ROUNDING = 1e-12  # BEAST gives the tips heights of about 1e-15, which stand for 0
_COLOURED_WIDTH = 1.6  # times that of a plain branch


@dataclass(frozen=True, eq=False)
class Colouring:
    """A colour for each node and the branch to it, and what the legend or colour bar needs."""

    title: str
    colours: list[ColorType]
    groups: Ints  # each node's place in `colours`, or -1 if it has no value
    names: list[str] = field(default_factory=list)  # of the colours, if they are categories
    scale: ScalarMappable | None = None  # if they are numbers


def colouring(tree: Chronogram, key: str) -> Colouring:
    """Colour a tree by the annotation `key`: on a scale if it is numeric, or else by category."""
    table = Phylogeny(tree.nodes).annotations()
    usable = [name for name, column in table.items() if _is_single(column)]
    values = table[
        checked_key(key, "`color_by`", "an annotation with one value for a node", usable)
    ]
    title, numbers = typography.as_shown(key), np.array([as_number(value) for value in values])
    known = np.isfinite(numbers)
    all_numbers = all(is_known or is_missing(v) for v, is_known in zip(values, known, strict=True))
    shades = set(numbers[known].tolist())
    if all_numbers and len(shades) > 1 and shades != {0, 1}:
        return _by_number(title, numbers)
    return _by_category(title, values)


def _by_number(title: str, numbers: Floats) -> Colouring:
    """Put numbers, one for each node or NaN, on a colour scale that spans them."""
    known = np.isfinite(numbers)
    low, high = numbers[known].min(), numbers[known].max()
    wide = _LINEAR_RANGE * low < high and low > _ROUNDING * high > 0
    norm = LogNorm(low, high) if wide else Normalize(low, high)
    shades = matplotlib.colormaps["viridis"](np.linspace(0, _PALEST, _SHADES))
    groups = np.full(len(numbers), -1)
    groups[known] = np.clip(_SHADES * np.asarray(norm(numbers[known])), 0, _SHADES - 1)
    scale = ScalarMappable(norm, ListedColormap(shades))
    return Colouring(title, list(map(tuple, shades)), groups, scale=scale)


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
        # Weight tells a colour from no value where the page is grey.
        style = (
            (palette.MUTED, width)
            if group < 0
            else (colours.colours[group], _COLOURED_WIDTH * width)
        )
        layout.draw(lines[groups == group], *style)
