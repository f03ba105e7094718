"""Binary files that are not read. Each is refused with advice on how to get a tree out of it."""

import bz2
import lzma
import re
from collections.abc import Iterator
from itertools import chain, islice

from linfrac_phylo.core.errors import TreeFormatError

_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh9": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
# Excel's old container, or a zip whose first member is one of Excel's or of OpenDocument's.
_WORKBOOK = re.compile(
    rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types\]|xl/|docProps/|_rels/|mimetype)", re.DOTALL
)
_R_WORKSPACE = re.compile(rb"RD[ABX][23]\r?\n")
_R_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")
_PEEKED_BLOCKS = 4  # bzip2 gives nothing until it has a whole block of its own, of up to 900 kB


def refuse_archive(head: bytes, later_blocks: Iterator[bytes]) -> None:
    """Raise if a file that starts with `head` is a workbook, or is compressed but not by gzip."""
    if _WORKBOOK.match(head):
        raise TreeFormatError("this is a binary workbook or document. Save it as CSV or text.")
    for magic, kind in _ARCHIVES.items():
        if head.startswith(magic):
            if kind in ("bzip2", "xz"):  # which R uses for the data of its packages
                refuse_r_data(_unpacked_start(kind, chain([head], later_blocks)))
            raise TreeFormatError(f"this is a binary {kind} file. Unpack it; only gzip is read.")


def refuse_r_data(head: bytes) -> None:
    """Raise if an uncompressed file that starts with `head` came from R's save or saveRDS."""
    if _R_WORKSPACE.match(head):
        raise TreeFormatError(
            "this is an R data file (.rda or .RData). In R, print(load(file)) names the objects in "
            "it. Save a tree with ape::write.tree, or a table with write.csv."
        )
    if _R_OBJECT.match(head):
        raise TreeFormatError(
            "this is an R data file (.rds). In R, open it with readRDS. Save a tree with "
            "ape::write.tree, or a table with write.csv."
        )


def _unpacked_start(kind: str, blocks: Iterator[bytes]) -> bytes:
    """Return the first few bytes inside a bzip2 or xz file, or none if it is damaged."""
    unpacker = bz2.BZ2Decompressor() if kind == "bzip2" else lzma.LZMADecompressor(memlimit=2**27)
    try:
        return unpacker.decompress(b"".join(islice(blocks, _PEEKED_BLOCKS)), max_length=64)
    except (OSError, lzma.LZMAError):
        return b""
