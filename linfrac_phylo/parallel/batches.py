"""A batch of items on its way to a worker, and what comes back."""

import contextlib
import os
import pickle
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol

from linfrac_phylo.core.errors import LinfracError, LinfracWarning, warn

Caught = tuple[Warning, str, int]  # a warning, with its file and line


class WorkerDiedError(Exception):
    """The process that held a batch ended without an answer."""


class ClusterLostError(LinfracError):
    """The scheduler stopped, or stopped answering, in the middle of a run."""


class Pool(Protocol):
    """Somewhere to run batches. Leaving its block abandons those that are unfinished."""

    size: int  # how many can run at once
    tries: int  # how often to submit an item alone before blaming it for a worker's death

    def submit(self, batch: bytes) -> Future[bytes]:
        """Start `run(batch)`. The future may hold a `WorkerDiedError`."""

    def wait(self, futures: Collection[Future[bytes]]) -> None:
        """Return when one of them is done, or sooner if the size may have changed."""

    def __enter__(self) -> "Pool": ...

    def __exit__(self, *error: object) -> None: ...


@dataclass
class Outcome:
    """The results of a batch up to its first error, each with the warnings that it drew."""

    results: list[tuple[Any, list[Caught]]] = field(default_factory=list)
    error: Exception | None = None
    seconds: float = 0

    def replay(self) -> Iterator[Any]:
        """Yield, warn and raise as if the batch were run here."""
        for result, caught in self.results:
            for warning, file, line in caught:
                if isinstance(warning, LinfracWarning):
                    warn(str(warning))
                else:
                    warnings.warn_explicit(warning, type(warning), file, line, registry=_SHOWN)
            yield result
        if self.error:
            raise self.error


def pack(function: Callable[[Any], Any], items: list[Any]) -> bytes:
    """Serialize a batch for `run`, marked with the process that it comes from."""
    return _pickled((function, items, (_TOKEN, os.getpid())))


def run(batch: bytes) -> bytes:
    """Apply a packed function to its items, in a worker, and return the pickled `Outcome`."""
    outcome = Outcome()
    try:
        function, items, sender = pickle.loads(batch)
        started = time.perf_counter()
        # In a thread of the caller's own process, warnings reach the caller with no help.
        with contextlib.nullcontext() if sender == (_TOKEN, os.getpid()) else _RECORDER:
            for item in items:
                _RECORDER.thread.caught = caught = list[Caught]()
                outcome.results.append((function(item), caught))
        outcome.seconds = time.perf_counter() - started
    except Exception as error:
        if not isinstance(error, LinfracError):
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
        outcome.error = error
    try:
        return _pickled(outcome)
    except Exception as error:
        return _pickled(Outcome(error=error))


def _pickled(value: object) -> bytes:
    import joblib

    # This also carries what was defined in a script or a notebook, which a worker cannot import.
    return pickle.dumps(joblib.wrap_non_picklable_objects(value, keep_wrapper=False))


class _Recorder:
    """Records warnings by thread. A Dask worker has several, and `catch_warnings` serves one."""

    def __init__(self) -> None:
        self.thread = threading.local()
        self._lock, self._n_inside, self._stack = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._n_inside += 1
            if self._n_inside == 1:
                self._stack.enter_context(warnings.catch_warnings(action="always"))
                warnings.showwarning = self._record  # type: ignore[assignment]

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._n_inside -= 1
            if self._n_inside == 0:
                self._stack.close()

    def _record(self, message: Any, category: Any, filename: str, lineno: int, *_: Any) -> None:
        getattr(self.thread, "caught", []).append((message, filename, lineno))


_RECORDER = _Recorder()
_SHOWN: dict[Any, Any] = {}  # lets Python show a repeated warning once
_TOKEN = os.urandom(16)  # process numbers repeat between machines
