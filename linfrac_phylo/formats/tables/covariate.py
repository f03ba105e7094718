"""A table of ages and the values that a covariate had at them."""

import os
import re

from linfrac_phylo.core.errors import TreeFormatError, located, warn
from linfrac_phylo.core.wording import excerpt, listed
from linfrac_phylo.formats.format import HEAD_BYTES
from linfrac_phylo.formats.stream import decoding
from linfrac_phylo.formats.stream.text import whole_text
from linfrac_phylo.formats.tables import r_output
from linfrac_phylo.formats.tables.numerals import is_number, numbers
from linfrac_phylo.formats.tables.spreadsheet import (
    SEPARATORS,
    Column,
    Layout,
    line_error,
    read_columns,
    top_rows,
)

_TIME_UNIT = r"(?:[mkg](?:a|ya?|yrs?)|years?|yrs?)(?: ?bp)?"
# The surest first: "age" wins over "generation time".
_AGE_HEADINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"^\W*ages?({_TIME_UNIT})?\b",
        r"\bages?\b|^\W*(times?|ma|mya|myr|ka|kyr)\W*([(\[].*)?$",
        rf"^\W*time({_TIME_UNIT})?\b|\b(ago|bp|before)\b",
        rf"^\W*((millions?|thousands?|billions?)( of)? ?|t\W+)?{_TIME_UNIT}\W*([(\[].*)?$",
        r"^\W*(?-i:t)\W*$",  # a capital T is as often a temperature
    )
]
_ROW_NAMES = ("", "x", "unnamed_0", "1", "index", "row")
_WORD_BREAK = re.compile(r"[_.]|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)")
_WITH_UNIT = re.compile(r"[<>~]?[-+\N{MINUS SIGN}]?[\d.,]++(\s++\D.*|[°%‰].*|[CFK])")


def read_covariate(path: "str | os.PathLike[str]") -> tuple[list[float], list[float]]:
    """Return the ages and the values, in the order of the rows.

    The ages are the column that a header names as such, or else the first, with a warning.
    """
    with located(os.fspath(path), TreeFormatError):
        raw = whole_text(decoding.chunks(path), "Keep fewer of its rows.").raw
        layout = _layout(raw)
        columns = _age_and_value(read_columns(raw, layout), layout)
        ages, values = numbers(columns)
    if len(_named_ages(columns)) != 1:
        heading = f", {excerpt(columns[0].heading)}," if columns[0].heading else ""
        warn(
            f"Took the first column of numbers in {os.fspath(path)}{heading} for the age, and the "
            "second for the covariate. To be sure, head the column of ages 'age'."
        )
    return ages.tolist(), values.tolist()


def _layout(raw: bytes) -> Layout:
    """Find the separator that gives the most rows of two numbers, and any header above those."""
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
            separator != "," or not re.search(rb"\d,\d++ ++-?\d", raw[:HEAD_BYTES]),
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
    named = [
        line
        for line in headers
        if any(_AGE_HEADINGS[1].search(_words(cell)) for cell in rows[line])
    ]
    if header := (named or [line for line in headers if len(rows[line]) == len(rows[first])]):
        return Layout(separator, header[-1])
    return Layout(separator, first, headed=False)


def _age_and_value(columns: list[Column], layout: Layout) -> list[Column]:
    """Return the column of ages and the column of values, in that order."""
    written = [column for column in columns if column.heading or any(column.cells)]
    if _has_row_numbers(written, layout):
        written = written[1:]
    columns = list(filter(_holds_numbers, written))
    if len(columns) < 2:
        # Converting a column that holds no number raises an error that quotes its first cell.
        numbers([column for column in reversed(written) if column not in columns])
    ages = _named_ages(columns)
    others = [column for column in columns if column not in ages]
    if len(others) > 1:
        others = [column for column in others if column.key == "value"]
    if len(ages) == len(others) == 1:
        return ages + others
    if len(columns) == 2:
        return columns
    names = f" ({listed([column.heading for column in columns])})" if layout.headed else ""
    raise line_error(
        layout.line,
        f"{len(columns)} columns hold numbers{names}, so it is not clear which are the age and "
        "the value. Keep only those two, with decimal points, or head them 'age' and 'value'.",
    )


def _holds_numbers(column: Column) -> bool:
    """Say whether a column is meant as numbers, though each may have a unit after it."""
    return any(map(is_number, column.cells)) or all(map(_WITH_UNIT.fullmatch, column.cells))


def _has_row_numbers(columns: list[Column], layout: Layout) -> bool:
    """Say whether the first of three or more columns only numbers the rows, as R and pandas do."""
    if len(columns) < 3 or _named_ages(columns[:1]):
        return False
    first, others = columns[0], sum(map(_holds_numbers, columns[1:]))
    counts = r_output.counts_from(1, first.cells)
    if not layout.headed:  # three numbers in a row may be two, with a decimal comma
        return counts and others < 2
    return counts or (first.key in _ROW_NAMES and (first.key != "x" or others > 1))


def _words(heading: str) -> str:
    """Return "Age Ma" for "AgeMa" or "Age_Ma"."""
    return _WORD_BREAK.sub(" ", heading)


def _named_ages(columns: list[Column]) -> list[Column]:
    """Return the columns whose headings match the surest pattern that any of them matches."""
    for pattern in _AGE_HEADINGS:
        if found := [column for column in columns if pattern.search(_words(column.heading))]:
            return found
    return []
