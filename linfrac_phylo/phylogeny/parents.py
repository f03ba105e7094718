"""A tree from a table in which each row names its parent's row."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, accumulate, follow_pointers, no_metadata

RowName = Callable[[int], str]


def _numbered(row: int) -> str:
    return f"row {row}"


def from_parents(
    parents: ArrayLike,
    *,
    lengths: ArrayLike | None = None,
    ages: ArrayLike | None = None,
    labels: Sequence[Any] | None = None,
    metadata: Sequence[Metadata] | None = None,
    row_name: RowName = _numbered,
) -> Nodes:
    """Build a tree from rows in any order. Sisters keep theirs, and the root's parent is -1.

    A length, an age or a label that is None or NaN is missing. Ages grow towards the root, and
    give no root edge. Errors call a row by `row_name(index)`.
    """
    above = checked_parents(parents, row_name)
    if lengths is not None and ages is not None:
        raise TreeFormatError("Give `lengths` or `ages`, not both.")
    for name, column in (("`labels`", labels), ("`metadata`", metadata)):
        if column is not None:
            _require_rows(len(column), len(above), name)
    if ages is not None:
        edges = _differences(_times(ages, "`ages`", len(above), row_name), above)
    elif lengths is not None:
        edges = _times(lengths, "`lengths`", len(above), row_name)
    else:
        edges = np.full(len(above), np.nan)
    rows, new_parents = in_preorder(above)
    edges = edges[rows]
    if edges[0] == 0:
        edges[0] = np.nan

    def names(nodes: Ints) -> list[str]:
        if labels is None:
            return [""] * len(nodes)
        found = map(labels.__getitem__, rows[nodes].tolist())
        return ["" if _is_missing(label) else str(label) for label in found]

    def values(nodes: Ints) -> list[Metadata]:
        if metadata is None:
            return no_metadata(nodes)
        return [metadata[row] for row in rows[nodes].tolist()]

    return Nodes(new_parents, edges, names, values, lacks_stem_mark=metadata is None)


def _is_missing(label: Any) -> bool:
    """Say whether a label is None, NaN or pandas' NA."""
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA is neither true nor false
        return True


def in_preorder(parents: Ints) -> tuple[Ints, Ints]:
    """Return the rows of a valid table in preorder, and the new number of each one's parent."""
    n_rows = len(parents)
    by_parent = np.argsort(parents, kind="stable")  # the root, then each run of sisters
    is_first_child = np.append(True, np.diff(parents[by_parent]) != 0)
    next_sister = np.full(n_rows, -1)
    next_sister[by_parent[:-1]] = np.where(is_first_child[1:], -1, by_parent[1:])
    # A tip is followed by the next sister of the nearest node, from it upwards, that has one.
    is_last_child = (next_sister < 0) & (parents >= 0)
    successors = next_sister[follow_pointers(np.where(is_last_child, parents, np.arange(n_rows)))]
    first_children = by_parent[is_first_child][1:]
    successors[parents[first_children]] = first_children
    numbers = n_rows - accumulate(np.add, np.ones(n_rows), successors).astype(np.int64)
    rows = np.empty_like(numbers)
    rows[numbers] = np.arange(n_rows)
    return rows, np.append(-1, numbers[parents[rows[1:]]])


def checked_parents(parents: ArrayLike, row_name: RowName) -> Ints:
    """Return the parents as integers, and refuse them unless they form exactly one tree."""
    given = _numbers(parents, "`parents`")
    if len(given) == 0:
        raise TreeFormatError("The table has no rows. Give one for each node.")
    if not (given == -1).any():
        given[np.isnan(given)] = -1  # as in the table that `annotations` gives
    known = (given >= -1) & (given < len(given)) & (given == np.floor(given))
    if not known.all():
        row = int(known.argmin())
        raise TreeFormatError(
            f"The parent of {row_name(row)} is {given[row]:.15g}, which is not in the table. Give "
            f"the number of a row, from 0 to {len(given) - 1}, or -1 for the root."
        )
    above = given.astype(np.int64)
    roots = np.flatnonzero(above < 0).tolist()
    if len(roots) > 1:
        raise TreeFormatError(
            f"The table has {counted(len(roots), 'root')}, starting with {row_name(roots[0])} "
            f"and {row_name(roots[1])}. Give one tree, in which only the root has no parent."
        )
    # After more steps than there are rows, a path has reached the root or is going round a cycle.
    ends = np.append(above, -1)
    for _ in range(len(above).bit_length()):
        ends = ends[ends]
    if ends.max() >= 0:
        advice = "Correct its parent" if roots else "Correct its parent, or make it the root"
        raise TreeFormatError(
            f"The parents form a cycle, in which {row_name(int(ends[ends >= 0].min()))} is its "
            f"own ancestor. {advice}."
        )
    return above


def _numbers(column: ArrayLike, name: str) -> Floats:
    """Convert an argument to a flat array of floats, with NaN for None."""
    try:
        array = np.array(column, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if array.ndim != 1:
        raise TreeFormatError(f"{name} must be a flat sequence of numbers, one for each row.")
    return array


def _times(column: ArrayLike, name: str, n_rows: int, row_name: RowName) -> Floats:
    """Convert a column of lengths or ages, which must have one for each row and no infinity."""
    times = _numbers(column, name)
    _require_rows(len(times), n_rows, name)
    if np.isinf(times).any():
        row = row_name(int(np.isinf(times).argmax()))
        raise TreeFormatError(f"The length or age of {row} is infinite. Correct it.")
    return times


def _require_rows(found: int, n_rows: int, name: str) -> None:
    if found != n_rows:
        raise TreeFormatError(
            f"The table has {counted(n_rows, 'row')}, but {name} has {found:,}. Give one for "
            "each row, inner nodes included."
        )


def _differences(ages: Floats, parents: Ints) -> Floats:
    """Return the length above each row, given the ages of the nodes."""
    with np.errstate(over="ignore"):  # binning refuses infinite lengths
        lengths = np.where(parents < 0, np.nan, ages[parents] - ages)
    if (lengths < 0).any() and not (lengths > 0).any():
        raise TreeFormatError(
            "These ages fall towards the root, but ages count back from the present. If they are "
            "dates, subtract each from the latest."
        )
    return lengths
