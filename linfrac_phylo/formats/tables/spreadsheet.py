"""Tables as people save them: any usual separator, a title, blank rows and R's row names."""

import contextlib
import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Bools
from linfrac_phylo.core.wording import counted, excerpt, listed
from linfrac_phylo.formats.format import HEAD_BYTES

# A comma may be a decimal mark, and a space part of a name, so those two are tried last.
SEPARATORS = "\t;|, "
MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "none", "null", "<na>"])  # in lower case
# A tree of a million tips has fewer rows. At either limit, reading takes about 2 GB of memory.
MAX_ROWS, MAX_CELLS = 2_000_000, 20_000_000
TOO_LARGE = "Remove the columns that are not needed, or save a tree as Newick."
_TOP = 200  # lines that are searched for the header
_UNIT = re.compile(r"(?<=\w)\s*+[(\[][^()\[\]]*+[)\]]\Z")
_NUMERAL = re.compile(r"[-+]?\.?\d[\d.,]*+([eE][-+]?\d++)?")
_WORD = re.compile(r"[^\W_]+")
_RUN_ON = re.compile(r"(?=(id|length|list|time)\Z)")  # the second word of parentId
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)


def line_error(line: int, problem: str) -> TreeFormatError:
    return TreeFormatError(f"line {line:,}: {problem}")


def heading_key(heading: str) -> str:
    """Return "branch_length" for "Branch length (Myr)", "branchLength" and the like."""
    return "_".join(_WORD.findall(_RUN_ON.sub(" ", _UNIT.sub("", heading[:200].casefold()))))


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes
    ----------
    heading
        As it was written, or "" if there is none.
    cells
        The text of each row, without the blanks around it.
    lines
        The line of the file on which each row starts.
    separator
        What divides the cells of the table, which hints at its decimal mark.
    """

    heading: str
    cells: list[str]
    lines: Sequence[int]
    separator: str

    @property
    def key(self) -> str:
        """The heading in the standard form of `heading_key`."""
        return heading_key(self.heading)

    @property
    def is_empty(self) -> bool:
        """Whether every cell is blank or a word such as NA."""
        return MISSING.issuperset(map(str.lower, self.cells))

    @property
    def filled(self) -> Bools:
        """Which cells hold anything but a blank or a word such as NA."""
        return np.array([cell.lower() not in MISSING for cell in self.cells])

    def error(self, row: int, problem: str) -> TreeFormatError:
        """Return an error that gives the line of a row, and then the problem."""
        return line_error(self.lines[row], problem)


@dataclass(frozen=True)
class Layout:
    """The separator of a table, and the line of its header, or of its first row if it has none."""

    separator: str
    line: int
    headed: bool = True


def _lines(raw: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(raw), encoding="utf-8", errors="ignore")


def _reader(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def top_rows(raw: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each of the first lines that are not blank."""
    for number, line in enumerate(islice(_lines(raw[:HEAD_BYTES]), _TOP), start=1):
        cells = [cell.strip() for cell in next(_reader([line], separator, strict=False), [])]
        if any(cells):
            yield number, cells


def find_header(raw: bytes, keys: Collection[str]) -> Layout | None:
    """Find the header of several columns, one of which has one of these keys."""
    if len(raw) >= HEAD_BYTES:  # a line that is cut short would seem to have too few cells
        raw = raw[: max(raw.rfind(end, 0, HEAD_BYTES) for end in (b"\n", b"\r")) + 1]
    for separator in SEPARATORS:
        rows = list(top_rows(raw, separator))
        above = takewhile(lambda row: _filled(row[1]) < 2 or not is_data(row[1]), rows)
        for place, (line, cells) in reversed(list(enumerate(above))):  # a title may use its words
            widths = [len(row) for _, row in rows[place + 1 : place + 3]]
            named = any(heading_key(cell) in keys for cell in cells)
            if named and _heads_a_table(len(cells), widths, separator):
                return Layout(separator, line)
    return None


def _heads_a_table(width: int, below: list[int], separator: str) -> bool:
    """Tell a header from a phrase, such as "depths, in years", by the widths of the next rows."""
    if separator == " ":
        return width > 1 and len(below) == 2 and set(below) <= {width, width + 1}
    return width > 1 and max(below, default=2) > 1 and not (len(below) == 1 and below[0] > width)


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def is_data(cells: Sequence[str]) -> bool:
    """Say whether a row is too full of numbers to be a title."""
    return 2 * len(list(filter(_NUMERAL.fullmatch, cells))) > _filled(cells)


def column_for(columns: Sequence[Column], keys: Sequence[str]) -> Column | None:
    """Return the column with the earliest of these keys, if there is one with anything in it."""
    for key in keys:
        found = [column for column in columns if column.key == key and not column.is_empty]
        found = [column for column in found if column.heading == key] or found
        if len(found) > 1:
            names = listed([column.heading for column in found])
            raise TreeFormatError(f"several columns could be the {key}: {names}. Keep only one.")
        if found:
            return found[0]
    return None


