"""The profile likelihood of one event's age, with the ages of any others held.

The profile jumps at every split and has many local maxima, so it is searched as a whole, over a
sorted list of *candidate* ages. A candidate is *solved* when the rates have been maximized at its
age, which takes many evaluations. It is *scored* by one evaluation, at rates interpolated between
its solved neighbours, which gives a lower bound on the profile. A few candidates are solved first.
Then, in rounds, the others are scored, and those that score well are solved.

Larger counts and margins here cost time, and smaller ones risk missing the maximum.
`tests.verification.optimum_families` compares the result with a search of every allowed age.
"""

from collections.abc import Callable, Sequence

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum
from linfrac_phylo.inference.likelihood.compression import grid_coordinate
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.surface import Surface

# The first candidates are at so many splits, and at so many even steps of time, since a maximum
# can lie between splits. So many of them are solved from the seeds.
_N_SPLITS, _N_EVEN, _N_FIRST_SOLVED = 600, 100, 20

# How far below its target a score may be and still be solved, in each round. The scores get closer
# to the profile as more candidates are solved, so new candidates can skip the first rounds.
_MARGINS = (3.0, 1.0, 0.4, 0.15, 0.05, 0.02, 0.01, 0.0)
_MARGINS_NEAR_MAXIMUM, _MARGINS_NEAR_ENDS = _MARGINS[3:], _MARGINS[4:]
# A candidate is scored again if it is within this much, and so many margins, of its target.
_RESCORE_WITHIN, _RESCORE_MARGINS = 3, 4
_MAX_SOLVED_IN_ROUND = 24

# A gap between candidates is subdivided if either end is within a margin of the maximum. The margin
# is wide if the gap holds splits, at which the profile may jump.
_MARGIN_WITH_SPLITS, _MARGIN_WITHOUT_SPLITS = 1.5, 0.02
_MAX_GAPS, _SPLITS_IN_GAP, _STEPS_IN_GAP = 40, 16, 8
_SUBDIVISIONS_NEAR_MAXIMUM, _SUBDIVISIONS_NEAR_ENDS = 6, 3
_NEGLIGIBLE_GAIN = 1e-3  # the tolerance of a rough search

# Neighbours whose parameters differ by more than the first may be in different basins, and by more
# than the second probably are. Each then restarts from the other's, if those lose under the third.
_MAYBE_OTHER_BASIN, _OTHER_BASIN, _RESTART_MARGIN = 0.5, 1, 2


def thin_out(ages: Floats, n: int) -> Floats:
    """Return about n of some sorted ages, including both ends, and closer together near them."""
    if len(ages) <= n:
        return ages
    coordinate = grid_coordinate(ages, np.ones(len(ages)))
    return ages[np.unique(np.searchsorted(coordinate, np.linspace(0, 1 - 1e-12, n)))]


