"""linfrac fit: one tree, several pooled, or each of many."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from linfrac_phylo import check_adequacy, fit
from linfrac_phylo.cli import fit_options, inputs, outputs
from linfrac_phylo.cli.batch import Batch
from linfrac_phylo.cli.failures import Failures
from linfrac_phylo.cli.fit_output import FitOutput, has_older_rates
from linfrac_phylo.cli.messages import for_command, say
from linfrac_phylo.cli.next_steps import typed_flags
from linfrac_phylo.cli.progress import stage
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.inference.bootstrap.adequacy import require_replicates, verdict_of
from linfrac_phylo.inference.reporting.report import report_of
from linfrac_phylo.inference.result import Fit
from linfrac_phylo.parallel.attempts import Task, attempt_each, with_errors
from linfrac_phylo.parallel.map import ClusterLostError, workers

_REPLICATES_FOR_EACH = 99  # of many trees, whose verdicts are counted and not read one by one
_NOTHING_TO_DRAW = (
    "--plot draws one fit or one posterior sample, not files of one tree each. Give one file. If "
    "the trees are a posterior sample, join them into one; if they are independent, add --pool."
)
_CONTRAST_OF_MANY = (
    "--contrast is of one tree's clade, and there are several trees. Add --tsv or --json for a "
    "row for each, or pick one with --index."
)


class _Run(NamedTuple):
    """What the command was asked to do, and where its results go."""

    args: Namespace
    options: dict[str, Any]  # of `fit`
    output: FitOutput
    n_jobs: int
    file: IO[str]
    save_figure: Callable[[Any], None]
    save_tip_rates: Callable[[outputs.Rows], None]
    save_rates: Callable[[outputs.Rows], None]


def run(args: Namespace) -> None:
    level = checks.probability(args.level, "`level`", allow_one=False)
    options = fit_options.from_flags(args)
    contrast = None if args.contrast is None else inputs.name_list(args.contrast)
    output = FitOutput(args.json, args.tsv, level, typed_flags(args), contrast)
    if args.check:
        require_replicates(options["sampling"])
    failures = Failures()
    records = chain.from_iterable(
        with_errors(inputs.records(args, inputs.tree_file(args, path))) for path in args.files
    )
    with (
        outputs.opened(args) as file,
        outputs.figure_file(args, args.plot) as save_figure,
        outputs.table_file(args, args.tip_rates) as save_tip_rates,
        outputs.table_file(args, args.through_time) as save_rates,
        workers(args.jobs, args.scheduler) as n_jobs,
    ):
        this = _Run(args, options, output, n_jobs, file, save_figure, save_tip_rates, save_rates)
        with stage("reading"):
            first = list(islice(records, 2))
        if args.pool or len(first) == 1:
            _fit_together(this, chain(first, records))
        elif args.plot and any(isinstance(each, Record) and each.alone for each in first):
            raise LinfracError(_NOTHING_TO_DRAW)
        else:
            _fit_apart(this, chain(first, records), failures)
    failures.raise_any()


def _fit_together(this: _Run, records: Iterator[Record | LinfracError]) -> None:
    """Fit one model to one tree, or to several pooled, and write the result."""
    args, binning, trees, sources = this.args, inputs.binning(this.args), [], set()
    for record in records:
        if isinstance(record, LinfracError):
            raise record
        with stage("reading"):
            trees.append(record.tree(binning))
        source, place = inputs.source_fields(record), record.place
        sources.add(source["source"])
    if len(trees) > 1:
        source, place = {"source": sources.pop() if len(sources) == 1 else None, "index": None}, ""
    with located(place), stage("fitting"):
        result = fit(trees, pool=True, **this.options)
    if this.output.contrast is not None:
        result.clade_rates(this.output.contrast, args.level)  # to refuse wrong names before a check
    check = None
    if args.check:
        progress = sys.stderr.isatty()
        check = check_adequacy(result, n_jobs=this.n_jobs, progress=progress, rng=args.seed)
    with stage("finding intervals"):
        if this.output.is_tabular:
            outputs.write_rows(args, [source | this.output.row(result, check)], this.file)
        else:
            print(this.output.text(result, check), file=this.file)
        if args.tip_rates:
            this.save_tip_rates(outputs.rows_of(result.tip_rates(args.level)))
        if args.through_time:
            this.save_rates(outputs.rows_of(result.through_time(args.level)))
    _offer_older_rates(args, has_older_rates(result))
    if args.plot:
        this.file.flush()  # the figure takes several times as long as the fit
        with stage("drawing"):
            from linfrac_phylo.plot.fit.report import checked_report

            failed = verdict_of(check).failed if check else ()
            this.save_figure(
                checked_report(result, failed, args.level, args.time_unit, args.present)
            )


def _offer_older_rates(args: Namespace, were_left_out: bool) -> None:
    if were_left_out and args.tsv and not args.through_time:
        say("--tsv gives only the rates at the present. For all ages, add --through-time OUT.")


class _OneOfMany(NamedTuple):
    """A tree on its way to a worker."""

    tree: CPPTree
    source: dict[str, Any]
    alone: bool  # in its file
    seed: int | None  # None if no check is wanted
    wants_tip_rates: bool


class _Done(NamedTuple):
    """What a worker sends back."""

    fit: Fit
    own_file: str | None  # if the tree has a file to itself
    verdicts: list[str]
    row: dict[str, Any]
    tip_rates: dict[str, list[Any]]


def _fit_one_of_many(options: dict[str, Any], output: FitOutput, job: _OneOfMany) -> _Done:
    """Fit a tree. Its check and its row's intervals are worked out by the same worker."""
    result, check = fit(job.tree, **options), None
    if job.seed is not None:
        check = check_adequacy(result, _REPLICATES_FOR_EACH, rng=job.seed)
    return _Done(
        result,
        job.source["source"] if job.alone else None,
        list(report_of(check).notes) if check else [],
        job.source | output.row(result, check) if output.is_tabular else {},
        _tip_rates(result, output.level, job.source) if job.wants_tip_rates else {},
    )


