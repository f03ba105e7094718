"""Mapping a function over many items, in order, here or on joblib's workers."""

import itertools
import numbers
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from linfrac_phylo.core.errors import LinfracError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_PER_WORKER = 256


def checked_jobs(n_jobs: object) -> int:
    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise LinfracError(f"`n_jobs` is a number of workers, or -1 for all, not {n_jobs!r}.")
    return int(n_jobs)


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    n_jobs: int,
    progress: bool,
    total: int | None = None,
) -> Iterator[Result]:
    results = map(function, items) if n_jobs == 1 else _on_workers(function, iter(items), n_jobs)
    if progress:
        from tqdm.auto import tqdm

        with tqdm(results, total=total, unit=" trees", leave=False) as bar:
            yield from bar
    else:
        yield from results


def _on_workers(
    function: Callable[[Item], Result], items: Iterator[Item], n_jobs: int
) -> Iterator[Result]:
    import joblib

    # Items go out a window at a time. That bounds memory, and reads them in the caller's thread,
    # where joblib would use its own.
    workers, share = max(joblib.effective_n_jobs(n_jobs), 1), 1
    with joblib.Parallel(n_jobs=n_jobs) as parallel:
        while window := list(itertools.islice(items, share * workers)):
            started = time.monotonic()
            size = max(1, share // 4)
            batches = (window[first : first + size] for first in range(0, len(window), size))
            results = parallel(joblib.delayed(_apply)(function, batch) for batch in batches)
            if time.monotonic() - started < 2:
                share = min(2 * share, _MOST_PER_WORKER)
            yield from itertools.chain.from_iterable(results)


def _apply(function: Callable[[Item], Result], batch: list[Item]) -> list[Result]:
    return list(map(function, batch))
