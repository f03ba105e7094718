"""Files that are written whole or not at all."""

import contextlib
import gzip
import io
import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from linfrac_phylo.core.errors import LinfracError

# Shown an error and the closed draft, which it may move before it is removed.
Rescue = Callable[[Exception, Path], None]


@contextlib.contextmanager
def replacing(
    destination: "str | os.PathLike[str]", rescue: Rescue | None = None
) -> Iterator[IO[bytes]]:
    """Open a file that takes the destination's place only if the block ends without an error."""
    path = Path(destination)
    # A device or a pipe cannot be replaced, and a link must go on pointing at the new file.
    stream = re.match(r"/dev/(std|fd/)|/proc/", str(path))
    direct = bool(stream) or (path.exists() and not path.is_file())
    target = path if direct else path.resolve()
    draft = target if direct else target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}")
    try:
        if not direct and target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
        file = draft.open("ab")
    except OSError as error:
        raise LinfracError(
            f"Cannot write {path} ({error.strerror}). Choose another path."
        ) from None
    try:
        with file:
            yield file
        if not direct:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except Exception as error:
        if rescue and not direct:
            rescue(error, draft)
        raise
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def text_output(destination: Any, rescue: Rescue | None = None) -> Iterator[IO[str]]:
    """Write UTF-8 to an open file, or to a path, with gzip if its name ends in .gz."""
    if isinstance(destination, str | os.PathLike):
        with replacing(destination, rescue) as file:
            zipped = Path(destination).suffix.lower() == ".gz"
            binary: Any = gzip.GzipFile("", "wb", 6, file, mtime=0) if zipped else file
            with io.TextIOWrapper(binary, encoding="utf-8", newline="") as text:
                yield text
    elif isinstance(destination, io.RawIOBase | io.BufferedIOBase) or "b" in str(
        getattr(destination, "mode", "")
    ):
        text = io.TextIOWrapper(destination, encoding="utf-8", newline="")
        try:
            yield text
        finally:
            text.detach()
    elif hasattr(destination, "write"):
        yield destination
    else:
        raise TypeError(
            f"A destination is a path or an open file, not {type(destination).__name__}."
        )
