"""Parsing Newick with array operations: no recursion, and no loop over nodes.

Each "(" and "," begins one node, as does the start of the text, so nodes come out in preorder.
Labels and comments are left in the text until someone asks for them. On a small tree, functions
such as `numpy.diff` cost more than their work, so slices and methods stand in for them.
"""

import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.wording import counted, excerpt
from linfrac_phylo.formats.newick.taxa import Taxa
from linfrac_phylo.formats.stream.masking import BLANK, COMMENT, QUOTED
from linfrac_phylo.formats.stream.text import Text
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.metadata.reading import parse_comments
from linfrac_phylo.phylogeny.nodes import ORIGIN_KEY, Metadata, Nodes

Bytes = NDArray[np.uint8]

_OPEN, _CLOSE, _COMMA, _COLON = b"(),:"
_DECIMAL_COMMA = re.compile(rb":[ \xff]*+-?\d++,\d++([eE][-+]?\d++)?[\s\xff]*+([,)]|\Z)")
_BESIDE_QUOTE = re.compile(rb"\xfe(?!\xfe)\s*+[^(),:]")
_EMPTY_TIP = re.compile(rb"[(,][\s\xff]*+[,)]")
_BLOCK = 2**14  # lengths converted at a time, which bounds the memory for their text


def parse(text: Text, taxa: Taxa | None, attributes: TreeAttributes) -> Nodes:
    """Parse the masked text of one tree, without its semicolon.

    `taxa` translates the tips of a Nexus tree. Errors give the line and column of the fault.
    """
    compact = text.masked.translate(None, COMMENT) if COMMENT in text.masked else text.masked
    data, edges = np.frombuffer(compact or b" ", dtype=np.uint8), _edges(compact)
    kinds = data[edges[:-1]]
    kinds[0] = _COMMA  # the start of the text, which begins a node as a comma does
    spans = _Delimiters(text)
    _check_words(compact, edges, kinds, spans)

    # Marks are the delimiters other than colons. The text after each belongs to one node.
    is_colon = kinds == _COLON
    [marks], [colons] = (~is_colon).nonzero(), is_colon.nonzero()
    parents, owners = _topology(kinds[marks], marks, spans)
    decoder = _Decoder(spans, kinds, owners, taxa)
    measured = owners[colons - np.arange(1, len(colons) + 1)]
    lengths = np.full(len(parents), np.nan)
    lengths[measured] = values = _numbers(data, edges, colons)
    if not np.isfinite(values).all():
        bad = np.isfinite(values).argmin()
        raise _bad_length(spans, colons[bad], decoder.taxon_of(measured[bad]))
    if len(colons) and np.isnan(lengths[1:]).any():
        if not decoder.tips_are_distinct_taxa():  # or "1:5,2" is the length 5 and the taxon 2
            _check_decimal_commas(text)
        if empty := _EMPTY_TIP.search(text.masked):
            problem = "a tip has neither a name nor a length. Remove the stray comma or brackets."
            raise text.error(empty.start(), problem)
    if len(parents) == 1 and not len(colons) and (text.place(0) != (1, 1) or not text.ended):
        found = excerpt(text.word(0, len(text.raw)))
        raise text.error(text.start, f"{found} is not a tree. Remove it.")
    top = text.raw[: text.masked.find(b"(") + 1] + text.raw[text.masked.rfind(b")") + 1 :]
    lacks_stem_mark = ORIGIN_KEY.encode() not in top
    return Nodes(
        parents,
        lengths,
        decoder.names,
        decoder.metadata,
        lacks_stem_mark=lacks_stem_mark,
        attributes=attributes,
    )


def _edges(text: bytes) -> Ints:
    """Return the offset of each delimiter, between -1 and the text's length."""
    data, found = np.frombuffer(text, dtype=np.uint8), np.empty(len(text) + 2, dtype=bool)
    found[0] = found[-1] = True
    inner = np.equal(data | 1, _CLOSE, out=found[1:-1])  # "(" and ")" differ in the last bit
    inner |= data == _COMMA
    inner |= data == _COLON
    [edges] = found.nonzero()
    edges -= 1
    return edges


class _Delimiters:
    """Where the brackets, commas and colons are in the text as written, with its comments."""

    def __init__(self, text: Text) -> None:
        self.text = text

    @cached_property
    def edges(self) -> Ints:
        return _edges(self.text.masked)

    def error(self, delimiter: int, problem: str, after: int = 0) -> TreeFormatError:
        """Return an error at the delimiter with this index, or `after` bytes beyond it."""
        _check_decimal_commas(self.text)
        return self.text.error(int(self.edges[delimiter]) + after, problem)


