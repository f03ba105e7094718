"""One estimate and interval from the fits of a posterior sample.

Each fit's intervals, taken at every level, are a distribution for each quantity. The mixture of
those over the trees holds both kinds of doubt. Rubin's rules would fail at a death rate of 0.
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import generation_of
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.core.wording import counted, spread
from linfrac_phylo.inference.findings import Findings
from linfrac_phylo.inference.intervals.profile import LEVEL, AgeOrEpoch
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.fit_report import assumptions, unit_text, value_text
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.result import Fit, findings_of

_MOST_FITS = 256
# Intervals are found at these levels, and interpolated between them in standard errors.
_LEVELS = (math.erf(0.9 / 2**0.5), LEVEL, math.erf(3.2 / 2**0.5))
_KNOTS = np.array([-3.2, -1.959964, -0.9, 0, 0.9, 1.959964, 3.2])
_SCORES = np.linspace(-4.5, 4.5, 901)
_WEIGHTS = np.exp(-(_SCORES**2) / 2)


class Combination(Reporting):
    """The result of `combine`. Print it for a report."""

    def __init__(self, sample: "Sample") -> None:
        self._sample = sample

    def estimate(self, name: str, *, age: float = 0) -> float:
        """Return the median of a quantity, at an age in the trees' units."""
        return self._sample.quantiles(name, age, [0.5])[0]

    def interval(self, name: str, level: float = 0.95, *, age: float = 0) -> tuple[float, float]:
        """Return an interval that holds the spread among trees and each tree's own doubt."""
        return self._sample.interval(name, level, age)

    def _report(self, level: float = 0.95) -> Report:
        return self._sample.report(level)

    def __repr__(self) -> str:
        return f"<Combination of {counted(self._sample.n_fits, 'fit')}>"


def combine(fits: Iterable[Fit]) -> Combination:
    """Combine the fits of the trees of one posterior sample into one estimate and interval.

    The result has `estimate` and `interval`, as a `Fit` does. The fits are streamed, and at most
    256 are kept, evenly spaced.

    Examples
    --------
    >>> trees = [lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")] * 3
    >>> round(lf.combine(lf.fit_each(trees)).estimate("birth_rate"), 3)
    0.071
    """
    sample = Sample()
    for fit in [fits] if isinstance(fits, Fit) else fits:
        if isinstance(fit, LinfracError):
            raise LinfracError(f"{fit} To combine the rest, leave out the errors among the fits.")
        sample.add(fit)
    if not sample.n_fits:
        raise LinfracError("There are no fits to combine. Give at least one.")
    return Combination(sample)


class Sample:
    """Evenly spaced fits from a stream of them, and what all of them had in common."""

    def __init__(self) -> None:
        self.fits: list[Findings] = []
        self.n_fits, self._stride, self._n_unconverged = 0, 1, 0
        self._ranges: dict[str, set[Any]] = {"tips": set(), "heights": set(), "origins": set()}

    def add(self, fit: Fit) -> None:
        findings = findings_of(fit)
        objective = findings.objective
        if self.fits and (difference := _difference(self.fits[0], findings)):
            raise LinfracError(
                f"Fits 1 and {self.n_fits + 1:,} have different {difference}, so they cannot be "
                "combined. Fit all the trees in the same way, as fit_each does."
            )
        if self.n_fits % self._stride == 0:
            self.fits.append(Findings(findings.request, findings.solution, Precision.ROUGH))
        if len(self.fits) > _MOST_FITS:
            self.fits, self._stride = self.fits[::2], 2 * self._stride
        self.n_fits, self._n_unconverged = (
            self.n_fits + 1,
            self._n_unconverged + (not fit.converged),
        )
        height = objective.age(objective.height) if objective.continuous else objective.height
        for key, value in ("tips", objective.n_tips), ("heights", height):
            self._ranges[key] = {pick([value, *self._ranges[key]]) for pick in (min, max)}
        self._ranges["origins"] |= objective.distinct("origin")

    @property
    def names(self) -> list[str]:
        """The quantities that mean the same in every fit."""
        first = self.fits[0]
        alike = all(fit.further_names == first.further_names for fit in self.fits)
        return [*first.rate_names, "turnover", *(first.further_names if alike else ())]

    def interval(self, name: str, level: float, age: float) -> tuple[float, float]:
        tail = (1 - checks.probability(level, "`level`", allow_one=False)) / 2
        low, high = self.quantiles(name, age, [tail, 1 - tail])
        return low, high

    def quantiles(self, name: str, age: float, shares: list[float]) -> list[float]:
        if name not in self.names and any(name in fit.profile.names for fit in self.fits):
            raise LinfracError(
                f"The fits chose different numbers of events, so {name} is not one quantity. Ask "
                "for a rate at an age, or fit a given number."
            )
        name = self.fits[0].checked_name(name)
        max(self.fits, key=lambda fit: fit.objective.age(fit.objective.height)).when(age)
        values = np.concatenate([_distribution(fit, name, _when(fit, age)) for fit in self.fits])
        order = np.argsort(values)
        running = np.cumsum(_WEIGHTS[order % len(_WEIGHTS)])
        found: list[float] = values[
            order[running.searchsorted(running[-1] * np.array(shares))]
        ].tolist()
        return found

    def is_determined(self, name: str, age: float = 0) -> bool:
        return 2 * sum(fit.profile.is_determined(name, _when(fit, age)) for fit in self.fits) > len(
            self.fits
        )

    def report(self, level: float) -> Report:
        first = self.fits[0]
        objective, varying = first.objective, any(not fit.is_constant for fit in self.fits)
        youngest = min(fit.objective.age(fit.objective.height) for fit in self.fits)
        ages = [float(f"{youngest * share:.2g}") for share in (0.3, 0.6, 0.9)] if varying else []
        rows = [(name, 0.0) for name in self.names if name != "turnover"]
        rows += [(name, age) for age in ages for name in RATES]
        for fit in self.fits:
            fit.profile.prepare([(name, _when(fit, age)) for name, age in rows], _LEVELS)
        table = [["", "estimate", f"{100 * level:.10g}% interval", ""]]
        for name, age in rows:
            label = name.replace("_", " ") + f" at age {age:g}" * (
                varying and name in first.rate_names
            )
            median = value_text(name, self.quantiles(name, age, [0.5])[0])
            ends = " to ".join(value_text(name, end) for end in self.interval(name, level, age))
            table.append(
                [
                    label,
                    median if self.is_determined(name, age) else "not identified",
                    "fixed" if first.profile.is_fixed(name) else ends,
                    unit_text(first, name),
                ]
            )
        steps = None if objective.continuous else {objective.generation_time}
        ranges, kinds = self._ranges, Counter(fit.space.description for fit in self.fits)
        facts = [
            (
                "trees",
                f"{self.n_fits:,}, each fitted by itself"
                + f"; {len(self.fits)} evenly spaced are combined" * (self._stride > 1),
            ),
            ("tips", spread(ranges["tips"])),
            *assumptions(
                steps, ranges["heights"], ranges["origins"], objective.scheme, objective.condition
            ),
            *(
                ("rates", self._counted(kind, n))
                for kind, n in kinds.most_common()
                if kind != "constant"
            ),
        ]
        return Report(facts, table, self._notes())

    def _counted(self, text: str, n: int) -> str:
        return text if n == len(self.fits) else f"In {n} of {len(self.fits)} trees: {text}"

    def _notes(self) -> list[str]:
        # Notes that differ only in a tree's own numbers are shown once, for the first such tree.
        notes = [note for fit in self.fits for note in notes_on(fit)]
        kinds = [note.translate(dict.fromkeys(map(ord, "0123456789.-+e"))) for note in notes]
        found = [self._counted(notes[kinds.index(kind)], n) for kind, n in Counter(kinds).items()]
        unconverged = f"The search did not converge for {counted(self._n_unconverged, 'tree')}."
        return [
            "The intervals hold both the spread among trees and each tree's own uncertainty.",
            *[unconverged] * (self._n_unconverged > 0 and self._stride > 1),
            *found,
        ]


