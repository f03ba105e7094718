"""The linear-fractional branching process."""

import math
from dataclasses import dataclass, field

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.distributions import DepthDistribution, OffspringDistribution
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History, Model, Offspring
from linfrac_phylo.core.law import ConstantLaw
from linfrac_phylo.core.numerics import MAX_LOG, log_exprel, softplus
from linfrac_phylo.core.tree import checked_generation_time, continuous_step


@dataclass(frozen=True, init=False, repr=False)
class LinearFractional(Model):
    """A population in which each individual has a linear-fractional number of children.

    It has none with probability 1 - r, and j >= 1 with probability r p (1-p)^(j-1).

    Parameters
    ----------
    p
        The chance that a parent stops after each child, 0 < p < 1.
    r
        The chance of having any child, 0 < r <= 1.

    Attributes
    ----------
    generation_time
        That of the rates or the fit that it was made from. None if it was made from p and r.

    Examples
    --------
    >>> lf.LinearFractional(0.5, 0.8).m
    1.6
    """

    p: float
    r: float
    # With short generations p and r are within 1e-12 of 1 and have lost most of their digits, so
    # all arithmetic starts from these logs. a is (1 - p) / p.
    _log_m: float
    _log_a: float
    _log_r: float
    generation_time: float | None = field(default=None, compare=False)
    _continuous: bool = field(default=False, compare=False)

    def __init__(self, p: float, r: float) -> None:
        p = checks.probability(p, "p", allow_one=False)
        r = checks.probability(r, "r")
        if p < 1e-300:
            raise LinfracError(f"p must be at least 1e-300 for m = r / p to be finite, not {p:g}.")
        log_m = math.log1p((r - p) / p) if p / 2 < r < 2 * p else math.log(r) - math.log(p)
        log_a = math.log1p(-p) - math.log(p)
        vars(self).update(p=p, r=r, _log_m=log_m, _log_a=log_a, _log_r=math.log(r))

    @classmethod
    def from_birth_death(
        cls, birth: float, death: float, *, generation_time: float | str
    ) -> "LinearFractional":
        """Return a birth-death process as seen once a generation, or in continuous time.

        Parameters
        ----------
        birth, death
            Rates per individual per unit of time.
        generation_time
            The length of a generation, in the same unit, or "continuous". A continuous model keeps
            its rates on a tree with any generation time.

        Examples
        --------
        >>> model = lf.LinearFractional.from_birth_death(0.2, 0.1, generation_time=1)
        >>> round(model.p, 4), round(model.r, 4)
        (0.8262, 0.9131)
        >>> lf.LinearFractional.from_birth_death(0.2, 0.1, generation_time="continuous")
        <LinearFractional: birth rate 0.2, death rate 0.1>
        """
        birth = checks.positive(birth, "The birth rate")
        death = checks.non_negative(death, "The death rate")
        step = checked_generation_time(generation_time)
        if isinstance(step, str):
            return from_rates(birth, death, continuous_step(1 / max(birth, death)), continuous=True)
        return from_rates(birth, death, step, continuous=False)

    @property
    def m(self) -> float:
        """The mean number of children, r / p."""
        return self.r / self.p if self.p > 1e-300 else math.exp(self._log_m)

    @property
    def offspring(self) -> OffspringDistribution:
        """The law of the number of children, with `pmf`, `cdf`, `sf`, `mean` and `rvs`."""
        return OffspringDistribution(self._log_a, self._log_r)

    @property
    def _history(self) -> History:
        offspring = Offspring(self._log_m, self._log_a, self._log_r)
        return History(
            (offspring,), (), (), self.generation_time, self._continuous, (self.p, self.r)
        )

    def birth_death_rates(self, *, generation_time: float) -> tuple[float, float]:
        """Return the birth and death rates, per unit of time, of the same process.

        Examples
        --------
        >>> birth, death = lf.LinearFractional(0.5, 0.8).birth_death_rates(generation_time=17)
        >>> round(birth, 4), round(death, 4)
        (0.0461, 0.0184)
        """
        step = checks.positive(generation_time, "`generation_time`")
        if self._continuous:  # its rates are what was fitted, whatever generations are asked for
            step = self.generation_time or step
        offspring = Offspring(self._log_m, self._log_a, self._log_r)
        return offspring.birth / step, offspring.death / step

    def depth_law(self, y: float = 1.0) -> DepthDistribution:
        """Return the law of a node depth when each tip is sampled with probability y.

        It has `pmf`, `logpmf`, `cdf`, `sf`, `logsf`, `ppf` and `rvs`.

        Examples
        --------
        >>> round(lf.LinearFractional(0.5, 0.8).depth_law(0.8).sf(3), 5)
        0.19501
        """
        return DepthDistribution(self._history.law.thinned(math.log(checks.probability(y, "y"))))

    def survival_probability(self, generations: int, y: float = 1.0) -> float:
        """Return the chance that a founder has a sampled descendant so many generations later.

        This is y m^T / W(T), where each descendant is sampled with probability y.

        Examples
        --------
        >>> round(lf.LinearFractional(0.5, 0.8).survival_probability(1), 6)
        0.8
        """
        height = checks.whole(generations, "generations", least=0)
        log_y = math.log(checks.probability(y, "y"))
        # Divide through by m^T first, or two huge logs would cancel. What is left of the sum in
        # W(T) is the sum for 1/m.
        reverse = ConstantLaw(-self._log_m, self._log_a - self._log_m)
        log_ratio = np.logaddexp(-height * self._log_m - log_y, reverse.log_odds(height))
        return min(1.0, math.exp(-log_ratio))

    def thinned(self, y: float) -> "LinearFractional":
        """Return the population whose whole tree looks like a Bernoulli(y) sample of this one.

        Its parameters are (p, r) / (p + y (1 - p)). It exists only if y >= (r - p) / (1 - p).

        Examples
        --------
        >>> thinned = lf.LinearFractional(0.5, 0.8).thinned(0.6)
        >>> round(thinned.p, 6), thinned.r
        (0.625, 1.0)
        """
        log_y = math.log(checks.probability(y, "y"))
        least = math.expm1(self._log_m) * math.exp(-self._log_a)
        if y < least * (1 - 1e-13):
            raise LinfracError(
                f"No linear-fractional population has the tree of a Bernoulli({y:g}) sample of "
                f"this one: r would exceed 1 for any y below (r - p) / (1 - p) = {least:.6g}. "
                "Use depth_law(y), or sampling=Bernoulli(y), which hold for every y."
            )
        offspring = Offspring.of(self._log_m, self._log_a + log_y)
        return from_offspring(offspring, self.generation_time, self._continuous) if log_y else self

    def __repr__(self) -> str:
        if self._continuous:
            birth, death = self.birth_death_rates(generation_time=1)
            return f"<LinearFractional: birth rate {birth:.6g}, death rate {death:.6g}>"
        return f"LinearFractional(p={self.p!r}, r={self.r!r})"


