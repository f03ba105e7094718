"""Newick and NHX files, and the way in for every format that holds Newick trees."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.format import Format, Head, WriteContext, Writer
from linfrac_phylo.formats.newick import dialects
from linfrac_phylo.formats.newick.length_extras import as_plain_lengths
from linfrac_phylo.formats.newick.parser import parse
from linfrac_phylo.formats.newick.taxa import Taxa
from linfrac_phylo.formats.newick.writer import (
    KEPT_IN_NEXUS,
    newick_text,
    nhx_text,
    note_metadata,
)
from linfrac_phylo.formats.stream.masking import BLANK, Masker
from linfrac_phylo.formats.stream.text import SKIPPED, CutOffError, Parser, Text, statements
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.metadata.writing import CommentWriter
from linfrac_phylo.phylogeny.nodes import Nodes

_ROOT_EDGE = re.compile(rb":[^1-9:]*+[1-9]")
_COUNTS = re.compile(rb"\s*+\d++([ \t]++\d++)?[ \t]*+[\r\n]\s*+(?=\()")
_START = re.compile(SKIPPED + rb"(\d++[ \t]*+\d*+[ \t]*+[\r\n]\s*+)?[()]")
# A comment that fills the head, one tip alone, or a tree with stray words before it.
_ODD_START = re.compile(SKIPPED + rb"(\Z|[^\s:;]*+" + SKIPPED + rb"[:;]|[^\r\n]*\()")


def _recognises(head: Head) -> bool:
    return bool(_START.match(head.masked))


def _resembles(head: Head) -> bool:
    return bool(_ODD_START.match(head.masked))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for the text before each semicolon."""
    root_edges = False
    for text in statements(chunks):
        if counts := _COUNTS.match(text.masked):  # PAML and PHYLIP put a line of counts first
            text = text[counts.end() :]
        if not text.is_blank:
            # The last semicolon is optional, unless the file may have stopped in a root edge.
            yield tree_parser(text, needs_semicolon=root_edges)
            root_edges = bool(_ROOT_EDGE.search(text.masked, text.masked.rfind(b")") + 1))


def tree_parser(
    text: Text, needs_semicolon: bool, taxa: Taxa | None = None, title: Text | None = None
) -> Parser:
    """Return the parser of one tree, unless the file ends before the tree does.

    Its `title` is its name and any comments on it, as in Nexus before the "=".
    """
    if not text.ended:
        last = text.masked[-1:]
        unfinished = text.is_blank or text.masked.count(b"(") > text.masked.count(b")")
        if unfinished or last == b":" or (needs_semicolon and not last.isspace()):
            problem = "the file ends in the middle of a tree. Finish it, or get a whole copy."
            raise text.error(len(text.raw.rstrip()), problem, CutOffError)
    return partial(_parse, text, taxa, title)


def line_parser(line: Text, needs_semicolon: bool = True, title: Text | None = None) -> Parser:
    """Return the parser of a tree that fills the rest of an unmasked line, or a table's cell."""
    raw = line.raw.rstrip(BLANK + b'"')
    ended, raw = line.ended or raw.endswith(b";"), raw.removesuffix(b";")
    text = replace(line, raw=raw, masked=Masker()(raw), ended=ended)
    return tree_parser(text, needs_semicolon, title=title)


def _parse(text: Text, taxa: Taxa | None, title: Text | None) -> Nodes:
    """Parse one tree, and apply the conventions of the program that seems to have written it."""
    name, comments = None, text.comments(0, text.start)
    if title is not None:
        end = len(title.raw)
        name, comments = title.word(0, end) or None, title.comments(0, end) + comments
    text = dialects.as_plain_newick(text)
    attributes = TreeAttributes.of_comments(name, comments)
    try:
        nodes = parse(text, taxa, attributes)
    except TreeFormatError:
        # Extras never parse as plain lengths, so ordinary trees are spared the search for them.
        if (plain := as_plain_lengths(text)) is text:
            raise
        nodes = parse(text := plain, taxa, attributes)
    return dialects.apply_conventions(nodes, text)


def _write_plain(trees: Iterable[Any], file: IO[str], context: WriteContext) -> None:
    for nodes in map(context.nodes, trees):
        note_metadata(nodes, context.losses)
        file.write(newick_text(nodes) + "\n")


def _write_nhx(trees: Iterable[Any], file: IO[str], context: WriteContext) -> None:
    comments = CommentWriter(context.losses)
    for nodes in map(context.nodes, trees):
        nodes.attributes.note_losses(context.losses)
        file.write(nhx_text(nodes, comments) + "\n")


FORMAT = Format(
    "Newick",
    trees,
    _recognises,
    _resembles,
    writers=(
        Writer(
            "newick", (".nwk", ".newick", ".tre", ".tree", ".txt", ""), _write_plain, KEPT_IN_NEXUS
        ),
        Writer("nhx", (".nhx",), _write_nhx, KEPT_IN_NEXUS),
    ),
)
