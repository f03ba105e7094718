"""The profile of the likelihood over one age, with any others held.

It jumps at every split and has many peaks, so it is searched as a whole. The best rates are found
at a few ages. Every other candidate is then scored with the rates interpolated from those, which
gives a lower bound for one evaluation, and the promising ones are solved in turn.
"""

from collections.abc import Callable, Sequence

import numpy as np

from linfrac_phylo.core.numerics import Bools, Floats, Ints
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.events import EventSpace
from linfrac_phylo.inference.families.family import LocalMaximum
from linfrac_phylo.inference.likelihood.compression import spacing
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.surface import Surface

_COARSE = 20  # ages solved from scratch
_EVEN = 100  # candidates spread evenly in time, since a peak can lie between splits
_MOST_SPLITS = 600  # among the first candidates; the rest are added where the profile is high
# How far below its goal a score may be and still be solved, as the bounds tighten round by round.
_MARGINS = (3.0, 1.0, 0.4, 0.15, 0.05, 0.02, 0.01, 0.0)


def spread_out(values: Floats, n: int) -> Floats:
    """Return about n of some rising values, with both ends."""
    if len(values) <= n:
        return values
    measure = spacing(values, np.ones(len(values)))
    return values[np.unique(np.searchsorted(measure, np.linspace(0, 1 - 1e-12, n)))]


