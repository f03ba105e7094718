"""What the tips of a Nexus tree stand for: a key of TRANSLATE, or a taxon's name or number."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from linfrac_phylo.core.names import spaced
from linfrac_phylo.formats.stream.text import Text

_WORD = re.compile(rb"([^\s\x1a\xff]++)[ \t\xff]*+")
# An entry with no name, or one that runs on into the next for want of a comma.
_BAD_ENTRY = re.compile(
    rb"(?:\A|,)\s*+[^\s,]++\s*+(,|\Z|[^,\r\n]*+\s++[^\s,]|[^,]*? \d++ ++[^\s,])"
)
_NUMERIC_KEY = re.compile(rb"(?:\A|,)\s*+(\d++)\s")


class Taxa:
    """The TAXLABELS and TRANSLATE statements that apply to the trees of one Nexus block.

    TRANSLATE is checked at once, but neither is decoded until a label is asked for.
    """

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
        """Whether TAXLABELS holds any metadata."""
        return self.labels is not None and b"[&" in self.labels.raw

    def name(self, word: str) -> str:
        """Return the taxon that a tip stands for, or the word itself if it stands for none."""
        return self._names.get(word) or self._names.get(self._key(word), word)

    def comments(self, words: Iterable[str]) -> Iterator[str]:
        """Yield what follows each tip in TAXLABELS, where FigTree keeps a tip's attributes.

        Taxa that share a name are told apart by number, or else are taken in order.
        """
        listed, places, seen = defaultdict[str, list[str]](list), {}, Counter[str]()
        for number, (name, comments) in enumerate(self._listed, start=1):
            places[str(number), name] = len(listed[name])
            listed[name].append(comments if "[&" in comments else "")
        for word in words:
            name = self.name(word)
            place = places.get((word, name), seen[name])
            seen[name] += 1
            yield listed[name][place] if place < len(listed[name]) else ""

    def _key(self, word: str) -> str:
        """Return the key of TRANSLATE that a word spells in another way, or else the word."""
        return self._loose_keys.get(spaced(word).casefold(), word)

    @cached_property
    def _listed(self) -> list[tuple[str, str]]:
        """The name and the comments of each taxon in TAXLABELS."""
        if (text := self.labels) is None:
            return []
        words = _WORD.finditer(text.masked)
        return [(text.word(*word.span(1)), text.comments(*word.span())) for word in words]

    @cached_property
    def _translated(self) -> dict[str, str]:
        """The name for each key of TRANSLATE."""
        names = {}
        if (text := self._translation) is not None:
            for entry in re.finditer(rb"[^,]+", text.masked):
                if key := _WORD.search(text.masked, *entry.span()):
                    names[text.word(*key.span(1))] = text.word(key.end(), entry.end())
        return names

    @cached_property
    def _loose_keys(self) -> dict[str, str]:
        """Nexus ignores the case of a key, and takes an underscore for a space."""
        return {spaced(key).casefold(): key for key in self._translated}

    @cached_property
    def _names(self) -> dict[str, str]:
        """The name for each word that a tip may be: a key, a name or a number, in that priority."""
        names = {str(number): name for number, (name, _) in enumerate(self._listed, start=1)}
        return names | {name: name for name, _ in self._listed} | self._translated
