"""Groups: clades that were each sampled at a rate of their own, or reduced to a single tip.

Each branch has its own fraction y, and nothing but the likelihood is handed from a child to its
parent. With one class of rates that has a closed form. It is the likelihood of a Bernoulli sample
at the root's fraction b, times

- (y / b) (W_b(t) / W_y(t))^2 at the age t of each split within a group, and of each group's stem;
- F(t)^(n - 1) for a tip that alone stands for n species, whose branch has the length t. Such a tip
  has y = 1, and F is that of a complete tree.

W_y is the scale function of a Bernoulli(y) sample.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.law import DepthLaw
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats, Ints, Real, softplus, weighted_sum
from linfrac_phylo.core.sampling.bernoulli import log_given_survival
from linfrac_phylo.core.sampling.group_layout import GroupLayout, lay_out
from linfrac_phylo.core.sampling.scheme import Sampling, Scheme
from linfrac_phylo.core.tally import Tally
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted, excerpt, listed

# A fraction that is shared by this many ages gets a tally of its own, which can be compressed. A
# tally costs about as much as this many ages that are not compressed.
_WORTH_A_TALLY = 500
_ROUNDING = 1e-9  # by which a size that was worked out from a fraction may fall short


@dataclass(frozen=True, init=False, repr=False)
class Groups(Sampling):
    """Clades that each have their own number of living species, as in BAMM and MEDUSA.

    A group with k tips of n species has the sampling fraction k / n. A group with one tip is
    scored as a count: the chance that its branch leaves just n species. Time must be continuous.

    Parameters
    ----------
    sizes
        The number of living species in each group, by its name. It need not be whole.
    members
        The group of each tip, by its label. By default each group is the tip of that name.
    backbone
        The share of the lineages outside the groups that is in the tree. It is 1 if no group is
        missing.

    Examples
    --------
    >>> tree = lf.from_newick("((A:1,B:1):2,C:3);", generation_time="continuous")
    >>> model = lf.LinearFractional.from_birth_death(0.6, 0.2, generation_time="continuous")
    >>> groups = lf.Groups({"x": 5, "y": 12}, members={"A": "x", "B": "x", "C": "y"})
    >>> round(lf.log_likelihood(tree, model, sampling=groups), 3)
    -6.983
    """

    sizes: Mapping[str, float]
    members: Mapping[str, str]
    backbone: float

    def __init__(
        self,
        sizes: Mapping[str, float],
        *,
        members: Mapping[str, str] | None = None,
        backbone: float = 1.0,
    ) -> None:
        species = {
            name: checks.positive(size, f"The size of the group {excerpt(name)}")
            for name, size in _by_name(sizes, "`sizes`", "{'Pinus': 120}").items()
        }
        groups = {name: name for name in species}
        if members is not None:
            groups = _by_name(members, "`members`", "{'Pinus_nigra': 'Pinus'}")
        _check_members(species, groups)
        vars(self).update(
            sizes=MappingProxyType(species),
            members=MappingProxyType(groups),
            backbone=checks.probability(backbone, "`backbone`"),
        )

    @property
    def _scheme(self) -> Scheme:
        return ByGroup(self)

    def __hash__(self) -> int:
        return hash((frozenset(self.sizes.items()), frozenset(self.members.items()), self.backbone))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_fields, (self._scheme.fields,)

    def __repr__(self) -> str:
        return (
            f"<Groups: {counted(len(self.sizes), 'group')}, {counted(len(self.members), 'tip')}, "
            f"{sum(self.sizes.values()):,.0f} species, backbone {self.backbone:.6g}>"
        )


def from_fields(fields: Mapping[str, Any]) -> Groups:
    """Rebuild the groups of a stored fit."""
    return Groups(fields["sizes"], members=fields["members"], backbone=fields["backbone"])


def _by_name(table: Any, name: str, example: str) -> dict[str, Any]:
    """Return a mapping, or anything else with `items` such as a pandas Series, as a dict."""
    if not hasattr(table, "items"):
        raise LinfracError(
            f"{name} must be a mapping, as in {example}, not a {type(table).__name__}. To read a "
            "table from a file, use read_groups."
        )
    found: dict[str, Any] = {}
    for key, value in table.items():
        if not isinstance(key, str):
            raise LinfracError(f"The names in {name} must be text, as in {example}, not {key!r}.")
        if found.setdefault(str(key), value) is not value and found[key] != value:
            raise LinfracError(
                f"{name} gives {excerpt(key)} both {found[key]} and {value}. Give one."
            )
    if not found:
        raise LinfracError(f"{name} is empty. Give at least one group, as in {example}.")
    return found


def _check_members(sizes: Mapping[str, float], members: Mapping[str, Any]) -> None:
    for tip, group in members.items():
        if not isinstance(group, str) or group not in sizes:
            raise LinfracError(
                f"The tip {excerpt(tip)} is in the group {group!r}, which has no size. `members` "
                "maps each tip to the name of one group in `sizes`."
            )
    n_tips = Counter(members.values())
    if empty := [name for name in sizes if name not in n_tips]:
        raise LinfracError(
            f"No tip is in {listed(empty)}. Leave out a group that is missing from the tree, and "
            "allow for it with a `backbone` below 1."
        )
    for name, size in sizes.items():
        if size < n_tips[name] * (1 - _ROUNDING):
            raise LinfracError(
                f"The group {excerpt(name)} has {counted(n_tips[name], 'tip')}, but a size of "
                f"{size:,.6g}. Its size counts all its living species, with those in the tree."
            )


@dataclass(frozen=True, eq=False)
class _Factor(Tally):
    """One factor of the likelihood: a product over some ages, which are the tally's depths."""

    log_backbone: float = 0.0

    @abstractmethod
    def log_likelihood(self, law: DepthLaw) -> Floats:
        """Return the log of the factor, for each of a column of laws."""


