"""Workers on this machine, as plain subprocesses that each have their own pipes.

joblib's process pool (loky, in joblib 1.6) was tried in the place of this one, and failed two tests
of faults:

- `test_workers_end_when_the_command_is_killed`: its resource tracker outlives the command, and
  prints warnings of leaked semaphores to the user's terminal.
- `test_no_pipe_is_left_open_by_a_finished_run_or_a_stopped_one`: when a run is stopped early, its
  manager thread dies with a traceback.

Its workers also share their queues, so one death ends them all. Here a death costs only the batch
that the worker held.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from queue import Empty, SimpleQueue
from typing import IO, Self, cast

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.parallel.batches import WorkerDiedError, run

_READY = b"linfrac worker ready\n"
_IDLE_SECONDS = 300  # for which a worker waits to be used again
_THREAD_LIMITS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM")


class Worker:
    """A Python process that answers batches, and ends when this one does."""

    def __init__(self) -> None:
        limits = {f"{library}_THREADS": "1" for library in _THREAD_LIMITS}
        paths = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=limits | os.environ | paths,
            # Out of reach of Ctrl-C, on POSIX and on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        self._ready = False
        self.end = weakref.finalize(self, _end, self._process)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, batch: bytes) -> bytes:
        """Send a packed batch and wait for its pickled outcome, or raise `WorkerDiedError`."""
        try:
            # Whatever Python prints as it starts is skipped.
            self._ready = self._ready or any(line.endswith(_READY) for line in self._answers)
            _send(batch, self._requests)
            return cast(bytes, pickle.load(self._answers))
        except (OSError, EOFError, pickle.UnpicklingError):
            self.end()
        if not self._ready and self._process.returncode > 0:
            raise LinfracError("A worker could not start. Use `n_jobs=1`.")
        raise WorkerDiedError


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    # A pipe cannot close while a thread waits on it, so the process goes first.
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()


_SPARE: SimpleQueue[Worker] = SimpleQueue()  # left by finished runs, to save the next its start


def _spare_or_new_worker() -> Worker:
    with contextlib.suppress(Empty):
        while not (worker := _SPARE.get_nowait()).alive:
            worker.end()
        return worker
    return Worker()


class Processes:
    """A `Pool` in which a thread feeds each worker, and replaces it if it dies."""

    tries = 3

    def __init__(self, size: int) -> None:
        self.size = size
        self._queue: SimpleQueue[tuple[bytes, Future[bytes]] | None] = SimpleQueue()
        self._workers: dict[int, Worker] = {}
        self._lock, self._closed = threading.Lock(), False

    def __enter__(self) -> Self:
        for slot in range(self.size):
            threading.Thread(target=self._feed, args=[slot], daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            if any(error):
                worker.end()
            else:
                _SPARE.put(worker)
        for _ in range(self.size):
            self._queue.put(None)

    def submit(self, batch: bytes) -> Future[bytes]:
        future: Future[bytes] = Future()
        self._queue.put((batch, future))
        return future

    def wait(self, futures: Collection[Future[bytes]]) -> None:
        # A wait with no end misses a Ctrl-C that is delivered to another thread.
        while not wait(futures, 0.2, FIRST_COMPLETED).done:
            pass

    def _feed(self, slot: int) -> None:
        """Pass batches from the queue to one worker, until the pool closes."""
        for batch, future in iter(self._queue.get, None):
            try:
                future.set_result(self._worker(slot).answer(batch))
            except Exception as error:
                future.set_exception(error)

    def _worker(self, slot: int) -> Worker:
        """Return the living worker of a slot, starting one if need be."""
        with self._lock:
            if self._closed:
                raise WorkerDiedError
            if slot not in self._workers or not self._workers[slot].alive:
                self._workers[slot] = _spare_or_new_worker()
            return self._workers[slot]


def _send(message: bytes, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    """Be a worker: answer the batches on standard input, until it closes."""
    batches: SimpleQueue[bytes] = SimpleQueue()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed is taken for an answer

    def listen() -> None:
        try:
            while True:
                batches.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the caller has gone, so stop even in the middle of a batch

    threading.Thread(target=listen, daemon=True).start()
    try:
        answers.write(_READY)
        answers.flush()
        while True:
            _send(run(batches.get(timeout=_IDLE_SECONDS)), answers)
    finally:
        os._exit(0)  # Python's own exit would wait for the listener to let go of the pipe


if __name__ == "__main__":
    _serve()
