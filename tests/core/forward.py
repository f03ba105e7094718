"""Populations bred generation by generation, and tests of the library against them.

The breeding and the sampling here use nothing of the library and none of the theory of node
depths. Every conditioning is by rejection.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import stats

import linfrac_phylo as lf
from tests.core.oracle import all_trees

MODELS = [(0.5, 0.8), (0.45, 0.45), (0.5, 0.4)]  # m above, at and below 1
HEIGHT = 3
_FOUNDERS = 10_000


@dataclass(frozen=True)
class Scheme:
    y: float | None = None
    k: int | None = None
    size: int | None = None
    n_tips: int | None = None

    def __str__(self):
        if self.k:
            return f"uniform, k = {self.k}" + (f" of N = {self.size}" if self.size else "")
        name = f"Bernoulli({self.y})" if self.y else "complete"
        return name + (f", {self.n_tips} tips" if self.n_tips else "")

    @property
    def sampling(self):
        if self.k:
            return lf.Uniform(self.k, population_size=self.size)
        return lf.Bernoulli(self.y) if self.y else lf.Complete()

    def choose(self, founders, rng):
        """Return a mask of the sampled individuals, given each one's founder, in order."""
        if not self.k:
            return rng.random(len(founders)) < (self.y or 1)
        shuffled = np.argsort(founders + rng.random(len(founders)))
        ranks = shuffled - np.searchsorted(founders, founders)
        sizes = np.bincount(founders)[founders]
        return (ranks < self.k) & (sizes == self.size if self.size else sizes >= self.k)


SCHEMES = [
    Scheme(),
    Scheme(n_tips=4),
    Scheme(y=0.4),
    Scheme(y=0.4, n_tips=3),
    Scheme(k=3),
    Scheme(k=3, size=7),
]


def model_of(p, r):
    """Here and below, p and r are numbers, or have a value for each generation, youngest first."""
    if np.ndim(p):
        return lf.Epochs(map(lf.LinearFractional, p, r), range(1, len(p)))
    return lf.LinearFractional(p, r)


def breed(p, r, height, rng):
    """Return the ancestors of the living: a row for each generation, the founders' first."""
    parents, size = [], _FOUNDERS
    for p_now, r_now in np.broadcast_to(np.transpose([p, r]), (height, 2))[::-1]:
        children = (rng.random(size) < r_now) * rng.geometric(p_now, size)
        parents.append(np.repeat(np.arange(size), children))
        size = children.sum()
    ancestors = [np.arange(size)]
    for parent in reversed(parents):
        ancestors.append(parent[ancestors[-1]])
    return np.array(ancestors[::-1])


def genealogies(ancestors):
    """Return the depths of each founder that has descendants among these individuals."""
    # Two neighbours meet as far back as there are generations in which their ancestors differ.
    depths = np.count_nonzero(np.diff(ancestors), axis=0).tolist()
    starts = np.unique(ancestors[0], return_index=True)[1].tolist()
    ends = [*starts[1:], ancestors.shape[1]]
    return {
        ancestors[0, start].item(): tuple(depths[start : end - 1])
        for start, end in zip(starts, ends, strict=True)
    }


def bred_trees(p, r, height, scheme, origin, count, rng):
    trees = []
    while len(trees) < count:
        ancestors = breed(p, r, height, rng)
        ancestors = ancestors[:, scheme.choose(ancestors[0], rng)]
        if scheme.n_tips:
            ancestors = ancestors[:, np.bincount(ancestors[0])[ancestors[0]] == scheme.n_tips]
        trees += [x for x in genealogies(ancestors).values() if origin == "stem" or height in x]
    return trees[:count]


def simulated_trees(p, r, height, scheme, origin, count, rng):
    model = model_of(p, r)
    options = {"sampling": scheme.sampling, "n_tips": scheme.n_tips, "origin": origin, "rng": rng}
    return [tuple(lf.simulate(model, height, **options).depths.tolist()) for _ in range(count)]


def against_likelihood(p, r, scheme, origin, count, rng):
    """Compare how often each tree is bred with its likelihood; rare trees share one class."""
    seen = Counter(bred_trees(p, r, HEIGHT, scheme, origin, count, rng))
    n_tips = scheme.k or scheme.n_tips
    options = {"sampling": scheme.sampling, "condition": "tips" if n_tips else "survival"}
    model, observed, expected = model_of(p, r), [], []
    for n in [n_tips] if n_tips else range(1, 6):
        for depths in all_trees(HEIGHT, n, origin):
            tree = lf.CPPTree(depths, HEIGHT, origin=origin)
            mean = count * math.exp(lf.log_likelihood(tree, model, **options))
            if mean >= 10:
                observed.append(seen[depths])
                expected.append(mean)
    if abs(count - sum(expected)) > 1e-6:
        observed.append(count - sum(observed))
        expected.append(count - sum(expected))
    return stats.chisquare(observed, expected).statistic, len(observed) - 1


def against_simulate(p, r, scheme, origin, count, rng):
    arguments = p, r, HEIGHT, scheme, origin, count, rng
    return contrast(bred_trees(*arguments), simulated_trees(*arguments))


def against_subsample(p, r, scheme, origin, count, rng):
    """Compare `subsample` of bred populations with samples taken from others like them."""
    theirs, ours = [], []
    while len(theirs) < 2 * count:
        ancestors = breed(p, r, HEIGHT, rng)
        founders = ancestors[0]
        kept = scheme.choose(founders, rng)
        # A Bernoulli sample is drawn again from the same population until it has a tip.
        while scheme.y and (empty := np.bincount(founders, kept)[founders] == 0).any():
            kept[empty] = scheme.choose(founders[empty], rng)
        populations = genealogies(ancestors)
        for founder, sample in genealogies(ancestors[:, kept]).items():
            if origin == "stem" or HEIGHT in populations[founder]:
                theirs.append((populations[founder], sample))
    for population, _ in theirs[:count]:
        tree = lf.subsample(lf.CPPTree(population, HEIGHT, origin=origin), scheme.sampling, rng=rng)
        ours.append(tuple(tree.depths.tolist()))
    return contrast([sample for _, sample in theirs[count : 2 * count]], ours)


def contrast(first, second):
    """Return chi-squared and its degrees of freedom for two samples of trees."""
    totals = Counter(first) + Counter(second)
    classes = [Counter(x if totals[x] >= 20 else None for x in side) for side in (first, second)]
    table = [[side[name] for name in classes[0] | classes[1]] for side in classes]
    result = stats.chi2_contingency(table, correction=False)
    return result.statistic, result.dof


def p_value(comparison, scheme, origin, count, rng, models=MODELS):
    """Add up the chi-squared statistics of a comparison over some models."""
    results = [comparison(p, r, scheme, origin, count, rng) for p, r in models]
    return stats.chi2.sf(*np.sum(results, axis=0))
