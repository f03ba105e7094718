"""Which workers to use: those that `joblib.parallel_config` names, or else this machine's."""

from collections.abc import Collection
from concurrent.futures import Future
from typing import Self

import joblib

from linfrac_phylo.parallel.batches import Pool, run
from linfrac_phylo.parallel.cluster import Cluster
from linfrac_phylo.parallel.processes import Processes


class OtherBackend:
    """A `Pool` on any other backend of joblib, such as threads. It runs batches in rounds."""

    tries = 1

    def __init__(self, n_jobs: int) -> None:
        self.size = max(joblib.effective_n_jobs(n_jobs), 1)
        self._parallel = joblib.Parallel(n_jobs)
        self._waiting: dict[Future[bytes], bytes] = {}

    def __enter__(self) -> Self:
        self._parallel.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self._parallel.__exit__(*error)

    def submit(self, batch: bytes) -> Future[bytes]:
        future: Future[bytes] = Future()
        self._waiting[future] = batch
        return future

    def wait(self, futures: Collection[Future[bytes]]) -> None:
        answers = self._parallel(map(joblib.delayed(run), self._waiting.values()))
        for future, answer in zip(self._waiting, answers, strict=True):
            future.set_result(answer)
        self._waiting.clear()


def active_pool(n_jobs: int) -> Pool:
    """Return a pool on joblib's active backend. For its default, that is our own `Processes`."""
    backend, _ = joblib.parallel.get_active_backend()
    match type(backend).__name__:
        case "DaskDistributedBackend":
            return Cluster(backend)
        case "LokyBackend":  # the default
            return Processes(n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1))
    return OtherBackend(n_jobs)
