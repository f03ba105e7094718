"""Workers on a Dask cluster, whose scheduler may die at any time.

Dask's blocking calls can wait for ever on a dead scheduler. So every request runs on the client's
own event loop, and only `Cluster.wait` blocks.
"""

import asyncio
import contextlib
import logging
import time
import uuid
from collections.abc import Collection, Coroutine, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, Self, TypeVar

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.inference.batches import ClusterLostError, WorkerDiedError, run

Value = TypeVar("Value")

_PATIENCE = 30  # seconds, for a scheduler that is silent or has no workers
_POLL = 0.25


@contextlib.contextmanager
def connected(address: str) -> Iterator[None]:
    """Point joblib at the scheduler with this address."""
    try:
        import distributed
    except ImportError:
        raise LinfracError("--scheduler needs Dask. Install linfrac_phylo[cluster].") from None
    import joblib

    with _quiet():
        try:
            client = distributed.Client(address, timeout=10)
        except (OSError, ValueError) as error:
            raise LinfracError(f"No Dask scheduler answers ({error}). Check --scheduler.") from None
        try:
            with joblib.parallel_config(backend="dask"):
                yield
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=3)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Keep back the tracebacks that Dask logs when a connection fails."""
    loggers = map(logging.getLogger, ["distributed", "distributed.client", "tornado"])
    with contextlib.ExitStack() as stack:
        for logger in loggers:
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


class Cluster:
    """A `Pool` on the client of joblib's Dask backend."""

    tries = 1  # the scheduler has tried several times before it reports a death

    def __init__(self, backend: Any) -> None:
        self.size = 1
        self._client, self._options = backend.client, backend.submit_kwargs
        self._address = getattr(self._client.scheduler, "address", "its address")
        self._requests: set[Future[Any]] = set()
        self._silence = 0.0
        self._had_workers_at: float | None = time.monotonic()  # None after a warning

    def __enter__(self) -> Self:
        self._census: Future[Any] = self._start(self._count_threads(after=0))
        return self

    def __exit__(self, *error: object) -> None:
        for request in self._requests.copy():
            with contextlib.suppress(RuntimeError):  # the client's loop may have closed
                request.cancel()

    def submit(self, batch: bytes) -> Future[bytes]:
        return self._start(self._run(batch))

    def wait(self, futures: Collection[Future[bytes]]) -> None:
        while not any(future.done() for future in futures):
            if self._client.status != "running" or self._silence > _PATIENCE:
                raise self._lost()
            if self._census.done():
                self._take_census()
                return  # there may be room for more batches
            wait([*futures, self._census], _POLL, FIRST_COMPLETED)
            self._silence += _POLL * (not any(future.done() for future in futures))

    def _take_census(self) -> None:
        if self._census.cancelled() or self._census.exception():
            raise self._lost()
        if n_threads := self._census.result():
            self.size, self._had_workers_at = n_threads, time.monotonic()
        elif self._had_workers_at and time.monotonic() - self._had_workers_at > _PATIENCE:
            self._had_workers_at = None
            warn(f"The Dask scheduler at {self._address} has no workers. Waiting for one to start.")
        self._silence, self._census = 0, self._start(self._count_threads(after=1))

    def _start(self, request: Coroutine[None, None, Value]) -> Future[Value]:
        if self._client.status != "running":
            request.close()
            raise self._lost()
        future = asyncio.run_coroutine_threadsafe(request, self._client.loop.asyncio_loop)
        self._requests.add(future)
        future.add_done_callback(self._requests.discard)
        return future

    async def _count_threads(self, after: float) -> int:
        await asyncio.sleep(after)
        return sum((await self._client.nthreads()).values())

    async def _run(self, batch: bytes) -> bytes:
        from distributed import KilledWorker

        key = f"linfrac-{uuid.uuid4().hex}"
        try:
            answer: bytes = await self._client.submit(run, batch, key=key, **self._options)
        except KilledWorker:
            raise WorkerDiedError from None
        except (Exception, asyncio.CancelledError) as error:
            dropped = isinstance(error, OSError | CancelledError | asyncio.CancelledError)
            if dropped or self._client.status != "running":
                raise self._lost() from None
            raise
        return answer

    def _lost(self) -> ClusterLostError:
        return ClusterLostError(
            f"The Dask scheduler at {self._address} stopped answering. Start it, and run again."
        )
