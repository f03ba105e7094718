"""Finding the trees of a Nexus file, and the names that their tips stand for."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats import newick
from linfrac_phylo.formats.scanning import SKIPPED, Parser, Text, statements

_WORD = re.compile(rb"[^\s\x1a\xff]+")
_COMMAND = re.compile(SKIPPED + rb"(?:#nexus" + SKIPPED + rb")?([a-z]*+)" + SKIPPED, re.IGNORECASE)


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    block = title = ""
    taxa: dict[str, Text] = {}  # by title, and the latest under ""
    names = _Names(None, None)
    for statement in statements(chunks):
        match = _COMMAND.match(statement.masked)
        assert match  # every part of the pattern is optional
        command, rest = match[1].lower(), statement[match.end() :]
        if command == b"begin":
            block, title = rest.word(0, len(rest.raw)).lower(), ""
            names = _Names(taxa.get(""), None)
            if len(block.split()) > 1:
                raise rest.error(0, "the name of this block has no semicolon after it. Add one.")
        elif command in (b"end", b"endblock"):
            block = ""
        elif block == "taxa" and command == b"title":
            title = _title(rest)
        elif block == "taxa" and command == b"taxlabels":
            taxa[""] = taxa[title] = rest
        elif block in ("trees", ""):
            if command == b"link":
                names = _Names(taxa.get(_title(rest[rest.masked.find(b"=") + 1 :])), None)
            elif command == b"translate":
                names = _Names(names.taxa, rest)
            elif command in (b"tree", b"utree"):
                yield _parser(rest, names)
                continue
            if b"(" in rest.masked and block and b"=" in rest.masked and b":" in rest.masked:
                raise statement.error(
                    statement.start,
                    "this statement holds a tree but does not start with TREE. Correct the word, "
                    "or add the semicolon that is missing before it.",
                )


def _title(text: Text) -> str:
    return text.word(0, len(text.raw)).lower().replace("_", " ")


def _parser(text: Text, names: "_Names") -> Parser:
    equals = text.masked.find(b"=")
    if equals < 0 and text.ended:
        raise text.error(0, "this TREE statement has no '='. Write TREE name = (...);")
    return newick.parser(text[equals + 1 if equals >= 0 else len(text.raw) :], names.rename)


class _Names:
    """A tip is a key of TRANSLATE, or else the name or the number of a taxon."""

    def __init__(self, taxa: Text | None, translation: Text | None) -> None:
        self.taxa, self._translation = taxa, translation

    def rename(self, name: str) -> str:
        return self._table.get(name, name)

    @cached_property
    def _table(self) -> dict[str, str]:
        table = {}
        if self.taxa is not None:
            taxa = [self.taxa.word(*word.span()) for word in _WORD.finditer(self.taxa.masked)]
            table = {str(number): name for number, name in enumerate(taxa, start=1)}
            table.update(zip(taxa, taxa, strict=True))
        return table if self._translation is None else table | _translated(self._translation)


def _translated(text: Text) -> dict[str, str]:
    table: dict[str, str] = {}
    for entry in re.finditer(rb"[^,]+", text.masked):
        if first := _WORD.search(text.masked, *entry.span()):
            key, name = text.word(*first.span()), text.word(first.end(), entry.end())
            spans_lines = re.search(
                rb"[^\s\xff][\s\xff]*[\r\n][\s\xff]*[^\s\xff]",
                text.masked[first.end() : entry.end()],
            )
            if not name or spans_lines or table.setdefault(key, name) != name:
                raise text.error(
                    first.start(),
                    f"TRANSLATE must give {excerpt(key)} exactly one name. Correct the table, "
                    "with a comma between entries.",
                )
    return table