class AgeProfile:
    """The profile over one free age. All ages are in generations.

    Parameters
    ----------
    others : (n_ages - 1,)
        The ages that are held. The free one may lie on either side of them.
    seeds
        Models from which to start the first candidates, each of which is tried. With none, the
        search is local: it spreads out from `known` for as long as the profile stays high.
    known
        A maximum whose ages are `others` and one more, which is made a candidate.

    Attributes
    ----------
    ages, values, solved : (n_candidates,)
        The candidates in order, the highest rough log-likelihood yet found at each, and whether
        that is a local maximum over the rates.
    x : (n_candidates, n_parameters)
        The parameters that gave those values.
    """

    def __init__(
        self,
        space: EventSpace,
        others: Floats,
        seeds: Sequence[PiecewiseRates],
        known: LocalMaximum | None = None,
    ) -> None:
        self.space, self.minimum_epoch, self.others = space, space.minimum_epoch, others
        self.ages, self.values, self.solved = np.empty(0), np.empty(0), np.empty(0, bool)
        self.x = np.empty((0, len(space.parameters)))
        limits = self.minimum_epoch.limits(others)
        splits = thin_out(self.minimum_epoch.depths, _N_SPLITS)
        even = np.rint(np.linspace(0, self.minimum_epoch.height, _N_EVEN + 1))
        known_age = np.setdiff1d(known.ages, others) if known else np.empty(0)
        self._add(np.concatenate([limits, splits, splits - 1, even, known_age]))
        if not len(self.ages):
            return
        if seeds:
            first = [*thin_out(self.ages, _N_FIRST_SOLVED), *limits]
            index = np.flatnonzero(np.isin(self.ages, first))
            all_ages = self._with_others(self.ages[index])
            starts = [x for seed in seeds for x in space.starts_from(seed, all_ages)]
            self._solve(np.tile(index, len(starts)), np.vstack(starts))
        if known:
            self._solve(np.searchsorted(self.ages, known_age), known.x[None])

    def maxima(self, threshold: float) -> list[LocalMaximum]:
        """Return the solved candidates whose values reach a threshold, youngest first."""
        index = np.flatnonzero(self.solved & (self.values >= threshold))
        all_ages = self._with_others(self.ages[index])
        return list(map(LocalMaximum, self.values[index].tolist(), self.x[index], all_ages))

    def find_maximum(self) -> float:
        """Solve every candidate that could be the maximum, and return the maximum's value."""

        def targets() -> Floats:
            return np.full(len(self.ages), self.values.max())

        if not len(self.ages):
            return -np.inf
        self._restart_from_neighbours()
        self._solve_promising(targets, _MARGINS)
        for _ in range(_SUBDIVISIONS_NEAR_MAXIMUM):
            best = self.values.max()
            n_younger = np.searchsorted(self.minimum_epoch.depths, self.ages, side="right")
            has_splits = np.diff(n_younger) > 1
            higher_end = np.maximum(self.values[:-1], self.values[1:])
            margins = np.where(has_splits, _MARGIN_WITH_SPLITS, _MARGIN_WITHOUT_SPLITS)
            gaps = np.flatnonzero(higher_end > best - margins)
            if not self._subdivide(gaps[np.argsort(-higher_end[gaps])[:_MAX_GAPS]]):
                break
            self._solve_promising(targets, _MARGINS_NEAR_MAXIMUM)
            if self.values.max() < best + _NEGLIGIBLE_GAIN and not has_splits[gaps].any():
                break
        return float(self.values.max())

    def find_ends(self, threshold: float) -> None:
        """Solve every candidate that could be the youngest or the oldest to reach a threshold."""

        def ends() -> Ints:
            return np.flatnonzero(self.values >= threshold)[[0, -1]]

        def targets() -> Floats:
            youngest, oldest = self.ages[ends()]
            return np.where((self.ages > youngest) & (self.ages < oldest), np.inf, threshold)

        if not np.any(self.values >= threshold):
            return
        self._solve_promising(targets, _MARGINS)
        for _ in range(_SUBDIVISIONS_NEAR_ENDS):
            gaps = ends() - np.array([1, 0])  # just outside each end
            if not self._subdivide(gaps[(gaps >= 0) & (gaps < len(self.ages) - 1)]):
                break
            self._solve_promising(targets, _MARGINS_NEAR_ENDS)
        self._solve(ends(), self.x[ends()])

    def _with_others(self, ages: Floats) -> Floats:
        """Return all the events' ages in order, with a row for each value of the free one."""
        return np.sort(np.column_stack([ages, np.tile(self.others, (len(ages), 1))]))

    def _add(self, ages: Floats) -> bool:
        """Make candidates of the ages that are new and allowed, and tell whether any were."""
        ages = np.setdiff1d(ages, self.ages)
        ages = ages[self.minimum_epoch.allows(self._with_others(ages))]
        places = np.searchsorted(self.ages, ages)
        self.ages = np.insert(self.ages, places, ages)
        self.values = np.insert(self.values, places, -np.inf)
        self.solved = np.insert(self.solved, places, False)
        self.x = np.insert(self.x, places, 0.0, axis=0)
        return len(ages) > 0

    def _subdivide(self, gaps: Ints) -> bool:
        """Add candidates in the gap after each of these: either side of splits, or else evenly."""
        depths, added = self.minimum_epoch.depths, [np.empty(0)]
        for start, end in zip(self.ages[gaps], self.ages[gaps + 1], strict=True):
            splits = depths[np.searchsorted(depths, start + 1) : np.searchsorted(depths, end)]
            splits = splits[:: 1 + len(splits) // _SPLITS_IN_GAP]
            if len(splits):
                added += [splits, splits - 1]
            else:
                added.append(np.rint(np.linspace(start, end, _STEPS_IN_GAP + 1)))
        return self._add(np.concatenate(added))

    def _surface(self, index: Ints) -> Surface:
        return Surface(self.space, Precision.ROUGH, self._with_others(self.ages[index]))

    def _keep_best(self, index: Ints, x: Floats, values: Floats) -> None:
        """Record any of these points that is the highest yet at its candidate."""
        np.maximum.at(self.values, index, values)
        is_best = values == self.values[index]
        self.x[index[is_best]] = x[is_best]

    def _solve(self, index: Ints, starts: Floats) -> None:
        result = self._surface(index).maximize(starts)
        self._keep_best(index, result.x, result.values)
        self.solved[index] = True

    def _restart_from_neighbours(self) -> None:
        """Solve candidates again from a neighbour's rates, where those may be in a better basin."""
        solved = np.flatnonzero(self.solved)
        if len(solved) < 2 or self.space.objective.counts_tips:  # which leaves only one basin
            return
        index, neighbour = np.append(solved[1:], solved[:-1]), np.append(solved[:-1], solved[1:])
        values = self._surface(index).values(self.x[neighbour])
        differs = np.abs(self.x[index] - self.x[neighbour]).max(axis=1) > _OTHER_BASIN
        promising = differs & (values > self.values[index] - _RESTART_MARGIN)
        if promising.any():
            self._solve(index[promising], self.x[neighbour[promising]])

    def _solve_promising(self, targets: Callable[[], Floats], margins: Sequence[float]) -> None:
        """For each margin, score the unsolved candidates, and solve those near their targets.

        `targets` gives the value that each candidate must reach to matter, or infinity if none.
        """
        for margin in margins:
            target = targets()
            is_new = np.isinf(self.values) & np.isfinite(target)
            is_near = self.values > target - _RESCORE_WITHIN - _RESCORE_MARGINS * margin
            index = np.flatnonzero(~self.solved & (is_new | is_near))
            if not len(index):
                return
            solved = np.flatnonzero(self.solved)
            gaps = np.searchsorted(solved, index)
            younger = solved[np.maximum(gaps - 1, 0)]
            older = solved[np.minimum(gaps, len(solved) - 1)]
            self._score(index, younger, older)
            # Solve only the best between each pair of solved candidates, which improves the scores
            # of the others there.
            excess = self.values[index] - targets()[index]
            order = np.lexsort((-excess, gaps))
            is_best_in_gap = np.append(True, np.diff(gaps[order]) > 0)
            chosen = order[is_best_in_gap & (excess[order] >= -margin)]
            if not len(chosen):
                return
            chosen = index[chosen[np.argsort(-excess[chosen])[:_MAX_SOLVED_IN_ROUND]]]
            self._solve(chosen, self.x[chosen])

    def _score(self, index: Ints, younger: Ints, older: Ints) -> None:
        """Evaluate some candidates at parameters interpolated between two others' each."""
        width = np.maximum(self.ages[older] - self.ages[younger], 1)
        share = np.clip((self.ages[index] - self.ages[younger]) / width, 0, 1)[:, None]
        change = self.x[older] - self.x[younger]
        between, surface = self.x[younger] + share * change, self._surface(index)
        self._keep_best(index, between, surface.values(between))
        # The likelihood is low between two basins, so there the neighbours' own rates are tried.
        rows = np.flatnonzero(np.abs(change).max(axis=1) > _MAYBE_OTHER_BASIN)
        if len(rows):
            points = np.stack([self.x[younger[rows]], self.x[older[rows]]], axis=1)
            values = surface.scores(rows, points)
            best = points[np.arange(len(rows)), values.argmax(axis=1)]
            self._keep_best(index[rows], best, values.max(axis=1))
