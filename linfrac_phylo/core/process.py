"""What `log_likelihood`, `simulate` and a stored fit ask of a model, whatever its kind.

There are two kinds. In a `SingleType` process all lineages alive at one time have the same rates,
so a tree's depths are independent. The other kind is `multitype.process.Multitype`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, singledispatch
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History, history_of
from linfrac_phylo.core.model import present_values
from linfrac_phylo.core.multitype.branches import BranchPosterior
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tree import CPPTree

# Draws the depths of one tree. It can be sent to a worker.
DrawDepths: TypeAlias = Callable[[np.random.Generator], Ints]


class Frame(NamedTuple):
    """All that is settled about a tree before its depths are drawn."""

    height: int  # in generations
    origin: str
    generation_time: float
    continuous: bool

    @classmethod
    def of(cls, tree: CPPTree) -> "Frame":
        return cls(tree.height, tree.origin, tree.generation_time, tree.continuous)

    @property
    def crown(self) -> bool:
        return self.origin == "crown"


class Process(ABC):
    """The inner form of a model. Each method converts it to the tree's own generations."""

    format_version: ClassVar[int]  # the oldest format of a stored fit that can hold it
    keeps_size: ClassVar[
        bool
    ]  # whether a replicate has just the tips of the tree, or about as many

    @property
    @abstractmethod
    def histories(self) -> tuple[History, ...]:
        """The offspring laws through time of each type of lineage. They share their generations."""

    @abstractmethod
    def log_probability(self, tree: CPPTree, scheme: Scheme, condition: str) -> float:
        """Return the log-probability of an oriented tree, with its depths in whole generations."""

    @abstractmethod
    def draw_depths(
        self,
        frame: Frame,
        scheme: Scheme,
        n_tips: int | None,
        max_tips: int,
        rng: np.random.Generator,
    ) -> Ints:
        """Simulate the depths of a sample, given `n_tips`, or else given that it has a tip."""

    @abstractmethod
    def replicator(self, tree: CPPTree, scheme: Scheme) -> DrawDepths:
        """Return a function that simulates trees with the frame and the size of a given one."""

    @abstractmethod
    def branch_posterior(self, tree: CPPTree, scheme: Scheme) -> BranchPosterior | None:
        """Return the rates that a tree shows on each branch, or None if they cannot differ."""

    @abstractmethod
    def present_values(self, tree: CPPTree) -> dict[str, float]:
        """Return the numbers that describe the model at the present, by name, for a tree's unit."""

    @property
    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The key `model` of a stored fit."""


@singledispatch
def process_of(model: object) -> Process:
    """Return the inner form of any model."""
    return SingleType(history_of(model))


@dataclass(frozen=True)
class SingleType(Process):
    """The process of a `LinearFractional` or an `Epochs`."""

    history: History
    format_version = 1
    keeps_size = True

    @property
    def histories(self) -> tuple[History, ...]:
        return (self.history,)

    def log_probability(self, tree: CPPTree, scheme: Scheme, condition: str) -> float:
        law = self.history.suited_to(tree.generation_time, tree.continuous).law.as_column()
        condition, tallies = scheme.condition(condition), scheme.tallies([tree])
        return float(sum(scheme.log_likelihood(tally, law, condition)[0] for tally in tallies))

    def draw_depths(
        self,
        frame: Frame,
        scheme: Scheme,
        n_tips: int | None,
        max_tips: int,
        rng: np.random.Generator,
    ) -> Ints:
        law = self.history.suited_to(frame.generation_time, frame.continuous).law
        size, log_expected = scheme.sample_size(law, frame.height, frame.crown, n_tips, rng)
        if size > max_tips:
            digits = log_expected / math.log(10)
            expected = f"{10**digits:.3g}" if digits < 300 else f"10^{digits:.0f}"
            raise LinfracError(
                f"This tree would have more tips than `max_tips` ({max_tips:,}); its expected size "
                f"is {expected}. Simulate a sample (`sampling=Uniform(50)`, or "
                "`sampling=Bernoulli(y)` with a small y), set the size (`n_tips=1000`), or lower "
                "`height`."
            )
        if frame.crown and size < 2:
            raise LinfracError('A crown tree needs two tips. Ask for more, or use `origin="stem"`.')
        return scheme.draw_depths(law, frame.height, frame.crown, int(size), rng)

    def replicator(self, tree: CPPTree, scheme: Scheme) -> DrawDepths:
        law = self.history.suited_to(tree.generation_time, tree.continuous).law
        draw_depths = scheme.for_trees([tree]).draw_depths
        return partial(draw_depths, law, tree.height, tree.origin == "crown", tree.n_tips)

    def branch_posterior(self, tree: CPPTree, scheme: Scheme) -> None:
        return None

    def present_values(self, tree: CPPTree) -> dict[str, float]:
        clock = tree.generation_time, tree.continuous
        return present_values(self.history.suited_to(*clock), *clock)

    @property
    def fields(self) -> dict[str, Any]:
        # The logs of m and a are stored, since p and r lose their digits in short generations.
        history = self.history
        return {
            "step": history.generation_time,
            "log_m": [epoch.log_m for epoch in history.epochs],
            "log_a": [epoch.log_a for epoch in history.epochs],
            "shifts": list(history.shifts),
            "bottlenecks": [list(pair) for pair in history.bottlenecks],
        }
