"""A rooted tree as flat arrays: the form that every file and library is converted to and from.

Nodes are numbered in preorder, so node 0 is the top and a clade is a run of numbers. Anything that
would recurse is done by pointer doubling, in as many NumPy passes as the log of the tree's depth.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np

from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.names import default_label
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.topology import topology
from linfrac_phylo.core.tree import CPPTree, provenance
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes

Times = TypeVar("Times", float, Floats)
Metadata: TypeAlias = Mapping[str, Any]

# A root edge of 0 is no root edge, so a founder who is also the root needs this on the top node.
ORIGIN_KEY = "lf_origin"
STEM_MARK: Metadata = {ORIGIN_KEY: "stem"}
_NO_ATTRIBUTES = TreeAttributes()


def lookup(
    items: Sequence[Any], decode: Callable[[Any], Any] | None = None
) -> Callable[[Ints], list[Any]]:
    """Return a function from node numbers to their items, each passed through `decode` if given."""
    if decode is None:
        return lambda nodes: [items[node] for node in nodes.tolist()]
    return lambda nodes: [decode(items[node]) for node in nodes.tolist()]


def no_metadata(nodes: Ints) -> list[Metadata]:
    return [{}] * len(nodes)


def accumulate(combine: np.ufunc, values: Floats, parents: Ints) -> Floats:
    """Combine each node's value with those of its ancestors.

    A negative parent ends a path. `combine` is `numpy.add` or `numpy.minimum`.
    """
    # Index -1 is an extra node that changes nothing and is its own parent.
    totals = np.append(values, np.inf if combine.identity is None else combine.identity)
    above = np.append(parents, -1)
    while above.max() >= 0:
        combine(totals, totals[above], out=totals)
        above = above[above]
    return totals[:-1]


def follow_pointers(pointers: Ints) -> Ints:
    """Return the index at which each chain of pointers ends, by pointing to itself."""
    while not np.array_equal(further := pointers[pointers], pointers):
        pointers = further
    return pointers


@dataclass(frozen=True, eq=False)
class Nodes:
    """A rooted tree as arrays, with its nodes numbered in preorder.

    Attributes
    ----------
    parents : (n_nodes,)
        The number of each node's parent, and -1 for node 0.
    lengths : (n_nodes,)
        The branch above each node, in the tree's own units, and NaN where there is none.
    names, metadata
        Functions from an array of node numbers to their names ("" for none) and their keys and
        values. A large tree can thus be fitted without decoding either.
    binned
        The same tree in generations, if it began as one.
    shape_lost
        Whether it was built from depths that are not in the order of the tips.
    lacks_stem_mark
        Whether node 0 is known to have no `STEM_MARK`, which saves decoding its metadata.
    attributes
        What is said of the whole tree.
    notices
        Warnings about how it was read. They wait here so that a file of many trees gives each once.
    """

    parents: Ints
    lengths: Floats
    names: Callable[[Ints], list[str]]
    metadata: Callable[[Ints], list[Metadata]] = no_metadata
    binned: CPPTree | None = None
    shape_lost: bool = False
    lacks_stem_mark: bool = False
    attributes: TreeAttributes = _NO_ATTRIBUTES
    notices: tuple[str, ...] = ()

    @classmethod
    def of_ages(cls, ages: Floats | Ints, tip_names: Callable[[], Sequence[str]] | None) -> "Nodes":
        """Build the tree in which neighbouring tips meet at these ages."""
        parents, node_ages, sizes = topology(ages)
        lengths = (node_ages[parents] - node_ages).astype(float)
        lengths[0] = np.nan
        positions = np.where(sizes == 1, np.cumsum(sizes == 1) - 1, -1)

        def names(nodes: Ints) -> list[str]:
            name = default_label if tip_names is None else tip_names().__getitem__
            return [name(tip) if tip >= 0 else "" for tip in positions[nodes].tolist()]

        return cls(parents, lengths, names)

    @classmethod
    def of_cpp(cls, tree: CPPTree, unit: float) -> "Nodes":
        """Build the nodes of a model tree, with `unit` as the length of a generation."""
        nodes = cls.of_ages(tree.depths, lambda: tree.labels)
        if tree.origin == "stem":
            nodes.lengths[0] = tree.height - tree.depths.max(initial=0)
        nodes = replace(
            nodes,
            lengths=scaled(nodes.lengths, unit),
            binned=tree,
            shape_lost=provenance(tree).shape_lost,
        )
        return nodes.with_metadata({0: STEM_MARK}) if nodes.lengths[0] == 0 else nodes

    def __len__(self) -> int:
        return len(self.parents)

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self.parents, self.lengths, self.all_names(), self.all_metadata()
        return _unpickle, (*arrays, self.binned, self.shape_lost, self.attributes)

    def all_names(self) -> list[str]:
        return self.names(np.arange(len(self)))

    def all_metadata(self) -> list[Metadata]:
        return self.metadata(np.arange(len(self)))

    @cached_property
    def top_metadata(self) -> Metadata:
        """The metadata of node 0."""
        return self.metadata(np.array([0]))[0]

    def has_metadata(self, nodes: Ints) -> bool:
        """Say whether any of these nodes has a key, besides our mark of a stem."""
        # Where there is metadata, the first few nodes nearly always have some.
        rows = (row for part in (nodes[:4], nodes[4:]) for row in filter(None, self.metadata(part)))
        return any(row.keys() - {ORIGIN_KEY} for row in rows)

    def flat_metadata(self) -> list[Metadata]:
        """Return each node's metadata, with that of the whole tree on the top node."""
        top, *rest = self.all_metadata()
        return [{**self.attributes.metadata, **top}, *rest]

    def with_notices(self, *notices: str) -> "Nodes":
        """Return the same tree with more warnings for its reader to give."""
        return replace(self, notices=self.notices + notices)

    def issue_notices(self, given: set[str]) -> "Nodes":
        """Warn of each notice that is not yet in `given`, and return the tree without notices."""
        for notice in self.notices:
            if notice not in given:
                given.add(notice)
                warn(notice)
        return replace(self, notices=()) if self.notices else self

    def with_metadata(self, extra: Mapping[int, Metadata]) -> "Nodes":
        """Return the same tree with more keys on some nodes."""

        def metadata(nodes: Ints) -> list[Metadata]:
            pairs = zip(nodes.tolist(), self.metadata(nodes), strict=True)
            return [{**old, **extra[node]} if node in extra else old for node, old in pairs]

        return replace(self, metadata=metadata, lacks_stem_mark=False)

    def without_stem_mark(self) -> "Nodes":
        """Return the same tree without `STEM_MARK` on node 0."""
        top = {key: value for key, value in self.top_metadata.items() if key != ORIGIN_KEY}

        def metadata(nodes: Ints) -> list[Metadata]:
            pairs = zip(nodes.tolist(), self.metadata(nodes), strict=True)
            return [row if node else top for node, row in pairs]

        return replace(self, metadata=metadata, lacks_stem_mark=True)

    @cached_property
    def tips(self) -> Ints:
        """The node number of each tip, from left to right. A tip's position is its index here."""
        # In preorder, a node with children is followed by the first of them.
        return np.flatnonzero(np.append(self.parents[1:] != np.arange(len(self) - 1), True))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names of the tips from left to right, with a default for any that has none."""
        names = self.names(self.tips)
        return tuple(name or default_label(position) for position, name in enumerate(names))

    @cached_property
    def n_children(self) -> Ints:
        return np.bincount(self.parents[1:], minlength=len(self))

    @cached_property
    def splits(self) -> Ints:
        """The common ancestor of each pair of neighbouring tips."""
        return self.parents[self.tips[:-1] + 1]

    @cached_property
    def root(self) -> int:
        """The common ancestor of all tips. The nodes before it have one child each."""
        return int(self.splits.min(initial=self.tips[0]))

    @cached_property
    def root_edge(self) -> float | None:
        """The time from the founder to the root, or None if the tree shows no founder."""
        above = self.lengths[: self.root + 1]
        length = float(above[~np.isnan(above)].sum())
        if length > 0:
            return length
        one_child_root = self.root > 0 and not np.isnan(above[1:]).all()
        return 0.0 if one_child_root or self.marked_stem else None

    @property
    def marked_stem(self) -> bool:
        """Whether the metadata says that this is a stem tree, even if its root edge is 0."""
        return not self.lacks_stem_mark and self.top_metadata.get(ORIGIN_KEY) == "stem"

    @cached_property
    def ages(self) -> Floats:
        """How long before the farthest tip each node is. All NaN if any length is missing."""
        lengths = self.lengths.copy()
        lengths[: self.root + 1] = 0
        with np.errstate(over="ignore", invalid="ignore"):  # binning refuses infinite ages
            distances = accumulate(np.add, lengths, self.parents)
            if self.root:
                distances[: self.root] = -np.nancumsum(self.lengths[self.root : 0 : -1])[::-1]
            ages: Floats = distances[self.tips].max() - distances
        return ages

    @property
    def root_age(self) -> float:
        """The distance from the root to the farthest tip."""
        return float(self.ages[self.root])

    @cached_property
    def ends(self) -> Ints:
        """The number just past the last node of each clade."""
        last_child = np.arange(len(self))
        np.maximum.at(last_child, self.parents[1:], np.arange(1, len(self)))
        return follow_pointers(last_child) + 1

    @property
    def split_above(self) -> Ints:
        """Each node's nearest ancestor with several children. The root's is itself."""
        passed = (self.n_children == 1) & (self.parents >= 0)
        above = follow_pointers(np.where(passed, self.parents, np.arange(len(self))))[self.parents]
        above[: self.root + 1] = self.root
        return above

    def tip_range(self, node: int) -> tuple[int, int]:
        """Return the position of the first tip in a node's clade, and the one past its last."""
        first, end = np.searchsorted(self.tips, [node, self.ends[node]]).tolist()
        return first, end

    def count_below(self, positions: Ints) -> Ints:
        """Return how many of the tips at these sorted positions are in each node's clade."""
        chosen = self.tips[positions]
        return np.searchsorted(chosen, self.ends) - np.searchsorted(chosen, np.arange(len(self)))


def scaled(times: Times, factor: float) -> Times:
    """Multiply, so that 3 times 0.1 comes out as 0.3 and not 0.30000000000000004."""
    if 1e-300 < factor < 1:
        divisor = float(f"{1 / factor:.15g}")
        if divisor.is_integer() and abs(1 / factor - divisor) < 4e-16 * divisor:
            return times / divisor
    return times * factor


def _unpickle(
    parents: Ints,
    lengths: Floats,
    names: list[str],
    metadata: list[Metadata],
    binned: CPPTree | None,
    shape_lost: bool,
    attributes: TreeAttributes = _NO_ATTRIBUTES,
) -> Nodes:
    """Rebuild nodes from lists, since the functions that decode them cannot be pickled."""
    decoded = lookup(names), lookup(metadata)
    return Nodes(parents, lengths, *decoded, binned, shape_lost, attributes=attributes)
