"""linfrac convert"""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator

import numpy as np

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.clades import clades
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.write import write_trees


def run(args: Namespace) -> None:
    binning, n_nodes = inputs.binning(args), Counter[str]()

    def trees() -> Iterator[CPPTree]:
        for record in inputs.all_records(args):
            with located(record.place):
                tree, nodes, _ = binning.bin(record.parse())
            n_nodes["before"] += len(np.unique(nodes.splits))
            n_nodes["after"] += len(clades(tree.depths).parents) - tree.n_tips
            yield tree

    write_trees(trees(), outputs.destination(args), format=args.to, units=args.units)
    merged = n_nodes["before"] - n_nodes["after"]
    say(
        f"{merged:,} of {counted(n_nodes['before'], 'node')} merged with a parent of the same "
        f"generation."
    )
