"""Slow, plain forms of the likelihood of rate classes, which share no code with the engine."""

import itertools
from collections import defaultdict

import numpy as np
from scipy.integrate import solve_ivp


def enumerated(laws, weights, switch_rate, height, y, most_tips, most_children=60):
    """Return, for a founder of each class, the chance of every sampled tree of a few tips.

    `laws[k](j)` is the (p, r) of class k in generation j. A tree is its depths, and None is the
    tree of no tips. This sums over the offspring law itself, one child at a time.
    """
    keep, trees = np.exp(-switch_rate), [{None: 1 - y, (): y} for _ in laws]
    for generation in range(1, height + 1):
        drawn = _mixture(trees, weights)
        children = [_mixture([own, drawn], [keep, 1 - keep]) for own in trees]
        trees = []
        for law, child in zip(laws, children, strict=True):
            (p, r), families = law(generation), [{None: 1.0}]
            for _ in range(most_children):
                families.append(_side_by_side(families[-1], child, generation, most_tips))
            sizes = [1 - r, *(r * p * (1 - p) ** np.arange(most_children))]
            trees.append(_mixture(families, sizes))
    return trees


def _mixture(laws, weights):
    mixed = defaultdict(float)
    for law, weight in zip(laws, weights, strict=True):
        for tree, chance in law.items():
            mixed[tree] += weight * chance
    return mixed


def _side_by_side(lefts, rights, generation, most_tips):
    joined = defaultdict(float)
    for (left, one), (right, other) in itertools.product(lefts.items(), rights.items()):
        if left is None or right is None:
            joined[right if left is None else left] += one * other
        elif len(left) + len(right) + 2 <= most_tips:
            joined[(*left, generation, *right)] += one * other
    return joined


class Equations:
    """The differential equations of continuous time, for SciPy's solver.

    `rates(age)` gives the classes' birth and death rates. A tree is a tip's name, or a tuple of an
    age and its subtrees. `fraction(names)` gives that of the branch above some tips.
    """

    def __init__(self, rates, weights, switch_rate, fraction, *, events=None, species=None):
        self.rates, self.weights, self.switch_rate = rates, np.array(weights), switch_rate
        self.fraction, self.events, self.species = fraction, events or {}, species or {}

    def _slopes(self, age, state):
        (s, d), (birth, death) = np.split(state, 2), self.rates(age)
        ds = (birth - death) * s - birth * s**2 + self.switch_rate * (self.weights @ s - s)
        dd = (birth - death - 2 * birth * s) * d + self.switch_rate * (self.weights @ d - d)
        return np.append(ds, dd)

    def _solve(self, s, d, young, old):
        """Carry S and D back in time. `events` has the share that survives each break."""
        state = np.append(s, d)
        ages = [young, *sorted(age for age in self.events if young < age < old), old]
        for start, end in itertools.pairwise(ages):
            inside = start + 1e-12, max(end - 1e-12, start + 1e-12)
            state = solve_ivp(self._slopes, inside, state, rtol=1e-8, atol=1e-30).y[:, -1]
            state = state * self.events.get(end, 1)
        return np.split(state, 2)

    def survival(self, y, age):
        ones = np.ones(len(self.weights))
        return self._solve(y * ones, ones, 0, age)[0]

    def branch(self, tree, top):
        """Return D at the top of the branch above a tree, and the tree's tips."""
        if isinstance(tree, str) and tree in self.species:
            birth, death = self.rates(0)
            w = 1 + birth * np.expm1((birth - death) * top) / (birth - death)
            count, keep = (
                (1 - 1 / w) ** (self.species[tree] - 1) / w,
                np.exp(-self.switch_rate * top),
            )
            return self.survival(1, top) * (keep * count + (1 - keep) * self.weights @ count), [
                tree
            ]
        if isinstance(tree, str):
            age, tips = 0, [tree]
            d = self.fraction(tips) * np.ones(len(self.weights))
        else:
            age, (ds, below) = (
                tree[0],
                zip(*(self.branch(t, tree[0]) for t in tree[1:]), strict=True),
            )
            tips = [tip for each in below for tip in each]
            d = self.rates(age)[0] ** (len(ds) - 1) * np.prod(ds, axis=0)
        return self._solve(self.survival(self.fraction(tips), age), d, age, top)[1], tips

    def log_likelihood(self, tree, founder=None):
        d, tips = self.branch(tree, top := founder or tree[0])
        s = self.survival(self.fraction(tips), top)
        return np.log(self.weights @ (d / s if founder else d / (self.rates(top)[0] * s**2)))
