"""What to keep in mind when reading a fit, in plain words."""

import math
from collections.abc import Iterator

from linfrac_phylo.core.wording import near_one
from linfrac_phylo.inference.findings import Findings
from linfrac_phylo.inference.intervals.endpoints import allowed_drop
from linfrac_phylo.inference.intervals.profile import LEVEL
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting import cautions

_SMALL_TREE = 50


def notes_on(findings: Findings) -> Iterator[str]:
    objective, space = findings.objective, findings.space
    if not findings.solution.maxima[0].converged:
        yield "The search did not converge, so the estimates may be short of the maximum."
    yield from cautions.on_trees(objective.trees)
    yield from cautions.on_root(findings)
    yield from cautions.on_young_events(findings)
    yield from _on_undetermined(findings)
    yield from _on_no_deaths(findings)
    if (mirror := findings.profile.mirror) is not None:
        log_m = mirror.rates.growth.item()
        rate = f"m = {near_one(math.exp(log_m))}"
        if objective.continuous:
            rate = f"a growth rate of {log_m / objective.generation_time:.4g}"
        yield (
            "A declining population that was sampled almost whole fits best. But a growing one "
            f"with {rate} leaves much the same tree, so the intervals span both. Give the "
            "population's size to narrow them."
        )
    if space.n_ages and findings.profile.is_at_edge():
        yield (
            "An age is as young or as old as the search allows, since each epoch must hold a few "
            "splits. If the event lies beyond it, the intervals are wrong. Give its age if you can."
        )
    yield from space.notes(findings.profile.rates)
    yield from objective.scheme.cautions(objective.trees)
    if objective.n_tips < _SMALL_TREE:
        yield (
            f"With fewer than {_SMALL_TREE} tips the intervals are approximate, and may cover the "
            "truth less often than their level says."
        )
    if objective.mirrored and not findings.is_constant:
        yield (
            "Given the number of tips, growth and decline leave much the same tree, so the best "
            "model may be the mirror of the true one. Read the intervals, or condition on survival."
        )
    if not findings.is_constant:
        yield "These rates hold only under the chosen family: other histories give the same tree."
    if space.n_ages and not space.penalty:
        yield "A search finds a best age even if nothing happened. Test it with linfrac compare."


def _on_undetermined(findings: Findings) -> Iterator[str]:
    objective, undetermined = findings.objective, dict(findings.undetermined)
    if objective.fraction is None and "birth_rate" in undetermined:
        undetermined.pop("birth_rate"), undetermined.pop("death_rate", None)
        lead, use = "p and r are not identified, nor are the birth and death rates", "m and the"
        if objective.continuous:
            lead, use = "The birth and death rates are not identified", "the"
        yield (
            f"{lead}: a sample of a population of unknown size says little beyond its growth. Use "
            f"{use} growth rate. For the rest, give the population's size."
        )
    if undetermined:
        names = ", ".join(name.replace("_", " ") for name in undetermined)
        rates = not findings.is_constant and any(name.endswith("_rate") for name in undetermined)
        yield (
            f"Not identified{', at some ages' * rates}: {names}. Very different values fit nearly "
            "as well, so read only the intervals."
        )


def _on_no_deaths(findings: Findings) -> Iterator[str]:
    objective = findings.objective
    if not diagnosis.is_at_boundary(findings.solution):
        return
    unbounded = findings.undetermined.get("death_rate", [])
    if len(unbounded) >= len(findings.periods(5)):
        return
    edge = "of no deaths" if objective.continuous else "r = 1 (no deaths)"
    edge = f"The maximum is on the edge {edge}{'' if findings.is_constant else ', at some ages'}"
    cost = diagnosis.cost_of_bound(findings.solution)
    if cost <= allowed_drop(LEVEL):
        yield (
            f"{edge}. That is a result, and a common one. The interval shows how much death the "
            "tree allows."
        )
        return
    cause, remedies = "growth has slowed", ["rates that change through time"]
    if not findings.is_constant:
        cause, remedies = (
            "growth has slowed more than the model allows",
            ["another family of rates"],
        )
    if objective.fraction is not None:
        cause = f"the population is larger than stated, or {cause}"
        remedies.insert(0, "a uniform sample of unknown size")
    yield (
        f"{edge}, and that bound is biasing the growth rate: lifting it would gain {cost:.1f} in "
        f"log-likelihood. It is a sign that {cause}. Try {', or '.join(remedies)}."
    )
