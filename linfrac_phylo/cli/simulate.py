"""linfrac simulate: draw trees from a model."""

from argparse import Namespace
from functools import partial

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core import checks
from linfrac_phylo.core.simulation import simulate
from linfrac_phylo.core.tree import CONTINUOUS, continuous_step
from linfrac_phylo.formats.write import write_trees


def run(args: Namespace) -> None:
    step = 1.0 if args.generation_time is None else args.generation_time
    if step == CONTINUOUS and args.model is None:
        step = continuous_step(checks.positive(args.height, "`height`"))
    draw = partial(
        simulate,
        inputs.stored_fit(args) or inputs.model(args, step),
        args.height,
        sampling=inputs.stated_sampling(args),
        n_tips=args.n_tips,
        origin=args.origin,
        generation_time=args.generation_time,
        rng=checks.generator(args.seed),
    )
    trees = (draw() for _ in range(checks.whole(args.replicates, "--replicates")))
    write_trees(trees, outputs.destination(args), format=args.to)
