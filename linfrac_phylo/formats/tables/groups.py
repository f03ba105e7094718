"""Tables of how many living species each clade has: BAMM's, MEDUSA's, and plain ones."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError, located, warn
from linfrac_phylo.core.names import spaced
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.sampling import Groups
from linfrac_phylo.core.wording import counted, excerpt, listed
from linfrac_phylo.formats.stream import decoding
from linfrac_phylo.formats.stream.decoding import Source
from linfrac_phylo.formats.stream.text import whole_text
from linfrac_phylo.formats.tables.group_columns import GroupColumns, find_columns
from linfrac_phylo.formats.tables.numerals import numbers
from linfrac_phylo.formats.tables.spreadsheet import Column

_ROUNDING = 0.0051  # by which a fraction with two decimals may differ from tips over species


def read_groups(source: Source, *, backbone: float | None = None) -> Groups:
    """Read a table of clades and their sizes or sampling fractions, for `sampling=`.

    A group's size is its number of living species. A fraction is converted to a size: the number of
    the group's tips in the table, divided by that fraction.

    Parameters
    ----------
    source
        A path or an open file, as a spreadsheet or R saves it. It may be BAMM's table (the
        backbone's fraction alone on the first line, and then tip, group and fraction), MEDUSA's
        (a tip and its number of species), or have the columns tip, group, and size or fraction.
    backbone
        The share of the lineages outside the groups that is in the tree. By default it is the first
        line of BAMM's table, or else 1.

    Examples
    --------
    >>> import io
    >>> groups = lf.read_groups(io.StringIO("0.9\\nA oaks 0.25\\nB oaks 0.25\\nC elms 0.5"))
    >>> dict(groups.sizes), groups.members["B"], groups.backbone
    ({'oaks': 8.0, 'elms': 2.0}, 'oaks', 0.9)
    """
    name = decoding.name_of(source)
    with located(name, TreeFormatError):
        table = find_columns(whole_text(decoding.chunks(source), "Give a table of groups.").raw)
        rows = _rows_of_members(table)
        members = {tip: table.groups.cells[row] for tip, row in rows.items()}
        if table.groups is not table.tips:
            _warn_of_similar_names(members.values())
        sizes = _sizes(table, Counter(members.values()))
        if backbone is None:
            backbone = float(_fractions(table.backbone)[0]) if table.backbone else 1.0
    return Groups(sizes, members=members, backbone=backbone)


def _rows_of_members(table: GroupColumns) -> dict[str, int]:
    """Return the first row of each tip that is in a group. A row with only a tip is in none."""
    tips, groups, amounts = table.tips, table.groups, table.sizes or table.fractions
    assert amounts  # as `find_columns` promises
    rows: dict[str, int] = {}
    has_amount, has_group = amounts.filled.tolist(), groups.filled.tolist()
    for row, (tip, group) in enumerate(zip(tips.cells, groups.cells, strict=True)):
        if not tip:
            raise tips.error(row, "this row names no tip. Fill it, or remove it.")
        if groups is not tips and not has_group[row]:
            if has_amount[row] or not groups.heading:
                raise tips.error(row, f"{excerpt(tip)} has no group. Fill it, or remove the row.")
        elif groups.cells[first := rows.setdefault(tip, row)] != group:
            raise tips.error(
                row,
                f"{excerpt(tip)} is in the group {excerpt(group)}, but on line "
                f"{tips.lines[first]:,} it is in {excerpt(groups.cells[first])}. Keep one row.",
            )
    return rows


def _warn_of_similar_names(groups: Iterable[str]) -> None:
    """Warn of two groups whose names differ only in case, Unicode form or a final full stop."""
    spellings: dict[str, str] = {}
    for group in dict.fromkeys(groups):
        plain = spaced(unicodedata.normalize("NFKC", group)).casefold().rstrip(".")
        if (other := spellings.setdefault(plain, group)) != group:
            warn(f"Took {other!a} and {group!a} for two groups. If they are one, spell them alike.")
            return


def _sizes(table: GroupColumns, n_tips: Counter[str]) -> dict[str, float]:
    """Return the number of living species in each group, given its number of tips."""
    fractions = {}
    if column := table.fractions:
        fractions = _by_group(table.groups, column, _fractions(column), "fraction")
    sizes = {group: n_tips[group] / fraction for group, fraction in fractions.items()}
    if column := table.sizes:
        [values] = numbers([column], optional=True)
        for row, group in enumerate(table.groups.cells):
            if values[row] < n_tips[group]:
                raise column.error(
                    row,
                    f"{excerpt(group)} has the size {column.cells[row]}, but the table gives it "
                    f"{counted(n_tips[group], 'tip')}. A size counts all of its living species. If "
                    "these are fractions, head the column 'fraction'.",
                )
        sizes |= _by_group(table.groups, column, values, "size")
    for group in n_tips:
        if group not in sizes:
            raise table.groups.error(
                table.groups.cells.index(group),
                f"{excerpt(group)} has no size or fraction. Fill it, or remove the row.",
            )
    if odd := [g for g, y in fractions.items() if abs(n_tips[g] / sizes[g] - y) > _ROUNDING]:
        warn(
            f"The fractions of {listed(odd)} are not their tips divided by their sizes. The sizes "
            "were used. To use the fractions, remove the sizes."
        )
    return {group: sizes[group] for group in n_tips}


def _by_group(groups: Column, column: Column, values: Floats, noun: str) -> dict[str, float]:
    """Return each group's value. Some of its rows may leave it out, but none may differ."""
    rows: dict[str, int] = {}
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        first = rows.setdefault(groups.cells[row], row)
        if not math.isclose(values[row], values[first]):
            raise column.error(
                row,
                f"{excerpt(groups.cells[row])} has the {noun} {column.cells[row]}, but on line "
                f"{column.lines[first]:,} it has {column.cells[first]}. Give a group one {noun}.",
            )
    return {group: float(values[row]) for group, row in rows.items()}


def _fractions(column: Column) -> Floats:
    """Convert fractions, each of which may be a percentage with its sign. A missing one is NaN."""
    digits = [cell.removesuffix("%").strip() for cell in column.cells]
    [values] = numbers([replace(column, cells=digits)], optional=True)
    values[[cell.endswith("%") for cell in column.cells]] /= 100
    if (outside := (values <= 0) | (values > 1)).any():
        row = int(outside.argmax())
        raise column.error(
            row,
            f"the fraction {column.cells[row]} is not above 0 and at most 1. Write a percentage "
            "with its sign, and head a column of numbers of species 'size'.",
        )
    return values
