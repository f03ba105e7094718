"""The .trees files of tskit, as msprime and SLiM write them."""

import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from linfrac_phylo.adapters import tskit_trees
from linfrac_phylo.adapters.library import extra
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.stream.text import Parser, limited
from linfrac_phylo.phylogeny.nodes import Nodes

_TOO_LARGE = "Cut it down with tskit's simplify or keep_intervals, or give one tskit.Tree."


def _recognises(head: Head) -> bool:
    return head.raw.startswith(b"\x89KAS\r\n\x1a\n")


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Return a parser for each tree along the sequence, except those with no edges."""
    sequence = _load(chunks)
    # Where an interval was cut out, as at the flanks of a chromosome, the tree has no edges.
    indices = [tree.index for tree in sequence.trees() if tree.num_edges] or [0]
    notices: tuple[str, ...] = ()
    if n_empty := sequence.num_trees - len(indices):
        notices = (f"Skipped {counted(n_empty, 'empty tree')}. An `index` counts only the others.",)
    # One tree moves along the sequence. A step to its neighbour is cheap, and any leap is right.
    cursor = sequence.first()
    return (partial(_parse, cursor, index, notices) for index in indices)


def _load(chunks: Iterable[bytes]) -> Any:
    """Load a `tskit.TreeSequence` from the chunks of its file."""
    tskit = extra("tskit", "tskit")
    with tempfile.TemporaryFile() as file:  # tskit reads only from a real file
        file.writelines(limited(chunks, _TOO_LARGE))
        file.seek(0)
        try:
            return tskit.load(file)
        except Exception as error:  # tskit's own kinds share no base with those of its C library
            raise TreeFormatError(
                f"tskit cannot read this tree sequence ({error}). Get a whole copy."
            ) from None


def _parse(cursor: Any, index: int, notices: tuple[str, ...]) -> Nodes:
    """Move the shared `tskit.Tree` to the tree with this index, and convert it."""
    cursor.seek_index(index)
    return tskit_trees.read(cursor).with_notices(*notices)


FORMAT = Format("tskit tree sequence", trees, _recognises, binary=True)
