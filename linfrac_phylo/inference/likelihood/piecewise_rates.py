"""Piecewise constant rates for many models at once: the form in which a family gives its models."""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.history import History, Offspring
from linfrac_phylo.core.law import ConstantLaw, DepthLaw
from linfrac_phylo.core.numerics import Floats, log_exprel
from linfrac_phylo.core.piecewise import PiecewiseLaw
from linfrac_phylo.inference.likelihood.bounds import LEAST_BIRTHS, MAX_LOG_M

NO_BREAKPOINTS: Floats = np.empty(0)


class PiecewiseRates(NamedTuple):
    """The rates of some models, per generation, in epochs that are counted from the present.

    The second argument is growth, not deaths. The constructor takes rates per generation, as they
    are. A `Parameterization` gives them per `Objective.span` generations: use `from_per_span`.

    Attributes
    ----------
    birth, growth : (n_models, n_epochs), or (n_models, 1) if they are the same in all epochs
        The growth rate is births less deaths, which is log m.
    breakpoints : (n_epochs - 1,), or (n_models, n_epochs - 1) if each model has its own
        The oldest generation of each epoch but the last: whole numbers, which rise strictly.
    drops : (n_models, n_epochs - 1), or None if there are no bottlenecks
        The log of the share of the population that survives each breakpoint.
    """

    birth: Floats
    growth: Floats
    breakpoints: Floats = NO_BREAKPOINTS
    drops: Floats | None = None

    @classmethod
    def from_per_span(
        cls,
        birth: Floats,
        growth: Floats,
        span: float,
        breakpoints: Floats = NO_BREAKPOINTS,
        drops: Floats | None = None,
    ) -> "PiecewiseRates":
        """Convert birth and growth rates per `span` generations, clipped to what is computable."""
        log_m = np.minimum(np.maximum(growth / span, -MAX_LOG_M), MAX_LOG_M)
        return cls(np.maximum(birth, LEAST_BIRTHS) / span, log_m, breakpoints, drops)

    @property
    def law(self) -> DepthLaw:
        """The law of a node's depth, with a row for each model."""
        log_m, log_a = self.growth, np.log(self.birth) + log_exprel(self.growth)
        n_epochs = self.breakpoints.shape[-1] + 1
        if n_epochs == 1:
            return ConstantLaw(log_m, log_a)
        if log_m.shape[1] == 1:
            log_m, log_a = np.repeat([log_m, log_a], n_epochs, axis=2)
        drops = 0.0 if self.drops is None else self.drops
        return PiecewiseLaw(log_m, log_a, self.breakpoints, drops)

    def at(self, generations: Floats) -> tuple[Floats, Floats]:
        """Return the birth and growth rates at some ages. All have shape (n_models, n_ages)."""
        if self.birth.shape[1] == 1:
            epochs = np.zeros(generations.shape, dtype=int)
        elif self.breakpoints.ndim == 1:
            epochs = np.searchsorted(self.breakpoints, generations)
        else:
            epochs = (generations[..., None] > self.breakpoints[:, None]).sum(axis=-1)
        models = np.arange(len(self.birth))[:, None]
        return self.birth[models, epochs], self.growth[models, epochs]

    def history(self, generation_time: float, continuous: bool) -> History:
        """Return the first model, in the form that `core` scores, simulates and stores."""
        epochs = tuple(map(Offspring.of_rates, self.birth[0].tolist(), self.growth[0].tolist()))
        ages = tuple(int(age) for age in np.atleast_2d(self.breakpoints)[0])
        shifts = ages if len(epochs) > 1 else ()
        bottlenecks: tuple[tuple[int, float], ...] = ()
        if self.drops is not None:
            bottlenecks = tuple(zip(ages, np.exp(self.drops[0]).tolist(), strict=True))
        return History(epochs, shifts, bottlenecks, generation_time, continuous)