class _Backbone(_Factor):
    """The whole tree, as if it were all sampled like its root."""

    def log_likelihood(self, law: DepthLaw) -> Floats:
        return log_given_survival(self, law.thinned(self.log_backbone))


@dataclass(frozen=True, eq=False)
class _OwnFractions(_Factor):
    """The correction for splits and stems that have a fraction of their own: one, or one each."""

    log_y: Real = 0.0

    @property
    def compressible(self) -> bool:
        return np.ndim(self.log_y) == 0

    def log_likelihood(self, law: DepthLaw) -> Floats:
        log_odds = law.log_odds(self.depths)
        log_ratios = softplus(log_odds + self.log_backbone) - softplus(log_odds + self.log_y)
        return weighted_sum(2 * log_ratios + (self.log_y - self.log_backbone), self.counts)


class _Counts(_Factor):
    """The species that single tips stand for. The counts are those that are not in the tree."""

    def log_likelihood(self, law: DepthLaw) -> Floats:
        return weighted_sum(law.log_cdf(self.depths), self.counts)


def _factors(tree: CPPTree, layout: GroupLayout) -> list[Tally]:
    whole = replace(_Backbone.of([tree]), log_backbone=math.log(layout.fractions[0]))
    shapes = whole.heights, whole.n_tips, whole.crown
    factors: list[Tally] = [whole]

    nodes, own = layout.nodes, layout.fractions != layout.fractions[0]
    repeats = np.where(own, np.maximum(nodes.n_children - 1, 0), 0)
    stems = own & layout.is_stem
    ages = np.append(nodes.depths.repeat(repeats), layout.tops[stems])
    log_y = np.log(np.append(layout.fractions.repeat(repeats), layout.fractions[stems]))
    values, n_ages = np.unique(log_y, return_counts=True)
    common = values[n_ages >= _WORTH_A_TALLY]
    for value in common:
        histogram = _histogram(ages[log_y == value], np.ones(np.sum(log_y == value)))
        factors.append(
            _OwnFractions(*histogram, *shapes, log_backbone=whole.log_backbone, log_y=value)
        )
    if (rare := ~np.isin(log_y, common)).any():
        each = ages[rare].astype(float), np.ones(rare.sum())
        factors.append(
            _OwnFractions(*each, *shapes, log_backbone=whole.log_backbone, log_y=log_y[rare])
        )

    if (many := layout.species > 1).any():
        lengths = layout.tops[nodes.sizes == 1]
        factors.append(_Counts(*_histogram(lengths[many], layout.species[many] - 1), *shapes))
    return factors


