"""From ages to whole generations: every rule that changes a tree on its way into the model."""

import math
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.artefacts import splits_at_no_distance
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tree import (
    CONTINUOUS,
    CPPTree,
    Provenance,
    checked_generation_time,
    continuous_step,
    provenance,
    trusted_tree,
)
from linfrac_phylo.core.wording import listed
from linfrac_phylo.phylogeny import ages as node_ages
from linfrac_phylo.phylogeny.edit.pruning import pruned
from linfrac_phylo.phylogeny.edit.rounding import without_rounding
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.ultrametry import not_ultrametric

TOLERANCE = 1e-4
_ROUNDING = 1e-15  # of a sum of doubles, allowed even when the tolerance is 0
_MAX_SLACK = 0.01  # of a generation
# From this height, the bias is about a tenth of a standard error or less: docs/verification.md.
_FEWEST_GENERATIONS = 10
_FEWEST_TIPS = 10  # a smaller tree says too little about the rates for a bias to show


class NotWholeError(LinfracError):
    """The ages are not whole numbers, and no generation time was given.

    Examples
    --------
    >>> try:
    ...     lf.from_newick("(A:1.5,B:1.5);")
    ... except lf.NotWholeError as error:
    ...     print(error)
    The tree's ages are not whole numbers (one is 1.5), so give ...
    """


class Binned(NamedTuple):
    """A tree in whole generations, with the nodes that it was made from."""

    tree: CPPTree
    nodes: Nodes  # without the tips that were dropped
    kept: Ints | None  # the numbers those nodes had before, if any were dropped


def common_factor(generations: Ints) -> int:
    """Return the factor that whole ages share too often for chance, or else 1."""
    factor = int(np.gcd.reduce(generations))
    # By chance, d numbers all have the factor of one of them once in factor^(d - 1) times.
    unlikely = factor > 1 and (len(np.unique(generations)) - 1) * math.log10(factor) > 2
    return factor if unlikely else 1


