"""A fitted model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.inference import diagnosis, report
from linfrac_phylo.inference.curves import MAX_RATE, Curve, curve
from linfrac_phylo.inference.intervals import allowed_loss, fixed_interval, free_interval
from linfrac_phylo.inference.notes import notes_on
from linfrac_phylo.inference.quantities import QUANTITIES, quantity_named, rates_of
from linfrac_phylo.inference.search import peaks_along, peaks_of
from linfrac_phylo.inference.surface import Peak, Surface


def held_curve(surface: Surface, fixed: dict[str, float]) -> Curve | None:
    """Return the curve of the models that `fixed` allows, or None if it holds nothing."""
    for name, value in fixed.items():
        quantity = QUANTITIES[name]
        rate = quantity.to_rate(value, surface.trees[0].generation_time)
        if abs(rate) > MAX_RATE[quantity.rate]:
            raise LinfracError(f"The fixed {name}, {value:g}, is too extreme. Check its unit.")
        return curve(surface, quantity.rate, rate)
    return None


def maximise(surface: Surface, path: Curve | None) -> list[Peak]:
    return peaks_along(surface, path) if path else peaks_of(surface)


class Fit:
    """The result of `fit`. Print it for a report; a notebook shows it as a table.

    Quantities are named "p", "r" and "m", which are per generation, and "birth_rate", "death_rate"
    and "growth_rate", which are per unit of the tree's time.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    >>> fit.converged, fit.at_boundary, fit.model.r
    (True, True, 1.0)
    """

    def __init__(self, _surface: Surface, _fixed: dict[str, float], /) -> None:
        self._surface, self._fixed = _surface, _fixed
        self._generation_time = _surface.trees[0].generation_time
        self._fixed_rate = "".join(QUANTITIES[name].rate for name in _fixed)
        path = held_curve(_surface, _fixed)
        self._peaks: Sequence[Peak] = maximise(_surface, path)
        diagnosis.require_estimate(_surface, self._peaks[0], path, self._fixed_rate)
        # Intervals span all of these searches. The first gives the estimate.
        self._searches = [(_surface, self._peaks)]
        if diagnosis.may_be_a_mirror(_surface, self._peaks[0], self._fixed_rate):
            growing = replace(_surface, only_growing=True)
            self._searches.append((growing, maximise(growing, held_curve(growing, _fixed))))
        self._identified = all(
            diagnosis.is_identified(surface, peaks[0], self._fixed_rate)
            for surface, peaks in self._searches
        )
        self._ends: dict[tuple[str, float], list[float]] = {}

    @property
    def model(self) -> LinearFractional:
        """The model of the highest likelihood."""
        return self._peaks[0].model

    @property
    def log_likelihood(self) -> float:
        """The log-probability of the oriented trees under `model`."""
        return self._peaks[0].value

    @property
    def aic(self) -> float:
        """Akaike's information criterion, for two free parameters or, with `fixed`, one."""
        return 2 * (2 - len(self._fixed)) - 2 * self.log_likelihood

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum."""
        return self._peaks[0].converged

    @property
    def at_boundary(self) -> bool:
        """Whether the maximum has r = 1, without `fixed` having put it there."""
        return self.model._log_r == 0 and self._fixed_rate not in ("r", "death")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to keep in mind when reading this fit, in plain words."""
        state = self._fixed_rate, self._identified, self.at_boundary
        return tuple(notes_on(self._surface, [peaks[0] for _, peaks in self._searches], *state))

    def estimate(self, name: str) -> float:
        """Return the maximum-likelihood estimate of a quantity.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1e-5))
        >>> round(fit.estimate("birth_rate"), 5)
        0.07121
        """
        quantity = quantity_named(name)
        if name in self._fixed:
            return self._fixed[name]
        return quantity.from_rate(rates_of(self.model)[quantity.rate], self._generation_time)

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """Return a quantity's profile-likelihood interval. An unbounded end is infinite.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1e-5))
        >>> [round(end, 4) for end in fit.interval("growth_rate")]
        [0.0073, 0.0629]
        """
        quantity = quantity_named(name)
        loss = allowed_loss(checks.probability(level, "`level`", allow_one=False))
        estimate, rate = self.estimate(name), quantity.rate
        if rate == self._fixed_rate:
            return estimate, estimate
        if (rate, loss) not in self._ends:
            self._ends[rate, loss] = [
                end for search in self._searches for end in self._search_ends(*search, rate, loss)
            ]
        ends = [quantity.from_rate(end, self._generation_time) for end in self._ends[rate, loss]]
        return min(*ends, estimate), max(*ends, estimate)

    def _search_ends(
        self, surface: Surface, peaks: Sequence[Peak], rate: str, loss: float
    ) -> list[float]:
        if path := held_curve(surface, self._fixed):
            return fixed_interval(surface, path, peaks, rate, loss)
        return free_interval(surface, peaks, rate, loss)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the assumptions, estimates and intervals as plain values, ready for JSON.

        None stands for an unbounded end, and for a height or origin that pooled trees differ in.

        Examples
        --------
        >>> result = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1)).to_dict()
        >>> result["n_tips"], result["origin"], result["sampling"]["scheme"]
        (49, 'crown', 'complete')
        """
        intervals = {name: self.interval(name, level) for name in QUANTITIES}
        return {
            **self._without_intervals(),
            "level": level,
            "intervals": {
                name: [end if math.isfinite(end) else None for end in ends]
                for name, ends in intervals.items()
            },
        }

    def _without_intervals(self) -> dict[str, Any]:
        surface = self._surface
        heights, origins = surface.distinct("height"), surface.distinct("origin")
        return {
            "n_trees": len(surface.trees),
            "n_tips": surface.n_tips,
            "height": heights.pop() if len(heights) == 1 else None,
            "origin": origins.pop() if len(origins) == 1 else None,
            "generation_time": self._generation_time,
            "sampling": surface.sampling._fields(),
            "condition": surface.condition,
            "fixed": dict(self._fixed),
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "converged": self.converged,
            "at_boundary": self.at_boundary,
            "notes": list(self.notes),
            "estimates": {name: self.estimate(name) for name in QUANTITIES},
        }

    def _report(self, level: float = 0.95) -> report.Report:
        return report.of_fit(self.to_dict(level), self._surface, self._identified)

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        shown = ("p", "r", "m") if self._identified else ("m",)
        estimates = ", ".join(
            f"{name}={report.value_text(name, self.estimate(name))}" for name in shown
        )
        return f"<Fit: {estimates}, log_likelihood={self.log_likelihood:.3f}>"

    def _repr_html_(self) -> str:
        return self._report().html()


def require_fit(fit: object) -> Fit:
    if not isinstance(fit, Fit):
        raise TypeError(f"Expected a Fit, not {type(fit).__name__}. Get one from fit(tree).")
    return fit
