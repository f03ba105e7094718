"""Which notes a fit needs. Their words are in `wording`."""

from collections.abc import Iterator
from functools import singledispatch

from linfrac_phylo.core.notes import Note
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.thresholds import LEVEL, allowed_drop
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting import cautions, root_gap

FEWEST_TIPS = 50  # the smallest trees on which the coverage of intervals was measured
_NO_GROWTH = 1e-6  # a change in log size, over the whole tree, that is the optimiser's rounding


@singledispatch
def notes_on(profile: Profile) -> Iterator[Note]:
    """Yield what to keep in mind when reading a fit, the gravest first."""
    objective, space, solution = profile.objective, profile.space, profile.solution
    if not solution.converged:
        yield Note("not_converged")
    yield from cautions.on_trees(objective.trees)
    yield from root_gap.on_root(profile.request, solution)
    yield from cautions.on_young_events(solution)
    yield from _on_undetermined(profile)
    yield from _on_no_deaths(profile)
    if profile.mirror is not None:
        log_m = profile.mirror.rates.growth.item()
        yield Note(
            "growing_mirror",
            log_m=log_m,
            is_steady=log_m * objective.span < _NO_GROWTH,
            generation_time=objective.generation_time,
            continuous=objective.continuous,
        )
    if space.n_ages and profile.is_at_edge():
        yield Note("age_at_edge")
    yield from space.notes(solution.rates)
    yield from objective.scheme.cautions(objective.trees)
    if objective.n_tips < FEWEST_TIPS:
        yield Note("few_tips", fewest=FEWEST_TIPS)
    if not solution.is_constant:
        if objective.mirrored:
            yield Note("may_be_mirror")
        yield Note("only_under_family")
    if space.n_ages and not space.penalty:
        yield Note("age_untested")


def _on_undetermined(profile: Profile) -> Iterator[Note]:
    names = list(profile.undetermined)
    if profile.objective.scheme.lacks_population_size and "birth_rate" in names:
        yield Note("only_growth_identified", continuous=profile.objective.continuous)
        names = [name for name in names if name not in ("birth_rate", "death_rate")]
    if names:
        by_age = not profile.solution.is_constant and any(name.endswith("_rate") for name in names)
        yield Note("not_identified", names=tuple(names), at_some_ages=by_age)


def _on_no_deaths(profile: Profile) -> Iterator[Note]:
    objective, solution = profile.objective, profile.solution
    if not diagnosis.is_at_boundary(solution):
        return
    if len(profile.undetermined.get("death_rate", [])) >= len(profile.periods(5)):
        return  # the death rate is unbounded at every age, so its maximum could be anywhere
    facts = {"continuous": objective.continuous, "constant": solution.is_constant}
    gain = diagnosis.cost_of_bound(solution)
    if gain <= allowed_drop(LEVEL):
        yield Note("no_deaths", **facts)
    else:
        size_stated = objective.scheme.is_random and objective.fraction is not None
        yield Note("bound_biases", gain=gain, size_stated=size_stated, **facts)
