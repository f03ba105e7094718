"""Mapping a function over many items, in order, here or on workers that may die."""

import contextlib
import itertools
import numbers
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple, NoReturn, TypeVar

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.parallel.batches import ClusterLostError as ClusterLostError
from linfrac_phylo.parallel.batches import Outcome, Pool, WorkerDiedError, pack

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH_SECONDS = 0.1  # long beside the cost of sending a batch, and short to wait for at the end
_LARGEST_BATCH = 64  # items; it bounds memory, and the work to redo when a worker dies
_MOST_AHEAD = 16  # batches for each worker, held while an earlier one is slow


def checked_jobs(n_jobs: object) -> int:
    """Return a number of workers as joblib counts them: -1 is all cores, -2 all but one."""
    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise LinfracError(f"`n_jobs` is a number of workers, or -1 for all, not {n_jobs!r}.")
    return int(n_jobs)


@contextlib.contextmanager
def workers(n_jobs: int | None, scheduler: str | None) -> Iterator[int]:
    """Yield the number of jobs, with joblib pointed at the Dask scheduler if there is one."""
    checked = checked_jobs((-1 if scheduler else 1) if n_jobs is None else n_jobs)
    if scheduler is None:
        yield checked
    else:
        from linfrac_phylo.parallel.cluster import connected

        with connected(scheduler):
            yield checked


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    n_jobs: int,
    progress: bool,
    total: int | None = None,
    *,
    lost: Callable[[int, Item], Result] | None = None,
    noun: str = "item",
) -> Iterator[Result]:
    """Apply a function to each item, and yield, warn and raise in the order that `map` would.

    If a cluster is lost, `ClusterLostError` follows the results up to the first unfinished one.

    Parameters
    ----------
    items
        Read lazily, and only a little ahead of the results.
    n_jobs
        The number of workers, as joblib counts them. With 1, all runs in this process.
    progress, total
        Whether to show a progress bar, and the number of items for it, if that is known.
    lost
        `lost(index, item)` gives the result of an item that kills its worker every time. By
        default such an item is an error.
    noun
        What to call an item in the progress bar and in that error.
    """
    with contextlib.ExitStack() as stack:
        results: Iterable[Result] = map(function, items)
        if n_jobs != 1:
            from linfrac_phylo.parallel.pools import active_pool

            pool = stack.enter_context(active_pool(n_jobs))
            results = _Run(pool, function, iter(items), lost or partial(_refuse, noun)).results()
        if progress:
            from tqdm.auto import tqdm

            results = stack.enter_context(tqdm(results, total=total, unit=f" {noun}s", leave=False))
        yield from results


def _refuse(noun: str, index: int, item: object) -> NoReturn:
    raise LinfracError(
        f"{noun.capitalize()} {index + 1} of this run killed its worker every time, perhaps for "
        "want of memory. Use a lower `n_jobs`, or a machine with more memory."
    )


class _Batch(NamedTuple):
    """Consecutive items that were sent to a worker together, and the answer to come."""

    first: int  # the index of its first item
    items: list[Any]
    future: Future[bytes]

    @property
    def died(self) -> bool:
        return self.future.done() and isinstance(self.future.exception(), WorkerDiedError)


class _Run:
    """Keeps a pool busy. Items are read in the caller's thread, and only a little ahead."""

    def __init__(
        self,
        pool: Pool,
        function: Callable[[Any], Any],
        items: Iterator[Any],
        lost: Callable[[int, Any], Any],
    ) -> None:
        self._pool, self._function, self._items, self._lost = pool, function, items, lost
        self._batches: deque[_Batch] = deque()
        self._n_sent, self._batch_size = 0, 1
        self._deferred: Exception | None = None  # raised after the results that come before it

    def results(self) -> Iterator[Any]:
        """Yield the results in order, adjusting the size of batches to how long they take."""
        while self._fill():
            if not self._batches[0].future.done():
                self._pool.wait(self._unfinished() or [self._batches[0].future])
            elif (batch := self._batches.popleft()).died:
                yield from map(self._retry, itertools.count(batch.first), batch.items)
            else:
                outcome: Outcome = pickle.loads(batch.future.result())
                ideal = int(_BATCH_SECONDS * len(batch.items) / max(outcome.seconds, 1e-6))
                self._batch_size = max(1, min(ideal, 2 * self._batch_size, _LARGEST_BATCH))
                yield from outcome.replay()
        if self._deferred:
            raise self._deferred

    def _unfinished(self) -> list[Future[bytes]]:
        return [batch.future for batch in self._batches if not batch.future.done()]

    def _fill(self) -> bool:
        """Give each worker a batch and one to follow it. Return whether any is outstanding."""
        size = self._pool.size
        n_wanted = min(2 * size - len(self._unfinished()), _MOST_AHEAD * size - len(self._batches))
        try:
            while n_wanted > 0 and (items := self._read()):
                self._batches.append(_Batch(self._n_sent, items, self._submit(items)))
                self._n_sent, n_wanted = self._n_sent + len(items), n_wanted - 1
        except ClusterLostError as error:
            self._deferred = error
        return bool(self._batches)

    def _read(self) -> list[Any]:
        """Return the next batch of items. An error in reading them waits for its turn."""
        items: list[Any] = []
        try:
            if not self._deferred:
                items.extend(itertools.islice(self._items, self._batch_size))
        except Exception as error:
            self._deferred = error
        return items

    def _submit(self, items: list[Any]) -> Future[bytes]:
        return self._pool.submit(pack(self._function, items))

    def _retry(self, index: int, item: Any) -> Any:
        """Run an item with nothing beside it, so that it has all the memory and all the blame."""
        for _ in range(self._pool.tries):
            while others := self._unfinished():
                self._pool.wait(others)
            future = self._submit([item])
            while not future.done():
                self._pool.wait([future])
            with contextlib.suppress(WorkerDiedError):
                return next(pickle.loads(future.result()).replay())
        return self._lost(index, item)
