"""Writing trees."""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from linfrac_phylo.adapters.any_tree import UNITS, is_tree, nodes_of
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.formats.format import WriteContext, Writer
from linfrac_phylo.formats.newick.writer import newick_text
from linfrac_phylo.formats.registry import FORMATS
from linfrac_phylo.formats.stream.decoding import Source, is_path
from linfrac_phylo.formats.stream.output import text_output


def to_newick(tree: Any, *, units: str = "time") -> str:
    """Return any kind of tree as plain Newick, with lengths in "time" or "generations".

    The text has names and lengths, and nothing else.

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
        for an open file. Only Nexus and NHX hold metadata. What a format cannot hold draws one
        warning.
    units
        Branch lengths of a `CPPTree` are in its unit of "time", or in "generations".

    Examples
    --------
    >>> import sys
    >>> lf.write_trees([lf.CPPTree([1, 2]), lf.CPPTree([3], 5)], sys.stdout)
    ((t1:1,t2:1):1,t3:2);
    (t1:3,t2:3):2;
    """
    checks.choice(units, "`units`", UNITS)
    many = isinstance(trees, Iterable) and not (is_tree(trees) or isinstance(trees, str))
    write_each(trees if many else [trees], destination, format, WriteContext(units))


def write_each(
    trees: Iterable[Any], destination: Any, format: str | None, context: WriteContext
) -> None:
    """Write the trees, then warn once of all that was lost."""
    writers = _writers()
    writer = writers[checks.choice(format or format_of(destination), "`format`", writers)]
    remaining = iter(trees)
    if (first := next(remaining, None)) is None:
        raise LinfracError("There are no trees to write. Give at least one.")
    with text_output(destination) as file:
        writer.write(chain([first], remaining), file, context)
    context.losses.warn(writer.advice)


def format_of(destination: Any) -> str:
    """Return the value of `format=` that a path's suffix implies, or "newick" for an open file."""
    if not is_path(destination):
        return "newick"
    suffix = Path(os.fspath(destination).lower().removesuffix(".gz")).suffix
    for option, writer in _writers().items():
        if suffix in writer.suffixes:
            return option
    usual = ", ".join(sorted(writer.suffixes[0] for writer in _writers().values()))
    raise LinfracError(
        f"The suffix {suffix!r} names no format. Use one of {usual}, or give `format`."
    )


def _writers() -> dict[str, Writer]:
    return {writer.option: writer for format in FORMATS for writer in format.writers}
