"""linfrac sample"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from linfrac_phylo.adapters.edit import prune
from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.formats.write import write_trees
from linfrac_phylo.phylogeny.phylogeny import Phylogeny


def run(args: Namespace) -> None:
    destination = outputs.destination(args)
    with outputs.figure_file(args, args.plot) as save:
        write_trees(_samples(args, save), destination, format=args.to)


def _samples(args: Namespace, save: Callable[[Any], None]) -> Iterator[Phylogeny]:
    names, sampling, rng = inputs.tips(args), inputs.sampling(args), checks.generator(args.seed)
    for record in inputs.all_records(args):
        if args.plot and not record.chosen:
            raise LinfracError("--plot draws one tree. Pick it with --index.")
        with located(record.place):
            tree = Phylogeny(record.parse())
            tips = sampling._choose_tips(tree.n_tips, rng).tolist() if names is None else names
            sample = prune(tree, tips)
        if args.plot:
            from linfrac_phylo import plot

            save(plot.sample(tree, tips))
        yield sample
