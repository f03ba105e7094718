"""Finding the trees of a Nexus file."""

import re
from collections.abc import Iterable, Iterator

from linfrac_phylo.formats import newick
from linfrac_phylo.formats.scanning import SKIPPED, Parser, Text, failing, statements
from linfrac_phylo.formats.taxa import Taxa

_COMMAND = re.compile(SKIPPED + rb"(?:#nexus" + SKIPPED + rb")?([a-z]*+)" + SKIPPED, re.IGNORECASE)


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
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
        elif block not in ("trees", ""):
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


def _name(text: Text) -> str:
    return text.word(0, len(text.raw)).lower().replace("_", " ")


def _parser(text: Text, taxa: Taxa, needs_semicolon: bool) -> Parser:
    equals = text.masked.find(b"=")
    if equals < 0 and text.ended:
        return failing(text.error(0, "this TREE statement has no '='. Write TREE name = (...);"))
    tree = text[equals + 1 if equals >= 0 else len(text.raw) :]
    return newick.parser(tree, needs_semicolon, taxa)
