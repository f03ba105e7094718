"""linfrac fit"""

import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.summary import Failures, summary
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.inference.adequacy import check_adequacy
from linfrac_phylo.inference.fitting import fit, with_errors
from linfrac_phylo.inference.parallel import checked_jobs, ordered_map
from linfrac_phylo.inference.quantities import checked_fixed

_REPLICATES_FOR_EACH = 99  # when every tree of a file is checked


def run(args: Namespace) -> None:
    checks.probability(args.level, "`level`", allow_one=False)
    options = {
        "sampling": inputs.sampling(args),
        "condition": args.condition,
        "fixed": checked_fixed(dict(args.fix or [])),
    }
    failures = Failures()
    records = chain.from_iterable(
        with_errors(inputs.records(args, inputs.tree_file(args, path))) for path in args.files
    )
    with (
        outputs.opened(args) as file,
        outputs.figure_file(args, args.plot) as save,
        _workers(args) as n_jobs,
    ):
        first = list(islice(records, 2))
        if args.pool or len(first) == 1:
            _fit_together(args, chain(first, records), options, n_jobs, file, save)
        elif args.plot:
            raise LinfracError("--plot draws one fit. Pick a tree with --index, or use --pool.")
        else:
            _fit_apart(args, chain(first, records), options, n_jobs, file, failures)
    failures.raise_any()


@contextmanager
def _workers(args: Namespace) -> Iterator[int]:
    """Yield the number of jobs, with joblib pointed at the Dask cluster if there is one."""
    n_jobs = checked_jobs((-1 if args.scheduler else 1) if args.jobs is None else args.jobs)
    if args.scheduler is None:
        try:
            yield n_jobs
        except KeyboardInterrupt:
            # If we exit while joblib's threads are tidying up, it prints warnings about leaks.
            for thread in set(threading.enumerate()) - {threading.current_thread()}:
                thread.join(0.5)
            raise
        return
    try:
        import distributed
        import joblib

        client = distributed.Client(args.scheduler, timeout=10)
    except ImportError:
        raise LinfracError("--scheduler needs Dask. Install linfrac_phylo[cluster].") from None
    except (OSError, ValueError) as error:
        raise LinfracError(f"No Dask scheduler answers ({error}). Check --scheduler.") from None
    with client, joblib.parallel_config(backend="dask"):
        yield n_jobs


def _fit_together(
    args: Namespace,
    records: Iterator[Record | LinfracError],
    options: dict[str, Any],
    n_jobs: int,
    file: IO[str],
    save: Callable[[Any], None],
) -> None:
    binning, trees, sources = inputs.binning(args), [], set()
    for record in records:
        if isinstance(record, LinfracError):
            raise record
        trees.append(record.tree(binning))
        source, place = inputs.source_fields(record), record.place
        sources.add(source["source"])
    if len(trees) > 1:
        source, place = {"source": sources.pop() if len(sources) == 1 else None, "index": None}, ""
    with located(place):
        result = fit(trees, pool=True, **options)
    fields, reports = source | result.to_dict(args.level), [result._report(args.level)]
    if args.check:
        adequacy = check_adequacy(
            result, n_jobs=n_jobs, progress=sys.stderr.isatty(), rng=args.seed
        )
        fields["adequacy"] = adequacy._fields()
        reports.append(adequacy._report())
    if args.plot:
        from linfrac_phylo import plot

        save(plot.report(result))
    if args.json or args.tsv:
        outputs.write_rows(args, [fields], file)
    else:
        print(*(report.text() for report in reports), sep="\n\n", file=file)


@dataclass(frozen=True)
class _Job:
    """One tree of many. Its intervals and checks are worked out where it is fitted."""

    tree: CPPTree
    place: str
    source: dict[str, object]
    options: dict[str, Any]
    level: float | None  # None if no intervals are wanted
    seed: int | None  # None if no check is wanted

    def result(self) -> dict[str, Any]:
        with located(self.place):
            result = fit(self.tree, **self.options)
        if self.level is None:
            fields = result._without_intervals() | {"identified": result._identified}
        else:
            fields = result.to_dict(self.level)
        if self.seed is not None:
            adequacy = check_adequacy(result, _REPLICATES_FOR_EACH, rng=self.seed)
            fields["adequacy"] = adequacy._fields()
        return self.source | fields


def _attempt(job: _Job | LinfracError) -> dict[str, Any] | LinfracError:
    try:
        return job if isinstance(job, LinfracError) else job.result()
    except LinfracError as error:
        return error


def _fit_apart(
    args: Namespace,
    records: Iterator[Record | LinfracError],
    options: dict[str, Any],
    n_jobs: int,
    file: IO[str],
    failures: Failures,
) -> None:
    binning, rng = inputs.binning(args), checks.generator(args.seed)
    level = args.level if args.json or args.tsv else None

    def job(record: Record | LinfracError) -> _Job:
        if isinstance(record, LinfracError):
            raise record
        seed = int(rng.integers(np.iinfo(np.int64).max)) if args.check else None
        return _Job(
            record.tree(binning), record.place, inputs.source_fields(record), options, level, seed
        )

    results = ordered_map(_attempt, with_errors(map(job, records)), n_jobs, sys.stderr.isatty())
    rows = failures.set_aside(results)
    if level is None:
        print(summary(rows, options["sampling"], args.level).text(), file=file)
    else:
        outputs.write_rows(args, rows, file)
