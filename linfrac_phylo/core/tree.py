"""The model's tree: a sequence of whole-number node depths."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.names import Tips, default_label, find_tips
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.wording import counted

LazyLabels: TypeAlias = Callable[[], Iterable[str]] | None

ORIGINS = ("stem", "crown")
CONTINUOUS = "continuous"
# A continuous tree is about 10^this generations high. That is finer than any dating, and leaves
# five of a double's digits for differences between neighbouring generations.
_CONTINUOUS_DIGITS = 10
_MOST_IN_REPR = 12  # depths

SHAPE_LOST = (
    "This tree came from a sorted list of depths. That is enough for a fit, but the order of the "
    "depths is the tree's shape, so this result describes a ladder and not your tree. Give the "
    "tree itself, or its depths from left to right."
)


class Provenance(NamedTuple):
    """What a tree remembers of where it came from."""

    get_labels: LazyLabels = None  # labels are decoded when first used
    shape_lost: bool = False
    founder_age: float | None = None  # if the user gave one as the origin
    stem_inferred: bool = False  # it is a stem tree only because it had a root edge
    duplicate_splits: tuple[int, ...] = ()  # of age 0, which generations cannot hold


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CPPTree:
    """An ultrametric tree in whole generations, as a coalescent point process.

    Immutable, hashable, and equal by value.

    Parameters
    ----------
    depths
        For each pair of neighbouring tips, the generations back to their common ancestor. Equal
        depths with nothing deeper between them are one multifurcation.
    height
        T, the generation of the founder. By default the largest depth.
    origin
        "stem" if T is the founder's generation, "crown" if the founder is unknown and T is the
        root's. By default "stem" if a height is given.
    labels
        The names of the tips from left to right. By default t1, t2, ...
    generation_time
        The length of one generation in the tree's own unit of time.

    Attributes
    ----------
    continuous
        Whether the tree was read with `generation_time="continuous"`. Its generations are then
        only a way to store ages: a depth times `generation_time` is an age.

    Examples
    --------
    >>> tree = lf.CPPTree([1, 1, 3, 1], 4, labels="A B C D E".split())
    >>> lf.to_newick(tree)
    '((A:1,B:1,C:1):2,(D:1,E:1):2):1;'
    >>> tree.n_tips, tree.height, tree.origin
    (5, 4, 'stem')
    """

    depths: Ints
    height: int
    origin: str
    generation_time: float
    continuous: bool
    _provenance: Provenance

    def __init__(
        self,
        depths: ArrayLike,
        height: int | None = None,
        *,
        origin: str | None = None,
        labels: Iterable[str] | None = None,
        generation_time: float = 1.0,
    ) -> None:
        depths = _checked_depths(depths)
        if origin is None:
            origin = "crown" if height is None else "stem"
        checks.choice(origin, "`origin`", ORIGINS)
        height = _checked_height(height, int(depths.max(initial=0)), origin)
        step = checks.positive(generation_time, "`generation_time`")
        names = None if labels is None else _checked_labels(labels, len(depths) + 1)
        source = Provenance(None if names is None else lambda: names)
        vars(self).update(vars(trusted_tree(depths, height, origin, step, False, source)))

    @property
    def n_tips(self) -> int:
        """The number of tips, one more than the number of depths."""
        return len(self.depths) + 1

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The names of the tips, from left to right."""
        get_labels = self._provenance.get_labels
        if get_labels is None:
            return tuple(map(default_label, range(self.n_tips)))
        return tuple(get_labels())

    def subtree(self, tips: Tips) -> "CPPTree":
        """Return the tree of some tips, given as for `prune`, in this tree's order.

        A stem tree keeps its height. A crown tree gives a crown tree at the subtree's own root.
        One tip alone is a stem tree of this tree's height.

        Examples
        --------
        >>> lf.CPPTree([1, 3, 2, 1], 5).subtree(["t1", "t3", "t5"])
        CPPTree([3, 2], 5, origin='stem', generation_time=1.0)
        """
        warn_if_shape_lost(self)
        positions = find_tips(tips, self.n_tips, lambda: self.labels, partial(_labels_at, self))
        return take(self, positions)

    def lineages(self) -> tuple[Ints, Ints]:
        """Return generations back, and how many ancestors the tips have in each.

        The generations are 0, each distinct depth, and the height. A count holds from its own
        generation back to the next one listed.

        Examples
        --------
        >>> [column.tolist() for column in lf.CPPTree([1, 1, 3], 4).lineages()]
        [[0, 1, 3, 4], [4, 2, 1, 1]]
        """
        generations = np.unique(np.concatenate([[0, self.height], self.depths]))
        merged = np.searchsorted(np.sort(self.depths), generations, side="right")
        return generations, self.n_tips - merged

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CPPTree):
            return NotImplemented
        return _key(self) == _key(other) and self.labels == other.labels

    def __hash__(self) -> int:
        return hash(_key(self))

    def __reduce__(self) -> tuple[Any, ...]:
        get_labels, shape_lost, *history = self._provenance
        labels = None if get_labels is None else self.labels
        state = self.depths, self.height, self.origin, labels, self.generation_time
        return _unpickle, (*state, shape_lost, self.continuous, *history)

    def __repr__(self) -> str:
        if self.continuous:
            age = self.height * self.generation_time
            return f"<CPPTree: {counted(self.n_tips, 'tip')}, {self.origin} age {age:.6g}>"
        depths = ", ".join(map(str, self.depths[:_MOST_IN_REPR].tolist()))
        if len(self.depths) > _MOST_IN_REPR:
            depths += ", ..."
        return (
            f"CPPTree([{depths}], {self.height}, origin={self.origin!r}, "
            f"generation_time={self.generation_time!r})"
        )


