"""The rectangular tree, alone or beside the subtree of a sample."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.pruning import Tips, on_subtree, tip_positions
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.chronogram import Chronogram
from linfrac_phylo.plot.scales import time_axis
from linfrac_phylo.plot.tips import inches_for, mark_tips, pitch_of, tip_limits

_UNNAMED_HEIGHT = 6.0  # inches
_APART = {"wspace": 0.06}


def tree(tree: Any, *, sample: Tips | None = None, ax: Axes | None = None) -> Axes:
    """Draw a rectangular tree, with the present on the right and the first tip at the top.

    Tips are named if the names fit. A new figure grows to make room for up to about 100.

    Parameters
    ----------
    tree
        A `CPPTree`, a `Phylogeny`, a DendroPy tree or an ETE tree. It need not be dated, or have
        branch lengths: the axis says what it measures.
    sample
        Tips whose lineages are drawn in colour: labels, positions, or a tree from `subsample`.
    ax
        The axes to draw on. By default those of a new figure.

    Examples
    --------
    >>> lf.plot.tree(lf.CPPTree([1, 1, 3, 1], 4), sample=["t1", "t4"]).get_xlabel()
    'Generations before the present'
    """
    whole = Chronogram.of(tree)
    positions = whole.positions(sample)
    ax = canvas.axes_or_new(ax, (6.0, inches_for(whole.n_tips) or _UNNAMED_HEIGHT))
    _draw(ax, whole, positions)
    mark_tips(ax, whole, positions)
    return ax


def sample(tree: Any, sample: Tips) -> Figure:
    """Draw a tree with the lineages of a sample in colour, beside the sample's own tree.

    Both have the same time axis, and the subtree is that of `prune`.

    Parameters
    ----------
    tree
        Any tree, as for `plot.tree`.
    sample
        Labels, positions, or a tree from `subsample`.

    Examples
    --------
    >>> mammals = lf.read_tree("fixtures/mammals.nwk", generation_time=1)
    >>> figure = lf.plot.sample(mammals, lf.subsample(mammals, lf.Uniform(8), rng=1))
    >>> [ax.get_title("left") for ax in figure.axes]
    ['Whole tree: 49 tips', 'Sample: 8 tips']
    """
    whole = Chronogram.of(tree)
    positions = tip_positions(whole.nodes, sample)
    part = whole.subtree(positions)
    height = inches_for(whole.n_tips) or max(inches_for(part.n_tips) or 0, _UNNAMED_HEIGHT)
    figure = canvas.new_figure((9.0, height + 0.25))
    left, right = map(canvas.axes_or_new, figure.subplots(1, 2, sharex=True, gridspec_kw=_APART))

    _frame(right, part)
    width = float(np.clip(0.4 * pitch_of(right, part.n_tips), 0.3, 1.5))
    canvas.draw_lines(right, _branches(part), SAMPLE_COLOUR, width)
    _draw(left, whole, positions)
    for ax, title, shown in (left, "Whole tree", whole), (right, "Sample", part):
        ax.set_title(f"{title}: {counted(shown.n_tips, 'tip')}", loc="left", size=canvas.TEXT_SIZE)
    mark_tips(right, part, None)
    mark_tips(left, whole, positions)
    return figure


def _draw(ax: Axes, tree: Chronogram, sample: Ints | None) -> None:
    _frame(ax, tree)
    sampled = None if sample is None else _branches(tree, on_subtree(tree.nodes, sample))
    canvas.draw_branches(ax, _branches(tree), sampled, pitch_of(ax, tree.n_tips))


def _frame(ax: Axes, tree: Chronogram) -> None:
    ax.set(xlim=tree.limits, ylim=tip_limits(tree.n_tips)[::-1], yticks=[])
    ax.spines["left"].set_visible(False)
    time_axis(ax.xaxis, tree.clock)


def _branches(tree: Chronogram, shown: Bools | None = None) -> Floats:
    """Return the lines that join the nodes shown: a branch to each, and a bar across each split."""
    nodes, ages = tree.nodes, tree.ages
    # Halfway along a node's tips is always between its outer children, and needs no recursion.
    first, past = np.searchsorted(nodes.tips, [np.arange(len(nodes)), nodes.ends])
    rows = (first + past - 1) / 2
    starts = np.append(tree.founder_age, ages[nodes.parents[1:]])
    if shown is None:
        shown = np.ones(len(nodes), dtype=bool)
    joined = np.flatnonzero(shown & np.append(starts[0] > ages[0], shown[nodes.parents[1:]]))

    children = joined[joined > 0]
    bars, heights = np.append(joined, nodes.parents[children]), rows[np.append(joined, children)]
    low, high = np.full(len(nodes), np.inf), np.full(len(nodes), -np.inf)
    np.minimum.at(low, bars, heights)
    np.maximum.at(high, bars, heights)
    return np.concatenate(
        [
            canvas.segments(starts, rows, ages, rows)[joined],
            canvas.segments(ages, low, ages, high)[low < high],
        ]
    )
