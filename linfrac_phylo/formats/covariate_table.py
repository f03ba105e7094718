"""A table of ages and the values that a covariate had at them."""

import os
import re

from linfrac_phylo.core.errors import TreeFormatError, located
from linfrac_phylo.core.wording import excerpt, listed
from linfrac_phylo.formats import decoding
from linfrac_phylo.formats.numerals import is_number, numbers
from linfrac_phylo.formats.scanning import whole_text
from linfrac_phylo.formats.spreadsheet import (
    SEPARATORS,
    Column,
    Layout,
    line_error,
    read_columns,
    top_rows,
)

# The surest first: "age" wins over "generation time".
_AGE_HEADINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"^\W*ages?(?![a-z])",
        r"(?<![a-z])ages?(?![a-z])|^\W*(t|times?|ma|mya|myr|ka|kyr)\W*([(\[].*)?$",
        r"^\W*time[\W_]|(?<![a-z])(ago|bp|before)(?![a-z])",
    )
]
_ROW_NAMES = ("", "x", "unnamed_0", "1", "index", "row")


def read_covariate(path: "str | os.PathLike[str]") -> tuple[list[float], list[float]]:
    """Return the ages and the values, in the order of the rows.

    The ages are the column that a header names as such, or else the first.
    """
    with located(os.fspath(path), TreeFormatError):
        raw = whole_text(decoding.chunks(path)).raw
        layout = _layout(raw)
        ages, values = numbers(_age_and_value(read_columns(raw, layout), layout))
    return ages.tolist(), values.tolist()


def _layout(raw: bytes) -> Layout:
    """Take the separator that gives the most rows of two numbers, and look above those."""
    tops = {separator: dict(top_rows(raw, separator)) for separator in SEPARATORS}
    counts = {
        separator: {line: sum(map(is_number, cells)) for line, cells in rows.items()}
        for separator, rows in tops.items()
    }
    # Of "0,5 3,2" a comma makes two numbers too, but it leaves a cell that is none.
    separator = max(
        SEPARATORS,
        key=lambda separator: (
            sum(count > 1 for count in counts[separator].values()),
            separator != "," or not re.search(rb"\d,\d++ ++-?\d", raw[: 2**16]),
        ),
    )
    rows, count = tops[separator], counts[separator]
    full = [line for line in rows if count[line] > 1 and not rows[line][0].startswith("#")]
    if not full:
        start = excerpt(raw[:200].decode(errors="ignore").strip())
        raise TreeFormatError(
            f"no row has two numbers: it starts with {start}. Give a table with a column of ages "
            "and a column of values."
        )
    # A row with a gap belongs to the table, so that it is refused and not skipped as a title.
    above = [line for line in rows if line < full[0]]
    first = full[0]
    while above and count[above[-1]] and len(rows[above[-1]]) == len(rows[first]):
        first = above.pop()
    headers = [line for line in above if sum(map(bool, rows[line])) > 1]
    named = [line for line in headers if any(map(_AGE_HEADINGS[1].search, rows[line]))]
    if header := (named or [line for line in headers if len(rows[line]) == len(rows[first])]):
        return Layout(separator, header[-1])
    return Layout(separator, first, headed=False)


def _age_and_value(columns: list[Column], layout: Layout) -> list[Column]:
    columns = [column for column in columns if any(map(is_number, column.cells))]
    if len(columns) > 2 and layout.headed and columns[0].key in _ROW_NAMES:
        columns = columns[1:]
    ages = _named_ages(columns)
    others = [column for column in columns if column not in ages]
    if len(others) > 1:
        others = [column for column in others if column.key == "value"]
    if len(ages) == len(others) == 1:
        return ages + others
    if len(columns) == 2:
        return columns
    names = f" ({listed([column.heading for column in columns])})" * layout.headed
    raise line_error(
        layout.line,
        f"{len(columns)} columns hold numbers{names}, so it is not clear which are the age and "
        "the value. Keep only those two, with decimal points, or head them 'age' and 'value'.",
    )


def _named_ages(columns: list[Column]) -> list[Column]:
    for pattern in _AGE_HEADINGS:
        if found := [column for column in columns if pattern.search(column.heading)]:
            return found
    return []
