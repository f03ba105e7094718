"""Checking that a user gave our trees, and saying how to convert any others."""

from collections.abc import Iterable, Iterator
from typing import Any

from linfrac_phylo.core.libraries import COLLECTIONS, library_of
from linfrac_phylo.core.tree import CPPTree


def require_tree(tree: object) -> CPPTree:
    """Return a `CPPTree`, or raise a `TypeError` that names the converter to call."""
    if isinstance(tree, CPPTree):
        return tree
    raise TypeError(
        f"Expected a CPPTree, not {type(tree).__name__}. Convert it with {conversion(tree)}"
    )


def conversion(given: object) -> str:
    """Return the line of Python that turns a tree, or a library's collection, into our trees."""
    option = 'generation_time="continuous"'
    if (library := library_of(given)) is None:
        if hasattr(given, "to_cpp"):
            return f"tree.to_cpp({option}), or with the length of a generation."
        return "lf.read_tree for a file, or lf.from_newick for text."
    line = f"lf.from_{library}(tree, {option})"
    if members := COLLECTIONS.get(type(given).__name__):
        line = f"[{line} for tree in {members}]"
    return f"{line}, or with the length of a generation."


def trees_in(given: Any) -> Iterator[Any]:
    """Iterate over one tree or many. The caller checks each with `require_tree`."""
    # The trees of other libraries are iterable too, and so is a path given by mistake.
    single = isinstance(given, str) or library_of(given) or not isinstance(given, Iterable)
    return iter([require_tree(given)] if single else given)
