"""Tables as people save them: any usual separator, a title, blank rows and R's row names."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.wording import counted

# A comma may be a decimal mark, and a space part of a name, so those two are tried last.
SEPARATORS = "\t;|, "
_TOP = 200  # lines that are searched for the header
_UNIT = re.compile(r"(?<=\w)\s*+[(\[][^()\[\]]*+[)\]]\Z")
_WORD = re.compile(r"[^\W_]+")


def line_error(line: int, problem: str) -> TreeFormatError:
    return TreeFormatError(f"line {line:,}: {problem}")


def heading_key(heading: str) -> str:
    """Return "branch_length" for "Branch length (Myr)", "branch.length" and the like."""
    return "_".join(_WORD.findall(_UNIT.sub("", heading[:200].casefold())))


@dataclass(frozen=True)
class Column:
    heading: str  # as it was written
    cells: list[str]
    lines: Sequence[int]

    @property
    def key(self) -> str:
        return heading_key(self.heading)

    def error(self, row: int, problem: str) -> TreeFormatError:
        return line_error(self.lines[row], problem)


@dataclass(frozen=True)
class Layout:
    separator: str
    line: int  # of the header, or else of the first row
    headed: bool = True


def _lines(raw: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(raw), encoding="utf-8", errors="ignore")


def _reader(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def top_rows(raw: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each of the first lines that are not blank."""
    for number, line in enumerate(islice(_lines(raw[: 2**16]), _TOP), start=1):
        cells = [cell.strip() for cell in next(_reader([line], separator, strict=False), [])]
        if any(cells):
            yield number, cells


def find_header(raw: bytes, is_header: Callable[[set[str]], bool]) -> Layout | None:
    """Find the first row whose keys pass a test. Any lines above it are a title."""
    for separator in SEPARATORS:
        for number, cells in top_rows(raw, separator):
            if len(cells) > 1 and is_header(set(map(heading_key, cells))):
                return Layout(separator, number)
    return None


def read_columns(raw: bytes, layout: Layout) -> list[Column]:
    """Return the columns, with "" as the heading of any that has none."""
    lines, rows = _rows(raw, layout)
    if len(rows) <= layout.headed:
        raise line_error(layout.line, "there are no rows after the header. Add them.")
    if layout.headed:
        headings, rows, lines = rows[0], rows[1:], lines[1:]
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
    return [
        Column(heading, [row[place] if place < len(row) else "" for row in rows], lines)
        for place, heading in enumerate(headings)
    ]


def _rows(raw: bytes, layout: Layout) -> tuple[list[int], list[Sequence[str]]]:
    lines: list[int] = []
    rows: list[Sequence[str]] = []
    line = layout.line
    try:
        for row in _reader(islice(_lines(raw), line - 1, None), layout.separator, strict=True):
            cells = tuple(map(str.strip, row))
            if any(cells) and not (rows and _is_comment(cells)):
                lines.append(line)
                rows.append(cells)
            line += 1 + "".join(row).count("\n")
    except csv.Error:
        problem = "a cell is only partly in quotes, or a quote is never closed. Correct it."
        raise line_error(line, problem) from None
    return lines, rows


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0][:2] in ("#", "# ") or cells == ("\x1a",)


def _has_row_names(
    raw: bytes, layout: Layout, width: int, rows: Sequence[Sequence[str]], first_line: int
) -> bool:
    """R's write.table starts each row with a name, and gives that column no heading."""
    if any(len(row) != width + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    # One decimal comma in each row looks the same, but R quotes its names.
    return layout.separator != "," or next(islice(_lines(raw), first_line - 1, None))[0] == '"'
