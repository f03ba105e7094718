"""Notes on what a fit has and has not determined."""

import math
from collections.abc import Callable, Sequence

from linfrac_phylo.core.wording import counted, near_one


def _only_growth_identified(continuous: bool) -> str:
    lead, use = "p and r are not identified, nor are the birth and death rates", "m and the"
    if continuous:
        lead, use = "The birth and death rates are not identified", "the"
    return (
        f"{lead}: a sample of a population of unknown size says little beyond its growth. Use "
        f"{use} growth rate. For the rest, give the population's size."
    )


def _not_identified(names: Sequence[str], at_some_ages: bool) -> str:
    lead = "Not identified, at some ages" if at_some_ages else "Not identified"
    return (
        f"{lead}: {', '.join(names).replace('_', ' ')}. Very different values fit nearly as well, "
        "so read only the intervals."
    )


def _on_the_edge(continuous: bool, constant: bool) -> str:
    edge = "The maximum is on the edge " + ("of no deaths" if continuous else "r = 1 (no deaths)")
    return edge if constant else f"{edge}, at some ages"


def _no_deaths(continuous: bool, constant: bool) -> str:
    return (
        f"{_on_the_edge(continuous, constant)}. That is a result, and a common one. The interval "
        "shows how much death the tree allows."
    )


def _bound_biases(gain: float, size_stated: bool, continuous: bool, constant: bool) -> str:
    cause, remedy = "growth has slowed more than the model allows", "another family of rates"
    if constant:
        cause, remedy = "growth has slowed", "rates that change through time"
    if size_stated:
        cause = f"the population is larger than stated, or {cause}"
        remedy = (
            f"a uniform sample of unknown size, or {remedy}. If the tips stand for higher taxa, "
            "use `sampling=Diversified()` or `sampling=Groups(sizes)`"
        )
    return (
        f"{_on_the_edge(continuous, constant)}, and that bound is biasing the growth rate: lifting "
        f"it would gain {gain:.1f} in log-likelihood. It is a sign that {cause}. Try {remedy}."
    )


def _growing_mirror(log_m: float, is_steady: bool, generation_time: float, continuous: bool) -> str:
    if is_steady:
        other = "one that neither grows nor declines"
    elif continuous:
        other = f"a growing one with a growth rate of {log_m / generation_time:.4g}"
    else:
        other = f"a growing one with m = {near_one(math.exp(log_m))}"
    return (
        f"A declining population that was sampled almost whole fits best. But {other} leaves much "
        "the same tree, so the intervals span both. Give the population's size to narrow them."
    )


def _decline_has_mirror(continuous: bool) -> str:
    swap = "the birth and death rates exchanged" if continuous else "1/m in place of m"
    return (
        "Given the number of tips, this declining population has a growing mirror, with "
        f"{swap}, that fits just as well."
    )


def _kept_to_growth(continuous: bool, decline_may_be_better: bool) -> str:
    reason = "each declining population has a growing mirror that fits just as well"
    if decline_may_be_better:
        reason = "a declining population with the same fixed value may fit better"
    limit = "growth of 0 or more" if continuous else "m >= 1"
    return f"Given the number of tips, {reason}. The estimates and intervals are kept to {limit}."


def _epoch_on_heap(
    heaps: Sequence[tuple[int, float, float]], event: str, older_rates_too: bool
) -> str:
    places = "; ".join(f"{n:,} between ages {young:.5g} and {old:.5g}" for n, young, old in heaps)
    older = ""
    if older_rates_too:
        older = ", nor are the older birth and death rates, which are extrapolated from it"
    return (
        f"The search has closed an epoch on a heap of splits ({places}). The rates of such an "
        f"epoch are not identified{older}. A heap can come from tips that are nearly the same, "
        "from nodes that were dated together, or from chance. Look at those splits, or give the "
        f"{event}s' ages, or fit a trend."
    )


def _some_not_converged(n_trees: int) -> str:
    return f"The search did not converge for {counted(n_trees, 'tree')}."


TEXTS: dict[str, str | Callable[..., str]] = {
    "not_converged": "The search did not converge, so the estimates may be short of the maximum.",
    "some_not_converged": _some_not_converged,
    "only_growth_identified": _only_growth_identified,
    "not_identified": _not_identified,
    "no_deaths": _no_deaths,
    "bound_biases": _bound_biases,
    "growing_mirror": _growing_mirror,
    "decline_has_mirror": _decline_has_mirror,
    "kept_to_growth": _kept_to_growth,
    "may_be_mirror": (
        "Given the number of tips, growth and decline leave much the same tree, so the best model "
        "may be the mirror of the true one. Read the intervals, or condition on survival."
    ),
    "age_at_edge": (
        "An age is as young or as old as the search allows, since each epoch must hold a few "
        "splits. If the event lies beyond it, the intervals are wrong. Give its age if you can."
    ),
    "age_untested": "A search finds a best age even if nothing happened. Test it with `compare`.",
    "epoch_on_heap": _epoch_on_heap,
    "most_events": (
        "The fit chose {n} {event}s, which is the most that it tries, so more might fit better. "
        "That often means that the rates change smoothly or differ among clades, or that many "
        "splits share their dates."
    ),
    "few_tips": (
        "With fewer than {fewest} tips the intervals are approximate, and may cover the truth "
        "less often than their level says."
    ),
    "only_under_family": (
        "These rates hold only under the chosen family: other histories give the same tree."
    ),
    "combined": "The intervals hold both the spread among trees and each tree's own uncertainty.",
}
