"""The sufficient statistics of some trees: their sizes, and the count of each distinct depth."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import CPPTree

# Among depths that span this many generations, x - 1 and x can be merged at their midpoint.
_NEARLY_CONTINUOUS = 1e7


class Precision(enum.IntEnum):
    """How well a likelihood must be known. Its error must vary smoothly with the model."""

    ROUGH = 0  # enough to tell which local maxima are worth refining
    CLOSE = 1  # enough to place a maximum, and the ends of an interval
    EXACT = 2


@dataclass(frozen=True, eq=False)
class Tally:
    """A histogram of the depths of one tree or several, with each tree's height and size.

    The histogram leaves out the one depth that a crown tree must have at its height. That factor of
    the likelihood is cancelled against the conditioning by algebra, not by arithmetic. A scheme
    that needs more of the trees than this adds it in a subclass.

    Attributes
    ----------
    depths, counts : (n_depths,)
        The distinct depths in generations, ascending, and how often each occurs. When depths are
        compressed for speed they are quadrature nodes and weights, which need not be whole, and
        may have the shape (n_models, n_depths).
    heights, n_tips, crown : (n_trees,)
        `crown` is 1 for a crown tree and 0 for a stem tree.
    precision
        How exactly a scheme must compute the likelihood of this tally.
    """

    depths: Floats
    counts: Floats
    heights: Floats
    n_tips: Floats
    crown: Floats
    precision: Precision = Precision.EXACT

    @classmethod
    def of(cls, trees: Sequence[CPPTree]) -> Self:
        """Count the depths of some trees together."""
        shapes = [(tree.height, tree.n_tips, tree.origin == "crown") for tree in trees]
        heights, n_tips, crown = np.array(shapes, dtype=float).T
        depths, counts = np.unique(np.concatenate([t.depths for t in trees]), return_counts=True)
        counts -= np.bincount(depths.searchsorted(heights[crown == 1]), minlength=len(depths))
        used = counts > 0
        return cls(depths[used].astype(float), counts[used].astype(float), heights, n_tips, crown)

    def holding(self, depths: Floats, counts: Floats, precision: Precision) -> "Tally":
        """Return the tally of the same trees, with another histogram in the place of this one."""
        return replace(self, depths=depths, counts=counts, precision=precision)

    def rows(self, index: Ints) -> "Tally":
        """Return the tally for the models at `index`, if each model has its own histogram.

        Its arrays are in Fortran order, in which sums over a few depths are quick for many models.
        """
        if self.depths.ndim == 1:
            return self
        depths, counts = (rows.T.take(index, axis=1).T for rows in (self.depths, self.counts))
        return self.holding(depths, counts, self.precision)

    @property
    def compressible(self) -> bool:
        """Whether every depth adds the same function of itself, so that a few can stand for all."""
        return True

    @property
    def n_free(self) -> Floats:
        """How many depths each tree adds to the histogram."""
        return self.n_tips - 1 - self.crown

    @cached_property
    def survival_knots(self) -> tuple[Floats, Floats]:
        """The generations x, with counts, at which the likelihood given survival has 1 / W(x).

        They are each depth less 1, then each T, and T - 1 for a crown tree or 0 for a stem tree.
        """
        ends = np.concatenate([self.heights, (self.heights - 1) * self.crown])
        counts = np.ones(len(ends))
        if len(ends) > 2:  # pooled trees often share a height
            ends, index = np.unique(ends, return_inverse=True)
            counts = np.bincount(index, counts).astype(float)
        return _followed_by(self.depths - 1, ends), _followed_by(self.counts, counts)

    @cached_property
    def knots(self) -> tuple[Floats, Floats]:
        """The generations, with counts, over which a uniform sample's likelihood is a product.

        This is for one tree. They are each x - 1 and x, then T - 1 and T if it is a crown tree, and
        T twice. A generation of 0 gives a factor of 1, and has no count.
        """
        depths, counts = self.depths, self.counts
        if (
            self.precision < Precision.EXACT
            and depths.size
            and depths[..., -1].max() - depths[..., 0].min() > _NEARLY_CONTINUOUS
        ):
            values, counts = depths - 0.5, 2 * counts
        else:
            values = np.stack([depths - 1, depths], axis=-1).reshape(*depths.shape[:-1], -1)
            counts = np.repeat(counts, 2, axis=-1)
        height, crown = self.heights[0], self.crown[0]
        values = _followed_by(values, np.array([height - 1, height]))
        counts = _followed_by(counts, np.array([crown, 2 + crown]))
        if values.ndim == 2:
            return np.where(values > 0, values, height), counts * (values > 0)
        used = (values > 0) & (counts > 0)
        values, index = np.unique(values[used], return_inverse=True)
        return values, np.bincount(index, counts[used]).astype(float)


def _followed_by(rows: Floats, last: Floats) -> Floats:
    """Append the same values to each row."""
    result = np.empty_like(rows, shape=(*rows.shape[:-1], rows.shape[-1] + len(last)))
    result[..., : -len(last)], result[..., -len(last) :] = rows, last
    return result
