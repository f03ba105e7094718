"""The public face of a tree as the user has it."""

import math
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning
from linfrac_phylo.phylogeny.metadata.reading import plain
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.parents import from_parents


class Phylogeny:
    """A rooted tree as it was written: real branch lengths, labels and node metadata.

    It need not be dated. Get one from `read_phylogeny` or `Phylogeny.from_parents`.

    Examples
    --------
    >>> mammals = lf.read_phylogeny("fixtures/mammals.nwk")
    >>> mammals
    <Phylogeny: 49 tips, root age 70>
    >>> mammals.to_cpp(generation_time=0.5).height
    140
    """

    def __init__(self, _nodes: Nodes, /) -> None:
        if not isinstance(_nodes, Nodes):
            raise TypeError(
                "A Phylogeny is not built directly. Use read_phylogeny or Phylogeny.from_parents."
            )
        self._nodes = _nodes

    @classmethod
    def from_parents(
        cls,
        parents: ArrayLike,
        *,
        lengths: ArrayLike | None = None,
        ages: ArrayLike | None = None,
        labels: Iterable[str | None] | None = None,
    ) -> "Phylogeny":
        """Build a tree from a table with a row for each node, in any order. Sisters keep theirs.

        Parameters
        ----------
        parents
            The row of each node's parent, counting from 0. The root's is -1 or None.
        lengths, ages
            Give one: the branch above each node, or its time before the present. A length above 0
            on the root is a stem.
        labels
            One for each row, with None for a node that has no name.

        Examples
        --------
        >>> tree = lf.Phylogeny.from_parents([2, 2, -1], ages=[0, 0, 1.5], labels=["A", "B", None])
        >>> lf.to_newick(tree)
        '(A:1.5,B:1.5);'
        """
        names = None if labels is None else list(labels)
        return cls(from_parents(parents, lengths=lengths, ages=ages, labels=names))

    @property
    def name(self) -> str | None:
        """The tree's name in its file, or None."""
        return self._nodes.attributes.name

    @property
    def n_tips(self) -> int:
        """The number of tips."""
        return len(self._nodes.tips)

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the tips from left to right. An unnamed third tip is called t3."""
        return self._nodes.labels

    @property
    def root_age(self) -> float:
        """The distance from the root to the farthest tip; NaN if a branch has no length."""
        return self._nodes.root_age

    def to_cpp(
        self,
        *,
        generation_time: float | str | None = None,
        origin: str | float = "auto",
        short_tips: str = "error",
        tolerance: float = TOLERANCE,
    ) -> CPPTree:
        """Bin the ages into whole generations, rounding up.

        Nodes that fall in their parent's generation merge with it into one multifurcation.

        Parameters
        ----------
        generation_time
            One generation, in the tree's units. It may be left out if all ages are whole numbers.
            "continuous" is for species, and wherever generations overlap: ages are kept to about
            ten digits, results are times and rates, and likelihoods are densities.
        origin
            "auto": a stem tree if there is a root edge, else a crown tree. "crown": ignore any
            root edge. "stem": the founder tops the root edge, or is the root. A number: the
            founder's age, in the tree's units.
        short_tips
            What to do with tips that end before the present: "error", "extend" or "drop".
        tolerance
            The rounding error allowed in an age, as a fraction of the root's age.

        Examples
        --------
        >>> orders = lf.read_phylogeny("fixtures/bird_orders.nwk")
        >>> orders.to_cpp(generation_time=2, origin=40).height
        20
        """
        return Binning(generation_time, origin, short_tips, tolerance)(self._nodes)

    def annotations(self) -> dict[str, list[Any]]:
        """Return a table with a row for each node in preorder, ready for `pandas.DataFrame`.

        The columns are node, parent, label, branch_length and age, then every key of the metadata.
        What a node lacks is None. A key with the name of another column gains an underscore.
        Comments on the whole tree are in the root's row.

        Examples
        --------
        >>> import io
        >>> table = lf.read_phylogeny(io.StringIO("(A:2,B:2)[&posterior=0.9];")).annotations()
        >>> table["label"], table["age"], table["posterior"]
        ([None, 'A', 'B'], [2.0, 0.0, 0.0], [0.9, None, None])
        """
        nodes = self._nodes
        table: dict[str, list[Any]] = {
            "node": list(range(len(nodes))),
            "parent": [None, *nodes.parents[1:].tolist()],
            "label": [name or None for name in nodes.all_names()],
            "branch_length": [None if math.isnan(x) else x for x in nodes.lengths.tolist()],
            "age": [None if math.isnan(x) else x for x in nodes.ages.tolist()],
        }
        rows = nodes.flat_metadata()
        for key in dict.fromkeys(key for row in rows for key in row):
            column = key
            while column in table:
                column += "_"
            table[column] = [plain(row[key]) if key in row else None for row in rows]
        return table

    def __repr__(self) -> str:
        age = "no ages" if math.isnan(self.root_age) else f"root age {self.root_age:.6g}"
        return f"<Phylogeny: {counted(self.n_tips, 'tip')}, {age}>"


def nodes_in(tree: Phylogeny) -> Nodes:
    """Return the arrays behind a `Phylogeny`, for the rest of this package."""
    return tree._nodes
