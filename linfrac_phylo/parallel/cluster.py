"""Workers on a Dask cluster, whose scheduler may die at any time.

Dask's blocking calls can wait for ever on a dead scheduler. So every request runs on the client's
own event loop, and only `Cluster.wait` blocks.
"""

import asyncio
import contextlib
import logging
import time
import uuid
import weakref
from collections.abc import Awaitable, Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from typing import Any, Self

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.parallel.batches import ClusterLostError, WorkerDiedError, run

_PATIENCE = 30  # seconds, for a scheduler that is silent or has no workers
_POLL = 0.25  # seconds between checks that the scheduler is still there
_CONNECT_SECONDS, _CLOSE_SECONDS = 10, 3  # how long a user is kept waiting for a dead scheduler
_BROKEN_CONNECTION = (OSError, CancelledError, asyncio.CancelledError)
_WATCHED: weakref.WeakSet[Any] = weakref.WeakSet()  # clients in a run, or lost in one


@contextlib.contextmanager
def connected(address: str) -> Iterator[None]:
    """Point joblib at the scheduler with this address."""
    try:
        import distributed
    except ImportError:
        raise LinfracError("`scheduler` needs Dask. Install linfrac_phylo[cluster].") from None
    import joblib

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise LinfracError(f"No Dask scheduler answers ({error}). Check `scheduler`.") from None
    try:
        with joblib.parallel_config(backend="dask"):
            yield
    finally:
        _silence_connection_errors(client)
        with contextlib.suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)


def _silence_connection_errors(client: Any) -> None:
    """Keep back the tracebacks that Dask logs for a broken connection, which we report."""
    _WATCHED.add(client)
    for name in ("distributed.batched", "distributed.client"):
        logging.getLogger(name).addFilter(_is_worth_logging)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Tell whether a record is anything but Dask's account of a connection that we watch."""
    broken = record.exc_info and isinstance(record.exc_info[1], _BROKEN_CONNECTION)
    return not (_WATCHED and (broken or str(record.msg).startswith("Failed to reconnect")))


class Cluster:
    """A `Pool` on the client of joblib's Dask backend."""

    tries = 1  # the scheduler has tried several times before it reports a death

    def __init__(self, backend: Any) -> None:
        self.size = 1
        self._client, self._options = backend.client, backend.submit_kwargs
        self._address = getattr(self._client.scheduler, "address", "its address")
        self._requests: set[Future[None]] = set()
        self._silence = 0.0  # counted in polls, so that time spent suspended is left out
        self._had_workers_at: float | None = time.monotonic()  # None after a warning

    def __enter__(self) -> Self:
        _silence_connection_errors(self._client)
        self._thread_count = self._start(partial(self._count_threads, after=0))
        return self

    def __exit__(self, *error: object) -> None:
        if not isinstance(error[1], ClusterLostError):
            _WATCHED.discard(self._client)
        for request in self._requests.copy():
            with contextlib.suppress(RuntimeError):  # the client's loop may have closed
                request.cancel()

    def submit(self, batch: bytes) -> Future[bytes]:
        key = f"linfrac-{uuid.uuid4().hex}"
        return self._start(partial(self._client.submit, run, batch, key=key, **self._options))

    def wait(self, futures: Collection[Future[bytes]]) -> None:
        while not (done := wait([*futures, self._thread_count], _POLL, FIRST_COMPLETED).done):
            self._silence += _POLL
            if self._client.status != "running" or self._silence > _PATIENCE:
                raise self._lost()
        self._silence = 0
        if done == {self._thread_count}:
            self._update_size()

    def _update_size(self) -> None:
        """Take the latest count of the workers' threads as the size, and ask for the next count."""
        if n_threads := self._thread_count.result():
            self.size, self._had_workers_at = n_threads, time.monotonic()
        elif self._had_workers_at and time.monotonic() - self._had_workers_at > _PATIENCE:
            self._had_workers_at = None
            warn(f"The Dask scheduler at {self._address} has no workers. Waiting for one to start.")
        self._thread_count = self._start(partial(self._count_threads, after=1))

    async def _count_threads(self, after: float) -> int:
        await asyncio.sleep(after)
        return sum((await self._client.nthreads()).values())

    def _start(self, request: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Run a request on the client's event loop. Dask's errors reach the future as ours."""
        from distributed import KilledWorker

        if self._client.status != "running":
            raise self._lost()
        answer: Future[Any] = Future()

        async def ask() -> None:
            try:
                answer.set_result(await request())
            except KilledWorker:
                answer.set_exception(WorkerDiedError())
            except (Exception, asyncio.CancelledError) as error:
                broken = isinstance(error, _BROKEN_CONNECTION) or self._client.status != "running"
                answer.set_exception(self._lost() if broken else error)

        asking = asyncio.run_coroutine_threadsafe(ask(), self._client.loop.asyncio_loop)
        self._requests.add(asking)
        asking.add_done_callback(self._requests.discard)
        return answer

    def _lost(self) -> ClusterLostError:
        return ClusterLostError(
            f"The Dask scheduler at {self._address} stopped answering. Start it, and run again."
        )
