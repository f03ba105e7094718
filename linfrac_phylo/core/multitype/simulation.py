"""Random trees under rate classes: of any size, or of about a given size."""

import math

import numpy as np

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.multitype.growth import GrowthTables, grow, growth_tables
from linfrac_phylo.core.multitype.rates import ClassRates
from linfrac_phylo.core.multitype.steps import EXACT_GENERATIONS, grid_levels
from linfrac_phylo.core.numerics import Ints

SIZE_TOLERANCE = 0.25  # the share by which a replicate's size may differ from the one wanted

_FIRST_ROOM = 2**14  # depths; a larger tree is counted first, and then grown again
_HOPELESS = 1e-6  # a chance of a small enough tree that is not worth the wait
_MOST_ATTEMPTS = 100_000  # for one replicate; hard published trees keep about 3% of them
_BISECTIONS = 30


class ClassSimulator:
    """Trees of one model, height in generations and origin, given survival.

    `fraction` is the chance that a living individual is sampled. With a `cutoff`, a tree has one
    tip for each sampled lineage that was alive in that generation.
    """

    def __init__(
        self, rates: ClassRates, height: int, crown: bool, fraction: float, cutoff: int = 0
    ) -> None:
        self._rates, self._crown = rates, crown
        self._fraction, self._cutoff = float(fraction), float(cutoff)
        grid = grid_levels(height - 1.0, EXACT_GENERATIONS, np.append(rates.ends, cutoff))
        self._levels = np.append(grid, height)[::-1].copy()
        self._epochs = np.searchsorted(rates.ends, self._levels[:-1])
        self._tilted: dict[int, GrowthTables] = {}

    def _tables(self, log_tilt: float) -> GrowthTables:
        options = self._fraction, self._cutoff, self._crown, log_tilt
        return growth_tables(self._levels, self._epochs, self._rates, *options)

    def depths(self, max_tips: int, rng: np.random.Generator) -> Ints | None:
        """Draw the depths of a tree, or return None if it would have more than `max_tips` tips."""
        tables = self._tables(0.0)
        if not np.isfinite(tables.founder).all():
            raise LinfracError(
                "These rate classes are too extreme to simulate for so long. Check that the rates "
                "and `height` use the same unit of time."
            )
        # By Markov's inequality, this is at least 1/e of the chance of a small enough tree.
        if self._tables(-1 / max_tips).founder.sum() < _HOPELESS:
            return None
        seed, most, room = rng.integers(2**63), min(max_tips - 1, 2**62), _FIRST_ROOM
        while True:
            depths = np.empty(room, np.int64)
            n = grow(tables, self._rates, self._crown, depths, most, np.random.default_rng(seed))
            if n > most:
                return None
            if n <= room:
                return depths[:n].copy()
            room = n

    def depths_of_about(self, n_tips: int, rng: np.random.Generator) -> Ints:
        """Draw the depths of a tree whose number of tips is within a quarter of `n_tips`."""
        if n_tips not in self._tilted:
            self._tilted[n_tips] = self._tables(self._log_tilt_for(n_tips))
        fewest = math.ceil((1 - SIZE_TOLERANCE) * n_tips) - 1
        depths = np.empty(math.floor((1 + SIZE_TOLERANCE) * n_tips) - 1, np.int64)
        for _ in range(_MOST_ATTEMPTS):
            n = grow(self._tilted[n_tips], self._rates, self._crown, depths, len(depths), rng)
            if fewest <= n <= len(depths):
                return depths[:n].copy()
        raise LinfracError(
            f"The fitted model almost never gives a tree of about {n_tips:,} tips, so it cannot be "
            "tested by simulation. That is itself a sign that it fits badly. Check the `sampling`."
        )

    def _log_tilt_for(self, n_tips: int) -> float:
        """Return the log of the weight s of a tip under which the mean size is `n_tips`."""
        # The mean is the derivative of log E[s^n] in log s. It rises with s until it is infinite,
        # which shows as nan. The root is usually within a few times 1 / n_tips of 0.
        step, low, high = 1e-3 / n_tips, -math.asinh(20 * n_tips), math.asinh(20 * n_tips)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            log_tilt = math.sinh(middle) / n_tips
            below, at = (self._tables(x).founder.sum() for x in (log_tilt - step, log_tilt))
            if at <= below * math.exp(step * n_tips):
                low = middle
            else:
                high = middle
        return math.sinh(low) / n_tips
