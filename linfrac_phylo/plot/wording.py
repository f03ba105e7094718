"""How figures name quantities and write estimates."""

from linfrac_phylo.inference.curves.estimates import Estimate, Event
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, PER_TIME
from linfrac_phylo.inference.reporting.fit_report import unit_text
from linfrac_phylo.plot import digits
from linfrac_phylo.plot.clocks import Clock

UNDETERMINED = "not identified"


def clock_of(profile: Profile, time_unit: str | None, present: float | None) -> Clock:
    return Clock.of(profile.objective.trees[0], time_unit, present)


def title_of(name: str) -> str:
    return name if name in CHANCES else name.replace("_", " ").capitalize()


def unit_of(profile: Profile, name: str, clock: Clock) -> str:
    unit = unit_text(profile, name)
    if unit == "per unit of age":  # dates run the other way, so the sign would seem wrong
        return clock.per_unit + " of age" * (clock.present is not None)
    return clock.per_unit if unit == PER_TIME else unit


def estimate_text(estimate: Estimate, held: str = "fixed") -> str:
    if not estimate.determined:
        return UNDETERMINED
    if estimate.fixed:
        return f"{digits.in_full(estimate.value)} ({held})"
    return digits.with_interval(*estimate[:3])


def age_text(age: Estimate, clock: Clock) -> str:
    return _without_commas(estimate_text(_on_axis(age, clock), "given"), clock)


def event_text(event: Event, clock: Clock) -> str:
    """Write an event's age or date with no interval, or its name if that is not determined."""
    if not event.age.determined:
        return title_of(event.name).lower()
    if event.age.fixed:
        return moment_text(event.age.value, clock)
    return _without_commas(digits.rounded(*_on_axis(event.age, clock)[:3]), clock)


def moment_text(age: float, clock: Clock) -> str:
    return _without_commas(digits.in_full(clock.at(age)), clock)


def _on_axis(age: Estimate, clock: Clock) -> Estimate:
    low, high = sorted([clock.at(age.low), clock.at(age.high)])
    return age._replace(value=clock.at(age.value), low=low, high=high)


def _without_commas(text: str, clock: Clock) -> str:
    """A year has none."""
    return text if clock.present is None else text.replace(",", "")
