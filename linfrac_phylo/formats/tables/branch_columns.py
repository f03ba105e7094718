"""Which column of a table of parents gives the branch lengths, and whether the others agree."""

from collections.abc import Sequence

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import excerpt, listed
from linfrac_phylo.formats.tables.numerals import is_number, numbers
from linfrac_phylo.formats.tables.spreadsheet import Column, column_for

# Where several columns would serve, the earliest here wins. BEAST's "length" is only a mean.
_KEYS = ("branch_length", "edge_length", "age", "length", "time", "origin_time")
_TIME_KEYS = ("age", "time", "origin_time")
_ROUNDING = 0.01  # of the longest branch, by which two columns may differ


def branch_column(columns: Sequence[Column], parents: Ints) -> Column | None:
    """Return the column of lengths or times, preferring one that covers every branch.

    A time that only tips have, such as a patient's age, is a trait and is never chosen.
    """
    incomplete = None
    for key in _KEYS:
        if (column := column_for(columns, [key])) is None:
            continue
        filled = column.filled
        if key not in _TIME_KEYS:
            filled |= parents < 0  # the root needs no length
        elif not filled[parents[parents >= 0]].any():
            continue
        if filled.all():
            return column
        incomplete = incomplete or column
    return incomplete


def branch_lengths(column: Column, parents: Ints) -> Floats:
    """Return the length above each row from a column of lengths or times, with NaN for none."""
    [values] = numbers([column], optional=True)
    if column.key not in _TIME_KEYS:
        return values
    with np.errstate(over="ignore"):  # infinite lengths are refused later
        steps = np.where(parents < 0, np.nan, values - values[parents])
    # Times may rise or fall from the root, and a few branches may go the other way.
    return steps if (steps > 0).sum() > (steps < 0).sum() else 0 - steps


def compare_columns(
    columns: Sequence[Column], chosen: Column, lengths: Floats, parents: Ints
) -> tuple[list[Column], tuple[str, ...]]:
    """Return the columns that only repeat the chosen one as ages, and a notice of each conflict.

    Two columns of lengths are not compared, since treeio writes BEAST's means beside the tree's.
    """
    redundant, notices = [], []
    for column in columns:
        has_times = chosen.key in _TIME_KEYS or column.key in _TIME_KEYS
        if column is chosen or column.key not in _KEYS or not has_times:
            continue
        try:
            others = branch_lengths(column, parents)
        except TreeFormatError:  # such as dates, which stay metadata
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            differs = np.abs(others - lengths) > _ROUNDING * np.fmax.reduce(others)
        if differs.any():
            notices.append(
                f"Took the branch lengths from the column {excerpt(chosen.heading)}, though "
                f"{excerpt(column.heading)} gives others. To use that one, rename the first."
            )
        elif column.heading == "age" and not np.isnan(others).all():
            redundant.append(column)
    return redundant, tuple(notices)


def suggest_column(columns: Sequence[Column]) -> tuple[str, ...]:
    """Return a notice if the lengths may be in one of these columns, under an unknown heading."""
    found = [column.heading for column in columns if any(map(is_number, column.cells))]
    if not found or any(column.key in _KEYS for column in columns):
        return ()
    return (
        "No column is headed as lengths or times, so the tree has none. If they are in "
        f"{listed(found)}, head that column 'branch_length' or 'time'.",
    )
