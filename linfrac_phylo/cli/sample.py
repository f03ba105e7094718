"""linfrac sample"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.names import Positions
from linfrac_phylo.formats.format import Writing
from linfrac_phylo.formats.write import write_each
from linfrac_phylo.phylogeny.losses import Losses
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.phylogeny.pruning import Tips, pruned, tip_positions


def run(args: Namespace) -> None:
    destination, writing = outputs.destination(args), Writing()
    with outputs.figure_file(args, args.plot) as save:
        write_each(_samples(args, save, writing.losses), destination, args.to, writing)


def _samples(args: Namespace, save: Callable[[Any], None], losses: Losses) -> Iterator[Phylogeny]:
    names, sampling, rng = inputs.tips(args), inputs.sampling(args), checks.generator(args.seed)
    for record in inputs.all_records(args):
        if args.plot and not record.chosen:
            raise LinfracError("--plot draws one tree. Pick it with --index.")
        with located(record.place):
            nodes = record.parse()
            tips: Tips | None = names
            if tips is None:
                tips = Positions(sampling._choose_tips(len(nodes.tips), rng).tolist())
            sample, _ = pruned(nodes, tip_positions(nodes, tips), losses)
        if args.plot:
            from linfrac_phylo import plot

            save(plot.sample(Phylogeny(nodes), tips))
        yield Phylogeny(sample)
