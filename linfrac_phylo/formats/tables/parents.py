"""A table in which each node's row names its parent: ours, treeio's and the ALife standard's."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.wording import counted, excerpt, listed
from linfrac_phylo.formats.format import JSON_LIST, Format, Head
from linfrac_phylo.formats.stream.text import Parser, Text, whole_text
from linfrac_phylo.formats.tables import spreadsheet
from linfrac_phylo.formats.tables.alife import read_lifetimes
from linfrac_phylo.formats.tables.branch_columns import (
    branch_column,
    branch_lengths,
    compare_columns,
    suggest_column,
)
from linfrac_phylo.formats.tables.spreadsheet import MISSING, Column, column_for
from linfrac_phylo.phylogeny.metadata.reading import parse_value
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes
from linfrac_phylo.phylogeny.parents import from_parents
from linfrac_phylo.phylogeny.survivors import tree_of_survivors

# Where several columns would serve, the earliest here wins.
_IDS = ("node", "id", "node_id", "child", "child_id")
_PARENTS = ("parent", "parent_id", "ancestor_id", "ancestor_list", "ancestor")
_LABELS = ("label", "name")

_NO_PARENT = MISSING | {"-1"}
# pandas writes 3 as 3.0 in a column with gaps, and R writes 100000 as 1e+05.
_WHOLE = re.compile(r"(-?\d++)[.,]0*+|\d(?:[.,]\d{1,15})?e\+[01]\d")
_DECIMAL_COMMA = re.compile(r"-?(0,\d++|\d++,(?!\d{3}\Z)\d++)([eE][-+]?\d++)?")  # not 1,234
_SEVERAL = re.compile(r"\[\s*+[^,;\s\]]++[,;\s]++[^\]]")


def _recognises(head: Head) -> bool:
    return not re.match(JSON_LIST, head.raw) and bool(spreadsheet.find_header(head.raw, _PARENTS))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    yield partial(_parse, whole_text(chunks, spreadsheet.TOO_LARGE))


@dataclass(frozen=True)
class _Table:
    """The columns of a table, with the id, the parent's row and the label of each row."""

    columns: list[Column]  # all but those of the ids, parents and labels
    ids: Column
    parents: Ints  # -1 for a root
    labels: list[str] | None  # None if the table has no column of them

    def row_name(self, row: int) -> str:
        """Name a row in a message, by its id and its line."""
        return f"{excerpt(self.ids.cells[row])} on line {self.ids.lines[row]:,}"

    def metadata(self, *used: Column) -> Sequence[Metadata]:
        """Return each row's cells in the columns other than these."""
        return _Rows([column for column in self.columns if column not in used], len(self.parents))


def _parse(text: Text) -> Nodes:
    table = _read_table(text.raw)
    if destructions := column_for(table.columns, ["destruction_time"]):
        return _tree_of_living_rows(table, destructions)
    return _tree_of_all_rows(table)


def _read_table(raw: bytes) -> _Table:
    """Find the ids, parents and labels among the columns, and add a row for an unlisted root."""
    layout = spreadsheet.find_header(raw, _PARENTS)
    assert layout  # as when the file was recognised
    columns = spreadsheet.read_columns(raw, layout)
    own, above = column_for(columns, _IDS), column_for(columns, _PARENTS)
    if own is None or (above is None and len(own.cells) > 1):
        raise spreadsheet.line_error(
            layout.line,
            "a table of parents needs a column of ids, headed 'id' or 'node', and one of their "
            "parents. Add or fill the one that is missing.",
        )
    _refuse_network(columns)
    columns = [c for c in columns if c.heading and c is not own and c.key not in _PARENTS]
    ids = replace(own, cells=list(map(_canonical, own.cells)))
    parents, root = (np.array([-1]), None) if above is None else _parent_rows(ids, above)
    if root is not None:
        ids, columns = _with_row(ids, root), [_with_row(column, "") for column in columns]

    # An empty column of labels says that the nodes have none.
    empty = next((column for column in columns if column.key in _LABELS), None)
    found = column_for(columns, _LABELS) or empty, column_for(columns, ["taxon_label"])
    labels = _labels(*found)
    # A taxon's label stays as metadata if some row has a label of its own too.
    used = found if found[0] is None or found[0].is_empty else found[:1]
    return _Table([column for column in columns if column not in used], ids, parents, labels)


def _tree_of_all_rows(table: _Table) -> Nodes:
    """Build the tree in which each row is a node."""
    lengths, used = None, []
    if chosen := branch_column(table.columns, table.parents):
        lengths = branch_lengths(chosen, table.parents)
        redundant, notices = compare_columns(table.columns, chosen, lengths, table.parents)
        used = [chosen, *redundant]
    else:
        notices = suggest_column(table.columns)
    nodes = from_parents(
        table.parents,
        lengths=lengths,
        labels=_node_names(table),
        metadata=table.metadata(*used),
        row_name=table.row_name,
    )
    return replace(nodes, notices=notices)


