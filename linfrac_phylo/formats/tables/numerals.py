"""The numbers in a table's cells, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.tables.spreadsheet import MISSING, Column

_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_MINUS = "\N{MINUS SIGN}"
_GROUPED = re.compile(r"[-+]?(0|[1-9]\d{0,2}(\.\d{3})*+)")


class _Style:
    """One way to write numbers: its decimal mark, and the mark that may group its thousands."""

    def __init__(self, decimal: str, group: str) -> None:
        whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_GAPS}]\d{{3}})++|\d++)"
        digits = rf"(?:{whole}(?:[{decimal}]\d*+)?|[{decimal}]\d++)"
        self.fits = re.compile(rf"[-+{_MINUS}]?{digits}(?:[eE][-+]?\d++)?").fullmatch
        self._plain = str.maketrans(decimal + _MINUS, ".-", group + _GAPS)

    def value(self, cell: str) -> float:
        """Convert a cell, or return NaN if it is not a number in this style."""
        return float(cell.translate(self._plain)) if self.fits(cell) else np.nan


_POINT, _COMMA = _Style(".", ","), _Style(",", ".")


def is_number(cell: str) -> bool:
    """Say whether a cell is a number, with either decimal mark."""
    return bool(_POINT.fits(cell) or _COMMA.fits(cell))


def numbers(columns: Sequence[Column], *, optional: bool = False) -> list[Floats]:
    """Convert columns that share a decimal mark. A missing number is NaN if they are optional."""
    style = _style_of(columns)
    return [_converted(column, style, optional) for column in columns]


def _cells(columns: Sequence[Column]) -> Iterator[tuple[Column, int, str]]:
    return ((column, *pair) for column in columns for pair in enumerate(column.cells))


def _style_of(columns: Sequence[Column]) -> _Style:
    """Decide whether some columns have decimal points or commas, and raise if that is unclear."""
    texts = ["\n".join(column.cells) for column in columns]
    if not any("," in text for text in texts):
        _warn_of_points(columns)
        return _POINT
    # 1,234 fits both styles, so some other cell must settle it.
    for _, _, cell in _cells(columns):
        if _POINT.fits(cell) and not _COMMA.fits(cell):
            return _POINT
        if _COMMA.fits(cell) and not _POINT.fits(cell):
            if not any(re.search(r"\.\d{3},", text) for text in texts):
                _refuse(columns, ".", "a point, but other numbers have decimal commas")
            return _COMMA
    _refuse(columns, ",", "a comma, which may be a decimal comma or may group thousands")
    return _POINT


def _warn_of_points(columns: Sequence[Column]) -> None:
    """Warn if every point could group thousands, as in regions where semicolons separate cells."""
    if columns[0].separator != ";":
        return
    written = [cell for _, _, cell in _cells(columns) if _POINT.fits(cell)]
    pointed = [cell for cell in written if "." in cell]
    if pointed and all(map(_GROUPED.fullmatch, written)):
        warn(
            f"Took the point in {excerpt(pointed[0])} as a decimal point, though in a table with "
            "semicolons it may group thousands. If it does, save the numbers without it."
        )


def _refuse(columns: Sequence[Column], mark: str, doubt: str) -> None:
    """Raise an error at the first number that has this mark, if there is one."""
    for column, row, cell in _cells(columns):
        if mark in cell and is_number(cell):
            advice = "Write every number with a decimal point, and no thousands separator."
            raise column.error(row, f"{excerpt(cell)} has {doubt}. {advice}")


def _converted(column: Column, style: _Style, optional: bool) -> Floats:
    """Convert a column, and raise an error at the first cell that is not a finite number."""
    values = np.fromiter(map(style.value, column.cells), float, len(column.cells))
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        cell = column.cells[row]
        if optional and cell.lower() in MISSING:
            continue
        where = f" under {excerpt(column.heading)}" if column.heading else ""
        if not cell:
            raise column.error(row, f"there is an empty field{where}. Fill it, or remove the row.")
        mixed = is_number(cell) and not style.fits(cell)
        fault = "mixes decimal commas with points" if mixed else "is not a finite number"
        raise column.error(row, f"{excerpt(cell)}{where} {fault}. Correct it, or remove the row.")
    return values