def _histogram(ages: Ints, weights: Floats) -> tuple[Floats, Floats]:
    distinct, index = np.unique(ages, return_inverse=True)
    return distinct.astype(float), np.bincount(index, weights).astype(float)


@dataclass(frozen=True)
class ByGroup(Scheme):
    """The scheme of `Groups`."""

    groups: Groups

    format_version = 2
    is_random = False
    why_no_depth_law = (
        "no model says which clades are named as groups, so trees cannot be simulated under them"
    )

    def layout(self, tree: CPPTree) -> GroupLayout:
        return lay_out(tree, self.groups.sizes, self.groups.members, self.groups.backbone)

    def tallies(self, trees: Sequence[CPPTree]) -> list[Tally]:
        if len(trees) > 1:
            raise LinfracError(
                "Groups describe one tree, or each tree of a posterior sample, so such trees "
                "cannot be pooled. Leave out `pool=True`, and fit each by itself."
            )
        return _factors(trees[0], self.layout(trees[0]))

    def log_likelihood(self, tally: Tally, law: DepthLaw, condition: str) -> Floats:
        assert isinstance(tally, _Factor)
        return tally.log_likelihood(law)

    def require_fractions(self) -> None:
        pass  # every branch has one

    def branch_sampling(self, tree: CPPTree) -> BranchSampling:
        layout = self.layout(tree)
        return BranchSampling(layout.fractions, layout.species)

    def sampling_of_classes(self, height: int) -> NoReturn:
        self._refuse_to_draw()

    def condition(self, condition: str) -> str:
        if super().condition(condition) == "tips":
            raise LinfracError(
                "The sizes of groups are part of the data, so the number of tips cannot be taken "
                'as given. Use `condition="survival"`.'
            )
        return condition

    def sample_size(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int | None, rng: np.random.Generator
    ) -> NoReturn:
        self._refuse_to_draw()

    def draw_depths(
        self, law: DepthLaw, height: int, crown: bool, n_tips: int, rng: np.random.Generator
    ) -> NoReturn:
        self._refuse_to_draw()

    def choose_tips(
        self, n_tips: int, split_ages: Callable[[], Floats], rng: np.random.Generator
    ) -> NoReturn:
        raise LinfracError(
            "Groups say how a tree was sampled, and not which tips to draw from another. Choose "
            "the tips yourself, and keep them with prune."
        )

    def _refuse_to_draw(self) -> NoReturn:
        raise LinfracError(
            f"{self.why_no_depth_law.capitalize()}. To simulate the same rates, give another "
            "`sampling`."
        )

    def _n_species(self, n_tips: float) -> float:
        """Return the species in the groups, and those that the other tips stand for."""
        groups = self.groups
        return sum(groups.sizes.values()) + max(n_tips - len(groups.members), 0) / groups.backbone

    def fraction(self, n_tips: float) -> float:
        return min(n_tips / self._n_species(n_tips), 1.0)

    def counts_tips(self, condition: str) -> bool:
        return True

    @property
    def fields(self) -> dict[str, Any]:
        return {
            "scheme": "groups",
            "y": None,
            "population_size": None,
            "backbone": self.groups.backbone,
            "sizes": dict(self.groups.sizes),
            "members": dict(self.groups.members),
        }

    @property
    def description(self) -> str:
        groups = self.groups
        backbone = (
            "" if groups.backbone == 1 else f", on a backbone sampled at {groups.backbone:.6g}"
        )
        return f"{counted(len(groups.sizes), 'group')} of known size{backbone}"

    def summary(self, trees: Sequence[CPPTree]) -> dict[str, Any]:
        return {"n_species": round(self._n_species(trees[0].n_tips))}

    def cautions(self, trees: Sequence[CPPTree]) -> list[Note]:
        return [Note("deaths_lean_on_groups")]

    @property
    def kind(self) -> Groups:
        return self.groups  # the sizes are part of the data