def read_columns(raw: bytes, layout: Layout) -> list[Column]:
    """Return the columns, with "" as the heading of any that has none."""
    _check_limits(raw, layout)
    with _cells_of_any_length(len(raw)):
        lines, rows = _rows(raw, layout)
    if len(rows) <= layout.headed:
        raise line_error(layout.line, "there are no rows after the header. Add them.")
    if layout.headed:
        headings, rows, lines = rows[0], rows[1:], lines[1:]
        _check_title(raw, layout, headings)
        if _has_row_names(raw, layout, len(headings), rows, lines[0]):
            headings = ["", *headings]
    else:
        headings = [""] * len(rows[0])
    width = len(headings)
    for line, row in zip(lines, rows, strict=True):
        # Where spaces separate the cells, nothing shows which of them is missing.
        if any(row[width:]) or (len(row) < width and layout.separator == " "):
            raise line_error(
                line,
                f"this row has {counted(len(row), 'cell')}, but line {layout.line:,} has {width}. "
                "If it has decimal commas or a separator in a name, put those cells in quotes; "
                "if not, correct the row.",
            )
    if 10 * sum(map(len, rows)) < width * len(rows):
        raise line_error(layout.line, "most rows have far fewer cells than this. Correct them.")
    if _SUMMARY.fullmatch(title := next(filter(None, rows[-1]))):
        raise line_error(
            lines[-1], f"the row {excerpt(title)} seems to sum up the others. Remove or rename it."
        )
    columns = ([row[place] if place < len(row) else "" for row in rows] for place in range(width))
    return [
        Column(heading, cells, lines, layout.separator)
        for heading, cells in zip(headings, columns, strict=True)
    ]


def _check_limits(raw: bytes, layout: Layout) -> None:
    """Refuse a table that is too large, by counting its lines before any is parsed."""
    n_rows = max(raw.count(b"\n"), raw.count(b"\r")) - layout.line
    width = len(dict(top_rows(raw, layout.separator)).get(layout.line, ()))
    if n_rows > MAX_ROWS or n_rows * width > MAX_CELLS:
        raise TreeFormatError(
            f"this table has about {n_rows:,} rows of {width:,} cells, and the limit for a table "
            f"is {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. {TOO_LARGE}"
        )


@contextlib.contextmanager
def _cells_of_any_length(text_length: int) -> Iterator[None]:
    """Lift the csv module's limit on a cell, which is shared by the whole process, for a block."""
    usual = csv.field_size_limit(max(csv.field_size_limit(), text_length))
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _rows(raw: bytes, layout: Layout) -> tuple[list[int], list[Sequence[str]]]:
    """Return the line and the cells of each row from the header on, but for blanks and comments."""
    lines: list[int] = []
    rows: list[Sequence[str]] = []
    line = layout.line
    try:
        for row in _reader(islice(_lines(raw), line - 1, None), layout.separator, strict=True):
            cells = tuple(map(str.strip, row))
            if any(cells) and not (rows and _is_comment(cells, rows, layout.separator)):
                lines.append(line)
                rows.append(cells)
            line += 1 + "".join(row).count("\n")
    except csv.Error:
        problem = "a cell is only partly in quotes, or a quote is never closed. Correct it."
        raise line_error(line, problem) from None
    return lines, rows


def _check_title(raw: bytes, layout: Layout, headings: Sequence[str]) -> None:
    """Refuse a line of data above the header, which is where sorting a sheet can leave it."""
    title = [row for row in top_rows(raw, layout.separator) if row[0] < layout.line]
    for line, cells in title[-1:] if layout.separator != " " else ():
        if _filled(cells) == _filled(headings) > 2 and any(map(_NUMERAL.fullmatch, cells)):
            raise line_error(
                line, "this looks like a row, but is above the header. Move it, or remove it."
            )


def _is_comment(cells: Sequence[str], earlier: Sequence[Sequence[str]], separator: str) -> bool:
    """Say whether a row starts with "# " and is not as wide as the header or the row before."""
    if cells == ("\x1a",) or (separator == " " and cells[0] == "#"):
        return True
    return cells[0][:2] in ("#", "# ") and len(cells) not in (len(earlier[0]), len(earlier[-1]))


def _has_row_names(
    raw: bytes, layout: Layout, width: int, rows: Sequence[Sequence[str]], first_line: int
) -> bool:
    """Say whether every row starts with a name that has no heading, as R's write.table gives."""
    if any(len(row) != width + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    # One decimal comma in each row looks the same, but R quotes its names.
    return layout.separator != "," or next(islice(_lines(raw), first_line - 1, None))[0] == '"'
