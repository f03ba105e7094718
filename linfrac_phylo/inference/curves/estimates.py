"""Estimates with their confidence intervals, gathered as figures show them."""

from collections.abc import Sequence
from typing import NamedTuple

from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.intervals.thresholds import LEVEL
from linfrac_phylo.inference.likelihood.quantities import RATES


class Estimate(NamedTuple):
    """One quantity, in the tree's units. An unbounded end of its interval is infinite."""

    value: float
    low: float
    high: float
    determined: bool  # if not, the value means nothing and must not be shown
    fixed: bool  # by the user

    @classmethod
    def of(
        cls, profile: Profile, name: str, when: AgeOrEpoch = AgeOrEpoch(), level: float = LEVEL
    ) -> "Estimate":
        """Return the maximum-likelihood estimate of one fit."""
        ((low, high),) = profile.intervals([(name, when)], level)
        value = profile.estimate(name, when)
        return cls(value, low, high, profile.is_determined(name, when), profile.is_fixed(name))

    @classmethod
    def combined(
        cls, sample: Sample, name: str, age: float = 0, level: float = LEVEL
    ) -> "Estimate":
        """Return the median over the fits of a posterior sample."""
        value, low, high = sample.quantiles(name, age, [0.5, (1 - level) / 2, (1 + level) / 2])
        fixed = sample.profiles[0].is_fixed(name)
        return cls(value, low, high, sample.is_determined(name, age), fixed)


class Event(NamedTuple):
    """A shift or a bottleneck."""

    name: str  # such as "shift_1"
    age: Estimate
    survival: Estimate | None  # the share that survived, if it is a bottleneck


def events(profile: Profile, level: float = LEVEL) -> list[Event]:
    """Return the shifts or bottlenecks of a fit, youngest first."""
    found = []
    for number, name in enumerate(profile.space.age_names, 1):
        age, survival = Estimate.of(profile, name, level=level), None
        if f"survival_{number}" in profile.further_names:
            survival = Estimate.of(profile, f"survival_{number}", level=level)
        found.append(Event(name, age, survival))
    return found


def combined_events(sample: Sample, level: float = LEVEL) -> list[Event]:
    """Return the events of a posterior sample, or none if its fits have different numbers."""
    found = []
    for number, name in enumerate(sample.profiles[0].space.age_names, 1):
        if name in sample.names:
            age, survival = Estimate.combined(sample, name, level=level), None
            if f"survival_{number}" in sample.names:
                survival = Estimate.combined(sample, f"survival_{number}", level=level)
            found.append(Event(name, age, survival))
    return found


def rates_at(
    profile: Profile, whens: Sequence[AgeOrEpoch], level: float = LEVEL
) -> dict[str, list[Estimate]]:
    """Return the birth, death and growth rates at each of some ages or epochs."""
    profile.prepare([(name, when) for name in RATES for when in whens], sorted({level, LEVEL}))
    return {name: [Estimate.of(profile, name, when, level) for when in whens] for name in RATES}
