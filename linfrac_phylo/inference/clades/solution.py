"""A whole fit of `Clades`: first without clades, then with them, and then with fewer events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History, Model
from linfrac_phylo.core.multitype.model import RateClasses
from linfrac_phylo.core.multitype.process import Multitype, checked_sampling
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.clades.search import CladeSearch, explore, search_clades
from linfrac_phylo.inference.clades.space import OWN_NAMES, SPREAD, CladeOptions, CladeSpace
from linfrac_phylo.inference.clades.surface import CladeSurface
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import ParameterSpace, Rates
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.optimize.diagnosis import require_estimate
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.solution import Solution
from linfrac_phylo.inference.optimize.surface import Surface

_MOST_STARTS = 3  # local maxima from which a fit without deaths is sought
_FEWEST_TIPS = 10  # about two splits for each of the four parameters
_MOST_FIXED_SWITCHES = 1e4  # for one lineage, from the root to the present


@dataclass(frozen=True, eq=False)
class CladeSolution(Solution):
    """The local maxima of `Clades`. Its `rates` are those of the middle class."""

    space: CladeSpace
    n_steps: int  # that were enough for the search
    without_spread: float  # the highest value with a spread of 0
    request_without_clades: Request
    without_clades: Solution  # which may have more events

    @property
    def search(self) -> CladeSearch:
        return CladeSearch(self.space, list(self.maxima), self.n_steps, self.without_spread)

    @cached_property
    def process(self) -> Multitype:
        objective, (classes,) = self.objective, self.space.class_rates(self.maxima[0].x[None])
        n_epochs = self.rates.birth.shape[1]  # one, if there are only bottlenecks
        histories = tuple(
            self.rates._replace(birth=birth[None], growth=growth[None]).history(
                objective.generation_time, objective.continuous
            )
            for birth, growth in zip(
                classes.birth[:n_epochs].T, classes.growth[:n_epochs].T, strict=True
            )
        )
        switch_rate = classes.switch_rate / objective.generation_time
        return Multitype(histories, tuple(classes.weights.tolist()), switch_rate)

    @property
    def history(self) -> History:
        raise LinfracError(
            "This needs one law for all the depths of a tree, and rates that differ among clades "
            "have none. Use a fit without clades."
        )

    @property
    def model(self) -> Model:
        process = self.process
        models: list[Any] = [self.space.through_time.model(history) for history in process.classes]
        return RateClasses(models, weights=process.weights, switch_rate=process.switch_rate)

    @property
    def is_constant(self) -> bool:
        """The mean over lineages changes with age, even if no class does."""
        return False

    @cached_property
    def log_likelihood(self) -> float:
        """The maximum, on as many steps as `log_likelihood` would take for its model."""
        objective = self.objective
        options = objective.scheme, objective.condition
        total = sum(self.process.log_probability(tree, *options) for tree in objective.trees)
        return total + objective.log_density_factor

    @property
    def n_ages(self) -> int:
        return self.space.through_time.n_ages

    @property
    def n_parameters(self) -> int:
        return self.space.n_free + self.n_ages

    @cached_property
    def drops_without_deaths(self) -> Floats:
        """For each epoch, how far the maximum falls if nothing dies in it; or infinity."""
        starts = np.array([maximum.x for maximum in self.maxima[:_MOST_STARTS]])
        highest = self.search.rough_surface.values(starts[:1])[0]
        drops = np.full(len(self.breakpoints) + 1, np.inf)
        for index, parameter in enumerate(self.space.parameters):
            if not parameter.stops_deaths:
                continue
            best = self.maxima[0]._replace(value=highest)
            if best.x[index] > parameter.low:
                pinned = self.space.coarsened().with_pinned(index)
                best = explore(CladeSurface(pinned, self.n_steps), starts)[0]
            (rates,) = self.space.class_rates(best.x[None])
            deathless = rates.death.max(axis=1) == 0
            drops[deathless] = np.minimum(drops[deathless], highest - best.value)
        return drops

    @property
    def gain(self) -> float:
        """How much higher the maximum is than that of the same events without clades."""
        return self.maxima[0].value - self.without_spread


def solve_clades(
    request: Request, through_time: Rates, vary: str, trees: Sequence[CPPTree], n_ages: int | None
) -> CladeSolution:
    """Maximize the likelihood of `Clades`. `n_ages` is as for `Request.solve`."""
    fixed = {name: value for name, value in request.fixed.items() if name not in OWN_NAMES}
    plain = request._replace(rates=through_time, fixed=fixed)
    spaces = plain.spaces(trees, n_ages)
    options = _checked_options(request, vary, spaces[0].objective)
    without_clades = maximize(spaces)
    require_estimate(without_clades)
    best = without_clades.maxima[0]
    search = search_clades(CladeSpace(without_clades.space, best.ages, options), best.x)

    # If the fit chose its number of events, clades may now explain some of them.
    for simpler in reversed(spaces[: spaces.index(without_clades.space)]):
        fewer = _without_one_event(search, simpler)
        if _score(fewer) < _score(search):
            break
        search = fewer
    return CladeSolution(
        search.space, search.maxima, search.n_steps, search.without_spread, plain, without_clades
    )


def _checked_options(request: Request, vary: str, objective: Objective) -> CladeOptions:
    """Check that the trees can be fitted, and put a fixed switch rate in their generations."""
    for tree in objective.trees:
        checked_sampling(tree, objective.scheme)
    if objective.n_tips < _FEWEST_TIPS:
        raise LinfracError(
            f"Rates that differ among clades need at least {_FEWEST_TIPS} tips, not "
            f"{counted(objective.n_tips, 'tip')}. Use a larger tree, or fit constant rates."
        )
    if (switch_rate := request.fixed.get("switch_rate")) is not None:
        if switch_rate * objective.age(objective.span) > _MOST_FIXED_SWITCHES:
            raise LinfracError(
                f"The fixed switch_rate, {switch_rate:g}, is too high for a tree of this age. "
                "Check its unit."
            )
        switch_rate *= objective.generation_time
    return CladeOptions(vary, request.fixed.get("spread"), switch_rate)


def _score(search: CladeSearch) -> float:
    return search.maxima[0].value - search.space.through_time.penalty


def _without_one_event(search: CladeSearch, simpler: ParameterSpace) -> CladeSearch:
    """Fit again in the space that has one event fewer, leaving out the one that is least needed."""
    space, x = search.space, search.maxima[0].x
    if not isinstance(simpler, EventSpace):
        best = maximize([simpler]).maxima[0]
        return search_clades(CladeSpace(simpler, best.ages, space.options), best.x)

    choices = np.array([np.delete(space.ages, event) for event in range(len(space.ages))])
    starts = simpler.nearest_parameters(space.rates(x[None]), choices)
    values = []
    for ages, start in zip(choices, starts, strict=True):
        surface = CladeSurface(CladeSpace(simpler, ages, space.options), search.n_steps)
        values.append(surface.maximize(np.append(start, x[SPREAD:])[None]).values[0])
    chosen = [int(np.argmax(values))]
    (best,) = Surface(simpler, Precision.CLOSE, choices[chosen]).maxima(starts[chosen])
    return search_clades(CladeSpace(simpler, best.ages, space.options), best.x)
