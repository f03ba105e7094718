"""Placing the groups of a sampling table on the branches of a tree."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.names import match
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.topology import Topology, topology
from linfrac_phylo.core.tree import CPPTree, provenance
from linfrac_phylo.core.wording import counted, excerpt, listed

_NO_GROUP = -1


class GroupLayout(NamedTuple):
    """How each branch of one tree was sampled. A branch is named by the node below it.

    Attributes
    ----------
    nodes
        The tree's nodes, in preorder, tips included.
    tops : (n_nodes,)
        The generation in which each branch starts: its parent's depth, or the tree's height.
    fractions : (n_nodes,)
        That of the group, if all the tips below are in one, and otherwise the backbone's. It is 1
        for a tip that is scored as a count.
    is_stem : (n_nodes,)
        Whether the branch leads to a group, or to one of the largest clades of a broken group.
    species : (n_tips,)
        From left to right: the size of the group for a tip that is its only one, and otherwise 1.
    """

    nodes: Topology
    tops: Ints
    fractions: Floats
    is_stem: Bools
    species: Floats


def lay_out(
    tree: CPPTree, sizes: Mapping[str, float], members: Mapping[str, str], backbone: float
) -> GroupLayout:
    """Match a table to a tree, in time proportional to their sizes, and warn of what is odd."""
    _require_dated_shape(tree)
    names = list(sizes)
    group_of_tip = _groups_of_tips(tree, names, members)
    grouped = group_of_tip != _NO_GROUP
    n_tips = np.bincount(group_of_tip[grouped], minlength=len(names))
    n_species = np.fromiter(sizes.values(), float, len(names))
    # The backbone goes last, where the index of no group finds it.
    fractions = np.append(np.where(n_tips == 1, 1.0, n_tips / n_species), backbone)
    counts = np.append(np.where(n_tips == 1, n_species, 1.0), 1.0)

    nodes = topology(tree.depths)
    group = _groups_of_branches(nodes, group_of_tip)
    is_root = nodes.parents < 0
    is_stem = (group != _NO_GROUP) & (is_root | (group[nodes.parents] != group))
    tops = np.where(is_root, tree.height, nodes.depths[nodes.parents])
    layout = GroupLayout(nodes, tops, fractions[group], is_stem, counts[group_of_tip])

    _refuse_counts_without_time(tree, layout)
    _warn_of_broken_groups(names, group[is_stem], nodes.parents[is_stem])
    if not grouped.all():
        strays = [tree.labels[tip] for tip in np.flatnonzero(~grouped)]
        warn(
            f"The groups leave out {counted(len(strays), 'tip')} of {tree.n_tips:,}: "
            f"{listed(strays, 3)}. A tip in no group takes the backbone's sampling fraction, "
            f"{backbone:.6g}."
        )
    return layout


def _require_dated_shape(tree: CPPTree) -> None:
    if not tree.continuous:
        raise LinfracError(
            "Groups are sampled in continuous time only. Read the tree with "
            '`generation_time="continuous"`.'
        )
    if provenance(tree).shape_lost:
        raise LinfracError(
            "Groups are clades, and this tree came from a sorted list of depths, which has lost "
            "its shape. Give the tree itself."
        )


def _groups_of_tips(tree: CPPTree, names: list[str], members: Mapping[str, str]) -> Ints:
    """Return the number of each tip's group, from left to right."""
    tips = list(members)
    try:
        positions = np.array(match(tips, tree.labels, "tip"))
    except LinfracError as error:
        raise LinfracError(f"The groups do not match the tree. {error}") from None
    if (repeats := np.bincount(positions)).max() > 1:
        spellings = [tips[index] for index in np.flatnonzero(positions == repeats.argmax())]
        raise LinfracError(f"The groups name one tip twice, as {listed(spellings)}. Give it once.")
    numbers = {name: number for number, name in enumerate(names)}
    groups = np.full(tree.n_tips, _NO_GROUP)
    groups[positions] = [numbers[name] for name in members.values()]
    return groups


def _groups_of_branches(nodes: Topology, group_of_tip: Ints) -> Ints:
    """Return the group of each node whose tips are all in one."""
    is_tip = nodes.sizes == 1
    first = np.cumsum(is_tip) - is_tip
    # A clade's tips are neighbours, so they are in one group if they are in one run of equals.
    run = np.append(0, np.cumsum(np.diff(group_of_tip) != 0))
    return np.where(run[first] == run[first + nodes.sizes - 1], group_of_tip[first], _NO_GROUP)


def _refuse_counts_without_time(tree: CPPTree, layout: GroupLayout) -> None:
    """One lineage cannot become many species in no time, under any finite rates."""
    instant = (layout.species > 1) & (layout.tops[layout.nodes.sizes == 1] <= 1)
    if instant.any():
        tip = int(instant.argmax())
        raise LinfracError(
            f"The tip {excerpt(tree.labels[tip])} stands for {layout.species[tip]:,.6g} species, "
            "but its branch has no length. Put it in one group with its sister, or mend the dates."
        )


def _warn_of_broken_groups(names: list[str], groups: Ints, parents: Ints) -> None:
    """Take the group and the parent of each stem. Stems from one polytomy may yet be a clade."""
    places = np.unique(np.column_stack([groups, parents]), axis=0)
    broken = [names[group] for group in np.flatnonzero(np.bincount(places[:, 0]) > 1)]
    if broken:
        subject = (
            "1 group is not a clade"
            if len(broken) == 1
            else f"{len(broken):,} groups are not clades"
        )
        warn(
            f"{subject} of the tree: {listed(broken)}. The largest clades within such a group "
            "each take its sampling fraction."
        )