def _tree_of_living_rows(table: _Table, destructions: Column) -> Nodes:
    """Build the tree whose tips are the rows that have not been destroyed."""
    origins = column_for(table.columns, ["origin_time", "time"])
    if origins is None:
        raise TreeFormatError(
            f"the table has a {excerpt(destructions.heading)} but no 'origin_time', so the tree of "
            "the living cannot be dated. Add that column, or remove the first to read each row as "
            "a node."
        )
    births, alive, present = read_lifetimes(origins, destructions)
    pairs = zip(table.labels or table.ids.cells, table.ids.cells, strict=True)
    nodes = tree_of_survivors(
        table.parents,
        births,
        alive,
        present,
        labels=[name if label.lower() in MISSING else label for label, name in pairs],
        metadata=table.metadata(origins, destructions),
        row_name=table.row_name,
    )
    notice = (
        f"The table has a {excerpt(destructions.heading)}, so this is the tree of the living: "
        f"{int(alive.sum()):,} of its {counted(len(alive), 'row')}, each a tip at time "
        f"{present:.12g}. To read each row as a node, remove that column."
    )
    return replace(nodes, notices=(notice,))


def _with_row(column: Column, cell: str) -> Column:
    """Return a column with one more cell, which errors place on the table's first row."""
    return replace(column, cells=[*column.cells, cell], lines=[*column.lines, column.lines[0]])


def _canonical(cell: str) -> str:
    """Return "3" for "3.0" and "100000" for "1e+05", so that both spellings are one id."""
    if whole := _WHOLE.fullmatch(cell):
        return whole[1] or format(float(cell.replace(",", ".")), ".17g")
    return cell


def _refuse_network(columns: Iterable[Column]) -> None:
    """Raise if a row lists several parents, as ALife's `ancestor_list` may."""
    for column in columns:
        for row, cell in enumerate(column.cells if column.key in _PARENTS else ()):
            if _SEVERAL.match(cell):
                raise column.error(
                    row,
                    f"this row has the parents {excerpt(cell)}, so this is a network and not a "
                    "tree. Keep one parent for each row.",
                )


def _rows_by_id(ids: Column) -> dict[str, int]:
    """Return the row of each id, and refuse one that is empty or repeated."""
    rows: dict[str, int] = {}
    for row, name in enumerate(ids.cells):
        if not name:
            raise ids.error(row, "this row has no id. Give it one, or remove it.")
        if rows.setdefault(name, row) != row:
            raise ids.error(
                row,
                f"the id {excerpt(name)} is repeated from line {ids.lines[rows[name]]:,}. Give "
                "each node one row: a node with two parents makes a network, not a tree.",
            )
    return rows


def _parent_rows(ids: Column, column: Column) -> tuple[Ints, str | None]:
    """Return the row of each row's parent, and the id of a root that needs a row after the last.

    A list of edges has no row for its root, which is then the one parent that is not an id.
    """
    rows, n_rows = _rows_by_id(ids), len(ids.cells)
    parents, absent = np.full(n_rows, -1), dict[str, int]()
    for row, cell in enumerate(column.cells):
        name = cell if cell in rows else _canonical(cell.strip("[] '\""))
        if name not in rows and name.lower() not in _NO_PARENT:
            absent.setdefault(name, row)
            parents[row] = n_rows
        elif rows.get(name, row) != row:
            parents[row] = rows[name]
    if not absent:
        return parents, None
    if len(absent) == 1 and (parents >= 0).all():
        if np.count_nonzero(parents == n_rows) == 1:  # as phylobase gives its root the parent 0
            return np.where(parents == n_rows, -1, parents), None
        return np.append(parents, -1), next(iter(absent))
    name, row = next(iter(absent.items()))
    others = f" Nor has any the id {listed(list(absent)[1:], 3)}." if len(absent) > 1 else ""
    raise column.error(
        row,
        f"the parent {excerpt(name)} is missing: no row has that id.{others} Add its row, or if "
        "this is the root, leave its parent empty.",
    )


def _labels(labels: Column | None, taxa: Column | None) -> list[str] | None:
    """Return each row's label, or else its `taxon_label`, which ALife's converter writes."""
    if labels is None or taxa is None:
        return column.cells if (column := labels or taxa) else None
    pairs = zip(labels.cells, taxa.cells, strict=True)
    return [(taxon or label) if label.lower() in MISSING else label for label, taxon in pairs]


def _node_names(table: _Table) -> list[str]:
    """Return each row's name. In a table with no labels, tips are named by their ids."""
    is_inner = np.isin(np.arange(len(table.parents)), table.parents).tolist()
    if table.labels is None:
        return [
            "" if inner else name for name, inner in zip(table.ids.cells, is_inner, strict=True)
        ]
    # R writes NA for a clade with no name.
    pairs = zip(table.labels, is_inner, strict=True)
    return ["" if inner and name.lower() in MISSING else name for name, inner in pairs]


class _Rows(Sequence[Metadata]):
    """The other columns as metadata, decoded when a row is asked for."""

    def __init__(self, columns: list[Column], n_rows: int) -> None:
        self._columns, self._n_rows = columns, n_rows

    def __len__(self) -> int:
        return self._n_rows

    def __getitem__(self, row: Any) -> Any:
        return {
            column.heading: _value(cell)
            for column in self._columns
            if (cell := column.cells[row]).lower() not in MISSING
        }


def _value(cell: str) -> Any:
    """Read a cell as a comment's value, with lists and truth as pandas and R write them."""
    if listing := re.fullmatch(r"\[(.*)\]|c\((.*)\)", cell):
        return parse_value("{" + (listing[1] or listing[2] or "") + "}")
    if _DECIMAL_COMMA.fullmatch(cell):
        return parse_value(cell.replace(",", "."))
    return parse_value(cell.lower() if cell.lower() in ("true", "false") else cell)


FORMAT = Format("table of parents", trees, _recognises)
