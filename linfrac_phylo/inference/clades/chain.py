"""Draws of the parameters of `Clades`, which carry the doubt in them into the mean rates.

The sampler is Metropolis-Hastings with several walkers, and two kinds of proposal in turn. Both are
shaped by the walkers' past states, so that nothing need be tuned: differential evolution (ter Braak
and Vrugt 2008, Stat. Comput. 18:435), and independent draws from a law fitted to those states. On
simulated trees of 230 tips, the 120 draws are worth about 50 independent ones. The seed is fixed,
so that results repeat.

The prior is flat in the log of the middle class's birth rate, in turnover up to 3, in the share
that survives a bottleneck, in the spread, and in the log of the switch rate.
"""

import math

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.inference.clades.search import CladeSearch
from linfrac_phylo.inference.clades.space import SPREAD, SWITCHES, CladeSpace
from linfrac_phylo.inference.likelihood.bounds import Bounds

_MOST_TURNOVER = 3.0
_FEWEST_SWITCHES = 0.05  # for one lineage, from the root to the present, in a tree of 200 tips
_WALKERS, _DRAWS_EACH = 10, 12
_THINNING_PER_PARAMETER = 2  # a random walk needs steps in proportion to its dimension
_DEGREES = 5  # of freedom of the t law, whose tails must outlast the posterior's
_BURN_IN = 4  # in draws
_FIRST_STATES = 60  # from which the first moves are made
_WIDEST = 0.5  # standard deviation of those, in a parameter that the tree hardly determines
_STEP = 1e-6  # of the finite differences in the prior


def draw_parameters(search: CladeSearch) -> Floats:
    """Return draws from the posterior of the parameters, of shape (n_draws, n_parameters)."""
    surface, rng = search.rough_surface, np.random.default_rng(0)
    prior = _Prior(surface.space, search.maxima[0].x)

    def log_posterior(x: Floats) -> Floats:
        logs = prior.log_density(x)
        if (allowed := logs > -np.inf).any():
            logs[allowed] += surface.values(x[allowed])
        return logs

    states = _first_states(search, prior.bounds, rng)
    logs = log_posterior(states)
    # Start from the better half, since the normal approximation can be poor in its tails.
    chosen = rng.permutation(np.argsort(-logs)[: _FIRST_STATES // 2])[:_WALKERS]
    x, logs, draws = states[chosen], logs[chosen], []
    free = prior.bounds.low < prior.bounds.high
    thinning = _THINNING_PER_PARAMETER * search.space.n_free
    for iteration in range(1, (_BURN_IN + _DRAWS_EACH) * thinning + 1):
        propose = _by_difference if iteration % 2 else _afresh
        proposed, recent = x.copy(), states[len(states) // 3 :, free]
        proposed[:, free], log_ratios = propose(x[:, free], recent, rng)
        proposed_logs = log_posterior(proposed)
        with np.errstate(invalid="ignore"):
            accepted = proposed_logs - logs + log_ratios > -rng.standard_exponential(_WALKERS)
        x, logs = np.where(accepted[:, None], proposed, x), np.where(accepted, proposed_logs, logs)
        if iteration % 2 == 0:
            states = np.vstack([states, x])
        if iteration % thinning == 0:
            draws.append(x)
    return np.vstack(draws[_BURN_IN:])


def _by_difference(x: Floats, past: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Propose steps along differences of past states. Return them with log Hastings ratios."""
    n, d = x.shape
    one, other = past[rng.integers(len(past), size=(2, n))]
    # 2.38 / sqrt(2 d) is the best scale for a normal law, and ours are more curved than that.
    scales = 2.38 / math.sqrt(2 * d) * rng.uniform(0.3, 1, (n, 1))
    return x + scales * (one - other), np.zeros(n)


def _afresh(x: Floats, past: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Propose independent draws from a Student's t law with the mean and scale of past states."""
    (n, d), mean = x.shape, past.mean(axis=0)
    root = np.linalg.cholesky(np.cov(past.T) + _STEP**2 * np.eye(d))
    drawn = rng.normal(size=(n, d)) / np.sqrt(rng.chisquare(_DEGREES, (n, 1)) / _DEGREES)
    here, there = (np.sum(z**2, axis=1) for z in (np.linalg.solve(root, (x - mean).T).T, drawn))
    log_ratios = (_DEGREES + d) / 2 * np.log((_DEGREES + there) / (_DEGREES + here))
    return mean + drawn @ root.T, log_ratios


def _first_states(search: CladeSearch, bounds: Bounds, rng: np.random.Generator) -> Floats:
    """Draw from normal approximations at the local maxima, folded into the bounds."""
    maxima = search.maxima
    chances = np.exp([maximum.value - maxima[0].value for maximum in maxima])
    free, states = bounds.low < bounds.high, []
    for index in rng.choice(len(maxima), _FIRST_STATES, p=chances / chances.sum()):
        x = bounds.clip(maxima[index].x)
        eigenvalues, axes = np.linalg.eigh(maxima[index].curvature[np.ix_(free, free)])
        # The symmetric square root of the covariance, unlike the axes, has no arbitrary signs.
        root = axes / np.sqrt(abs(eigenvalues) + _WIDEST**-2) @ axes.T
        x[free] += root @ rng.normal(size=free.sum())
        if maxima[index].x[SPREAD] == 0:  # where all switch rates are alike
            x[SWITCHES] = rng.uniform(bounds.low[SWITCHES], bounds.high[SWITCHES])
        states.append(bounds.clip(2 * bounds.clip(x) - x))
    return np.array(states)


class _Prior:
    """The prior as a density in the parameters x, whatever the family through time makes them."""

    def __init__(self, space: CladeSpace, best: Floats) -> None:
        self._space = space
        low, high = space.bounds.low.copy(), space.bounds.high
        if space.options.switch_rate is None:
            # A larger tree can show rarer switches.
            low[SWITCHES] = math.log(_FEWEST_SWITCHES * min(1, 200 / space.objective.n_tips))
        self.bounds = Bounds(low, high)
        self._most_turnover = max(_MOST_TURNOVER, 2 * self._flat_values(best[None])[1].max())

    def _flat_values(self, x: Floats) -> tuple[Floats, Floats]:
        """Return, for each row of x, all the values in which the prior is flat; and turnovers."""
        rates = self._space.rates(x)
        turnover = 1 - rates.growth / rates.birth
        survivals = [] if rates.drops is None else [np.exp(rates.drops)]
        return np.hstack([np.log(rates.birth), turnover, *survivals]), turnover

    def log_density(self, x: Floats) -> Floats:
        """Return the log of the volume that a unit of x has among the flat values, or -inf."""
        n, d = x.shape
        steps = _STEP * np.eye(d - 1, d, k=-1)  # none, then each parameter through time
        with np.errstate(all="ignore"):
            values, turnover = self._flat_values((x[:, None] + steps).reshape(-1, d))
            values = values.reshape(n, d - 1, -1)
            jacobian = (values[:, 1:] - values[:, :1]) / _STEP
            logs = np.linalg.slogdet(jacobian @ jacobian.swapaxes(1, 2))[1] / 2
        inside = np.all((self.bounds.low <= x) & (x <= self.bounds.high), axis=1)
        inside &= turnover[:: d - 1].max(axis=1) <= self._most_turnover
        return np.where(inside & np.isfinite(logs), logs, -np.inf)
