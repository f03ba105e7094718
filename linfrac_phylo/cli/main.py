"""The entry point: runs a subcommand, and turns whatever goes wrong into a message."""

import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial

from linfrac_phylo.cli.messages import say
from linfrac_phylo.cli.parser import parse
from linfrac_phylo.core.errors import LinfracError, LinfracWarning


def main(words: Sequence[str] | None = None) -> int:
    """Return 0 for success and 1 for bad input. Bad usage exits with 2."""
    args = parse(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Being told to stop unwinds as Ctrl-C does, which ends the workers and removes draft files.
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(action="default", category=LinfracWarning):
            warnings.showwarning = partial(_show_once, set())
            importlib.import_module(f"linfrac_phylo.cli.{args.command}").run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        say("interrupted.")
        return 130
    except (LinfracError, OSError, ImportError) as error:
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: there is not enough memory for this tree. Use a sample of it.")
        return 1
    except Exception as error:
        say(f"error: {error!r}. This is a fault in linfrac; please report it with your input.")
        return 1
    finally:
        signal.signal(signal.SIGTERM, handler)
    return 0


def _show_once(shown: set[str], warning: Warning | str, *_: object, **__: object) -> None:
    message = str(warning)
    if message.startswith("Glyph "):  # matplotlib warns of each letter in turn
        message = "No installed font has some letters of the labels, so they are drawn as boxes."
    if message not in shown:
        shown.add(message)
        say(f"warning: {message}")
