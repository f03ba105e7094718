"""linfrac compare: test families of rates against constant rates."""

import sys
from argparse import Namespace
from contextlib import suppress
from typing import Any

from linfrac_phylo import Bottlenecks, Clades, Constant, CPPTree, Fit, Shifts, Trend, compare, fit
from linfrac_phylo.cli import fit_options, inputs, outputs
from linfrac_phylo.cli.compare_sample import SampleComparison, compare_each, evenly_spaced
from linfrac_phylo.cli.failures import Failures
from linfrac_phylo.cli.messages import for_command, say
from linfrac_phylo.cli.progress import stage
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.inference.clades.space import OWN_NAMES
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.reporting.report import report_of, wrapped
from linfrac_phylo.parallel.map import workers

_OFFER_OF_CLADES = "All these models give every clade the same rates. To test that, add --clades."


def run(args: Namespace) -> None:
    options, failures = fit_options.from_flags(args), Failures()
    with outputs.opened(args) as file, workers(args.jobs, args.scheduler) as n_jobs:
        with stage("reading"):
            records, n_trees = evenly_spaced(inputs.all_records(args))
        if n_trees == 1:
            fits, progress = _fit_all(args, records[0], options), sys.stderr.isatty()
            result = compare(fits, args.replicates, n_jobs=n_jobs, progress=progress, rng=args.seed)
            table, report = result.table(), report_of(result)
        else:
            example = _fit_all_to_any(args, records, options)
            tables = compare_each(records, inputs.binning(args), example, n_jobs, failures)
            sample = SampleComparison(example, tables, n_trees)
            table, report = sample.table(), sample.report()
        if args.json or args.tsv:
            outputs.write_rows(args, outputs.rows_of(table), file)
        else:
            print(for_command(report), file=file)
            if options["rates"] == Constant():
                print(f"\n{wrapped(_OFFER_OF_CLADES)}", file=file)
    failures.raise_any()


def _fit_all(args: Namespace, record: Record, options: dict[str, Any]) -> list[Fit]:
    """Return the fits of one tree that are to be compared, the simplest first."""
    tree, options = record.tree(inputs.binning(args)), dict(options)
    rates = options.pop("rates")
    with located(record.place), stage("fitting"):
        fits = [fit(tree, **_null_options(rates, options))]
        if rates == Constant():
            return fits + _fit_usual_rivals(tree, options, fit_options.vary(args))
        return [*fits, fit(tree, rates=rates, **options)]


def _fit_all_to_any(args: Namespace, records: list[Record], options: dict[str, Any]) -> list[Fit]:
    """Return those of the last tree that can be fitted. They show which models to compare."""
    for record in reversed(records[1:]):
        with suppress(LinfracError):
            return _fit_all(args, record, options)
    return _fit_all(args, records[0], options)


def _null_options(rates: Rates, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options of the fit to test against.

    Its rates are constant, or those of clades alone if these come with a change through time.
    """
    if isinstance(rates, Clades) and rates.through_time != Constant():
        return options | {"rates": Clades(vary=rates.vary)}
    fixed = options.get("fixed", {})
    return options | {"fixed": {name: fixed[name] for name in fixed if name not in OWN_NAMES}}


def _fit_usual_rivals(tree: CPPTree, options: dict[str, Any], vary: dict[str, Any]) -> list[Fit]:
    """Fit a trend, one shift and one bottleneck, or as many of those as the tree allows."""
    rivals: list[Rates] = [Trend(**vary), Shifts(1, **vary), Bottlenecks(1)]
    fits = []
    for rates in rivals:
        try:
            fits.append(fit(tree, rates=rates, **options))
        except LinfracError as error:
            if not fits and rates is rivals[-1]:
                raise
            say(f"left out {type(rates).__name__.lower()}: {error}")
    return fits
