"""linfrac compare"""

import sys
from argparse import Namespace

from linfrac_phylo.cli import inputs, outputs, requests
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.inference.bootstrap.comparison import compare
from linfrac_phylo.inference.families import Bottlenecks, Constant, Shifts, Trend
from linfrac_phylo.inference.fit import fit_trees
from linfrac_phylo.parallel.map import workers


def run(args: Namespace) -> None:
    request, binning = requests.request(args), inputs.binning(args)
    panel = request.rates == Constant()
    rivals = [Trend(**requests.vary(args)), Shifts(1, **requests.vary(args)), Bottlenecks(1)]
    with outputs.opened(args) as file, workers(args.jobs, args.scheduler) as n_jobs:
        record = inputs.one_record(args)
        tree = record.tree(binning)
        with located(record.place):
            fits = [fit_trees(request._replace(rates=Constant()), [tree])]
            for rates in rivals if panel else [request.rates]:
                try:
                    fits.append(fit_trees(request._replace(rates=rates), [tree]))
                except LinfracError as error:
                    if not panel or (len(fits) == 1 and rates is rivals[-1]):
                        raise
                    say(f"left out {type(rates).__name__.lower()}: {error}")
        comparison = compare(
            fits, args.replicates, n_jobs=n_jobs, progress=sys.stderr.isatty(), rng=args.seed
        )
        if args.json or args.tsv:
            table = comparison.table()
            rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
            outputs.write_rows(args, rows, file)
        else:
            print(comparison, file=file)
