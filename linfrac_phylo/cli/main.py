"""The entry point: runs a subcommand, and turns whatever goes wrong into a message."""

import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from functools import partial

from linfrac_phylo.cli import progress
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError, LinfracWarning


def main(words: Sequence[str] | None = None) -> int:
    """Return 0 for success, 1 for bad input and 130 if interrupted. Bad usage exits with 2."""
    with _Interrupts(exiting=words is None) as interrupts:
        try:
            _run(words)
        except BrokenPipeError:  # the reader, such as head, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (KeyboardInterrupt, Exception) as error:
            # A library that is interrupted as it loads may raise an error of its own.
            if interrupts.came or not isinstance(error, Exception):
                say("interrupted.")
                return 130
            say(f"error: {_explained(error)}")
            return 1
    return 0


def _run(words: Sequence[str] | None) -> None:
    """Parse the words of a command, and run its subcommand with warnings shown as messages."""
    from linfrac_phylo.cli.parser import parse  # here, where Ctrl-C is handled

    args = parse(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with progress.shown(), warnings.catch_warnings(action="default", category=LinfracWarning):
        warnings.showwarning = partial(_show_once, set())
        importlib.import_module(f"linfrac_phylo.cli.{args.command}").run(args)
    sys.stdout.flush()


def _explained(error: Exception) -> str:
    """Return the message for an error. One that we did not raise on purpose is a fault."""
    if isinstance(error, LinfracError | OSError | ImportError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this tree. Use a sample of it."
    return f"{error!r}. This is a fault in linfrac; please report it with your input."


class _Interrupts:
    """Makes Ctrl-C and being told to stop unwind alike, which ends workers and removes drafts."""

    def __init__(self, exiting: bool) -> None:
        self.came, self._exiting = False, exiting

    def __enter__(self) -> "_Interrupts":
        self._hook, sys.unraisablehook = sys.unraisablehook, self._unraisable
        self._handlers = {
            number: signal.signal(number, self._stop)
            for number in (signal.SIGINT, signal.SIGTERM)
            if signal.getsignal(number) != signal.SIG_IGN
        }
        return self

    def __exit__(self, *error: object) -> None:
        sys.unraisablehook = self._hook
        for number, handler in self._handlers.items():
            # After a Ctrl-C, another as Python exits ends it with no traceback.
            signal.signal(number, signal.SIG_DFL if self.came and self._exiting else handler)

    def _stop(self, *_: object) -> None:
        # A second Ctrl-C must not cut short the tidying up after the first.
        if not isinstance(sys.exception(), KeyboardInterrupt):
            self.came = True
            raise KeyboardInterrupt

    def _unraisable(self, event: "sys.UnraisableHookArgs") -> None:
        if event.exc_type is KeyboardInterrupt:  # it came in a finaliser, where Python drops it
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        else:
            self._hook(event)


def _show_once(shown: set[str], warning: Warning | str, *_: object, **__: object) -> None:
    """Stand in for `warnings.showwarning`, and print each distinct warning once."""
    message = str(warning)
    if message.startswith("Glyph "):  # matplotlib warns of each letter in turn
        message = "No installed font has some letters of the labels, so they are drawn as boxes."
    if message not in shown:
        shown.add(message)
        say(f"warning: {message}")
