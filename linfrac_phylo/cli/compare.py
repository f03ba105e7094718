"""linfrac compare: test families of rates against constant rates."""

import sys
from argparse import Namespace
from typing import Any

from linfrac_phylo import Bottlenecks, Clades, Constant, CPPTree, Fit, Shifts, Trend, compare, fit
from linfrac_phylo.cli import fit_options, inputs, outputs
from linfrac_phylo.cli.messages import for_command, say
from linfrac_phylo.cli.progress import stage
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.reporting.report import report_of, wrapped
from linfrac_phylo.parallel.map import workers

_OFFER_OF_CLADES = "All these models give every clade the same rates. To test that, add --clades."


def run(args: Namespace) -> None:
    options, binning = fit_options.from_flags(args), inputs.binning(args)
    rates = options.pop("rates")
    with outputs.opened(args) as file, workers(args.jobs, args.scheduler) as n_jobs:
        record = inputs.one_record(args)
        tree = record.tree(binning)
        with located(record.place), stage("fitting"):
            fits = [fit(tree, rates=_null_for(rates), **options)]
            if rates == Constant():
                fits += _fit_usual_rivals(tree, options, fit_options.vary(args))
            else:
                fits.append(fit(tree, rates=rates, **options))
        comparison = compare(
            fits, args.replicates, n_jobs=n_jobs, progress=sys.stderr.isatty(), rng=args.seed
        )
        if args.json or args.tsv:
            outputs.write_rows(args, outputs.rows_of(comparison.table()), file)
        else:
            print(for_command(report_of(comparison)), file=file)
            if rates == Constant():
                print(f"\n{wrapped(_OFFER_OF_CLADES)}", file=file)


def _null_for(rates: Rates) -> Rates:
    """Return the family to test against: clades alone, if they come with a change through time."""
    if isinstance(rates, Clades) and rates.through_time != Constant():
        return Clades(vary=rates.vary)
    return Constant()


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
