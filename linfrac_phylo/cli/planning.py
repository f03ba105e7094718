"""Finding flags with which a tree can be fitted, by trying them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linfrac_phylo import fit
from linfrac_phylo.core.errors import LinfracError, LinfracWarning, NotUltrametricError
from linfrac_phylo.core.tree import CONTINUOUS
from linfrac_phylo.inference.reporting.cautions import duplicate_tips
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning, NotWholeError, common_factor
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING, tolerance_needed


@dataclass(frozen=True)
class Plan:
    """The options with which a tree can be read and fitted, or the reason that it cannot."""

    generation_time: int | str | None = None
    tolerance: float = TOLERANCE
    short_tips: str = "error"
    problem: str = ""  # why the tree cannot be fitted as it was written
    works: bool = True
    binned: bool = False  # the file gives the generation time
    duplicates: Sequence[str] = ()  # tips at no distance from another

    @property
    def flags(self) -> list[str]:
        """The options that differ from the defaults, as words of a command."""
        flags = [] if self.generation_time is None else ["-g", str(self.generation_time)]
        if self.tolerance != TOLERANCE:
            flags += ["--tolerance", f"{self.tolerance:g}"]
        if self.short_tips != "error":
            flags += ["--short-tips", self.short_tips]
        return flags

    @property
    def introduction(self) -> str:
        """The sentence that leads up to the command, and says what it assumes."""
        words = "If the tips are the whole population"
        if self.short_tips == "drop":
            words = "If it is tip-dated, and its youngest tips are the whole population"
        words += " (if not, add --bernoulli Y or --uniform; for a tree of higher taxa, "
        words += "--diversified or --groups TABLE), this fits "
        if self.binned and self.generation_time is None:
            return words + "the model:"
        if self.generation_time == CONTINUOUS:
            return (
                words + "birth and death rates. If generations are discrete, give -g their length:"
            )
        return words + (
            f"the model with generations of {self.generation_time or 1}. If the ages are whole "
            "only because they were rounded, use -g continuous instead:"
        )


def plan_for(nodes: Nodes) -> Plan:
    """Try to fit a tree, and after each refusal change the option that it names."""
    plan = Plan(binned=nodes.binned is not None)
    with warnings.catch_warnings(action="ignore", category=LinfracWarning):
        while True:
            try:
                tree = Binning(plan.generation_time, "auto", plan.short_tips, plan.tolerance)(nodes)
                factor = common_factor(np.append(tree.depths, tree.height))
                if factor > 1 and nodes.binned is None and plan.generation_time is None:
                    plan = replace(plan, generation_time=factor)
                    continue
                plan = replace(plan, duplicates=duplicate_tips(tree))
                fit(tree)
                return plan
            except NotUltrametricError as error:
                if (tolerance := tolerance_needed(nodes)) <= BEYOND_ROUNDING:
                    plan = replace(plan, tolerance=tolerance)
                else:
                    plan = replace(plan, short_tips="drop", problem=str(error))
            except NotWholeError:
                plan = replace(plan, generation_time=CONTINUOUS)
            except LinfracError as error:
                return replace(plan, problem=plan.problem or str(error), works=False)


def combined(plans: Sequence[Plan]) -> Plan:
    """Return one plan for several trees, each of which can be fitted."""
    steps = {plan.generation_time for plan in plans}
    step = CONTINUOUS if CONTINUOUS in steps else steps.pop() if len(steps) == 1 else 1
    return replace(plans[0], generation_time=step, tolerance=max(plan.tolerance for plan in plans))
