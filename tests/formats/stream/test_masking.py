"""The mask of quotes and comments, against a scan of one byte at a time."""

import random

from linfrac_phylo.formats.stream.masking import BLANK, Masker


def slow_mask(text):
    mask, depth, quote, closed = bytearray(), 0, None, None
    for previous, byte in zip(b" " + text, text, strict=False):
        starts_word = previous in BLANK + b"(),;=]*" or byte == closed
        closed = None
        if quote:
            mask.append(0xFE)
            closed, quote = (quote, None) if byte == quote else (None, quote)
        elif depth or byte == ord("["):
            mask.append(0xFF)
            depth += (byte == ord("[")) - (byte == ord("]"))
        else:
            quote = byte if byte in b"'\"" and starts_word else None
            mask.append(0xFE if quote else byte)
    return bytes(mask)


def test_the_mask_is_that_of_a_byte_by_byte_scan():
    rng = random.Random(4)
    for _ in range(2000):
        text, size = bytes(rng.choices(b"[[]]''\"a ,", k=24)), rng.choice([1, 2, 5, 24])
        masker = Masker()
        chunks = [masker(text[start : start + size]) for start in range(0, 24, size)]
        assert b"".join(chunks) == slow_mask(text), (text, size)