def _check_decimal_commas(text: Text) -> None:
    """Raise if the lengths seem to have decimal commas, which would explain any other fault."""
    found = _DECIMAL_COMMA.search(text.masked)
    if found and not re.search(rb":[ \xff]*+-?\d*+\.", text.masked):
        raise text.error(
            found.start() + 1,
            "the branch lengths have decimal commas, which Newick reads as separators. Export "
            "the tree with decimal points.",
        )


def _check_words(compact: bytes, edges: Ints, kinds: Bytes, spans: _Delimiters) -> None:
    """Refuse text where none can stand."""
    if b"]" in compact:
        offset = spans.text.masked.index(b"]")
        raise spans.text.error(offset, "this ']' closes no comment. Remove it, or quote the label.")
    is_colon = kinds == _COLON
    [twice] = (is_colon[1:] & is_colon[:-1]).nonzero()
    if len(twice):
        problem = "a node has a second ':'. Add the missing comma, or quote the label."
        raise spans.error(twice[0] + 1, problem)
    if QUOTED in compact and _BESIDE_QUOTE.search(compact):
        found = _BESIDE_QUOTE.search(spans.text.masked.replace(COMMENT, b" "))
        problem = "a label is only partly in quotes. Quote all of it, or close the quote before it."
        raise spans.text.error(found.start() if found else 0, problem)
    [opens] = (kinds == _OPEN).nonzero()
    misplaced = _follow_words(compact, edges[opens])
    if misplaced.any():  # perhaps only blanks, which most files have only at the start
        tight = compact.translate(None, BLANK)
        misplaced = _follow_words(tight, _edges(tight)[opens])
    if misplaced.any():
        raise spans.error(
            opens[misplaced.argmax()],
            "this '(' follows a label, a length or a clade. Add the missing comma or semicolon, "
            "or quote a label that holds brackets.",
        )


def _follow_words(text: bytes, opens: Ints) -> Bools:
    """Say which of the "(" at these offsets come after anything but a "(" or a comma."""
    before = np.frombuffer(text, dtype=np.uint8)[opens - 1]
    words: Bools = (before != _OPEN) & (before != _COMMA)
    if len(opens):
        words[0] &= bool(text[: opens[0]].strip(BLANK))
    return words


def _topology(kinds: Bytes, marks: Ints, spans: _Delimiters) -> tuple[Ints, Ints]:
    """Return the parent of each node, and the node that the text after each mark describes."""
    opens, closes = kinds == _OPEN, kinds == _CLOSE
    # A clade's brackets and commas all get the same level.
    levels = (opens.view(np.int8) - closes.view(np.int8)).cumsum(dtype=np.int32) + closes
    if levels[1:].min(initial=1) < 1:
        stray = int((levels[1:] < 1).argmax()) + 1
        problem = f"this '{chr(kinds[stray])}' is outside all brackets. Balance the brackets."
        raise spans.error(marks[stray], problem)
    if unclosed := int(levels[-1] - closes[-1]):
        problem = f"the tree ends with {counted(unclosed, 'bracket')} open. Balance the brackets."
        raise spans.error(-1, problem)

    # Sorted by level, each clade's marks are together, led by its "(". Short keys sort by radix.
    order = levels.astype(np.min_scalar_type(levels.max())).argsort(kind="stable")
    begins, leads = ~closes, opens[order]
    leads[0] = True  # the start of the text, which has no clade
    begun = begins.cumsum() - 1
    clades = np.empty_like(begun)
    clades[order] = (begun[order[leads]] - 1)[leads.cumsum() - 1]
    return clades[begins], np.where(closes, clades, begun)


def _numbers(data: Bytes, edges: Ints, colons: Ints) -> Floats:
    """Convert the text after each colon, with NaN for any that is not a number."""
    numbers = np.empty(len(colons))
    for first in range(0, len(colons), _BLOCK):
        block = colons[first : first + _BLOCK]
        bounds = edges[block[0] : block[-1] + 2]
        wanted = (data[bounds[:-1]] == _COLON).repeat(bounds[1:] - bounds[:-1])
        text = data[bounds[0] : bounds[-1]][wanted].tobytes()
        numbers[first : first + _BLOCK] = to_floats(text[1:], b":")
    return numbers


