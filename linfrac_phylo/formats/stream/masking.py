"""Blanking quotes and comments, so that every delimiter left in the text is a real one.

The mask is as long as the text. Its two fillers are bytes that UTF-8 never uses.
"""

import numpy as np
from numpy.typing import NDArray

from linfrac_phylo.core.numerics import Bools, Ints

QUOTED, COMMENT = b"\xfe", b"\xff"
BLANK = b" \t\n\r\f\v\x1a"  # DOS ends a file with the last of these

_OPEN, _CLOSE, _QUOTES = ord("["), ord("]"), b"'\""
# A quote opens only at the start of a word, so that O'Neil and 5' need no escape.
_BEFORE_WORD = np.zeros(256, dtype=bool)
_BEFORE_WORD[list(BLANK + b"(),;=]*")] = True


class Masker:
    """Masks the chunks of one text in order. A quote or a comment may span many of them.

    A call returns its chunk with each byte of a quote replaced by `QUOTED`, and each byte of a
    comment by `COMMENT`.
    """

    def __init__(self) -> None:
        self._context = b" "  # a short text that ends in the same state as the text so far
        self._depth = 0  # of the comments still open

    @property
    def unclosed(self) -> str | None:
        """What is still open after the last chunk: "quote", "comment" or None."""
        if self._depth:
            return "comment"
        return "quote" if self._context in (b" '", b' "') else None

    def __call__(self, chunk: bytes) -> bytes:
        # A chunk can close no more comments than it has bytes, so the rest need only be counted.
        spare = max(0, self._depth - len(chunk) - 1)
        context = self._context + b"[" * (self._depth - spare)
        if not any(mark in chunk or mark in context for mark in b"['\""):
            self._context = chunk[-1:] or context
            return chunk
        text = np.frombuffer(context + chunk, dtype=np.uint8)
        starts, ends = _spans(text)
        fillers = np.zeros(2 * len(starts) + 1, dtype=np.uint8)
        fillers[1::2] = np.where(text[starts] == _OPEN, COMMENT[0], QUOTED[0])
        edges = np.minimum(np.column_stack([starts, ends + 1]).ravel(), len(text))
        mask = np.maximum(text, np.repeat(fillers, np.diff(edges, prepend=0, append=len(text))))

        self._depth, self._context = 0, b" " if _BEFORE_WORD[text[-1]] else b"x"
        if len(starts) and ends[-1] >= len(text) - 1:
            last, closed = text[starts[-1] :].tobytes(), ends[-1] < len(text)
            if last[0] == _OPEN:
                self._depth, self._context = spare + last.count(b"[") - last.count(b"]"), b" "
            else:
                self._context = b" " + last[:1] * (2 if closed else 1)
        return mask[len(context) :].tobytes()


def _spans(text: NDArray[np.uint8]) -> tuple[Ints, Ints]:
    """Return the offsets of the first and last byte of each quote and outermost comment.

    Every bracket or quote is given the end it would have if it opened a span. The true spans are
    the first of them, the first after that one's end, and so on.
    """
    single, double = _QUOTES
    marks = np.flatnonzero((text == _OPEN) | (text == _CLOSE) | (text == single) | (text == double))
    kinds, none = text[marks], len(marks)
    if (kinds[::2] == _OPEN).all() and (kinds[1::2] == _CLOSE).all():  # plain comments alone
        return marks[::2], np.append(marks, len(text))[1::2]
    closers = np.full(len(marks), none)
    brackets = np.flatnonzero(kinds >= _OPEN)
    closers[brackets] = np.append(brackets, none)[_partners(kinds[brackets] == _OPEN)]
    for quote in _QUOTES:
        quotes = np.flatnonzero(kinds == quote)
        closers[quotes[:-1]] = quotes[1:]
    ends = np.append(marks, len(text))[closers]

    opens = (kinds == _OPEN) | ((kinds != _CLOSE) & _BEFORE_WORD[text[marks - 1]])
    openers = np.append(np.flatnonzero(opens), none)
    following = openers[np.append(np.cumsum(opens), len(openers) - 1)[closers]]
    # A doubled quote closes one span and at once opens another.
    doubled = (kinds < _OPEN) & (np.append(text, np.zeros(2, np.uint8))[ends + 1] == kinds)
    following[doubled] = closers[doubled] + 1
    true = _chain(int(openers[0]), following)
    return marks[true], ends[true]


def _partners(opening: Bools) -> Ints:
    """Return the index of the bracket that closes each opening one, or -1."""
    levels = np.cumsum(np.where(opening, 1, -1)) - opening
    order = np.argsort(levels, kind="stable")
    partners = np.full(len(opening), -1)
    partners[order[:-1]] = np.where(np.diff(levels[order]) == 0, order[1:], -1)
    return partners


def _chain(first: int, following: Ints) -> Bools:
    """Mark first, following[first], and so on, doubling the stride in each pass."""
    end = len(following)
    reached, stride = np.zeros(end + 1, dtype=bool), np.append(following, end)
    reached[first] = True
    while stride[first] < end:
        reached[stride[reached]] = True
        stride = stride[stride]
    return reached[:-1]