class AgeProfile:
    def __init__(
        self,
        space: EventSpace,
        others: Floats,
        seeds: Sequence[PiecewiseRates],
        known: LocalMaximum | None = None,
    ) -> None:
        self.space, self.minimum_epoch, self.others = space, space.minimum_epoch, others
        self.ages, self.values = np.empty(0), np.empty(0)
        self.x, self.solved = np.empty((0, len(space.parameters))), np.empty(0, bool)
        room, bounds = self.minimum_epoch, np.concatenate([[0, self.minimum_epoch.height], others])
        ranks = np.searchsorted(room.depths, bounds, side="right")
        edges = np.concatenate([ranks + room.least_depths - 1, ranks - room.least_depths])
        limits = room.depths[np.clip(edges, 0, len(room.depths) - 1)]
        limits = np.concatenate(
            [limits, limits - 1, bounds + room.least_span, bounds - room.least_span]
        )
        splits = spread_out(room.depths, _MOST_SPLITS)
        even = np.rint(np.linspace(0, room.height, _EVEN + 1))
        own = np.setdiff1d(known.ages, others) if known else others[:0]
        self._add(np.concatenate([limits, splits, splits - 1, even, own]))
        if not len(self.ages):
            return
        coarse = np.flatnonzero(np.isin(self.ages, [*spread_out(self.ages, _COARSE), *limits]))
        starts = [x for seed in seeds for x in space.tries(seed, self.configurations(coarse))]
        self._solve(np.tile(coarse, len(starts)), np.vstack(starts))
        if known:
            self._solve(np.searchsorted(self.ages, own), known.x[None])

    def configurations(self, index: Ints) -> Floats:
        """Return all the ages, youngest first, with the free one at each of some candidates."""
        return self._with_others(self.ages[index])

    def maxima(self, floor: float) -> list[LocalMaximum]:
        """Return the solved candidates that reach a value, youngest first."""
        index = np.flatnonzero(self.solved & (self.values >= floor))
        return list(
            map(
                LocalMaximum, self.values[index].tolist(), self.x[index], self.configurations(index)
            )
        )

    def find_top(self) -> float:
        """Solve whatever could be the maximum, and return that."""
        if not len(self.ages):
            return -np.inf
        self._share_rates()
        self._explore(lambda: np.full(len(self.ages), self.values.max()))
        for _ in range(6):
            best = self.values.max()
            holds_splits = (
                np.diff(np.searchsorted(self.minimum_epoch.depths, self.ages, side="right")) > 1
            )
            higher = np.maximum(self.values[:-1], self.values[1:])
            gaps = np.flatnonzero(higher > best - np.where(holds_splits, 1.5, 0.02))
            if not self._divide(gaps[np.argsort(-higher[gaps])[:40]]):
                break
            self._explore(lambda: np.full(len(self.ages), self.values.max()), first_round=3)
            if self.values.max() < best + 1e-3 and not holds_splits[gaps].any():
                break
        return float(self.values.max())

    def find_ends(self, floor: float) -> None:
        """Solve whatever could be the youngest or the oldest age that reaches a value."""

        def goals() -> Floats:
            first, last = np.flatnonzero(self.values >= floor)[[0, -1]]
            return np.where(
                (self.ages > self.ages[first]) & (self.ages < self.ages[last]), np.inf, floor
            )

        if not np.any(self.values >= floor):
            return
        self._explore(goals)
        for _ in range(3):
            first, last = np.flatnonzero(self.values >= floor)[[0, -1]]
            gaps = np.array([first - 1, last])
            if not self._divide(gaps[(gaps >= 0) & (gaps < len(self.ages) - 1)]):
                break
            self._explore(goals, first_round=4)
        ends = np.flatnonzero(self.values >= floor)[[0, -1]]
        self._solve(ends, self.x[ends])

    def _with_others(self, ages: Floats) -> Floats:
        return np.sort(np.column_stack([ages, np.tile(self.others, (len(ages), 1))]))

    def _add(self, ages: Floats) -> bool:
        ages = np.setdiff1d(ages, self.ages)
        ages = ages[self.minimum_epoch.allows(self._with_others(ages))]
        places = np.searchsorted(self.ages, ages)
        self.ages, self.values = (
            np.insert(self.ages, places, ages),
            np.insert(self.values, places, -np.inf),
        )
        self.x, self.solved = (
            np.insert(self.x, places, 0.0, axis=0),
            np.insert(self.solved, places, False),
        )
        return len(ages) > 0

    def _divide(self, gaps: Ints) -> bool:
        """Add candidates after each of these: at the splits that were passed over, or evenly."""
        added = [np.empty(0)]
        for start, end in zip(self.ages[gaps], self.ages[gaps + 1], strict=True):
            splits = self.minimum_epoch.depths[
                slice(*np.searchsorted(self.minimum_epoch.depths, [start + 1, end]))
            ]
            splits = splits[:: 1 + len(splits) // 16]
            added += [splits, splits - 1] if len(splits) else [np.rint(np.linspace(start, end, 9))]
        return self._add(np.concatenate(added))

    def _surface(self, index: Ints) -> Surface:
        return Surface(self.space, Precision.ROUGH, self.configurations(index))

    def _keep(self, index: Ints, x: Floats, values: Floats) -> Bools:
        """Keep whichever is higher at each candidate, and tell which of these were."""
        np.maximum.at(self.values, index, values)
        kept: Bools = values == self.values[index]
        self.x[index[kept]] = x[kept]
        return kept

    def _solve(self, index: Ints, starts: Floats) -> None:
        x, values, *_ = self._surface(index).maximize(starts)
        self._keep(index, x, values)
        self.solved[index] = True

    def _share_rates(self) -> None:
        """Restart from a neighbour's rates wherever they do well: theirs may be a better hill."""
        solved = np.flatnonzero(self.solved)
        index, source = np.append(solved[1:], solved[:-1]), np.append(solved[:-1], solved[1:])
        if len(index) and not self.space.objective.counts_tips:
            values = self._surface(index).values(self.x[source])
            apart = np.abs(self.x[index] - self.x[source]).max(axis=1) > 1
            if (hopeful := apart & (values > self.values[index] - 2)).any():
                self._solve(index[hopeful], self.x[source[hopeful]])

    def _explore(self, goals: Callable[[], Floats], first_round: int = 0) -> None:
        for margin in _MARGINS[first_round:]:
            solved = np.flatnonzero(self.solved)
            unscored = np.isinf(self.values) & np.isfinite(goals())
            index = np.flatnonzero(
                ~self.solved & (unscored | (self.values > goals() - 3 - 4 * margin))
            )
            if not len(index):
                return
            gaps = np.searchsorted(solved, index)
            self._score(
                index, solved[np.maximum(gaps - 1, 0)], solved[np.minimum(gaps, len(solved) - 1)]
            )
            # Solve the best in each gap between solved candidates, which tightens its other bounds.
            excess = self.values[index] - goals()[index]
            order = np.lexsort((-excess, gaps))
            best = order[np.append(True, np.diff(gaps[order]) > 0) & (excess[order] >= -margin)]
            if not len(best):
                return
            best = index[best[np.argsort(-excess[best])[:24]]]
            self._solve(best, self.x[best])

    def _score(self, index: Ints, before: Ints, after: Ints) -> None:
        share = (self.ages[index] - self.ages[before]) / np.maximum(
            self.ages[after] - self.ages[before], 1
        )
        share = np.clip(share, 0, 1)[:, None]
        between = self.x[before] + share * (self.x[after] - self.x[before])
        surface = self._surface(index)
        self._keep(index, between, surface.values(between))
        # Neighbours on different hills have a valley between them.
        if np.abs(self.x[after] - self.x[before]).max() > 0.5:
            tries = np.stack([self.x[before], self.x[after]], axis=1)
            rows = np.flatnonzero(np.abs(tries[:, 0] - tries[:, 1]).max(axis=1) > 0.5)
            values = surface.scores(rows, tries[rows])
            self._keep(index[rows], tries[rows, values.argmax(axis=1)], values.max(axis=1))
