"""linfrac simulate"""

from argparse import Namespace
from functools import partial

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core import checks
from linfrac_phylo.core.simulation import simulate
from linfrac_phylo.formats.write import write_trees


def run(args: Namespace) -> None:
    step = 1.0 if args.generation_time is None else args.generation_time
    draw = partial(
        simulate,
        inputs.model(args, step),
        args.height,
        sampling=inputs.sampling(args),
        n_tips=args.n_tips,
        origin=args.origin,
        generation_time=step,
        rng=checks.generator(args.seed),
    )
    trees = (draw() for _ in range(checks.whole(args.replicates, "--replicates")))
    write_trees(trees, outputs.destination(args), format=args.to)
