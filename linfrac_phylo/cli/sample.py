"""linfrac sample: keep or drop tips, or cut out a clade."""

import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.names import Positions
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.core.wording import excerpt, spread
from linfrac_phylo.formats.format import WriteContext
from linfrac_phylo.formats.write import write_each
from linfrac_phylo.phylogeny.edit.pruning import (
    clade_top,
    cut_out,
    other_positions,
    pruned,
    sampled_positions,
    tip_positions,
    tips_and_clades,
)
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.phylogeny import Phylogeny

Cut = Callable[[Nodes], tuple[Nodes, Ints]]


def run(args: Namespace) -> None:
    destination, writing = outputs.destination(args), WriteContext()
    with outputs.figure_file(args, args.plot) as save:
        write_each(_samples(args, _cut(args, writing.losses), save), destination, args.to, writing)


def _samples(args: Namespace, cut: Cut, save: Callable[[Any], None]) -> Iterator[Phylogeny]:
    """Yield what is kept of each tree, and draw it if --plot asks."""
    sizes = set()
    for record in inputs.all_records(args):
        if args.plot and not record.chosen:
            raise LinfracError("--plot draws one tree. Pick it with --index.")
        with located(record.place):
            nodes = record.parse()
            sample, kept = cut(nodes)
        if args.plot:
            from linfrac_phylo import plot

            tips = Positions(np.searchsorted(nodes.tips, kept[sample.tips]).tolist())
            save(
                plot.sample(Phylogeny(nodes), tips, time_unit=args.time_unit, present=args.present)
            )
        sizes.add(len(sample.tips))
        yield Phylogeny(sample)
    if args.clade is not None and len(sizes) > 1:
        say(f"warning: The clade differs from tree to tree, and has {spread(sizes)} tips.")


def _cut(args: Namespace, losses: Losses) -> Cut:
    """Return a function from a tree to what is kept of it, and the old numbers of those nodes."""
    if args.clade is not None:
        names = _names(args.clade)
        return lambda nodes: cut_out(nodes, clade_top(nodes, names), False, losses)
    choose = _chooser(args)
    return lambda nodes: pruned(nodes, choose(nodes), losses)


def _chooser(args: Namespace) -> Callable[[Nodes], Ints]:
    """Return a function from a tree to the positions of the tips to keep."""
    if args.drop is not None:
        unwanted = _names(args.drop)
        return lambda nodes: other_positions(nodes, tips_and_clades(nodes, unwanted))
    if args.tips is not None:
        wanted = _names(args.tips)
        return lambda nodes: tip_positions(nodes, tips_and_clades(nodes, wanted))
    if args.match is not None:
        pattern = _pattern(args.match)
        return lambda nodes: tip_positions(nodes, pattern)
    scheme, rng = scheme_of(inputs.sampling(args)), checks.generator(args.seed)
    return lambda nodes: sampled_positions(nodes, scheme, rng)


def _names(text: str) -> list[str]:
    if not (names := inputs.name_list(text)):
        raise LinfracError(f"The list {excerpt(text)} has no names. Give at least one.")
    return names


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise LinfracError(
            f"--match takes a regular expression, and {excerpt(text)} is not one: {error}. Write "
            ".* for any text, and a backslash before a bracket."
        ) from None
