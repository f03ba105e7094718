"""Trees simulated under a fit, with the tips, heights and origins of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.tree import CPPTree, trusted_tree
from linfrac_phylo.inference.families.family import ParameterSpace
from linfrac_phylo.inference.findings import Findings, Request

_MOST_DRAWS = 200


def seeds(rng: Seed, n: int) -> list[int]:
    """Return one for each replicate, so that none depends on which worker draws it."""
    drawn: list[int] = checks.generator(rng).integers(2**63, size=n).tolist()
    return drawn


class Replicator(NamedTuple):
    history: History
    scheme: Scheme
    shapes: Sequence[tuple[int, int, str]]  # tips, height and origin

    @classmethod
    def of(cls, findings: Findings) -> "Replicator":
        shapes = [(tree.n_tips, tree.height, tree.origin) for tree in findings.objective.trees]
        return cls(findings.history, findings.objective.scheme, shapes)

    def draw(self, rng: np.random.Generator) -> list[CPPTree]:
        history, trees = self.history, []
        for n_tips, height, origin in self.shapes:
            depths = self.scheme.draw_depths(history.law, height, origin == "crown", n_tips, rng)
            step = history.generation_time or 1.0
            trees.append(trusted_tree(depths, height, origin, step, history.continuous))
        return trees

    def problems(self, requests: Sequence[Request], seed: int) -> list[Sequence[ParameterSpace]]:
        """Return each request's spaces for a replicate that has splits enough, as the data had."""
        rng = np.random.default_rng(seed)
        for _ in range(_MOST_DRAWS):
            trees = self.draw(rng)
            try:
                return [request.spaces(trees) for request in requests]
            except LinfracError:
                continue
        raise LinfracError(
            "Trees simulated from the fit almost never have splits enough for so many ages. Ask "
            "for fewer."
        )
