"""linfrac fit"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from linfrac_phylo.cli import inputs, outputs, requests
from linfrac_phylo.cli.failures import Failures
from linfrac_phylo.cli.messages import for_command, with_flags
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.inference.bootstrap.adequacy import Checks, run_checks
from linfrac_phylo.inference.findings import Request
from linfrac_phylo.inference.fit import Task, attempt_each, fit_trees, with_errors
from linfrac_phylo.inference.reporting import records
from linfrac_phylo.inference.reporting.batch_report import Batch
from linfrac_phylo.inference.reporting.report import report_of
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.parallel.map import ClusterLostError, workers

# Replicates for --check: of constant rates, of the slower families, and of each of many trees.
_REPLICATES, _REPLICATES_IF_VARYING, _REPLICATES_FOR_EACH = 999, 199, 99

_NOTHING_TO_DRAW = (
    "--plot draws one fit or one posterior sample, not files of one tree each. Give one file. If "
    "the trees are a posterior sample, join them into one; if they are independent, add --pool."
)


class _Form(NamedTuple):
    """How a result is to be written."""

    json: bool
    tsv: bool
    level: float

    def row(self, source: dict[str, Any], fit: Fit, checked: Checks | None) -> dict[str, Any]:
        if self.json:
            fields = source | fit.to_dict(self.level)
            fields["notes"] = [with_flags(note) for note in fields["notes"]]
            return fields | ({"adequacy": checked.fields} if checked else {})
        p_values = checked.fields["p_values"] if checked else {}
        columns = {f"adequacy_{test}": p_value for test, p_value in p_values.items()}
        row = source | records.flat(findings_of(fit), self.level, columns)
        return row | {"notes": with_flags(row["notes"])}


class _Run(NamedTuple):
    args: Namespace
    request: Request
    form: _Form
    n_jobs: int
    file: IO[str]
    save: Callable[[Any], None]


def run(args: Namespace) -> None:
    form = _Form(args.json, args.tsv, checks.probability(args.level, "`level`", allow_one=False))
    request = requests.request(args)
    failures = Failures()
    found = chain.from_iterable(
        with_errors(inputs.records(args, inputs.tree_file(args, path))) for path in args.files
    )
    with (
        outputs.opened(args) as file,
        outputs.figure_file(args, args.plot) as save,
        workers(args.jobs, args.scheduler) as n_jobs,
    ):
        first, this = list(islice(found, 2)), _Run(args, request, form, n_jobs, file, save)
        if args.pool or len(first) == 1:
            _fit_together(this, chain(first, found))
        elif args.plot and any(isinstance(each, Record) and each.alone for each in first):
            raise LinfracError(_NOTHING_TO_DRAW)
        else:
            _fit_apart(this, chain(first, found), failures)
    failures.raise_any()


def _fit_together(this: _Run, found: Iterator[Record | LinfracError]) -> None:
    args, binning, trees, sources = this.args, inputs.binning(this.args), [], set()
    for record in found:
        if isinstance(record, LinfracError):
            raise record
        trees.append(record.tree(binning))
        source, place = inputs.source_fields(record), record.place
        sources.add(source["source"])
    if len(trees) > 1:
        source, place = {"source": sources.pop() if len(sources) == 1 else None, "index": None}, ""
    with located(place):
        result = fit_trees(this.request, trees, pool=True)
    findings, checked = findings_of(result), None
    if args.check:
        n = _REPLICATES if findings.is_constant else _REPLICATES_IF_VARYING
        progress = sys.stderr.isatty()
        checked = run_checks(findings, n, this.n_jobs, progress, args.seed, inputs.as_typed(args))
    if args.json or args.tsv:
        outputs.write_rows(args, [this.form.row(source, result, checked)], this.file)
    else:
        reports = [report_of(result, args.level), *([checked.report()] if checked else [])]
        print(*(for_command(report) for report in reports), sep="\n\n", file=this.file)
    if args.plot:
        this.file.flush()  # the figure takes several times as long as the fit
        from linfrac_phylo.plot.page import checked_report

        failed = checked.failed if checked else ()
        this.save(checked_report(result, failed, args.time_unit, args.present))


class _Tree(NamedTuple):
    tree: CPPTree
    source: dict[str, Any]
    alone: bool  # in its file
    seed: int | None  # None if no check is wanted


class _Done(NamedTuple):
    fit: Fit
    source: str | None  # if it has a file to itself
    verdicts: list[str]
    row: dict[str, Any]


def _work(request: Request, form: _Form, job: _Tree) -> _Done:
    """Fit one tree of many. Its intervals and checks are worked out where it is fitted."""
    result, checked = fit_trees(request, [job.tree]), None
    if job.seed is not None:
        checked = run_checks(findings_of(result), _REPLICATES_FOR_EACH, 1, False, job.seed)
    row = form.row(job.source, result, checked) if form.json or form.tsv else {}
    return _Done(
        result,
        job.source["source"] if job.alone else None,
        checked.verdicts if checked else [],
        row,
    )


def _fit_apart(this: _Run, found: Iterator[Record | LinfracError], failures: Failures) -> None:
    args, batch = this.args, Batch()
    binning, rng, tabular = inputs.binning(args), checks.generator(args.seed), args.json or args.tsv

    def task(record: Record | LinfracError) -> Task:
        if isinstance(record, LinfracError):
            raise record
        seed = int(rng.integers(2**63 - 1)) if args.check else None
        source = inputs.source_fields(record)
        return Task(record.place, _Tree(record.tree(binning), source, record.alone, seed))

    def rows() -> Iterator[dict[str, Any]]:
        work, tasks = partial(_work, this.request, this.form), with_errors(map(task, found))
        for done in failures.set_aside(attempt_each(work, tasks, this.n_jobs, sys.stderr.isatty())):
            if args.plot or not tabular:
                batch.add(done.fit, done.source, done.verdicts)
            yield done.row

    try:
        if tabular:
            outputs.write_rows(args, rows(), this.file)
        else:
            for _ in rows():
                pass
    except ClusterLostError:
        if batch.n_fits and not tabular:
            print(for_command(batch.report(args.level)), file=this.file)
        raise
    if args.plot:
        from linfrac_phylo.plot.posterior import sample_report

        if not batch.sample.n_fits:
            raise LinfracError(_NOTHING_TO_DRAW)
        this.save(sample_report(batch.sample, args.time_unit, args.present))
    if not tabular:
        print(for_command(batch.report(args.level)), file=this.file)
