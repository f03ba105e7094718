"""What the tips of a Nexus tree stand for: a key of TRANSLATE, or a taxon's name or number."""

import re
from functools import cached_property

from linfrac_phylo.formats.metadata import parse_comments
from linfrac_phylo.formats.scanning import Text
from linfrac_phylo.phylogeny.nodes import Metadata

_WORD = re.compile(rb"([^\s\x1a\xff]++)[ \t\xff]*+")
# An entry with no name, or one that runs on into the next for want of a comma.
_BAD_ENTRY = re.compile(
    rb"(?:\A|,)\s*+[^\s,]++\s*+(,|\Z|[^,\r\n]*+\s++[^\s,]|[^,]*? \d++ ++[^\s,])"
)
_NUMERIC_KEY = re.compile(rb"(?:\A|,)\s*+(\d++)\s")


class Taxa:
    """The tables are checked at once, but decoded only when a label is asked for."""

    def __init__(self, labels: Text | None = None, translation: Text | None = None) -> None:
        self.labels, self._translation = labels, translation
        if translation is not None:
            plain = translation.masked.replace(b"\xff", b" ")
            keys, bad = _NUMERIC_KEY.findall(plain), _BAD_ENTRY.search(plain)
            if bad or len(set(keys)) < len(keys):
                raise translation.error(
                    bad.start() if bad else 0,
                    "TRANSLATE must give each key exactly one name. Put a comma between entries, "
                    "and quote names that have spaces.",
                )

    @property
    def has_comments(self) -> bool:
        return self.labels is not None and b"[&" in self.labels.raw

    def name(self, word: str) -> str:
        return self._names.get(word, word)

    def metadata(self, name: str) -> Metadata:
        """Return what follows a name in TAXLABELS, where FigTree keeps a tip's attributes."""
        comments = self._comments.get(name, "")
        return parse_comments(comments) if "[&" in comments else {}

    @cached_property
    def _listed(self) -> list[tuple[str, str]]:
        if (text := self.labels) is None:
            return []
        words = _WORD.finditer(text.masked)
        return [(text.word(*word.span(1)), text.comments(*word.span())) for word in words]

    @cached_property
    def _comments(self) -> dict[str, str]:
        return dict(self._listed)

    @cached_property
    def _names(self) -> dict[str, str]:
        names = {str(number): name for number, (name, _) in enumerate(self._listed, start=1)}
        names.update((name, name) for name in self._comments)
        if (text := self._translation) is not None:
            for entry in re.finditer(rb"[^,]+", text.masked):
                if key := _WORD.search(text.masked, *entry.span()):
                    names[text.word(*key.span(1))] = text.word(key.end(), entry.end())
        return names
