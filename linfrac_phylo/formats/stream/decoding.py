"""From a path or an open file, compressed or not and in any usual encoding, to UTF-8 chunks."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias

from linfrac_phylo.core.errors import LinfracError, TreeFormatError, warn
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.stream.binary_files import refuse_archive, refuse_r_data
from linfrac_phylo.formats.stream.text import CutOffError

Source: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes]"

CHUNK = 2**18  # bytes read at a time: enough for NumPy's overhead not to count, and little memory
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class MissingFileError(LinfracError, FileNotFoundError):
    """Both kinds of error, since callers reasonably expect either."""


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    """Return the path of a source for messages, or "" for an open file that has none."""
    name = os.fspath(source) if is_path(source) else getattr(source, "name", "")
    return name if isinstance(name, str) else ""


def chunks(source: Any) -> Iterator[bytes]:
    """Yield the text of a source as UTF-8. Only the last chunk can be short."""
    return utf8(blocks_of(source))


def blocks_of(source: Any) -> Iterator[bytes]:
    """Yield the bytes of a source, unzipped."""
    return _uncompressed(blocks_as_stored(source))


def blocks_as_stored(source: Any) -> Iterator[bytes]:
    """Yield the bytes of a path or an open file, without unzipping them."""
    if not is_path(source):
        if not hasattr(source, "read"):
            raise TypeError(f"A source is a path or an open file, not {type(source).__name__}.")
        yield from _blocks(source)
        return
    with _open(os.fspath(source)) as file:
        yield from _blocks(file)


def _open(path: str) -> IO[bytes]:
    """Open a path for reading, with an error that says what is wrong with it."""
    try:
        return Path(path).open("rb")
    except (OSError, ValueError) as error:
        if path.lstrip().startswith("(") or path.rstrip().endswith(";"):
            raise LinfracError(
                f"{excerpt(path)} is Newick text, where the path of a file is due. Save it to a "
                "file, or in Python use from_newick."
            ) from None
        if isinstance(error, FileNotFoundError):
            raise MissingFileError(f"{path}: there is no such file. Check the path.") from None
        reason = getattr(error, "strerror", None) or error
        raise LinfracError(f"{path}: it cannot be read ({reason}). Give a tree file.") from None


def _blocks(file: Any) -> Iterator[bytes]:
    """Yield whole blocks, though a pipe may deliver less at a time."""
    block = b""
    try:
        while more := file.read(CHUNK):
            block += more.encode(errors="replace") if isinstance(more, str) else more
            if len(block) >= CHUNK:
                yield block
                block = b""
    except UnicodeError:
        raise TreeFormatError(
            "it is not in the encoding it was opened with. Open it as binary, or give its path."
        ) from None
    if block:
        yield block


class _BlockReader(io.RawIOBase):
    """Makes a file of blocks, so that gzip can start from one that was already looked at."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._current = blocks, io.BytesIO()

    def readinto(self, buffer: Any) -> int:
        if count := self._current.readinto(buffer):
            return count
        self._current = io.BytesIO(next(self._blocks, b""))
        return self._current.readinto(buffer)


class _Unzipped(gzip.GzipFile):
    """A gzip file that yields all the data before a cut, and then sets `cut_off`.

    `GzipFile` itself raises at the cut, and discards the block that it was reading.
    """

    cut_off = False

    def read(self, size: int | None = -1) -> bytes:
        pieces, wanted = [], size or 0
        try:
            while wanted > 0 and not self.cut_off and (piece := self.read1(wanted)):
                pieces.append(piece)
                wanted -= len(piece)
        except EOFError:
            self.cut_off = True
        return b"".join(pieces)


def _uncompressed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Unzip the blocks if they are gzip, refuse other archives, and pass on anything else."""
    head = next(blocks, b"")
    refuse_archive(head, blocks)
    if not head.startswith(b"\x1f\x8b"):
        yield from chain([head], blocks)
        return
    file = _Unzipped(fileobj=_BlockReader(chain([head], blocks)))
    try:
        yield from _blocks(file)
    except (gzip.BadGzipFile, zlib.error) as error:
        raise TreeFormatError(f"the gzip data is damaged ({error}). Get a whole copy.") from None
    if file.cut_off:
        raise CutOffError("the gzip data is damaged: it stops before its end. Get a whole copy.")


def _wide_encoding(head: bytes) -> str | None:
    """Return the name of the UTF-16 or UTF-32 encoding that a file starts in, if it does."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[:200:2], head[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return None


def utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Convert blocks of text in UTF-8, UTF-16, UTF-32 or Windows-1252 to chunks of UTF-8."""
    head = next(blocks, b"")
    refuse_r_data(head)
    encoding = _wide_encoding(head) or "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in chain([head], blocks):
        unfinished = decoder.getstate()[0]
        if encoding == "utf-8" and not unfinished and block.isascii():
            text = block
        else:
            try:
                text = decoder.decode(block).encode()
            except UnicodeError:
                text = _windows_text(unfinished + block, encoding)
                encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")()
        if b"\0" in text:
            raise TreeFormatError("this is a binary file. Export the tree as Newick or Nexus.")
        # Files that were joined end to end have a byte-order mark at each join.
        yield text if text.isascii() else text.replace(codecs.BOM_UTF8, b"")
    if decoder.getstate()[0]:
        warn("The file ends in the middle of a character, which was left out.")


def _windows_text(block: bytes, failed_encoding: str) -> bytes:
    """Convert a block that was not valid UTF-8 from Windows-1252, or refuse the file."""
    try:
        if failed_encoding == "utf-8":
            return block.removeprefix(codecs.BOM_UTF8).decode("cp1252").encode()
    except UnicodeError:
        pass
    raise TreeFormatError(
        "this is a binary file, or text in none of UTF-8, UTF-16 and Windows-1252. Save the tree "
        "as Newick or Nexus in UTF-8."
    )