def _tip_rates(result: Fit, level: float, source: dict[str, Any]) -> dict[str, list[Any]]:
    """Return the rates of a tree's tips, with columns that tell it from the other trees."""
    table = result.tip_rates(level)
    return table | {name: [value] * len(table["label"]) for name, value in source.items()}


def _fit_apart(this: _Run, records: Iterator[Record | LinfracError], failures: Failures) -> None:
    """Fit each tree by itself, and write a row for each or one report on all."""
    args, batch, tabular = this.args, Batch(), this.output.is_tabular
    binning, rng = inputs.binning(args), checks.generator(args.seed)
    if args.contrast is not None and not tabular:
        raise LinfracError(_CONTRAST_OF_MANY)
    tip_rates: list[dict[str, list[Any]]] = []

    def task(record: Record | LinfracError) -> Task:
        if isinstance(record, LinfracError):
            raise record
        seed = int(rng.integers(2**63 - 1)) if args.check else None
        source = inputs.source_fields(record)
        job = _OneOfMany(record.tree(binning), source, record.alone, seed, bool(args.tip_rates))
        return Task(record.place, job)

    def rows() -> Iterator[dict[str, Any]]:
        work = partial(_fit_one_of_many, this.options, this.output)
        tasks = with_errors(map(task, records))
        attempts = attempt_each(work, tasks, this.n_jobs, sys.stderr.isatty(), noun="tree")
        varying = False
        for done in failures.set_aside(attempts):
            varying = varying or has_older_rates(done.fit)
            if args.plot or args.through_time or not tabular:
                batch.add(done.fit, done.own_file, done.verdicts)
            tip_rates.append(done.tip_rates)
            yield done.row
        _offer_older_rates(args, varying)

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
    this.save_tip_rates(chain.from_iterable(map(outputs.rows_of, tip_rates)))
    if args.through_time:
        with stage("finding intervals"):
            this.save_rates(batch.through_time(args.level))
    if args.plot:
        from linfrac_phylo.plot.fit.combined import combined_report

        if not batch.sample.n_fits:
            raise LinfracError(_NOTHING_TO_DRAW)
        with stage("drawing"):
            this.save_figure(
                combined_report(batch.sample, args.level, args.time_unit, args.present)
            )
    if not tabular:
        with stage(f"combining {counted(batch.n_fits, 'fit')}"):
            print(for_command(batch.report(args.level)), file=this.file)