def _when(fit: Findings, age: float) -> AgeOrEpoch:
    """A tree that is younger than the age gives its oldest rates."""
    return AgeOrEpoch(
        float(min(generation_of(age, fit.objective.generation_time), fit.objective.height))
    )


def _distribution(fit: Findings, name: str, when: AgeOrEpoch) -> Floats:
    """Return the quantity at each of `_SCORES` standard errors from its estimate."""
    profile, estimate = fit.profile, fit.estimate(name, when)
    if profile.is_fixed(name):
        return np.full(len(_SCORES), estimate)
    if name not in profile.quantities:
        ends = [fit.intervals([(name, when)], level)[0] for level in _LEVELS]
        return np.asarray(np.interp(_SCORES, _KNOTS, np.sort([estimate, *np.ravel(ends)])))
    quantity = profile.quantities[name]
    profile.prepare([(name, when)], _LEVELS)
    centre = math.asinh(quantity.measure.scale * profile.measure(name, when))
    knots = np.sort(
        [centre, *np.ravel([profile.positions(name, when, level) for level in _LEVELS])]
    )
    finite = np.clip(knots, centre - 40, centre + 40)
    least = np.arcsinh(quantity.measure.least * quantity.measure.scale)
    if 0 < (first := int(np.sum(finite <= least + 1e-9))) < 4:
        # The limit was reached somewhere between two knots, so follow the line that led to it.
        slope = (finite[first + 1] - finite[first]) / (_KNOTS[first + 1] - _KNOTS[first])
        finite[:first] = np.minimum(least, finite[first] + slope * (_KNOTS[:first] - _KNOTS[first]))
    tails = finite[[0, -1]] + (finite[[0, -1]] - finite[[1, -2]]) * 1.3 / 1.24
    positions = np.interp(_SCORES, [-4.5, *_KNOTS, 4.5], [tails[0], *finite, tails[1]])
    for end in -np.inf, np.inf:
        reached = np.abs(_KNOTS[knots == end]).min(initial=np.inf)
        positions[np.sign(end) * _SCORES >= reached - 0.02] = end
    measures = np.maximum(np.sinh(positions) / quantity.measure.scale, quantity.measure.least)
    with np.errstate(over="ignore"):
        return np.asarray(quantity.value(measures))


def _difference(one: Findings, other: Findings) -> str:
    clocks = [fit.objective.continuous or -fit.objective.generation_time for fit in (one, other)]
    differences = {
        "families of rates": one.request.rates != other.request.rates,
        "samplings": one.objective.scheme.fields != other.objective.scheme.fields,
        "conditions": one.objective.condition != other.objective.condition,
        "fixed quantities": one.request.fixed != other.request.fixed,
        "generation times": clocks[0] != clocks[1],
    }
    return next((name for name, differs in differences.items() if differs), "")
