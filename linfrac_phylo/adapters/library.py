"""The interface of an adapter: a module with a `LIBRARY`, listed in `core.libraries`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from linfrac_phylo.core.libraries import library_of
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.phylogeny.nodes import Nodes


def _no_warnings(tree: Any, nodes: Nodes, uses_root_edge: bool) -> None:
    pass


@dataclass(frozen=True)
class Library:
    """How to read and rebuild the trees of one other library.

    Attributes
    ----------
    is_tree
        Tells one tree from the library's other objects, such as lists of trees.
    read
        Converts a tree to `Nodes`.
    rewrite
        Takes a tree, its nodes after an edit, and the number that each had before. Returns a new
        tree of the same type.
    warn_before_binning
        Takes a tree that is about to be binned, its nodes, and whether its root edge will decide
        the origin. Warns of any lengths that may be the library's defaults.
    """

    is_tree: Callable[[Any], bool]
    read: Callable[[Any], Nodes]
    rewrite: Callable[[Any, Nodes, Ints], Any]
    warn_before_binning: Callable[[Any, Nodes, bool], None] = _no_warnings


def adapter_of(tree: object) -> Library | None:
    """Return the library of one tree, or None for anything else."""
    if (name := library_of(tree)) is None:
        return None
    library: Library = importlib.import_module(f"linfrac_phylo.adapters.{name}_trees").LIBRARY
    return library if library.is_tree(tree) else None


def extra(module: str, name: str) -> Any:
    """Import a module of a library that only the extra of this name installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {name}, which could not be imported. Install it with: pip install "
            f"'linfrac_phylo[{name}]'"
        ) from error
