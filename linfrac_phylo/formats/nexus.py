"""Nexus files: finding their trees, and writing them."""

import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from linfrac_phylo.formats.format import Format, Head, WriteContext, Writer
from linfrac_phylo.formats.newick.taxa import Taxa
from linfrac_phylo.formats.newick.trees import tree_parser
from linfrac_phylo.formats.newick.writer import nexus_text, quoted
from linfrac_phylo.formats.stream.text import SKIPPED, Parser, Text, failing, statements
from linfrac_phylo.phylogeny.metadata.attributes import CLOCK_KEY
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.writing import CommentWriter, number_text
from linfrac_phylo.phylogeny.nodes import Nodes

_LONE_TREE = rb"u?tree\s[^=;(]*+=" + SKIPPED + rb"(?:\(|\Z|[^\s:;]*+" + SKIPPED + rb"[:;])"
_START = re.compile(SKIPPED + rb"(?i:#nexus|begin\s|" + _LONE_TREE + rb")")
_LATE_START = re.compile(rb"(?<![^\r\n])[ \t]*+# ?nexus(?![^\s\[])", re.IGNORECASE)
_DEFAULT_MARK = re.compile(SKIPPED + rb"\*")  # before the name of a block's default tree
_COMMAND = re.compile(SKIPPED + rb"(?:#nexus" + SKIPPED + rb")?([a-z]*+)" + SKIPPED, re.IGNORECASE)


def _recognises(head: Head) -> bool:
    return bool(_START.match(head.masked))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for each TREE statement, keeping track of the taxa that apply to it."""
    block = title = ""
    labels: dict[str, Text] = {}  # of each TAXA block by its title, and of the latest under ""
    taxa, started = Taxa(), False
    for statement in statements(chunks):
        match = _COMMAND.match(statement.masked)
        assert match  # every part of the pattern is optional
        command, rest = match[1].lower(), statement[match.end() :]
        if command == b"begin":
            block, title, taxa = _name(rest), "", Taxa(labels.get(""))
            if len(block.split()) > 1 and (b"(" in rest.masked or block.split()[0] == "trees"):
                raise rest.error(0, "the name of this block has no semicolon after it. Add one.")
        elif command in (b"end", b"endblock"):
            block = ""
        elif block == "taxa" and command == b"title":
            title = _name(rest)
        elif block == "taxa" and command == b"taxlabels":
            labels[""] = labels[title] = rest
        elif block not in ("trees", "smptrees", ""):
            continue
        elif command == b"link":
            taxa = Taxa(labels.get(_name(rest[rest.masked.find(b"=") + 1 :])))
        elif command == b"translate":
            taxa = Taxa(taxa.labels, rest)
        elif command in (b"tree", b"utree"):
            yield _parser(rest, taxa, started)
            started = True
        elif re.search(rb"\([^:]*+:", rest.masked):
            yield failing(
                statement.error(
                    statement.start,
                    "this statement holds a tree but does not start with TREE. Correct it, or "
                    "add the semicolon that is missing before the tree.",
                )
            )


def _starts_late(head: Head) -> bool:
    """Say whether #NEXUS comes after other text, as in the logs of some programs."""
    return bool(_LATE_START.search(head.raw))


def _trees_after_text(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Blank all that comes before #NEXUS, since its quotes and brackets need not be closed."""
    chunks = iter(chunks)
    first = next(chunks)
    start = _LATE_START.search(first)
    assert start  # as when the file was recognised
    blanks = re.sub(rb"[^\r\n]", b" ", first[: start.end()])
    return trees(chain([blanks + first[start.end() :]], chunks))


def _name(text: Text) -> str:
    """Return the name of a block in the form in which Nexus compares names."""
    return text.word(0, len(text.raw)).lower().replace("_", " ")


def _parser(text: Text, taxa: Taxa, needs_semicolon: bool) -> Parser:
    """Return the parser for what follows the word TREE: a name, "=", and the tree."""
    equals = text.masked.find(b"=")
    if equals < 0 and text.ended:
        return failing(text.error(0, "this TREE statement has no '='. Write TREE name = (...);"))
    tree = text[equals + 1 if equals >= 0 else len(text.raw) :]
    mark = _DEFAULT_MARK.match(text.masked)
    return tree_parser(tree, needs_semicolon, taxa, text[mark.end() if mark else 0 : equals])


def _write(trees: Iterable[Any], file: IO[str], context: WriteContext) -> None:
    """Write a TAXA block, and a TREES block whose tips are numbers that TRANSLATE names."""
    # The taxa come first in the file but are known last, so the trees wait on disk.
    numbers: dict[tuple[str, int], int] = {}
    comments = CommentWriter(context.losses)
    with tempfile.SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="") as body:
        for index, nodes in enumerate(map(context.nodes, trees), start=1):
            names, seen = list(map(quoted, nodes.all_names())), Counter[str]()
            for tip, label in zip(nodes.tips.tolist(), nodes.labels, strict=True):
                seen[label] += 1  # tips that share a label are separate taxa
                names[tip] = str(numbers.setdefault((label, seen[label]), len(numbers) + 1))
            title, nodes = _titled(nodes, index, comments, context.losses)
            body.write(f"\tTREE {title} {nexus_text(nodes, names, comments)}\n")
        taxa = [quoted(label) for label, _ in numbers]
        file.write(f"#NEXUS\n\nBEGIN TAXA;\n\tDIMENSIONS NTAX={len(taxa)};\n\tTAXLABELS\n")
        file.writelines(f"\t\t{taxon}\n" for taxon in taxa)
        file.write("\t;\nEND;\n\nBEGIN TREES;\n\tTRANSLATE\n")
        file.write(",\n".join(f"\t\t{n} {taxon}" for n, taxon in enumerate(taxa, start=1)))
        file.write("\n\t;\n")
        body.seek(0)
        shutil.copyfileobj(body, file)
        file.write("END;\n")


def _titled(nodes: Nodes, index: int, comments: CommentWriter, losses: Losses) -> tuple[str, Nodes]:
    """Return what stands before a tree, in BEAST's order, and the tree that follows it."""
    attributes, row = nodes.attributes, dict(nodes.attributes.metadata)
    if CLOCK_KEY in row:  # which would divide the lengths when they are read
        nodes = nodes.with_metadata({0: {CLOCK_KEY: row.pop(CLOCK_KEY)}})
        losses.add("the clock rate's place before the tree, whose lengths may be substitutions")
    words = [quoted(attributes.name or f"tree{index}"), comments.nexus(row), "="]
    words.append("[&R]" if attributes.rooted else "[&U]")
    if attributes.weight is not None:
        words.append(f"[&W {number_text(float(attributes.weight))}]")
    return " ".join(filter(None, words)), nodes


FORMAT = Format(
    "Nexus",
    trees,
    _recognises,
    why_empty="Its TREES block is missing or empty, as in an alignment. ",
    writers=(Writer("nexus", (".nex", ".nexus", ".nxs", ".trees"), _write),),
)
AFTER_TEXT = replace(FORMAT, trees=_trees_after_text, recognises=_starts_late, writers=())
