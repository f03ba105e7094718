"""A line in the terminal that says what the command is doing, whenever it has been silent.

Loops over trees have a bar of their own. This line covers all other work, so that no stage of any
subcommand can leave the user waiting with no sign of life.
"""

import contextlib
import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import TextIO

_SILENCE = 1.5  # seconds before the line appears; with start-up, that is about two
_REFRESH = 0.25  # seconds

_stages = ["working"]  # the innermost is shown


@contextlib.contextmanager
def stage(name: str) -> Iterator[None]:
    """Name the work in a block, such as "fitting", for as long as it lasts."""
    _stages.append(name)
    try:
        yield
    finally:
        _stages.pop()


@contextlib.contextmanager
def shown() -> Iterator[None]:
    """Show the line during a block, if standard error is a terminal."""
    if not _is_terminal(sys.stderr):
        yield
        return
    line, stop = _StatusLine(sys.stderr.fileno()), threading.Event()

    def keep_current() -> None:
        while not stop.wait(_REFRESH):
            line.refresh()

    thread = threading.Thread(target=keep_current, daemon=True)
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stderr(_sharing(sys.stderr, line, stack)))
        if _is_terminal(sys.stdout):
            stack.enter_context(contextlib.redirect_stdout(_sharing(sys.stdout, line, stack)))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            line.erase()


class _StatusLine:
    """The last line of a terminal, used while nothing else is being written there."""

    def __init__(self, terminal: int) -> None:
        self.lock = threading.RLock()
        self._terminal, self._width = terminal, 0
        self._started = self._last_output = time.monotonic()
        self._line_is_free = True

    def refresh(self) -> None:
        """Show the current stage and the time taken, if the terminal has been silent."""
        with self.lock:
            now = time.monotonic()
            if self._line_is_free and now - self._last_output >= _SILENCE:
                self._show(f"linfrac: {_stages[-1]}... {now - self._started:.0f} s")

    def erase(self) -> None:
        if self._width:
            self._show("")

    def make_way_for(self, text: str) -> None:
        """Give way to some output, which keeps the line if it stops within it, as a bar does."""
        self.erase()
        self._last_output = time.monotonic()
        self._line_is_free = text.endswith(("\n", "\r"))

    def _show(self, text: str) -> None:
        with contextlib.suppress(OSError):  # the terminal may have been closed
            os.write(self._terminal, f"\r{text.ljust(self._width)}\r".encode())
        self._width = len(text)


class _SharedStream(io.TextIOWrapper):
    """A stream to the terminal that erases the status line before it writes."""

    line: _StatusLine

    def write(self, text: str) -> int:
        with self.line.lock:
            if text:
                self.line.make_way_for(text)
            return super().write(text)


def _sharing(stream: TextIO, line: _StatusLine, stack: contextlib.ExitStack) -> _SharedStream:
    """Return a stream with the same destination, which the stack lets go of without closing it."""
    stream.flush()
    shared = _SharedStream(stream.buffer, stream.encoding, stream.errors, line_buffering=True)
    shared.line = line
    stack.callback(shared.detach)
    return shared


def _is_terminal(stream: TextIO | None) -> bool:
    return isinstance(stream, io.TextIOWrapper) and stream.isatty()