def _bad_length(spans: _Delimiters, colon: int, taxon: str) -> TreeFormatError:
    """Return the error for a length that is not a number, given the index of its colon."""
    word = spans.text.word(spans.edges[colon] + 1, spans.edges[colon + 1])
    problem = "is not a finite number. Correct it."
    if re.fullmatch(r"[-+.\deE]+", word) and np.isfinite(_float_or_nan(word.encode())):
        # Programs disagree on whether the second part is more digits or a label.
        problem = "is split by a line break or quoted. Write it plainly on one line."
    owner = f" of {excerpt(taxon)}" if taxon else ""
    return spans.error(colon, f"the branch length {excerpt(word)}{owner} {problem}", after=1)


def to_floats(text: bytes, separator: bytes | None) -> Floats:
    """Split a text and convert each word, with NaN for any that is not a number."""
    words = text.replace(b"_", b"?").split(separator)  # Python would read 1_0 as 10
    try:
        return np.fromiter(map(float, words), float, len(words))
    except ValueError:
        return np.array([_float_or_nan(word) for word in words])


def _float_or_nan(word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


class _Decoder:
    """Decodes labels and comments when they are asked for."""

    def __init__(self, spans: _Delimiters, kinds: Bytes, owners: Ints, taxa: Taxa | None) -> None:
        self._spans, self._kinds, self._owners, self._taxa = spans, kinds, owners, taxa

    @cached_property
    def _marks(self) -> tuple[Ints, Ints, Ints]:
        """Each node's first delimiter, the one before its label, and the mark after that."""
        marks = np.append(np.flatnonzero(self._kinds != _COLON), len(self._kinds))
        first = np.flatnonzero(self._kinds[marks[:-1]] != _CLOSE)
        last = first.copy()
        closes = np.flatnonzero(self._kinds[marks[:-1]] == _CLOSE)
        last[self._owners[closes]] = closes
        return marks[first], marks[last], marks[last + 1]

    def _words(self, nodes: Ints) -> list[str]:
        """Return the label of each of these nodes as it was written, before any translation."""
        last, edges = self._marks[1][nodes], self._spans.edges
        return self._spans.text.words((edges[last] + 1).tolist(), edges[last + 1].tolist())

    def names(self, nodes: Ints) -> list[str]:
        """Return the names of these nodes, with tips translated to their taxa."""
        names = self._words(nodes)
        if self._taxa is not None:
            for tip in np.flatnonzero(self._marks[0][nodes] == self._marks[1][nodes]).tolist():
                names[tip] = self._taxa.name(names[tip])
        return names

    def taxon_of(self, node: int) -> str:
        """Return the name of a node that the text gives only by a key, or else nothing."""
        [word], [name] = self._words(np.array([node])), self.names(np.array([node]))
        return "" if name == word else name

    def tips_are_distinct_taxa(self) -> bool:
        """Say whether every tip is the key or number of a taxon, and no two are the same."""
        if self._taxa is None:
            return False
        words = self._words(np.flatnonzero(self._marks[0] == self._marks[1]))
        return len(set(words)) == len(words) and all(self._taxa.name(w) != w for w in words)

    @cached_property
    def _listed_comments(self) -> dict[int, str]:
        """The comments that the list of taxa has for each tip."""
        if not (self._taxa and self._taxa.has_comments):
            return {}
        tips = np.flatnonzero(self._marks[0] == self._marks[1])
        return dict(zip(tips.tolist(), self._taxa.comments(self._words(tips)), strict=True))

    def metadata(self, nodes: Ints) -> list[Metadata]:
        """Parse the comments of these nodes."""
        text, listed = self._spans.text, self._listed_comments
        start = text.start  # comments before it are on the whole tree
        if text.masked.find(COMMENT, start) < 0 and not listed:
            return [{}] * len(nodes)
        first, last, after = (marks[nodes] for marks in self._marks)
        edges = self._spans.edges
        # A clade's comments may also stand before its "(".
        before_end = np.where(first == last, edges[first], edges[first + 1])
        bounds = np.column_stack([edges[first] + 1, before_end, edges[last] + 1, edges[after]])
        return [
            parse_comments(listed.get(node, "") + text.comments(a, b) + text.comments(c, d))
            for node, (a, b, c, d) in zip(nodes.tolist(), bounds.clip(start).tolist(), strict=True)
        ]
