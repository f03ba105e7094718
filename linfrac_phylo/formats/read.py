"""Reading trees. The content decides the format, never the suffix."""

import io
from collections.abc import Iterator
from itertools import chain

from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.formats.stream.decoding import Source
from linfrac_phylo.formats.tree_file import Record, TreeFile
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning
from linfrac_phylo.phylogeny.phylogeny import Phylogeny


def read_tree(
    source: Source,
    *,
    index: int | None = None,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Read one dated tree and bin it into generations, with the options of `Phylogeny.to_cpp`.

    Parameters
    ----------
    source
        A path or an open file: Newick, Nexus, a table of parents or any other form that the manual
        lists, gzipped or not.
    index
        Which tree to read, counting from 0. A file of several trees needs it.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/hiv.nwk", generation_time=0.0023)
    >>> tree.n_tips, tree.height, tree.origin
    (193, 91, 'crown')
    """
    binning = Binning(generation_time, origin, short_tips, tolerance)
    return TreeFile(source).only(index).tree(binning)


def read_trees(
    source: Source,
    *,
    burnin: float | str = 0,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> Iterator[CPPTree]:
    """Stream the trees of a file, binned as by `read_tree`. Memory follows one tree.

    After an error in one tree, the iterator can go on to the next. XML, Auspice and tskit files are
    held whole. A fractional burn-in needs two passes, so a pipe is first copied to disk.

    Parameters
    ----------
    burnin
        How many trees to skip, or what share of them: a fraction below 1, or text such as "10%".

    Examples
    --------
    >>> import io
    >>> chain = io.StringIO("(A:9,B:9); (A:2,B:2); (A:3,B:3); (A:2,B:2);")
    >>> [tree.height for tree in lf.read_trees(chain, burnin="25%")]
    [2, 3, 2]
    """
    binning = Binning(generation_time, origin, short_tips, tolerance)
    # Unlike a generator, a map survives an exception.
    return map(lambda record: record.tree(binning), _records(source, burnin))  # noqa: C417


def read_phylogeny(source: Source, *, index: int | None = None) -> Phylogeny:
    """Read one tree as it was written, dated or not. The arguments are those of `read_tree`.

    Examples
    --------
    >>> lf.read_phylogeny("fixtures/bird_orders.nwk").labels[:2]
    ('Struthioniformes', 'Tinamiformes')
    """
    return Phylogeny(TreeFile(source).only(index).nodes())


def read_phylogenies(source: Source, *, burnin: float | str = 0) -> Iterator[Phylogeny]:
    """Stream the trees of a file as they were written. The arguments are those of `read_trees`.

    Examples
    --------
    >>> import io
    >>> list(lf.read_phylogenies(io.StringIO("(A:1.5,B:1); (A,B,C);")))
    [<Phylogeny: 2 tips, root age 1.5>, <Phylogeny: 3 tips, no ages>]
    """
    return map(Phylogeny, map(Record.nodes, _records(source, burnin)))


def from_newick(
    text: str,
    *,
    generation_time: float | str | None = None,
    origin: str | float = "auto",
    short_tips: str = "error",
    tolerance: float = TOLERANCE,
) -> CPPTree:
    """Bin the Newick text of one tree into generations, with the options of `Phylogeny.to_cpp`.

    Examples
    --------
    >>> lf.from_newick("((A:1.1,B:1.1):2.1,C:3.2);", generation_time=1).depths.tolist()
    [2, 4]
    """
    if not isinstance(text, str):
        raise TypeError(
            f"Expected Newick text, not {type(text).__name__}. For a file, use read_tree."
        )
    binning = Binning(generation_time, origin, short_tips, tolerance)
    advice = "Use read_trees(io.StringIO(text)), or read_tree with an `index`."
    return TreeFile(io.StringIO(text, newline="")).only(None, advice).tree(binning)


def _records(source: Source, burnin: float | str) -> Iterator[Record]:
    """Start reading at once, so that a missing or foreign file fails at the call."""
    records = iter(TreeFile(source, burnin))
    return chain([next(records)], records)
