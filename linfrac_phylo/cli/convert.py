"""linfrac convert"""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator

import numpy as np

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.format import Writing
from linfrac_phylo.formats.write import write_each
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.phylogeny.redrawing import redrawn


def run(args: Namespace) -> None:
    binning, n_nodes, writing = inputs.binning(args), Counter[str](), Writing()

    def trees() -> Iterator[Phylogeny]:
        for record in inputs.all_records(args):
            with located(record.place):
                binned = binning.bin(record.parse())
            unit = 1.0 if args.units == "generations" else binned.tree.generation_time
            nodes = redrawn(binned, unit, writing.losses)
            n_nodes["before"] += len(np.unique(binned.nodes.splits))
            n_nodes["after"] += len(nodes) - binned.tree.n_tips
            yield Phylogeny(nodes)

    write_each(trees(), outputs.destination(args), args.to, writing)
    merged = n_nodes["before"] - n_nodes["after"]
    say(
        f"{merged:,} of {counted(n_nodes['before'], 'node')} merged with a parent of the same "
        f"generation."
    )
