"""linfrac convert: change the format or scale of trees, or bin them into generations."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from linfrac_phylo.adapters.any_tree import length_of_generation
from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.format import WriteContext
from linfrac_phylo.formats.write import write_each
from linfrac_phylo.phylogeny.edit.binned_nodes import binned_nodes
from linfrac_phylo.phylogeny.edit.scaling import Scaling
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.phylogeny import Phylogeny


def run(args: Namespace) -> None:
    if not args.keep_lengths:
        _write_binned(args)
    elif args.scale is None and args.root_age is None:
        _write(args, lambda nodes: nodes, WriteContext())
    else:
        scaling, writing = Scaling(args.scale, args.root_age), WriteContext()
        _write(args, lambda nodes: scaling(nodes, writing.losses), writing)


def _write(args: Namespace, change: Callable[[Nodes], Nodes], writing: WriteContext) -> None:
    """Write every tree after a change to its nodes."""

    def trees() -> Iterator[Phylogeny]:
        for record in inputs.all_records(args):
            with located(record.place):
                nodes = change(record.parse())
            yield Phylogeny(nodes)

    write_each(trees(), outputs.destination(args), args.to, writing)


def _write_binned(args: Namespace) -> None:
    """Write every tree with its ages in whole generations, and say how many nodes merged."""
    binning, counts, writing = inputs.binning(args), Counter[str](), WriteContext()

    def change(given: Nodes) -> Nodes:
        binned = binning.bin(given)
        nodes = binned_nodes(binned, length_of_generation(binned.tree, args.units), writing.losses)
        counts["before"] += len(np.unique(binned.nodes.splits))
        counts["after"] += len(nodes) - binned.tree.n_tips
        counts["discrete"] += not binned.tree.continuous
        return nodes

    _write(args, change, writing)
    merged = counts["before"] - counts["after"]
    if merged or counts["discrete"]:
        say(
            f"{merged:,} of {counted(counts['before'], 'node')} merged with a parent of the same "
            f"{'generation' if counts['discrete'] else 'age'}."
        )