def trusted_tree(
    depths: Ints,
    height: int,
    origin: str,
    generation_time: float,
    continuous: bool = False,
    source: Provenance = Provenance(),
) -> CPPTree:
    """Make a tree from depths that are known to be valid, without checking or copying them."""
    if math.isinf(height * generation_time):
        raise LinfracError(
            f"{counted(height, 'generation')} of {generation_time:g} are too long a time to "
            "compute with. Give `generation_time` in a larger unit."
        )
    depths.flags.writeable = False
    tree = CPPTree.__new__(CPPTree)
    vars(tree).update(
        depths=depths,
        height=height,
        origin=origin,
        generation_time=generation_time,
        continuous=continuous,
        _provenance=source,
    )
    return tree


def provenance(tree: CPPTree) -> Provenance:
    """Return what a tree remembers of its source, for the modules that make and edit trees."""
    return tree._provenance


def warn_if_shape_lost(tree: CPPTree) -> None:
    """Warn if the tree came from sorted depths, before its topology is used."""
    if provenance(tree).shape_lost:
        warn(SHAPE_LOST)


def _labels_at(tree: CPPTree, positions: Ints) -> list[str]:
    name = default_label if provenance(tree).get_labels is None else tree.labels.__getitem__
    return list(map(name, positions.tolist()))


def take(tree: CPPTree, positions: Ints) -> CPPTree:
    """Return the subtree of the tips at some sorted, distinct positions."""
    # Two tips meet at the deepest split between them.
    depths = np.maximum.reduceat(tree.depths[: positions[-1]], positions[:-1])
    origin = tree.origin if len(depths) else "stem"
    height = tree.height if origin == "stem" else int(depths.max())
    labels = _labels_at(tree, positions)
    source = Provenance(lambda: labels, founder_age=provenance(tree).founder_age)
    return trusted_tree(depths, height, origin, tree.generation_time, tree.continuous, source)


def lineage_tips(tree: CPPTree, generation: int) -> Ints:
    """Return the position of the first tip of each lineage that was alive in a generation."""
    return np.append(0, np.flatnonzero(tree.depths > generation) + 1)


def cut_back(tree: CPPTree, generation: int) -> CPPTree:
    """Return the tree of `lineage_tips`, for a generation that is younger than the height."""
    if generation == 0 or tree.depths.min(initial=tree.height) > generation:
        return tree
    kept = take(tree, lineage_tips(tree, generation))
    source = provenance(tree)._replace(get_labels=lambda: kept.labels, duplicate_splits=())
    clock = tree.generation_time, tree.continuous
    return trusted_tree(kept.depths, tree.height, tree.origin, *clock, source)


