"""linfrac plot"""

from argparse import Namespace
from typing import Any

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core.errors import located
from linfrac_phylo.phylogeny.phylogeny import Phylogeny


def run(args: Namespace) -> None:
    with outputs.figure_file(args, args.output) as save:
        from linfrac_phylo import plot

        record, tips = inputs.tree_file(args, args.files[0]).only(args.index), inputs.tips(args)
        # With no flag about binning, the tree is drawn as it was written.
        binning = args.generation_time, args.tolerance, args.origin, args.short_tips
        as_written = binning == (None, None, "auto", "error")
        tree: Any = Phylogeny(record.nodes()) if as_written else record.tree(inputs.binning(args))
        clock = {"time_unit": args.time_unit, "present": args.present}
        with located(record.place):
            if args.kind == "sample":
                save(plot.sample(tree, tips or [], **clock))
            else:
                draw = {"tree": plot.tree, "comb": plot.comb}[args.kind]
                save(draw(tree, sample=tips, **clock).figure)
