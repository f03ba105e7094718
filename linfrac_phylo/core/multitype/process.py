"""The inner form of `RateClasses`, and the way from it into the engine."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.multitype.branches import BranchPosterior
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.process import DrawDepths, Frame, Process, SingleType
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tree import CPPTree, provenance

if TYPE_CHECKING:
    from linfrac_phylo.core.multitype.posterior import ClassPosterior
    from linfrac_phylo.core.multitype.simulation import ClassSimulator


def require_survival(condition: str) -> None:
    """Refuse to condition rate classes on the number of tips, whose law has no closed form."""
    if condition != "survival":
        raise LinfracError(
            "Rates that differ among clades have no likelihood given the number of tips. Use "
            '`condition="survival"`, with `sampling=Bernoulli(y)` if species are missing.'
        )


def checked_sampling(tree: CPPTree, scheme: Scheme) -> BranchSampling:
    """Return how a tree's branches were sampled, if rate classes can score the tree at all."""
    if provenance(tree).shape_lost:
        raise LinfracError(
            "This tree came from a sorted list of depths, which has lost the tree's shape, and "
            "rates that differ among clades depend on that shape. Give the tree itself, or its "
            "depths from left to right."
        )
    return scheme.branch_sampling(tree)


@dataclass(frozen=True)
class Multitype(Process):
    """The process of `RateClasses`, whose attributes it shares."""

    classes: tuple[History, ...]
    weights: tuple[float, ...]
    switch_rate: float
    format_version = 2
    keeps_size = False

    @property
    def histories(self) -> tuple[History, ...]:
        return self.classes

    def rates(self, frame: Frame) -> ClassRates:
        """Return the rates per generation of a tree."""
        suited = [each.suited_to(frame.generation_time, frame.continuous) for each in self.classes]
        generation_time = suited[0].generation_time or 1.0
        return ClassRates.of(suited, self.weights, self.switch_rate * generation_time)

    def log_probability(self, tree: CPPTree, scheme: Scheme, condition: str) -> float:
        from linfrac_phylo.core.multitype.likelihood import cut_finely_enough

        sampling = checked_sampling(tree, scheme)
        require_survival(scheme.condition(condition))
        return cut_finely_enough(tree, sampling, self.rates(Frame.of(tree)))[1]

    def class_posterior(self, tree: CPPTree, scheme: Scheme) -> "ClassPosterior":
        """Return the posterior of the classes on every branch of a tree."""
        from linfrac_phylo.core.multitype.likelihood import cut_finely_enough
        from linfrac_phylo.core.multitype.posterior import ClassPosterior

        sampling, rates = checked_sampling(tree, scheme), self.rates(Frame.of(tree))
        return ClassPosterior(cut_finely_enough(tree, sampling, rates)[0], rates)

    def branch_posterior(self, tree: CPPTree, scheme: Scheme) -> BranchPosterior:
        return BranchPosterior.of(self.class_posterior(tree, scheme), tree.generation_time)

    def _simulator(self, frame: Frame, scheme: Scheme) -> "ClassSimulator":
        from linfrac_phylo.core.multitype.simulation import ClassSimulator

        fraction, _, cutoff = scheme.sampling_of_classes(frame.height)
        return ClassSimulator(self.rates(frame), frame.height, frame.crown, float(fraction), cutoff)

    def draw_depths(
        self,
        frame: Frame,
        scheme: Scheme,
        n_tips: int | None,
        max_tips: int,
        rng: np.random.Generator,
    ) -> Ints:
        if n_tips is not None:
            raise LinfracError(
                "Rate classes cannot be simulated given `n_tips`. Leave it out, and set the size "
                "by `height`, or by `sampling=Bernoulli(y)`."
            )
        depths = self._simulator(frame, scheme).depths(max_tips, rng)
        if depths is None:
            raise LinfracError(
                f"This tree would have more tips than `max_tips` ({max_tips:,}). Simulate a sample "
                "(`sampling=Bernoulli(y)` with a small y), or lower `height`."
            )
        return depths

    def replicator(self, tree: CPPTree, scheme: Scheme) -> DrawDepths:
        simulator = self._simulator(Frame.of(tree), scheme.for_trees([tree]))
        return partial(simulator.depths_of_about, tree.n_tips)

    def present_values(self, tree: CPPTree) -> dict[str, float]:
        return {}  # each class has its own

    @property
    def fields(self) -> dict[str, Any]:
        return {
            "classes": [SingleType(history).fields for history in self.classes],
            "weights": list(self.weights),
            "switch_rate": self.switch_rate,
        }
