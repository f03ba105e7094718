"""Where a table of groups starts, what separates its cells, and which column holds what."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from linfrac_phylo.core.errors import TreeFormatError, warn
from linfrac_phylo.core.wording import excerpt, listed
from linfrac_phylo.formats.format import HEAD_BYTES
from linfrac_phylo.formats.tables import spreadsheet
from linfrac_phylo.formats.tables.numerals import is_number
from linfrac_phylo.formats.tables.spreadsheet import Column, Layout

# Headings, without their case, spaces and punctuation. Among tips, the earliest wins.
_TIPS = ("tip", "tiplabel", "tipname", "label", "species", "speciesname", "taxon", "name")
_GROUPS = ("group", "groupname", "clade", "cladename")
_RANKS = ("genus", "tribe", "subfamily", "family", "order")
_SIZES = (
    *("size", "groupsize", "cladesize", "ntaxa", "nspecies", "numberofspecies", "totalspecies"),
    *("richness", "speciesrichness", "diversity"),
)
_FRACTIONS = ("fraction", "samplingfraction", "samplingprob", "samplingprobability", "proportion")
_ROW_NAMES = ("", "x", "unnamed0")
_KNOWN = frozenset([*_TIPS, *_GROUPS, *_RANKS, *_SIZES, *_FRACTIONS])

_LONE_NUMBER = re.compile(
    r"""(?: "1" [\s,;]++ (?=\S+?[\s,;]++(?:""|NA))  # R's name for a row that has empty cells
          | [\s,;|]*+ )
    "? ( [-+]? (?:\d++(?:[.,]\d++)?|\.\d++) (?:[eE][-+]?\d++)? (?:\ ?%)? )
    (?: [\s,;|"] | NA )*+                            # the empty cells
    """,
    re.VERBOSE,
)
_THREE_WORDS = re.compile(
    rb"(?<![^\r\n])[ \t]*+(?!# )(\S++)[ \t]++(\S++)[ \t]++(\S++)[ \t]*+(?![^\r\n])"
)
_TITLE_LINES = 20  # that are searched for BAMM's first line


class GroupColumns(NamedTuple):
    """The columns of a table of groups. Of `sizes` and `fractions`, one at least is there."""

    tips: Column
    groups: Column  # the same as `tips`, if each tip is a group of its own
    sizes: Column | None
    fractions: Column | None
    backbone: Column | None  # the one cell of BAMM's first line


def find_columns(raw: bytes) -> GroupColumns:
    """Parse a table, and tell its columns by their headings, or else by their order."""
    backbone = _backbone_line(raw)
    start = backbone.lines[0] if backbone else 0
    candidates = [_layout(raw, separator, start) for separator in spreadsheet.SEPARATORS]
    _, raw, layout = max(candidates, key=lambda candidate: candidate[0])
    if layout is None:
        raise TreeFormatError(
            f"no row has a name and a number: it starts with "
            f"{excerpt(raw[:200].decode(errors='ignore').strip())}. Give a table with the columns "
            "tip, group, and size or fraction."
        )
    columns = [c for c in spreadsheet.read_columns(raw, layout) if c.heading or any(c.cells)]
    # R and pandas number the rows. So may a table number its tips, but then it has no spare column.
    has_spare = len(columns) > (3 if backbone else 2)
    if has_spare and _key(columns[0]) in _ROW_NAMES and all(map(str.isdigit, columns[0].cells)):
        columns = columns[1:]
    sizes, fractions = _number_columns(columns, is_bamm=backbone is not None)
    names = [column for column in columns if column not in (sizes, fractions)]
    return GroupColumns(*_name_columns(names), sizes, fractions, backbone)


def _backbone_line(raw: bytes) -> Column | None:
    """Return the number that stands alone on a line above the table, as a column of one cell."""
    for line, text in enumerate(raw[:HEAD_BYTES].splitlines()[:_TITLE_LINES], start=1):
        if found := _LONE_NUMBER.fullmatch(text.decode(errors="ignore")):
            return Column("", [found[1]], [line], separator="")
    return None


def _layout(raw: bytes, separator: str, start: int) -> tuple[tuple[int, int], bytes, Layout | None]:
    """Try a separator on the table below the line `start`, which is 0 unless it is BAMM's.

    Returns how well it does (the rows of data and the known headings that it gives), the text to
    read with it, and the layout if there is one.
    """
    if start and separator == "\t":  # BAMM takes any blanks, in any mixture
        raw = _THREE_WORDS.sub(rb"\1\t\2\t\3", raw)
    rows = dict(spreadsheet.top_rows(raw, separator))
    data = [line for line, cells in rows.items() if _is_data(cells, 3 if start else 2)]
    below = [line for line in data if line > start]
    if data and data[0] < start:
        raise spreadsheet.line_error(
            start,
            "this number is alone on its line, below other rows. If it is the backbone's "
            "fraction, move it to the first line.",
        )
    rows = {line: cells for line, cells in rows.items() if line > start}
    width = len(rows[below[0]]) if below else 0
    # A title may use the words of a header, and spaces would split it into cells.
    known = {
        line: sum(_squeezed(cell) in _KNOWN for cell in cells)
        for line, cells in rows.items()
        if line not in data and (separator != " " or width - 1 <= len(cells) <= width)
    }
    headers = [line for line in known if known[line] and len(rows[line]) >= max(width - 1, 2)]
    if headers:
        header = max(headers, key=lambda line: (known[line], line))
        return (len(below), known[header]), raw, Layout(separator, header)
    if not below:
        return (0, 0), raw, None
    if start:  # so that a first row with a fault is refused, and not taken for a header
        first = min(line for line, cells in rows.items() if sum(map(bool, cells)) > 1)
        return (len(below), 0), raw, Layout(separator, first, headed=False)
    above = max((line for line in rows if line < below[0]), default=0)
    if above and _could_head(rows[above], width):
        return (len(below), 0), raw, Layout(separator, above)
    return (len(below), 0), raw, Layout(separator, below[0], headed=False)


def _could_head(cells: Sequence[str], width: int) -> bool:
    """Say whether a line of unknown words is a header. R leaves its row names without one."""
    return len(cells) > 1 and bool(cells[-1]) and width - 1 <= len(cells) <= width


def _is_data(cells: Sequence[str], least_cells: int) -> bool:
    filled = list(filter(None, cells))
    return len(filled) >= least_cells and any(map(_is_amount, filled[least_cells - 1 :]))


def _is_amount(cell: str) -> bool:
    return is_number(cell.removesuffix("%").strip())


def _squeezed(heading: str) -> str:
    return spreadsheet.heading_key(heading).replace("_", "")


def _key(column: Column) -> str:
    return _squeezed(column.heading)


def _only(columns: Sequence[Column], keys: Collection[str], role: str) -> Column | None:
    """Return the column that has one of these keys and is not empty, and refuse several."""
    found = [column for column in columns if _key(column) in keys and not column.is_empty]
    found = [column for column in found if _key(column) == role] or found
    if len(found) > 1:
        raise TreeFormatError(
            f"several columns could be the {role}: {listed([c.heading for c in found])}. Keep "
            f"only one, or head the one that you mean '{role}'."
        )
    return found[0] if found else None


def _number_columns(columns: list[Column], is_bamm: bool) -> tuple[Column | None, Column | None]:
    """Return the columns of sizes and of fractions. An unknown heading is guessed if it can be."""
    sizes, fractions = _only(columns, _SIZES, "size"), _only(columns, _FRACTIONS, "fraction")
    if sizes or fractions:
        return sizes, fractions
    if is_bamm and len(columns) == 3:
        return None, columns[-1]
    numeric = [column for column in columns[1:] if any(map(_is_amount, column.cells))]
    if len(columns) == 2 and numeric:  # MEDUSA's, whatever its headings
        if _key(numeric[0]) not in ("", "species", "x", "v2"):
            warn(
                f"Took the column {excerpt(numeric[0].heading)} for the number of living species "
                "of each tip. To be sure, head it 'size', or else 'fraction'."
            )
        return numeric[0], None
    counts = [column for column in numeric if _key(column) == "species"]
    if len(counts) == 1:
        return counts[0], None
    raise TreeFormatError(
        "it is not clear which column has sizes or fractions. Head the columns 'tip', 'group', and "
        "'size' or 'fraction', and fill them. If this is BAMM's table, put the backbone's fraction "
        "on a line above it."
    )


def _name_columns(columns: list[Column]) -> tuple[Column, Column]:
    """Return the columns of tips and of groups, which are the same if each tip is a group."""
    groups = _only(columns, _GROUPS, "group") or _only(columns, _RANKS, "group")
    tips = next(filter(None, (_only(columns, [key], "tip") for key in _TIPS)), None)
    if exemplars := _only(columns, ["exemplar"], "tip"):  # MEDUSA's tip for a taxon of another name
        groups = tips or columns[0]
        pairs = zip(exemplars.cells, exemplars.filled, groups.cells, strict=True)
        cells = [tip if filled else taxon for tip, filled, taxon in pairs]
        return replace(exemplars, cells=cells), groups
    unknown = [column for column in columns if _key(column) not in _KNOWN]
    if tips is None and unknown and unknown[0] is columns[0]:  # such as R's row names
        tips = unknown.pop(0)
    if groups is None and len(unknown) == 1 and not _key(unknown[0]):
        groups = unknown.pop()
    if (tips := tips or groups) is None:
        raise TreeFormatError("no column names the tips. Add or fill one, headed 'tip'.")
    if groups is None and (ignored := [c.heading for c in unknown if not c.is_empty]):
        warn(
            f"Took each tip for a group of its own, and ignored {listed(ignored)}. If the groups "
            "are in such a column, head it 'group'."
        )
    return tips, groups or tips
