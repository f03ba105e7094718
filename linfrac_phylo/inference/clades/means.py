"""Mean rates over a tree's own tips, lineages and clades, with intervals.

A point value is a posterior mean over the classes, under the model of the highest likelihood. Its
interval holds two doubts: in the parameters, by the draws of `chain`, and in the classes under each
draw. For a tip the latter is exact; for a mean over many lineages it comes from random histories.
An interval is widened, if need be, to hold its point value. Rates here are per generation.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.multitype.posterior import (
    ClassHistories,
    ClassPosterior,
    LineageCounts,
    draw_histories,
)
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.clades.chain import draw_parameters
from linfrac_phylo.inference.clades.search import CladeSearch
from linfrac_phylo.inference.clades.surface import CladeSurface

# Takes birth and growth rates per generation, and gives some quantity for each pair.
RateFunction: TypeAlias = Callable[[Floats, Floats], Floats]

_HISTORIES = 5  # for each draw of the parameters
_TIPS_AT_ONCE = 1000  # which bounds the memory that their quantiles take


class Clade(NamedTuple):
    """The branches below a node, or a tip's own. Nodes are numbered in their tree's preorder."""

    tree: int
    node: int


class MeanRates:
    """The means of one fit. `posteriors` has one for each tree, under the best model.

    Each method that takes a level returns three rows: the estimate, and the two ends.
    """

    def __init__(self, search: CladeSearch, posteriors: Sequence[ClassPosterior]) -> None:
        self._search, self._posteriors = search, posteriors
        self._best, self._n_tips = posteriors[0].rates, search.space.objective.n_tips

    @cached_property
    def _draws(self) -> Floats:
        return draw_parameters(self._search)

    @cached_property
    def _drawn_models(self) -> list[ClassRates]:
        return self._search.space.class_rates(self._draws)

    @cached_property
    def _surface(self) -> CladeSurface:
        """The trees for the draws' posteriors, which need fewer steps than a likelihood does."""
        return CladeSurface(self._search.space.coarsened(), self._search.n_steps // 2)

    def _drawn_histories(self) -> Iterator[list[ClassHistories]]:
        """Yield random histories of each tree for each draw. They are the same at every call."""
        surface, rng = self._surface, np.random.default_rng(1)
        for rates in surface.space.class_rates(self._draws):
            yield [draw_histories(tree, rates, _HISTORIES, rng) for tree in surface.trees]

    def tip_estimates(self, function: RateFunction) -> Floats:
        """Return a quantity at the present for each tip, tree after tree."""
        classes = np.vstack([posterior.tip_classes[0] for posterior in self._posteriors])
        return _mean(_of_classes(function, [self._best], 1)[0], classes)

    @cached_property
    def _drawn_tip_classes(self) -> Floats:
        """The joint chance of a draw and a class, for each tip: (n_tips, n_draws, n_classes)."""
        surface, n_tips = self._surface, self._n_tips
        chances = np.empty((n_tips, len(self._draws), len(self._best.weights)), np.float32)
        for draw, rates in enumerate(surface.space.class_rates(self._draws)):
            posteriors = (ClassPosterior(tree, rates) for tree in surface.trees)
            chances[:, draw] = np.vstack([each.tip_classes[0] for each in posteriors])
        chances /= len(self._draws)
        return chances

    def at_tips(self, function: RateFunction, level: float) -> Floats:
        """Return a quantity at the present for each tip, of shape (3, n_tips)."""
        values = _of_classes(function, self._drawn_models, 1).ravel()
        order, estimates = np.argsort(values), self.tip_estimates(function)
        chances, ends = self._drawn_tip_classes.reshape(len(estimates), -1), []
        for first in range(0, len(chances), _TIPS_AT_ONCE):
            below = np.cumsum(chances[first : first + _TIPS_AT_ONCE, order], axis=1)
            ranks = [np.sum(below[:, :-1] < tail, axis=1) for tail in _tails(level)]
            ends.append(values[order][np.array(ranks)])
        return _holding(estimates, np.hstack(ends))

    @cached_property
    def _counts(self) -> list[LineageCounts]:
        return [posterior.lineage_counts for posterior in self._posteriors]

    @cached_property
    def _drawn_counts(self) -> list[LineageCounts]:
        """The lineages of all the trees together, in the histories of each draw."""
        return [
            LineageCounts.pooled([each.lineage_counts for each in histories])
            for histories in self._drawn_histories()
        ]

    def lineage_estimate(self, function: RateFunction, generation: float) -> float:
        """Return the mean of a quantity over the lineages of one generation."""
        counts = sum(each.at(generation)[0] for each in self._counts)
        return float(_mean(_of_classes(function, [self._best], generation)[0], np.asarray(counts)))

    def over_lineages(self, function: RateFunction, generation: float, level: float) -> Floats:
        """Return that mean with its interval, of shape (3,)."""
        counts = np.array([each.at(generation) for each in self._drawn_counts])
        values = _of_classes(function, self._drawn_models, generation)
        means = _mean(values[:, None], counts)
        estimate = np.array(self.lineage_estimate(function, generation))
        return _holding(estimate, np.quantile(means, _tails(level)))

    def of_clades(
        self, clades: Sequence[Clade], functions: Sequence[RateFunction], level: float
    ) -> Floats:
        """Return means by branch length, of shape (3, n_functions, n_clades, 3).

        The last axis is the clade, all other branches, and the difference. Each function must be
        linear in the rates.
        """

        def quantities(histories: Sequence[ClassHistories]) -> Floats:
            birth, growth = _clade_and_rest(histories, clades)
            parts = np.stack([function(birth, growth) for function in functions], axis=1)
            return np.concatenate([parts, parts[..., :1] - parts[..., 1:]], axis=-1)

        drawn = np.concatenate([quantities(each) for each in self._drawn_histories()])
        return _holding(quantities(self._posteriors)[0], np.quantile(drawn, _tails(level), axis=0))

    def most_distinct_clade(self) -> tuple[Clade | None, float, float]:
        """Return the clade that best splits the branches by birth rate, and the two parts' means.

        It is the split of a regression tree: that with the most variance between the two parts.
        """
        lengths = [posterior.tree.branches.length for posterior in self._posteriors]
        totals = [posterior.branch_totals[0, :, 0] for posterior in self._posteriors]
        whole_length, whole = np.concatenate(lengths).sum(), np.concatenate(totals).sum()
        best: tuple[Clade | None, float, float] = None, 0.0, 0.0
        highest = 0.0
        for index, posterior in enumerate(self._posteriors):
            length, total = map(posterior.tree.sums_below, (lengths[index], totals[index]))
            nodes = np.flatnonzero((length > 0) & (posterior.tree.sizes < self._n_tips))
            length, total = length[nodes], total[nodes]
            inside, outside = total / length, (whole - total) / (whole_length - length)
            scores = (inside - outside) ** 2 * length * (whole_length - length)
            if len(nodes) and scores.max() > highest:
                top, highest = scores.argmax(), scores.max()
                best = Clade(index, int(nodes[top])), float(inside[top]), float(outside[top])
        return best


def _of_classes(function: RateFunction, models: Sequence[ClassRates], generation: float) -> Floats:
    """Return a quantity in one generation, of shape (n_models, n_classes)."""
    epoch = np.searchsorted(models[0].ends, generation)
    birth, growth = np.array([(m.birth[epoch], m.growth[epoch]) for m in models]).swapaxes(0, 1)
    return function(birth, growth)


def _mean(values: Floats, weights: Floats) -> Floats:
    """Return weighted means along the last axis, which are exact if all the values are equal."""
    least = values.min(axis=-1)
    excess = (weights * (values - least[..., None])).sum(axis=-1)
    return np.asarray(least + excess / weights.sum(axis=-1))


def _clade_and_rest(histories: Sequence[ClassHistories], clades: Sequence[Clade]) -> Floats:
    """Return mean birth and growth rates in and outside clades: (2, n_histories, n_clades, 2)."""
    totals = [each.branch_totals for each in histories]
    whole = sum(each.sum(axis=1) for each in totals)
    whole_length = sum(each.tree.branches.length.sum() for each in histories)
    means = []
    for tree, node in clades:
        below = histories[tree].tree.below(node)
        inside, length = totals[tree][:, below].sum(axis=1), histories[tree].tree.branches.length
        share = length[below].sum()
        means.append([inside / share, (whole - inside) / (whole_length - share)])
    return np.transpose(means, (3, 2, 0, 1))


def _tails(level: float) -> tuple[float, float]:
    return (1 - level) / 2, (1 + level) / 2


def _holding(estimates: Floats, ends: Floats) -> Floats:
    return np.array([estimates, np.minimum(ends[0], estimates), np.maximum(ends[1], estimates)])
