"""linfrac annotate"""

import heapq
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linfrac_phylo.adapters.any_tree import bin_tree
from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.wording import excerpt, near_one
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.formats.write import format_of, write_trees
from linfrac_phylo.inference.fitting import fit
from linfrac_phylo.inference.report import Report
from linfrac_phylo.phylogeny.annotation import annotated
from linfrac_phylo.phylogeny.binning import Binned
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.phylogeny import Phylogeny
from linfrac_phylo.phylogeny.pruning import tip_positions

_LISTED = 5


class _Clade(NamedTuple):
    chance: float
    n_tips: int
    stem_age: float
    name: str


def run(args: Namespace) -> None:
    destination, clades = outputs.destination(args), list[_Clade]()
    format = args.to or ("nexus" if destination is sys.stdout else format_of(destination))
    if format not in ("nexus", "nhx"):
        raise LinfracError(
            f"{destination} would be plain {format}, which holds no annotations. End it in .nex or "
            f".nhx, or give --to."
        )
    write_trees(_annotated_trees(args, clades), destination, format=format)
    rows = [[f"{c.chance:.2g}", f"{c.n_tips:,}", f"{c.stem_age:.6g}", c.name] for c in clades]
    report = Report(
        [],
        [["chance", "tips", "stem age", "clade most surprisingly large for its age"], *rows],
        [
            "These chances are not corrected for the number of clades. In a large tree, some are "
            "small by luck."
        ],
    )
    text = report.text() if clades else "No clade is larger than the least it could be."
    print(text, file=sys.stderr if destination is sys.stdout else sys.stdout)


def _annotated_trees(args: Namespace, clades: list[_Clade]) -> Iterator[Phylogeny]:
    """Yield each tree annotated, and keep the most surprising of their clades in `clades`."""
    binning, sampling, names = inputs.binning(args), inputs.sampling(args), inputs.tips(args)
    for record in inputs.all_records(args):
        with located(record.place):
            nodes, binned = bin_tree(Phylogeny(record.parse()), binning)
            sample = None if names is None else tip_positions(nodes, names)
            if args.p is not None or args.birth_rate is not None:
                model = inputs.model(args, binned.tree.generation_time)
            else:
                result = fit(binned.tree, sampling=sampling)
                model = result.model
                if record.chosen:
                    caveat = "" if result._identified else " (only m is identified)"
                    say(
                        f"fitted p = {near_one(model.p)}, r = {near_one(model.r)}, m = "
                        f"{near_one(model.m)}{caveat}."
                    )
            nodes = annotated(nodes, binned, model, sampling, sample)
        clades[:] = heapq.nsmallest(_LISTED, [*clades, *_surprising(nodes, binned, record)])
        yield Phylogeny(nodes)


def _surprising(whole: Nodes, binned: Binned, record: Record) -> Iterator[_Clade]:
    nodes = binned.nodes
    rows = whole.all_metadata() if binned.kept is None else whole.metadata(binned.kept)
    chances, stem_ages = [row.get("lf_clade_p", 1.0) for row in rows], nodes.ages[nodes.split_above]
    for node in np.argsort(chances, kind="stable")[:_LISTED].tolist():
        if chances[node] < 1:
            first, end = np.searchsorted(nodes.tips, [node, nodes.ends[node]]).tolist()
            name = f"{excerpt(nodes.labels[first])} to {excerpt(nodes.labels[end - 1])}"
            name += "" if record.alone else f", index {record.index}"
            yield _Clade(chances[node], end - first, stem_ages[node], name)
