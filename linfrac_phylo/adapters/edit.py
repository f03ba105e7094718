"""Cutting and scaling the user's own tree. Each edit gives a new tree of the type it was given."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linfrac_phylo.adapters.any_tree import as_tips, nodes_of, same_kind
from linfrac_phylo.core import checks, simulation
from linfrac_phylo.core.fitted import StandIn, fitted_of
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.sampling import Sampling, scheme_of
from linfrac_phylo.core.tree import CPPTree, stretched
from linfrac_phylo.phylogeny.edit.pruning import (
    clade_top,
    cut_out,
    other_positions,
    pruned,
    sampled_positions,
    tip_positions,
)
from linfrac_phylo.phylogeny.edit.scaling import Scaling
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import Nodes


def prune(tree: Any, tips: Any) -> Any:
    """Return a new tree of the same type with only these tips.

    Distances, labels and metadata are kept. So is the founder's age, if the tree has a root edge.
    One tip alone is a stem tree as high as the tree it came from.

    A branch that is joined to others, or cut off, loses the keys that described it, with a warning:
    `length`, `branch_length`, `mutation_length` and `rate` with their summaries, `blen`, MrBayes'
    `...Brlens`, `map`, `history` and `mutations`. The probabilities from `annotate` go too. Heights
    in the metadata still count from the old tree's youngest tip.

    Parameters
    ----------
    tree
        A `Phylogeny`, a `CPPTree` or another library's tree. It need not be dated.
    tips
        Labels, positions, a compiled regular expression, or any tree whose tips they are. A label
        matches exactly, or else with spaces and underscores taken as equal. One that matches
        no tip, or several, is an error.

    Examples
    --------
    >>> mammals = lf.read_phylogeny("fixtures/mammals.nwk")
    >>> lf.to_newick(lf.prune(mammals, ["U._arctos", "U. maritimus", "C._lupus"]))
    '((U._maritimus:2,U._arctos:2):50,C._lupus:52);'
    """
    if isinstance(tree, CPPTree):
        return tree.subtree(as_tips(tips))
    return _keeping(tree, lambda nodes: tip_positions(nodes, as_tips(tips)))


def drop(tree: Any, tips: Any) -> Any:
    """Return a new tree of the same type without these tips. All else is as for `prune`.

    Examples
    --------
    >>> import re
    >>> lf.drop(lf.read_phylogeny("fixtures/mammals.nwk"), re.compile("^U"))
    <Phylogeny: 45 tips, root age 70>
    """
    return _keeping(tree, lambda nodes: other_positions(nodes, as_tips(tips)))


def clade(tree: Any, names: Any, *, stem: bool = False) -> Any:
    """Return all that is below a node, as a new tree of the same type.

    Parameters
    ----------
    names
        The name of one node, or tips, as for `prune`, whose common ancestor it is.
    stem
        Keep the branch above the node, back to the split from its sister. A lone tip always does.

    Examples
    --------
    >>> mammals = lf.read_phylogeny("fixtures/mammals.nwk")
    >>> lf.to_newick(lf.clade(mammals, ["U._arctos", "U._americanus"]))
    '((U._maritimus:2,U._arctos:2):3,U._americanus:5);'
    """
    nodes, losses = nodes_of(tree), Losses()
    return _result(tree, cut_out(nodes, clade_top(nodes, as_tips(names)), stem, losses), losses)


def rescale(tree: Any, *, factor: float | None = None, root_age: float | None = None) -> Any:
    """Return a new tree of the same type, with its lengths multiplied by one number.

    Heights, ages and lengths in the metadata are multiplied too, and rates are divided. Dates and
    unknown keys stay. Log-densities from `annotate` depend on the unit, so they are dropped with a
    warning. A `CPPTree` keeps its generations, and their length changes.

    Parameters
    ----------
    factor, root_age
        Give one: the number itself, or the age that the root should have.

    Examples
    --------
    >>> lf.rescale(lf.read_phylogeny("fixtures/mammals.nwk"), root_age=87.5)
    <Phylogeny: 49 tips, root age 87.5>
    """
    scaling = Scaling(factor, root_age)
    if isinstance(tree, CPPTree):
        age = int(tree.depths.max(initial=0)) * tree.generation_time
        return stretched(tree, scaling.factor(age))
    nodes, losses = nodes_of(tree), Losses()
    return _result(tree, (scaling(nodes, losses), np.arange(len(nodes))), losses)


def subsample(tree: Any, sampling: Sampling | StandIn, *, rng: checks.Seed = None) -> Any:
    """Return the tree of a random sample of the tips, of the same type, dated or not.

    A Bernoulli sample is conditioned on keeping a tip of this tree. That favours small trees more
    than `simulate` does, which conditions the population and the sample together. `Diversified`
    keeps one tip, at random, of each lineage at its cutoff. A fit stands for its own sampling.

    Examples
    --------
    >>> lf.subsample(lf.CPPTree([1, 3, 2, 1], 5), lf.Uniform(3), rng=1).labels
    ('t2', 't3', 't4')
    """
    if isinstance(sampling, StandIn):
        sampling = fitted_of(sampling).sampling
    if isinstance(tree, CPPTree):
        return simulation.subsample(tree, sampling, rng=rng)
    scheme, random = scheme_of(sampling), checks.generator(rng)
    return _keeping(tree, lambda nodes: sampled_positions(nodes, scheme, random))


def _keeping(tree: Any, choose: Callable[[Nodes], Ints]) -> Any:
    """Prune a tree to the positions of the tips that `choose` picks from its nodes."""
    nodes, losses = nodes_of(tree), Losses()
    return _result(tree, pruned(nodes, choose(nodes), losses), losses)


def _result(tree: Any, cut: tuple[Nodes, Ints], losses: Losses) -> Any:
    """Return edited nodes, given with their old numbers, as the type of `tree`. Warn of losses."""
    result = cut[0].binned if isinstance(tree, CPPTree) else same_kind(tree, *cut)
    losses.warn()
    return result
