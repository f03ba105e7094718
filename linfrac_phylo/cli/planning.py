"""Finding flags with which a tree can be fitted, by trying them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linfrac_phylo.core.errors import LinfracError, LinfracWarning, NotUltrametricError
from linfrac_phylo.inference.fitting import fit
from linfrac_phylo.phylogeny.binning import (
    TOLERANCE,
    Binning,
    NotWholeError,
    common_factor,
    fine_generation_time,
)
from linfrac_phylo.phylogeny.levelness import FAR_FROM_LEVEL, tolerance_needed
from linfrac_phylo.phylogeny.nodes import Nodes


@dataclass(frozen=True)
class Plan:
    generation_time: float | None = None
    continuous: bool = False  # the generation time is ours, and stands for continuous time
    tolerance: float = TOLERANCE
    short_tips: str = "error"
    problem: str = ""  # why the tree cannot be fitted as it was written
    works: bool = True

    @property
    def flags(self) -> list[str]:
        flags = [] if self.generation_time is None else ["-g", f"{self.generation_time:.12g}"]
        flags += ["--tolerance", f"{self.tolerance:g}"] * (self.tolerance != TOLERANCE)
        return flags + ["--short-tips", self.short_tips] * (self.short_tips != "error")

    @property
    def introduction(self) -> str:
        words = "If the tips are the whole population"
        if self.short_tips == "drop":
            words = "If it is tip-dated, and its youngest tips are the whole population"
        words += " (if not, add --bernoulli Y or --uniform), this fits "
        if self.continuous:
            return words + "birth and death rates. For p and r, set -g to the real generation time:"
        return words + "the model:"


def plan_for(nodes: Nodes) -> Plan:
    plan = Plan()
    with warnings.catch_warnings(action="ignore", category=LinfracWarning):
        while True:
            try:
                tree = Binning(plan.generation_time, "auto", plan.short_tips, plan.tolerance)(nodes)
                factor = common_factor(np.append(tree.depths, tree.height))
                if factor > 1 and nodes.binned is None and plan.generation_time is None:
                    plan = replace(plan, generation_time=factor)
                    continue
                fit(tree)
                return plan
            except NotUltrametricError as error:
                if (tolerance := tolerance_needed(nodes)) <= FAR_FROM_LEVEL:
                    plan = replace(plan, tolerance=tolerance)
                else:
                    plan = replace(plan, short_tips="drop", problem=str(error))
            except NotWholeError:
                step = fine_generation_time(nodes.root_age or nodes.root_edge or 1)
                plan = replace(plan, generation_time=step, continuous=True)
            except LinfracError as error:
                return replace(plan, problem=plan.problem or str(error), works=False)


def combined(plans: Sequence[Plan]) -> Plan:
    """Return one plan for several trees, each of which can be fitted."""
    steps = {plan.generation_time for plan in plans}
    fine = [plan.generation_time or 1 for plan in plans if plan.continuous]
    step = min(fine) if fine else steps.pop() if len(steps) == 1 else 1
    return Plan(step, bool(fine), max(plan.tolerance for plan in plans))
