"""What a library says of itself. Each is a module with a `LIBRARY`, listed in `core.libraries`."""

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
    is_tree: Callable[[Any], bool]  # tells one tree from the library's other objects
    read: Callable[[Any], Nodes]
    # Given a tree, its nodes after an edit, and their old numbers: a new tree of the same type.
    rewrite: Callable[[Any, Nodes, Ints], Any]
    # Given a tree about to be binned, its nodes, and whether its root edge will decide the origin.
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
