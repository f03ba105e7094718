"""The rates of all classes as arrays, per generation of a tree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.history import History
from linfrac_phylo.core.law import ConstantLaw, DepthLaw
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.core.piecewise import PiecewiseLaw


class ClassRates(NamedTuple):
    """One model of rate classes. The classes share their epochs, of which the youngest is first.

    Attributes
    ----------
    birth, growth : (n_epochs, n_classes)
        Rates per generation. Growth is log m.
    survivors : (n_epochs, n_classes)
        The share that survives a bottleneck in the epoch's oldest generation, or else 1.
    ends : (n_epochs,)
        The oldest generation of each epoch. The last is infinite.
    weights : (n_classes,)
        The chance of each class when one is drawn. All are positive, and their sum is 1.
    switch_rate
        The rate per generation at which a lineage draws its class afresh.
    """

    birth: Floats
    growth: Floats
    survivors: Floats
    ends: Floats
    weights: Floats
    switch_rate: float

    @classmethod
    def of(
        cls, histories: Sequence[History], weights: Sequence[float], switch_rate: float
    ) -> "ClassRates":
        """Tabulate some classes that have the same generations, leaving out any of weight 0."""
        used = [history for history, weight in zip(histories, weights, strict=True) if weight > 0]
        cuts = {cut for history in used for cut in (*history.shifts, *dict(history.bottlenecks))}
        ends = np.array([*sorted(cuts), math.inf])
        birth, growth, survivors = np.ones((3, len(ends), len(used)))
        for k, history in enumerate(used):
            log_m, log_a, _ = np.array(history.epochs)[np.searchsorted(history.shifts, ends)].T
            birth[:, k], growth[:, k] = np.exp(log_a - log_exprel(log_m)), log_m
            for generation, share in history.bottlenecks:
                survivors[np.searchsorted(ends, generation), k] = share
        positive = np.array([weight for weight in weights if weight > 0])
        return cls(birth, growth, survivors, ends, positive / positive.sum(), float(switch_rate))

    @property
    def death(self) -> Floats:
        """The death rates per generation, without the rounding error of a rate that is 0."""
        death = self.birth - self.growth
        return np.where(death < 1e-12 * self.birth, 0.0, death)

    def only(self, k: int) -> "ClassRates":
        """Return the model in which every lineage is in class k."""
        birth, growth, survivors = (table[:, [k]].copy() for table in self[:3])
        return ClassRates(birth, growth, survivors, self.ends, np.ones(1), 0.0)

    def log_clade_size_chances(self, generations: Floats, sizes: Floats) -> Floats:
        """Return the log-chance that a surviving lineage of some age has so many descendants.

        The lineage keeps its class, so the size is geometric with the mean W. The result has a
        row for each lineage and a column for each class.
        """
        log_a = np.log(self.birth) + log_exprel(self.growth)
        law: DepthLaw = ConstantLaw(self.growth.T, log_a.T)
        if len(self.ends) > 1:
            drops = np.log(self.survivors[:-1].T)
            law = PiecewiseLaw(self.growth.T, log_a.T, self.ends[:-1], drops)
        log_odds = law.log_odds(generations)
        log_w = np.maximum(log_odds, 0) + (excess := np.log1p(np.exp(-np.abs(log_odds))))
        log_cdf = np.minimum(log_odds, 0) - excess
        return np.ascontiguousarray(((sizes - 1) * log_cdf - log_w).T)
