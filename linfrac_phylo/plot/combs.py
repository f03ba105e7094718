"""The comb: a tree drawn as its sequence of node depths."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from linfrac_phylo.core.clades import deeper_to_the_left
from linfrac_phylo.core.errors import NotUltrametricError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.nodes import accumulate
from linfrac_phylo.phylogeny.pruning import Tips
from linfrac_phylo.plot import canvas
from linfrac_phylo.plot.chronogram import Chronogram
from linfrac_phylo.plot.scales import DISTANCE, NO_LENGTHS, linear_axis, time_axis
from linfrac_phylo.plot.tips import inches_for, mark_tips, pitch_of, tip_limits

_NO_DEPTHS = {
    DISTANCE: "the tips of this tree are not level",
    NO_LENGTHS: "this tree lacks branch lengths",
}


def comb(tree: Any, *, sample: Tips | None = None, ax: Axes | None = None) -> Axes:
    """Draw a tree as a coalescent point process.

    Each tip has a vertical line as deep as its common ancestor with the tip before, joined
    leftwards to the first line that is at least as deep. The first tip's line is the tree's height.

    Parameters
    ----------
    tree
        A `CPPTree`, or a `Phylogeny`, DendroPy tree or ETE tree whose tips are level.
    sample
        Tips whose lineages are drawn in colour: labels, positions, or a tree from `subsample`.
    ax
        The axes to draw on. By default those of a new figure.

    Examples
    --------
    >>> lf.plot.comb(lf.CPPTree([1, 1, 3, 1], 4), sample=[0, 3]).get_ylabel()
    'Generations before the present'
    """
    whole = Chronogram.of(tree)
    if whole.clock in _NO_DEPTHS:
        raise NotUltrametricError(
            f"A comb shows how long before the present tips meet, but {_NO_DEPTHS[whole.clock]}. "
            "Draw it as a rectangular tree instead."
        )
    positions, n_tips = whole.positions(sample), whole.n_tips
    ax = canvas.axes_or_new(ax, (max(inches_for(n_tips) or 8.0, 3.5), 4.5))
    ax.set(xlim=tip_limits(n_tips), ylim=whole.limits)
    time_axis(ax.yaxis, whole.clock)

    depths = _depths(whole)
    has_stem = whole.nodes.root_edge is not None
    sampled = None if positions is None else _lineages(depths, positions, has_stem)
    everything = np.concatenate([_teeth(np.zeros(n_tips), depths), _joins(depths)[1:]])
    canvas.draw_branches(ax, everything, sampled, pitch_of(ax, n_tips, upright=True))
    linear_axis(ax.xaxis, "Position of the tip", whole=True)
    mark_tips(ax, whole, positions, upright=True)
    return ax


def _depths(tree: Chronogram) -> Floats:
    """Return x_0 = T, then the age at which each tip meets the one before."""
    # A node older than its parent takes its parent's age, or the comb would be of another tree.
    ages = np.clip(accumulate(np.minimum, tree.ages, tree.nodes.parents), 0, None)
    return np.append(tree.founder_age, ages[tree.nodes.splits])


def _teeth(tops: Floats, bottoms: Floats) -> Floats:
    tips = np.arange(len(tops))
    return canvas.segments(tips, tops, tips, bottoms)


def _joins(depths: Floats) -> Floats:
    # Ranked so that the earlier of two equals is deeper, "strictly deeper" is "at least as deep".
    ranks = -np.argsort(np.argsort(-depths, kind="stable"))
    return canvas.segments(np.arange(len(depths)), depths, deeper_to_the_left(ranks), depths)


def _lineages(depths: Floats, sample: Ints, has_stem: bool) -> Floats:
    """Return the lines from sampled tips to the founder, or without a stem to their own root."""
    tips = np.arange(len(depths))
    # A lineage comes from the next sampled tip on the right, and arrives below all teeth between.
    steps, neighbours = np.append(depths[1:], np.inf), np.append(tips[1:], -1)
    steps[sample], neighbours[sample] = 0, -1
    arrivals = -accumulate(np.minimum, -steps, neighbours)

    between = depths[sample[0] + 1 : sample[-1] + 1]
    root = np.inf if has_stem or len(between) == 0 else between.max()
    bottoms = np.minimum(depths, root)
    goes_on = np.where(tips > sample[0], depths <= root, depths < root) & (tips > 0)
    return np.concatenate(
        [
            _teeth(arrivals, bottoms)[arrivals < bottoms],
            _joins(depths)[(arrivals <= depths) & goes_on],
        ]
    )