class Binning:
    """Converts `Nodes` to a `CPPTree`, with the options of `Phylogeny.to_cpp`.

    The options are checked once. Over many trees, each kind of repair warns only once.
    """

    def __init__(
        self,
        generation_time: float | str | None = None,
        origin: str | float = "auto",
        short_tips: str = "error",
        tolerance: float = TOLERANCE,
    ) -> None:
        if generation_time is not None:
            generation_time = checked_generation_time(generation_time)
        if not isinstance(origin, str):
            origin = checks.positive(origin, "The founder's age, `origin`,")
        elif origin not in ("auto", "stem", "crown"):
            raise LinfracError(
                f"`origin` must be auto, stem, crown or the founder's age, not {origin!r}."
            )
        self.generation_time = generation_time
        self.origin = origin
        self.short_tips = checks.choice(short_tips, "`short_tips`", ("error", "extend", "drop"))
        self.tolerance = max(checks.non_negative(tolerance, "`tolerance`"), _ROUNDING)
        self._warned: set[str] = set()

    def __call__(self, nodes: Nodes) -> CPPTree:
        return self.bin(nodes).tree

    def bin(self, nodes: Nodes) -> Binned:
        """Check and repair a tree, find its founder, and round its ages up to whole generations."""
        # A continuous tree has only ages, which can be binned like any others.
        if nodes.binned is not None and not (nodes.binned.continuous and self._is_discrete):
            return Binned(self._keep_generations(nodes.binned), nodes, None)
        node_ages.require_lengths(nodes)
        for kind, message in node_ages.doubts(nodes.attributes):
            self._warn(kind, message)
        nodes, kept = self._make_ultrametric(nodes)
        founder = self._founder_age(nodes.root_age, nodes.root_edge, len(nodes.splits))
        scale = nodes.root_age or founder
        if not scale or scale < 0:
            raise LinfracError("The tree spans no time. Give it positive branch lengths.")
        ages = self._ordered_ages(nodes)[nodes.splits]
        if founder is not None:
            ages = np.append(ages, founder)
        step = self._step(ages, scale)
        depths = self._generations(ages, step, scale)
        height = int(depths.max())
        if height <= _FEWEST_GENERATIONS and len(nodes.tips) >= _FEWEST_TIPS:
            self._warn_if_coarse(ages, step, scale)
        continuous = self.generation_time == CONTINUOUS
        duplicates = [] if continuous else splits_at_no_distance(ages[: len(nodes.splits)]).tolist()
        source = Provenance(
            lambda: nodes.labels,
            nodes.shape_lost,
            self._given_founder,
            stem_inferred=self.origin == "auto" and founder is not None,
            duplicate_splits=tuple(duplicates),
        )
        tree = trusted_tree(
            depths if founder is None else depths[:-1],
            height,
            "crown" if founder is None else "stem",
            step,
            continuous,
            source,
        )
        return Binned(tree, nodes, kept)

    @property
    def _is_discrete(self) -> bool:
        return isinstance(self.generation_time, float)

    @property
    def _given_founder(self) -> float | None:
        return None if isinstance(self.origin, str) else self.origin

    def _step(self, ages: Floats, scale: float) -> float:
        """Return the length of a generation: as given, or very short in continuous time, or 1."""
        if isinstance(self.generation_time, str):
            return continuous_step(float(ages.max()))
        return self.generation_time or self._unit_generation(ages, scale)

    def _warn(self, kind: str, message: str) -> None:
        """Give a warning, unless one of this kind has been given already."""
        if kind not in self._warned:
            self._warned.add(kind)
            warn(message)

    def _warn_if_coarse(self, ages: Floats, step: float, scale: float) -> None:
        """Warn that rounding biases the rates of a low tree, unless its ages were whole."""
        if np.abs(ages / step - np.rint(ages / step)).max() > self._slack(ages, step, scale):
            self._warn(
                "coarse",
                f"The ages are not whole generations, and the tree is at most "
                f"{_FEWEST_GENERATIONS} generations high, so rounding them up biases the rates. "
                f'Unless a generation truly lasts {step:g}, use `generation_time="continuous"`.',
            )

    def _make_ultrametric(self, nodes: Nodes) -> tuple[Nodes, Ints | None]:
        """Deal with tips that end before the present, as `tolerance` and `short_tips` direct.

        Returns the nodes, and if tips were dropped, the number that each node had before.
        """
        slack = self.tolerance * abs(nodes.root_age)
        short = nodes.ages[nodes.tips] > slack
        if not short.any() or nodes.root_age <= 0:
            return nodes, None
        # A tolerance below the default asks for strictness, whatever digits the tree has.
        if self.tolerance >= TOLERANCE and (levelled := without_rounding(nodes)) is not None:
            return levelled, None
        if self.short_tips == "error":
            raise not_ultrametric(nodes, slack)
        names = listed([nodes.labels[tip] for tip in np.flatnonzero(short)], 3)
        which = f"{int(short.sum()):,} of {len(short):,} tips"
        if self.short_tips == "extend":
            self._warn("short", f"Extended {which} to the present: {names}.")
            return nodes, None
        self._warn("short", f"Dropped {which} for ending before the present: {names}.")
        return pruned(nodes, np.flatnonzero(~short))

    def _ordered_ages(self, nodes: Nodes) -> Floats:
        """Return the ages with no node older than its parent, or younger than the present."""
        ages = node_ages.ordered(nodes)
        if ages is not nodes.ages:
            moves = np.abs(ages - nodes.ages)[np.unique(nodes.splits)]
            if message := node_ages.describe_moves(moves, self.tolerance * nodes.root_age):
                self._warn("negative", message)
        return ages

    def _founder_age(self, root_age: float, root_edge: float | None, n_splits: int) -> float | None:
        """Return the age of a stem tree's founder, or None for a crown tree."""
        if not isinstance(self.origin, str):
            if self.origin < root_age * (1 - self.tolerance):
                raise LinfracError(
                    f"The founder's age, {self.origin:.8g}, is less than the root's, "
                    f"{root_age:.8g}. Give `origin` as an age in the tree's own units."
                )
            return max(self.origin, root_age)
        if self.origin == "stem" or (self.origin == "auto" and root_edge is not None):
            return root_age + (root_edge or 0)
        if n_splits == 0:
            raise LinfracError(
                "A tree of one tip has no root, so it cannot be a crown tree. Give the tip a "
                "branch length, or the founder's age as `origin`."
            )
        return None

    def _slack(self, ages: Floats, step: float, scale: float) -> float:
        """Return how far past a whole generation an age may be and still count as whole."""
        return min(_MAX_SLACK, max(self.tolerance * scale, _ROUNDING * float(ages.max())) / step)

    def _generations(self, ages: Floats, step: float, scale: float) -> Ints:
        """Round ages up to whole generations of length `step`. `scale` is the root's age."""
        if ages.max() > checks.MAX_GENERATIONS * step:
            raise LinfracError(
                "The tree would be over 2^53 generations high, too many to count. Check the unit "
                'of `generation_time`, or use `generation_time="continuous"`.'
            )
        slack = self._slack(ages, step, scale)
        return np.maximum(np.ceil(ages / step - slack), 1).astype(np.int64)

    def _unit_generation(self, ages: Floats, scale: float) -> float:
        """Return 1 if every age is a whole number, and otherwise ask for a generation time."""
        whole = np.rint(ages)
        if (gaps := np.abs(ages - whole)).max() > self._slack(ages, 1.0, scale):
            raise NotWholeError(
                f"The tree's ages are not whole numbers (one is {ages[gaps.argmax()]:.8g}), so "
                "give the length of one generation, in the tree's own units, as `generation_time`. "
                "For species, and wherever generations overlap, use "
                '`generation_time="continuous"`.'
            )
        if (factor := common_factor(self._generations(whole, 1.0, scale))) > 1:
            self._warn(
                "factor",
                f"Every age is a multiple of {factor}, but a generation was taken to be 1. If one "
                f"lasts {factor}, use `generation_time={factor}`; if not, `generation_time=1`. "
                'If the dates were only rounded, use `generation_time="continuous"`.',
            )
        return 1.0

    def _keep_generations(self, tree: CPPTree) -> CPPTree:
        """Return a tree that is already in generations, with only its origin changed as asked."""
        step = tree.generation_time
        if self.generation_time not in (None, CONTINUOUS if tree.continuous else step):
            self._warn(
                "binned",
                f"This tree is already in generations of {step:g}, so "
                "the `generation_time` given was not used.",
            )
        if self.origin in ("auto", tree.origin):
            return tree
        root = int(tree.depths.max(initial=0))
        founder = self._founder_age(root * step, None, len(tree.depths))
        height = root
        if not isinstance(self.origin, str):
            height = max(root, int(self._generations(np.array([founder]), step, self.origin)[0]))
        origin = "crown" if founder is None else "stem"
        source = provenance(tree)._replace(founder_age=self._given_founder, stem_inferred=False)
        return trusted_tree(tree.depths, height, origin, step, tree.continuous, source)
