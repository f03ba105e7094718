"""Rates through time, for many models at once: the form in which a family gives its models."""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.history import History, Offspring
from linfrac_phylo.core.law import ConstantLaw, DepthLaw
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.core.piecewise import PiecewiseLaw

MAX_LOG_M = 300.0  # so that m, p and r all fit in doubles
LEAST_BIRTHS = 1e-14  # per lineage over the deepest split: stands in for a birth rate of 0
NO_BREAKPOINTS: Floats = np.empty(0)


class PiecewiseRates(NamedTuple):
    """Rates per generation: a row for each model, and a column for each epoch, or one for all."""

    birth: Floats
    growth: Floats  # log m
    breakpoints: Floats = (
        NO_BREAKPOINTS  # the oldest generation of each epoch but the last; one row, or many
    )
    drops: Floats | None = None  # the log of the share that survives each cut

    @classmethod
    def of(cls, birth: Floats, growth: Floats, span: float) -> "PiecewiseRates":
        """Take rates per `span` generations, and keep them within what can be computed."""
        log_m = np.minimum(np.maximum(growth / span, -MAX_LOG_M), MAX_LOG_M)
        return cls(np.maximum(birth, LEAST_BIRTHS) / span, log_m)

    @property
    def law(self) -> DepthLaw:
        log_m, log_a = self.growth, np.log(self.birth) + log_exprel(self.growth)
        if not self.breakpoints.shape[-1]:
            return ConstantLaw(log_m, log_a)
        if log_m.shape[1] == 1:
            log_m, log_a = np.repeat([log_m, log_a], self.breakpoints.shape[-1] + 1, axis=2)
        return PiecewiseLaw(
            log_m, log_a, self.breakpoints, 0.0 if self.drops is None else self.drops
        )

    def at(self, generations: Floats) -> tuple[Floats, Floats]:
        """Return the birth and growth rates of each model, at its row of generations."""
        if self.birth.shape[1] == 1:
            epochs = np.zeros(generations.shape, dtype=int)
        elif self.breakpoints.ndim == 1:
            epochs = np.searchsorted(self.breakpoints, generations)
        else:
            epochs = (generations[..., None] > self.breakpoints[:, None]).sum(axis=-1)
        rows = np.arange(len(self.birth))[:, None]
        return self.birth[rows, epochs], self.growth[rows, epochs]

    def history(self, generation_time: float, continuous: bool) -> History:
        """Return the first model."""
        epochs = tuple(map(Offspring.of_rates, self.birth[0].tolist(), self.growth[0].tolist()))
        breakpoints = tuple(int(cut) for cut in np.atleast_2d(self.breakpoints)[0])
        survivals = [] if self.drops is None else np.exp(self.drops[0]).tolist()
        bottlenecks = tuple(zip(breakpoints, survivals, strict=False))
        return History(
            epochs, breakpoints[: len(epochs) - 1], bottlenecks, generation_time, continuous
        )
