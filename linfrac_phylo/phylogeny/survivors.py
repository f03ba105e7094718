"""The tree of the living, from a pedigree in which parents outlive the births of their children."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.phylogeny.edit.pruning import pruned
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes
from linfrac_phylo.phylogeny.parents import RowName, checked_parents, from_parents, in_preorder


def tree_of_survivors(
    parents: Ints,
    births: Floats,
    alive: Bools,
    present: float,
    *,
    labels: Sequence[str],
    metadata: Sequence[Metadata],
    row_name: RowName,
) -> Nodes:
    """Return the crown tree whose tips are the living individuals.

    Each individual is a line from its birth onwards, and each child splits from its parent's line
    at the child's own birth. A split has the metadata of the individual whose line it is on.

    Parameters
    ----------
    parents : (n_individuals,)
        The row of each individual's parent, or -1 for a founder.
    births : (n_individuals,)
        Times of birth, which run forwards to `present`.
    alive : (n_individuals,)
        Which individuals are alive at `present`. At least one must be.
    row_name
        Names a row in an error.
    """
    rows = _with_ancestors(parents, alive)
    parents = np.where(parents[rows] < 0, -1, np.searchsorted(rows, parents[rows]))
    births = births[rows]
    checked_parents(parents, lambda row: row_name(int(rows[row])))
    _check_births(parents, births, lambda row: row_name(int(rows[row])))

    above, times, lines = _split_lines(parents, births, present)
    order, node_parents = in_preorder(above)
    individuals = rows[lines[order]]
    whole = from_parents(node_parents, ages=present - times[order])
    tree, kept = pruned(whole, np.flatnonzero(alive[individuals[whole.tips]]))
    individuals = individuals[kept]

    def names(nodes: Ints) -> list[str]:
        pairs = zip(individuals[nodes].tolist(), tree.n_children[nodes], strict=True)
        return ["" if n_children else labels[row] for row, n_children in pairs]

    def values(nodes: Ints) -> list[Metadata]:
        return [metadata[row] for row in individuals[nodes].tolist()]

    return replace(tree, names=names, metadata=values)


def _with_ancestors(parents: Ints, alive: Bools) -> Ints:
    """Return the sorted rows of the living and of all their ancestors."""
    # Index -1 is an extra row that is its own parent. Each pass doubles the distance covered.
    wanted, above = np.append(alive, False), np.append(parents, -1)
    for _ in range(len(parents).bit_length()):
        wanted[above[wanted]] = True
        above = above[above]
    return np.flatnonzero(wanted[:-1])


def _check_births(parents: Ints, births: Floats, row_name: RowName) -> None:
    """Refuse a child that has no time of birth, or was born before its parent."""
    has_parent = parents >= 0
    if (undated := has_parent & np.isnan(births)).any():
        raise TreeFormatError(f"{row_name(int(undated.argmax()))} has no time of origin. Add it.")
    if (early := has_parent & (births < births[parents])).any():
        raise TreeFormatError(
            f"{row_name(int(early.argmax()))} has an origin before its parent's. Correct it: "
            "these times must run forwards."
        )


def _split_lines(parents: Ints, births: Floats, present: float) -> tuple[Ints, Floats, Ints]:
    """Return the parent and the time of each node, and the individual on whose line it lies.

    A line has a node at each time when it has children, and a tip at the present. The nodes are
    sorted by individual, and then by time.
    """
    n_individuals, children = len(parents), np.flatnonzero(parents >= 0)
    # An infinite time keeps a tip apart from a split at the present.
    ends = np.column_stack([np.arange(n_individuals), np.full(n_individuals, np.inf)])
    splits = np.column_stack([parents[children], births[children]])
    nodes, node_of = np.unique(np.vstack([splits, ends]), axis=0, return_inverse=True)
    lines = nodes[:, 0].astype(np.int64)

    above = np.arange(len(nodes)) - 1
    first_on_line = np.searchsorted(lines, np.arange(n_individuals))
    above[first_on_line] = -1
    above[first_on_line[children]] = node_of.ravel()[: len(children)]
    return above, np.minimum(nodes[:, 1], present), lines
