"""The tables of a fit of `Clades`: the rates of each tip, and of a clade against the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.names import Tips, find_tips
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.inference.clades.means import Clade
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.records import Columns

if TYPE_CHECKING:
    from linfrac_phylo.inference.clades.profile import CladeProfile


def tip_table(profile: CladeProfile, level: float) -> Columns:
    """Return the table of `Fit.tip_rates`. Tips of one lineage at a cutoff share its rates."""
    level = checks.probability(level, "`level`", allow_one=False)
    trees, lineages = profile.objective.given_trees, profile.objective.lineage_of_tips
    table: Columns = {"label": [label for tree in trees for label in tree.labels]}
    for name in RATES:
        means = profile.means.at_tips(profile.rate_function(name), level)[:, lineages]
        if profile.has_no_births(AgeOrEpoch()):  # the chain is stuck there, so take in the mean's
            ((low, high),) = profile.intervals([(name, AgeOrEpoch())], level)
            means = np.array([means[0], np.minimum(means[1], low), np.maximum(means[2], high)])
        table |= _columns(name, profile.reaching_no_deaths(name, means, level, generation=1))
    if len(trees) > 1:
        table["tree"] = np.repeat(range(len(trees)), [tree.n_tips for tree in trees]).tolist()
    return table


def clade_table(profile: CladeProfile, tips: Tips, level: float) -> Columns:
    """Return the table of `Fit.clade_rates`."""
    level = checks.probability(level, "`level`", allow_one=False)
    functions = [profile.rate_function(name) for name in RATES]
    means = profile.means.of_clades([_clade_of(profile, tips)], functions, level)
    table: Columns = {"part": ["clade", "rest", "difference"]}
    for row, name in enumerate(RATES):
        table |= _columns(name, profile.reaching_no_deaths(name, means[:, row, 0], level))
    return table


def _columns(name: str, rows: Floats) -> Columns:
    return dict(zip((name, f"{name}_low", f"{name}_high"), rows.tolist(), strict=True))


def _clade_of(profile: CladeProfile, tips: Tips) -> Clade:
    """Return the common ancestor of some tips. Those of pooled trees are numbered in one run."""
    objective, trees = profile.objective, profile.objective.trees
    labels = [label for tree in objective.given_trees for label in tree.labels]

    def labels_at(positions: Ints) -> list[str]:
        return [labels[position] for position in positions.tolist()]

    positions = find_tips(tips, len(labels), lambda: labels, labels_at)
    first, last = int(positions[0]), int(positions[-1])
    if first == last:
        raise LinfracError(
            f"One tip, {excerpt(labels[first])}, is no clade. Name two or more, whose common "
            "ancestor is then the clade's root. For single tips, use `tip_rates`."
        )
    ends = np.cumsum([tree.n_tips for tree in trees])
    pair = f"{excerpt(labels[first])} and {excerpt(labels[last])}"
    first, last = objective.lineage_of_tips[[first, last]].tolist()
    if first == last:
        raise LinfracError(
            f"{pair} part at or under the cutoff, so the fit sees them as one tip. Name an older "
            "clade, or use `tip_rates`."
        )
    index, other = np.searchsorted(ends, [first, last], side="right").tolist()
    if index != other:
        raise LinfracError(f"{pair} are in different trees. Name the tips of one clade.")
    stepped, start = profile.posteriors[index].tree, ends[index] - trees[index].n_tips
    node = stepped.common_ancestor(first - start, last - start)
    if stepped.sizes[node] == objective.n_tips:
        raise LinfracError(
            f"The common ancestor of {pair} is the root, which leaves no rest to compare the clade "
            "with. Name the tips of a smaller clade."
        )
    return Clade(index, node)
