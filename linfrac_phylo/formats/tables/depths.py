"""The ages at which neighbouring tips meet: one to a line, all on one line, or in a table."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.format import HEAD_BYTES, Format, Head
from linfrac_phylo.formats.newick.parser import to_floats
from linfrac_phylo.formats.stream.text import Parser, Text, whole_text
from linfrac_phylo.formats.tables import r_output, spreadsheet
from linfrac_phylo.formats.tables.numerals import numbers
from linfrac_phylo.phylogeny.nodes import Nodes

_NUMBERS = re.compile(rb'[\s\["+.-]*+\d[\d.eE"+-]*+([\s,;\]][^(:]*+)?')  # a line of such a list
_PROSE = re.compile(rb"\A\s*+[\d.]++ ++[A-Za-z]{2,}+,? ++[A-Za-z]{2,}")

# A header starts as no number does, nor any usual name for a missing one. Comments may precede it.
_HEADER = re.compile(
    rb"""(\s*+#[^\r\n]*+)*+(\s*+["']?+(?!(?i:nan?|inf|infinity)\b)[A-Za-z_\x80-\xff][^\r\n]*+)?"""
)
_TO_SPACES = bytes.maketrans(b',;[]"\x1a', b"      ")
_KEYS = ("depth", "depths", "age", "ages")
_R_HEADING = re.compile(rb'\s*+"(x|branching.times[^"]*+)"\s')
_LONG = 10  # so many depths are almost never in order by chance
_TOOK_COLUMN = (
    "Took the column {} as the ages at which neighbouring tips meet, and ignored the other "
    "columns. If it holds anything else, this is not a tree."
)


def _resembles(head: Head) -> bool:
    # Prose may start a line with a number too, but not follow it with several words.
    if any(_NUMBERS.fullmatch(line) and not _PROSE.search(line) for line in head.lines):
        return True
    return bool(
        spreadsheet.find_header(head.raw, _KEYS)
        or _heading_line(head.raw)
        or r_output.vector_layout(head.raw)
    )


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    yield partial(_parse, whole_text(chunks, spreadsheet.TOO_LARGE))


def _parse(text: Text) -> Nodes:
    """Build the tree whose neighbouring tips meet at the ages in a list or a table."""
    layout = r_output.vector_layout(text.raw)
    from_r = bool(layout or _R_HEADING.match(text.raw))
    notices: tuple[str, ...] = ()
    if layout := layout or spreadsheet.find_header(text.raw, _KEYS):
        columns = spreadsheet.read_columns(text.raw, layout)
        chosen = (
            columns[1] if from_r and len(columns) > 1 else spreadsheet.column_for(columns, _KEYS)
        )
        if chosen is None:
            raise spreadsheet.line_error(layout.line, "the column of depths is empty. Fill it.")
        ages, by_node = _column(chosen), _is_named_by_node(columns[0], from_r)
        if not from_r and sum(not column.is_empty for column in columns) > 1:
            notices = (_TOOK_COLUMN.format(excerpt(chosen.heading)),)
    else:
        ages, by_node = _list(text), False
    # ape's branching.times are in the order of its nodes, so the root's comes first.
    by_node |= from_r and len(ages) >= _LONG and ages[0] == ages.max()
    shape_lost = bool(by_node) or _is_sorted(ages)
    return replace(Nodes.of_ages(ages, None), shape_lost=shape_lost, notices=notices)


def _is_sorted(ages: Floats) -> bool:
    """Say whether a long list only rises or only falls, which a tree's depths hardly ever do."""
    steps = np.diff(ages)
    return len(ages) >= _LONG and bool((steps >= 0).all() != (steps <= 0).all())


def _is_named_by_node(first: spreadsheet.Column, from_r: bool) -> bool:
    """Say whether the first column has the names that ape gives to branching times."""
    if from_r:
        return not r_output.counts_from(1, first.cells)
    return r_output.counts_from(len(first.cells) + 2, first.cells)  # the root follows the tips


def _column(column: spreadsheet.Column) -> Floats:
    """Convert a column of depths, none of which may be negative."""
    [ages] = numbers([column])
    if (ages < 0).any():
        row = int((ages < 0).argmax())
        raise column.error(row, _not_a_depth(column.cells[row]))
    return ages


def _heading_line(raw: bytes) -> int:
    """Return the number of the line that heads a lone column of depths, or else 0."""
    rows = takewhile(lambda row: not spreadsheet.is_data(row[1]), spreadsheet.top_rows(raw, "\t"))
    named = (line for line, cells in rows if spreadsheet.heading_key(" ".join(cells)) in _KEYS)
    return max(named, default=0)


def _not_a_depth(word: str) -> str:
    return f"the depth {excerpt(word)} is not a number of 0 or more. Correct it."


def _list(text: Text) -> Floats:
    """Convert the numbers of a plain list, after any title, comments and heading."""
    if line := _heading_line(text.raw):
        text = text[sum(map(len, text.raw[:HEAD_BYTES].splitlines(keepends=True)[: line - 1])) :]
    if header := _HEADER.match(text.raw):
        text = text[header.end() :]
    _check_layout(text)
    spaced = text.raw.translate(_TO_SPACES)
    ages = to_floats(spaced, None)
    if len(ages) == 0:
        raise text.error(0, "there are no depths after the header. Add them.")
    valid = np.isfinite(ages) & (ages >= 0)
    if not valid.all():
        word = next(islice(re.finditer(rb"\S+", spaced), int(valid.argmin()), None))
        raise text.error(word.start(), _not_a_depth(word[0].decode()))
    return ages


def _check_layout(text: Text) -> None:
    """Refuse text that could be read as a list of numbers in more than one way."""
    body = text.raw.strip()
    if b"\n" in body or b"\r" in body:
        unclear = re.search(rb"[^\s,;\[][ \t,;]++[^\s,;\]]", text.raw)
    elif re.search(rb"\d[ \t;]++\d", body):
        unclear = re.search(rb"\d,\d", text.raw)
    else:
        unclear = re.search(rb"[,;][ \t]*+[,;]|,0\d", text.raw)
    if unclear := unclear or re.search(rb'""|\]\s*+\S', text.raw):
        r_output.refuse_edge_matrix(text.raw)
        raise text.error(
            unclear.start() + 1,
            "a list of depths has one number on each line, or all of them on one line, but this "
            "has several columns, row numbers, an empty field or decimal commas. Keep one column, "
            "with decimal points, or head the column of depths 'depth'.",
        )


FORMAT = Format("depth list", trees, resembles=_resembles)
