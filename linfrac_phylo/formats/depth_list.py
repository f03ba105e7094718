"""A list of the ages at which neighbouring tips meet: one to a line, or all on one line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.parsing import to_floats
from linfrac_phylo.formats.scanning import Parser, Text, whole_text
from linfrac_phylo.phylogeny.nodes import Nodes

_NUMBERS = re.compile(rb'[\s\["+.-]*+\d[\d.eE"+-]*+([\s,;\]][^(:]*+)?')  # a line of such a list
_PROSE = re.compile(rb"\A\s*+[\d.]++ ++[A-Za-z]{2,}+,? ++[A-Za-z]{2,}")

# A header starts as no number does, nor any usual name for a missing one. Comments may precede it.
_HEADER = re.compile(
    rb"""(\s*+#[^\r\n]*+)*+(\s*+["']?+(?!(?i:nan?|inf|infinity)\b)[A-Za-z_\x80-\xff][^\r\n]*+)?"""
)
_TO_SPACES = bytes.maketrans(b',;[]"\x1a', b"      ")
_LONG = 10  # so many depths are almost never in order by chance


def _resembles(head: Head) -> bool:
    # Prose may start a line with a number too, but not follow it with several words.
    return any(_NUMBERS.fullmatch(line) and not _PROSE.search(line) for line in head.lines)


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    yield partial(_parse, whole_text(chunks))


def _parse(text: Text) -> Nodes:
    header = _HEADER.match(text.raw)
    text = text[header.end() if header else 0 :]
    _check_layout(text)
    spaced = text.raw.translate(_TO_SPACES)
    ages = to_floats(spaced, None)
    if len(ages) == 0:
        raise text.error(0, "there are no depths after the header. Add them.")
    valid = np.isfinite(ages) & (ages >= 0)
    if not valid.all():
        word = next(islice(re.finditer(rb"\S+", spaced), int(valid.argmin()), None))
        raise text.error(
            word.start(),
            f"the depth {excerpt(word[0].decode())} is not a number of 0 or more. Correct it.",
        )
    steps = np.diff(ages)
    in_order = (steps >= 0).all() != (steps <= 0).all()
    nodes = Nodes.of_ages(ages, None)
    return replace(nodes, shape_lost=bool(len(ages) >= _LONG and in_order))


def _check_layout(text: Text) -> None:
    body = text.raw.strip()
    if b"\n" in body or b"\r" in body:
        unclear = re.search(rb"[^\s,;\[][ \t,;]++[^\s,;\]]", text.raw)
    elif re.search(rb"\d[ \t;]++\d", body):
        unclear = re.search(rb"\d,\d", text.raw)
    else:
        unclear = re.search(rb"[,;][ \t]*+[,;]|,0\d", text.raw)
    if unclear := unclear or re.search(rb'""|\]\s*+\S', text.raw):
        raise text.error(
            unclear.start() + 1,
            "a list of depths has one number on each line, or all of them on one line, but this "
            "has several columns, row numbers, an empty field or decimal commas. Keep one column, "
            "with decimal "
            "points.",
        )


FORMAT = Format("depth list", trees, resembles=_resembles)
