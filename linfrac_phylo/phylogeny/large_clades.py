"""The clades that are too large for their age, given how many were looked at."""

from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.phylogeny.discretizing import Binned
from linfrac_phylo.phylogeny.nodes import Nodes

LEVEL = 0.05
_MAX_LISTED = 10


class Clade(NamedTuple):
    """A clade with the probability of being so large, and the words that name it and its tree."""

    chance: float
    n_tips: int
    stem_age: float
    name: str
    tree: str


class LargeClades:
    """Collects the clades of annotated trees that are significantly large for their stem ages.

    The threshold is Bonferroni's: `LEVEL` divided by the number of clades tested in all the trees.
    """

    def __init__(self) -> None:
        self.n_tested = 0
        self.is_testable = True  # False once a model has let the rates differ among clades
        self._best: dict[str, Clade] = {}

    def add(self, annotated: Nodes, binned: Binned, tree: str) -> None:
        """Test the clades of one more tree. `tree` names it in the report."""
        nodes = binned.nodes
        rows = annotated.all_metadata() if binned.kept is None else annotated.metadata(binned.kept)
        self.is_testable &= not any("lf_branch_birth" in row for row in rows)
        probabilities = np.array([row.get("lf_clade_p", 1.0) for row in rows])
        # A pair of tips is the least that a clade can be, so it is no test.
        large = nodes.count_below(np.arange(len(nodes.tips))) > 2
        self.n_tested += int(np.sum(large & ["lf_clade_p" in row for row in rows]))
        stem_ages = nodes.ages[nodes.split_above]
        for _ in range(_MAX_LISTED):
            node = int(probabilities.argmin())
            if probabilities[node] * max(self.n_tested, 1) > LEVEL:
                break
            first, end = nodes.tip_range(node)
            name = f"{excerpt(nodes.labels[first])} to {excerpt(nodes.labels[end - 1])}"
            clade = Clade(
                float(probabilities[node]), end - first, float(stem_ages[node]), name, tree
            )
            self._best[name] = min(clade, self._best.get(name, clade))
            # The clades within it and around it are large for the same reason.
            probabilities[node : nodes.ends[node]] = 1
            probabilities[:node][nodes.ends[:node] > node] = 1
        self._best = {clade.name: clade for clade in self.clades}

    @property
    def clades(self) -> list[Clade]:
        """The significant clades, with the least probable first."""
        passed = (clade for clade in self._best.values() if clade.chance * self.n_tested <= LEVEL)
        return sorted(passed)[:_MAX_LISTED]
