"""A tree beside the subtree of a sample of its tips."""

from typing import Any

from matplotlib.figure import Figure

from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.phylogeny.edit.pruning import Tips
from linfrac_phylo.plot.style import canvas, legends
from linfrac_phylo.plot.tree.branches import draw_tree, sample_handles
from linfrac_phylo.plot.tree.chronogram import Chronogram
from linfrac_phylo.plot.tree.layouts import Rectangular
from linfrac_phylo.plot.tree.tip_labels import label_tips


def sample(
    tree: Any, sample: Tips, *, time_unit: str | None = None, present: float | None = None
) -> Figure:
    """Draw a tree with the lineages of a sample in colour, beside the sample's own tree.

    Both have the same time axis, and the subtree is that of `prune`.

    Parameters
    ----------
    tree
        Any tree, as for `plot.tree`.
    sample
        Labels, positions, or a tree of the sampled tips, as from `prune` or `subsample`.
    time_unit, present
        As for `plot.tree`.

    Examples
    --------
    >>> mammals = lf.read_tree("fixtures/mammals.nwk", generation_time=1)
    >>> figure = lf.plot.sample(mammals, lf.subsample(mammals, lf.Uniform(8), rng=1))
    >>> [ax.get_title("left") for ax in figure.axes]
    ['Whole tree: 49 tips', 'Sample: 8 tips']
    """
    whole = Chronogram.of(tree, time_unit, present)
    positions = whole.positions(sample)
    figure = canvas.new_figure((canvas.PAGE, canvas.COLUMN))
    axes = figure.subplots(1, 2, sharex=True, gridspec_kw={"wspace": 0.04})
    # The whole tree is framed last, so that the shared axis has its limits.
    right = Rectangular(canvas.axes_or_new(axes[1]), whole.subtree(positions))
    left = Rectangular(canvas.axes_or_new(axes[0]), whole)
    for layout, title in (left, "Whole tree"), (right, "Sample"):
        layout.ax.set_title(f"{title}: {counted(layout.tree.n_tips, 'tip')}", loc="left")
    legends.legend_below(left.ax, sample_handles())
    left.set_figure_height(len(positions))
    label_tips(right, None)
    label_tips(left, positions)
    draw_tree(left, positions)
    draw_tree(right, None, SAMPLE_COLOUR)
    return figure
