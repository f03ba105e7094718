"""Cutting a stream of text into statements or lines that know where in the file they are."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.stream.masking import BLANK, COMMENT, QUOTED, Masker
from linfrac_phylo.phylogeny.nodes import Nodes

# A format yields one of these for each tree. Trees that are skipped are never parsed.
Parser: TypeAlias = Callable[[], Nodes]

MAX_BYTES = 2**30
SKIPPED = rb"[\s\x1a\xff]*+"  # a pattern for blanks and comments in masked text
_NOT_SKIPPED = re.compile(rb"[^\s\x1a\xff]")
_NOT_PLAIN = re.compile(b"[%s]" % (BLANK + COMMENT + QUOTED))
_COMMENTS = re.compile(COMMENT + b"+")


class CutOffError(TreeFormatError):
    """The file stops in the middle of a tree. After whole trees, that is only worth a warning."""


@dataclass(frozen=True)
class Text:
    """A piece of a file that knows its place there, so that errors can point at it.

    Attributes
    ----------
    raw
        The text in UTF-8.
    masked
        The same, with its quotes and comments blanked out by a `Masker`.
    line, column
        Where it starts in the file, counting from 1.
    ended
        Whether it was ended by its delimiter, and not by the end of the file.
    """

    raw: bytes
    masked: bytes
    line: int = 1
    column: int = 1
    ended: bool = True

    def __getitem__(self, part: slice) -> "Text":
        raw = self.raw[part]
        masked = raw if self.masked is self.raw else self.masked[part]
        return Text(raw, masked, *self.place(part.start or 0), self.ended)

    def place(self, offset: int) -> tuple[int, int]:
        """Return the line and column of a byte."""
        return _advance(self.line, self.column, self.raw[:offset])

    def error(
        self, offset: int, problem: str, kind: type[TreeFormatError] = TreeFormatError
    ) -> TreeFormatError:
        """Return an error that gives the line and column of a byte, and then the problem."""
        return kind("line {:,}, column {:,}: {}".format(*self.place(offset), problem))

    @property
    def start(self) -> int:
        """The offset of the first byte that is not blank or a comment."""
        first = _NOT_SKIPPED.search(self.masked)
        return first.start() if first else len(self.masked)

    @property
    def is_blank(self) -> bool:
        """Whether there is nothing but blanks and comments."""
        return re.fullmatch(SKIPPED, self.masked) is not None

    def word(self, start: int, end: int) -> str:
        """Decode a label: unquoted, and without comments or the blanks around it."""
        raw, masked = self.raw[start:end], self.masked[start:end]
        if raw != masked:
            kept = [span.span() for span in re.finditer(rb"[^\xff]+", masked)]
            raw = b"".join(raw[first:last] for first, last in kept).strip(BLANK)
            if raw and not masked.translate(None, BLANK + COMMENT + QUOTED):
                return raw[1:-1].replace(2 * raw[:1], raw[:1]).decode()
        # Some programs wrap long lines wherever they reach the margin.
        return raw.strip(BLANK).translate(None, b"\r\n").decode()

    def words(self, starts: list[int], ends: list[int]) -> list[str]:
        """Decode many labels. Most files have none that needs more than cutting out."""
        spans = map(slice, starts, ends)
        joined = b"\0".join(map(self.masked.__getitem__, spans))  # no text holds this byte
        if starts and not _NOT_PLAIN.search(joined):
            return joined.decode().split("\0")
        pairs = zip(starts, ends, strict=True)
        return [self.word(start, end) if start < end else "" for start, end in pairs]

    def comments(self, start: int, end: int) -> str:
        """Decode the comments between two offsets, brackets and all."""
        if start >= end:
            return ""
        found = _COMMENTS.finditer(self.masked, start, end)
        return "".join(self.raw[span.start() : span.end()].decode() for span in found)


def failing(error: TreeFormatError) -> Parser:
    """Hold an error back until its tree is parsed, so that later trees can still be read."""

    def parse() -> Nodes:
        raise error

    return parse


def _advance(line: int, column: int, passed: bytes) -> tuple[int, int]:
    """Return the line and column that are reached after passing over some text."""
    last_break = max(passed.rfind(b"\n"), passed.rfind(b"\r"))
    if last_break >= 0:
        head = passed[: last_break + 1]
        line, column = line + head.count(b"\n") + head.count(b"\r") - head.count(b"\r\n"), 1
    rest = passed[last_break + 1 :]
    return line, column + len(rest if rest.isascii() else rest.decode(errors="ignore"))


def check_size(size: int, line: int, advice: str) -> None:
    """Refuse a tree that starts on this line and has reached `size` bytes, if that is too many."""
    if size > MAX_BYTES:
        raise TreeFormatError(
            f"line {line:,}: what starts here runs on for over 1 GiB, the limit for one tree. "
            f"{advice}"
        )


def limited(chunks: Iterable[bytes], advice: str) -> Iterator[bytes]:
    """Pass on the chunks of a file that must be held whole, or refuse it with this advice."""
    size = 0
    for chunk in chunks:
        if (size := size + len(chunk)) > MAX_BYTES:
            raise TreeFormatError(
                "this kind of file is held whole, and it is over 1 GiB, the limit for one tree. "
                f"{advice}"
            )
        yield chunk


def whole_text(chunks: Iterable[bytes], advice: str) -> Text:
    """Join the chunks of a file, unmasked. If it is too large, refuse it with this advice."""
    raw = b"".join(limited(chunks, advice))
    return Text(raw, raw)


def statements(chunks: Iterable[bytes]) -> Iterator[Text]:
    """Yield the masked text before each semicolon, and whatever follows the last."""
    masker = Masker()
    advice = "Check for a missing semicolon or an unclosed quote, or take a sample of the tree."
    for text in _split(((chunk, masker(chunk)) for chunk in chunks), b";", advice):
        if not text.ended and masker.unclosed:
            filler = COMMENT if masker.unclosed == "comment" else QUOTED
            start = len(text.masked.rstrip(filler))
            # If it has swallowed a semicolon it is a fault, not the place where writing stopped.
            kind = TreeFormatError if b";" in text.raw[start:] else CutOffError
            raise text.error(start, f"this {masker.unclosed} is never closed. Close it.", kind)
        yield text


def lines(chunks: Iterable[bytes]) -> Iterator[Text]:
    """Yield the lines that are not blank, unmasked."""
    pairs = ((chunk, chunk.replace(b"\r", b"\n")) for chunk in chunks)
    advice = "Check for a missing line break, or take a sample of the tree."
    return (text for text in _split(pairs, b"\n", advice) if not text.is_blank)


def _split(pairs: Iterable[tuple[bytes, bytes]], delimiter: bytes, advice: str) -> Iterator[Text]:
    """Cut a stream of raw and masked chunks wherever the masked text has the delimiter."""
    raws: list[bytes] = []
    masks: list[bytes] = []
    line, column, size, previous = 1, 1, 0, b""

    def joined(ended: bool) -> Text:
        raw = b"".join(raws)
        masked = raw if raws == masks else b"".join(masks)
        raws.clear()
        masks.clear()
        return Text(raw, masked, line, column, ended)

    for raw, masked in pairs:
        start = 0
        while True:
            found = masked.find(delimiter, start)
            end = len(raw) if found < 0 else found
            raws.append(raw[start:end])
            masks.append(raws[-1] if masked is raw else masked[start:end])
            if len(masks) > 1 and masks[-1] == masks[-2]:  # an endless comment needs no more room
                masks[-1] = masks[-2]
            check_size(size := size + end - start, line, advice)
            if found < 0:
                break
            yield (text := joined(ended=True))
            ending = raw[end : end + 1]
            if text.raw or previous + ending != b"\r\n":
                line, column = _advance(*text.place(size), ending)
            start, size, previous = end + 1, 0, ending
    yield joined(ended=False)
