"""Writing trees."""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from linfrac_phylo.adapters.any_tree import UNITS, bin_tree, is_tree, nodes_of
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.tree import CPPTree, warn_if_shape_lost
from linfrac_phylo.core.wording import listed
from linfrac_phylo.formats import json_lines
from linfrac_phylo.formats.decoding import Source, is_path
from linfrac_phylo.formats.metadata import CommentWriter
from linfrac_phylo.formats.output import text_output
from linfrac_phylo.formats.serialising import newick_text, nhx_text, write_nexus
from linfrac_phylo.phylogeny.binning import Binning

_SUFFIXES = {
    "newick": (".nwk", ".newick", ".tre", ".tree", ".txt", ""),
    "nexus": (".nex", ".nexus", ".nxs", ".trees"),
    "nhx": (".nhx",),
    "json": (".json", ".jsonl"),
}


def to_newick(tree: Any, *, units: str = "time") -> str:
    """Return any kind of tree as plain Newick, with lengths in "time" or "generations".

    Examples
    --------
    >>> lf.to_newick(lf.CPPTree([1, 1, 3], 4, generation_time=17))
    '((t1:17,t2:17,t3:17):34,t4:51):17;'
    """
    return newick_text(nodes_of(tree, units))


def write_trees(
    trees: Any, destination: Source, *, format: str | None = None, units: str = "time"
) -> None:
    """Write one tree or many, of any kind. A file is replaced whole or not at all.

    Parameters
    ----------
    destination
        A path, gzipped if it ends in .gz, or an open file.
    format
        "newick", "nexus", "nhx" or "json". By default it follows the path's suffix, and is Newick
        for an open file. Only Nexus and NHX hold node metadata.
    units
        Branch lengths of a `CPPTree` are in its unit of "time", or in "generations".

    Examples
    --------
    >>> import sys
    >>> lf.write_trees([lf.CPPTree([1, 2]), lf.CPPTree([3], 5)], sys.stdout)
    ((t1:1,t2:1):1,t3:2);
    (t1:3,t2:3):2;
    """
    format = checks.choice(format or format_of(destination), "`format`", _SUFFIXES)
    checks.choice(units, "`units`", UNITS)
    many = isinstance(trees, Iterable) and not (is_tree(trees) or isinstance(trees, str))
    remaining = iter(trees if many else [trees])
    if (first := next(remaining, None)) is None:
        raise LinfracError("There are no trees to write. Give at least one.")
    trees, comments = chain([first], remaining), CommentWriter()
    nodes = (nodes_of(tree, units) for tree in trees)
    with text_output(destination) as file:
        if format == "json":
            file.writelines(json_lines.line_of(_in_generations(tree)) for tree in trees)
        elif format == "nexus":
            write_nexus(nodes, file, comments)
        elif format == "nhx":
            file.writelines(nhx_text(tree, comments) + "\n" for tree in nodes)
        else:
            file.writelines(newick_text(tree) + "\n" for tree in nodes)
    if comments.changed:
        warn(
            f"Wrote '_' for characters that {format} comments cannot hold, in the metadata "
            f"{listed(sorted(comments.changed))}."
        )


def format_of(destination: Any) -> str:
    if not is_path(destination):
        return "newick"
    suffix = Path(os.fspath(destination).lower().removesuffix(".gz")).suffix
    for format, suffixes in _SUFFIXES.items():
        if suffix in suffixes:
            return format
    raise LinfracError(
        f"The suffix {suffix!r} names no format. Use .nwk, .nex, .nhx or .json, or give `format`."
    )


def _in_generations(tree: Any) -> CPPTree:
    if not isinstance(tree, CPPTree):
        try:
            return bin_tree(tree, Binning())[1].tree
        except LinfracError as error:
            raise LinfracError(
                "JSON holds only dated trees in whole generations. Bin this one first, with "
                "to_cpp or linfrac convert, or write another format."
            ) from error
    warn_if_shape_lost(tree)
    return tree
