"""Steps that every adapter takes between a tree of linked objects and flat arrays."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.phylogeny.nodes import Metadata


def preorder(root: Any, children: Callable[[Any], Sequence[Any]]) -> tuple[list[Any], Ints]:
    """Return the node objects in preorder, and the number of each one's parent."""
    objects: list[Any] = []
    parents, waiting = [], [(root, -1)]
    while waiting:
        node, parent = waiting.pop()
        waiting.extend((child, len(objects)) for child in reversed(children(node)))
        objects.append(node)
        parents.append(parent)
    return objects, np.array(parents)


def length_array(lengths: Iterable[Any]) -> Floats:
    """Convert a library's branch lengths to floats, with NaN in place of None."""
    return np.array(
        [math.nan if x is None or x != x else checks.number(x, "A branch length") for x in lengths]
    )


def length_list(lengths: Floats) -> list[float | None]:
    """Convert branch lengths for a library, with None in place of NaN."""
    return [None if math.isnan(length) else length for length in lengths.tolist()]


def unchanged(before: Metadata, after: Metadata) -> set[str]:
    """Return the keys that an edit left alone. Values may be anything, so == will not do."""
    shared = ((key, before[key], after[key]) for key in before.keys() & after.keys())
    return {key for key, old, new in shared if old is new or repr(old) == repr(new)}


def gathered(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Make a row of metadata in which a key that is repeated has the list of its values."""
    found = defaultdict[str, list[Any]](list)
    for key, value in pairs:
        found[key].append(value)
    return {key: values[0] if len(values) == 1 else values for key, values in found.items()}


def text(name: object) -> str:
    """Return a name as a string, which is empty for None."""
    return "" if name is None else str(name)