def take_clade(tree: CPPTree, first: int, end: int, stem: bool) -> CPPTree:
    """Return the clade whose tips run from `first` to before `end`, as a stem or crown tree."""
    depths, labels = tree.depths[first : end - 1], _labels_at(tree, np.arange(first, end))
    bounds = [
        int(tree.depths[split]) for split in (first - 1, end - 1) if 0 <= split < tree.n_tips - 1
    ]
    if stem and not bounds:
        return tree
    height, origin = (min(bounds), "stem") if stem else (int(depths.max()), "crown")
    source = Provenance(lambda: labels)
    return trusted_tree(depths, height, origin, tree.generation_time, tree.continuous, source)


def stretched(tree: CPPTree, factor: float) -> CPPTree:
    """Return the tree with every age multiplied."""
    depths, height = tree.depths, tree.height
    step = checks.positive(tree.generation_time * factor, "The scaled generation time")
    if tree.continuous:  # whose step stays a power of ten
        scaled, step = step, continuous_step(height * step)
        ratio = scaled / step
        depths, height = np.rint(depths * ratio).clip(1).astype(np.int64), round(height * ratio)
    source = provenance(tree)
    source = source._replace(founder_age=source.founder_age and source.founder_age * factor)
    return trusted_tree(depths, height, tree.origin, step, tree.continuous, source)


def continuous_step(age: float) -> float:
    """Return the generation time, a power of ten, that stands for continuous time at this age."""
    if not 1e-280 < age < 1e280:
        raise LinfracError(f"An age of {age:g} is too extreme to compute with. Change the unit.")
    return float(f"1e{round(math.log10(age)) - _CONTINUOUS_DIGITS}")


def checked_generation_time(value: object) -> float | str:
    """Return a positive number, or `CONTINUOUS`."""
    if not isinstance(value, str):
        return checks.positive(value, "`generation_time`")
    if value != CONTINUOUS:
        raise LinfracError(f'`generation_time` is a number or "continuous", not {value!r}.')
    return value


def _key(tree: CPPTree) -> tuple[bytes, int, str, float, bool]:
    return tree.depths.tobytes(), tree.height, tree.origin, tree.generation_time, tree.continuous


def _unpickle(
    depths: Ints,
    height: int,
    origin: str,
    labels: Sequence[str] | None,
    generation_time: float,
    shape_lost: bool,
    continuous: bool = False,
    *history: Any,
) -> CPPTree:
    source = Provenance(None if labels is None else lambda: labels, shape_lost, *history)
    return trusted_tree(depths, height, origin, generation_time, continuous, source)


def _checked_depths(depths: ArrayLike) -> Ints:
    try:
        array = np.asarray(depths)
    except ValueError:  # ragged
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise LinfracError(
            "Depths must be a flat sequence of whole numbers. To convert a tree, use read_tree, "
            "from_newick, or its library's converter, such as from_dendropy."
        )
    bad = ~((array >= 1) & (array <= checks.MAX_GENERATIONS) & (array == np.floor(array)))
    if bad.any():
        position = int(bad.argmax())
        raise LinfracError(
            f"Depths are whole numbers of generations, from 1 to 2^53, but depth {position} is "
            f"{array[position]}. Divide ages by the generation time and round up."
        )
    return array.astype(np.int64)


def _checked_height(height: int | None, deepest: int, origin: str) -> int:
    """Return a height that suits the origin and the largest depth, which is also its default."""
    if deepest == 0 and (height is None or origin == "crown"):
        raise LinfracError("A tree of one tip has no root. Give it a height, as a stem tree.")
    height = deepest if height is None else checks.whole(height, "`height`")
    if height < deepest:
        raise LinfracError(f"The height, {height}, must be at least the largest depth, {deepest}.")
    if origin == "crown" and height != deepest:
        raise LinfracError(
            f"The height of a crown tree is its largest depth, {deepest}, not {height}. "
            "Leave the height out, or make it a stem tree."
        )
    return height


def _checked_labels(labels: Iterable[str], n_tips: int) -> tuple[str, ...]:
    names = tuple(labels)
    if len(names) != n_tips:
        raise LinfracError(
            f"The tree has {n_tips} tips but {len(names)} labels. Give one for each."
        )
    for name in names:
        if not isinstance(name, str) or not name:
            raise LinfracError(f"Each label must be text of one character or more, not {name!r}.")
    return tuple(map(str, names))
