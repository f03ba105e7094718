"""Exact probabilities of small trees, from the offspring law alone.

Nothing here knows that node depths are independent, or what their law is. A tree's probability
comes from following its founder's children, and each conditioning from adding up trees.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

import linfrac_phylo as lf


def all_trees(height, n_tips, origin="stem"):
    trees = itertools.product(range(1, height + 1), repeat=n_tips - 1)
    return [depths for depths in trees if origin == "stem" or height in depths]


def families(depths, height):
    """Split a tree into those of its founder's children."""
    parts = [()]
    for depth in depths:
        if depth == height:
            parts.append(())
        else:
            parts[-1] += (depth,)
    return parts


def restricted(depths, tips):
    return tuple(max(depths[left:right]) for left, right in itertools.pairwise(tips))


def labelled_form(depths, labels):
    """Return what is left of a labelled tree when left and right are forgotten."""
    return frozenset(
        (frozenset([labels[i], labels[j]]), max(depths[i:j]))
        for i, j in itertools.combinations(range(len(labels)), 2)
    )


@dataclass(frozen=True)
class Oracle:
    p: Fraction
    r: Fraction

    @property
    def model(self):
        return lf.LinearFractional(float(self.p), float(self.r))

    def offspring(self, j):
        return self.r * self.p * (1 - self.p) ** (j - 1) if j else 1 - self.r

    def brood(self, seen, lost):
        """Return the sum over j of offspring(j) C(j, seen) lost^(j - seen).

        The sum is a negative binomial series.
        """
        rest = 1 - (1 - self.p) * lost
        if seen == 0:
            return self.offspring(0) + self.offspring(1) * lost / rest
        return self.offspring(seen) / rest ** (seen + 1)

    def parents(self, generation):
        """Return the offspring law of the parents so many generations back."""
        return self

    def lost(self, height, y=1):
        """Return the chance that a founder leaves no sampled descendant."""
        return self.parents(height).brood(0, self.lost(height - 1, y)) if height else 1 - y

    def tree(self, depths, height, y=1):
        """Return the unconditional chance that a Bernoulli(y) sample has this oriented tree."""
        return _tree(self, depths, height, y)

    def size(self, n_tips, height, y=1, origin="stem"):
        return sum(self.tree(depths, height, y) for depths in all_trees(height, n_tips, origin))

    def survival(self, height, y=1, origin="stem"):
        """Return the chance of a sampled descendant; for a crown, through two children or more."""
        alive = 1 - self.lost(height, y)
        if origin == "stem":
            return alive
        lost = self.lost(height - 1, y)
        return alive - self.parents(height).brood(1, lost) * (1 - lost)

    def at_least(self, k, height):
        return self.survival(height) - sum(self.size(n, height) for n in range(1, k))

    def samples(self, k, size, height):
        """Return P(sample's tree, N_T = size), by trying every k tips of every population."""
        chances = Counter()
        for depths in all_trees(height, size):
            share = self.tree(depths, height) / math.comb(size, k)
            subsets = itertools.combinations(range(size), k)
            for sample, count in Counter(restricted(depths, tips) for tips in subsets).items():
                chances[sample] += count * share
        return chances

    def sample_of_any_size(self, depths, height):
        """Return the sum of `samples` over all sizes N. It is irrational, so this is a float.

        A Bernoulli(y) sample is a given k of N tips with chance y^k (1 - y)^(N - k), and k / y
        times that integrates to 1 / C(N, k). The integrand is a smooth rational function.
        """
        nodes, weights = np.polynomial.legendre.leggauss(60)
        k = len(depths) + 1
        return math.fsum(
            weight / 2 * k * self.tree(depths, height, y) / y
            for y, weight in zip(((nodes + 1) / 2).tolist(), weights, strict=True)
        )


@dataclass(frozen=True)
class Changing(Oracle):
    """The law (p, r) at first, and going back in time another after each shift."""

    older: tuple[tuple[int, Oracle], ...] = ()
    bottlenecks: tuple[tuple[int, Fraction], ...] = ()

    @property
    def model(self):
        return lf.Epochs(
            [super().model, *(law.model for _, law in self.older)],
            [shift for shift, _ in self.older],
            bottlenecks={generation: float(share) for generation, share in self.bottlenecks},
        )

    def parents(self, generation):
        law = [self, *(law for shift, law in self.older if shift < generation)][-1]
        return Oracle(law.p, law.r * dict(self.bottlenecks).get(generation, 1))


@cache
def _tree(oracle, depths, height, y):
    if height == 0:
        return y
    parts = families(depths, height)
    below = math.prod(_tree(oracle, part, height - 1, y) for part in parts)
    return oracle.parents(height).brood(len(parts), oracle.lost(height - 1, y)) * below


GROWING = Oracle(Fraction(1, 2), Fraction(4, 5))
ORACLES = {
    "growing": GROWING,
    "critical": Oracle(Fraction(3, 5), Fraction(3, 5)),
    "declining": Oracle(Fraction(7, 10), Fraction(2, 5)),
    "deathless": Oracle(Fraction(2, 3), Fraction(1)),
}
CHANGING = {
    "a law for each generation": Changing(
        GROWING.p, GROWING.r, ((1, ORACLES["declining"]), (2, ORACLES["deathless"]))
    ),
    "bottlenecks, one of the founder": Changing(
        GROWING.p, GROWING.r, bottlenecks=((1, Fraction(1, 4)), (3, Fraction(2, 3)))
    ),
    "a bottleneck at a shift, and both beyond the tree": Changing(
        Fraction(3, 5),
        Fraction(3, 5),
        ((2, GROWING), (3, ORACLES["declining"])),
        ((2, Fraction(1, 2)), (9, Fraction(1, 10))),
    ),
}