def from_rates(birth: float, death: float, step: float, *, continuous: bool) -> LinearFractional:
    """Make a model from valid rates per unit of time, and the length of a generation."""
    log_m = (birth - death) * step
    if abs(log_m) > MAX_LOG:
        raise LinfracError(
            f"These rates change the population by a factor of exp({log_m:.3g}) in one "
            "generation. Check that the rates and `generation_time` use the same unit."
        )
    log_a = math.log(birth) + math.log(step) + float(log_exprel(log_m))
    if abs(log_a) > MAX_LOG:
        raise LinfracError(
            f"These rates give (1 - p) / p = exp({log_a:.3g}), which is too extreme to compute "
            "with. Check that the rates and `generation_time` use the same unit."
        )
    return from_offspring(Offspring.of(log_m, log_a), step, continuous)


def from_offspring(
    offspring: Offspring, generation_time: float | None = None, continuous: bool = False
) -> LinearFractional:
    """Make a model from its logs, which keeps the digits that p and r cannot hold."""
    model = LinearFractional.__new__(LinearFractional)
    vars(model).update(
        p=math.exp(-float(softplus(offspring.log_a))),
        r=math.exp(offspring.log_r),
        _log_m=offspring.log_m,
        _log_a=offspring.log_a,
        _log_r=offspring.log_r,
        generation_time=generation_time,
        _continuous=continuous,
    )
    return model


def present_values(history: History, generation_time: float, continuous: bool) -> dict[str, float]:
    """Return p and r at the present, or in continuous time the rates per unit of time, by name."""
    model = from_offspring(history.epochs[0])
    if not continuous:
        return dict(zip("pr", history.chances or (model.p, model.r), strict=True))
    birth, death = model.birth_death_rates(generation_time=generation_time)
    return {"birth_rate": birth, "death_rate": death}
