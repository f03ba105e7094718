"""How figures name quantities and write estimates."""

from linfrac_phylo.inference.curves.estimates import Estimate, Event
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, PER_TIME
from linfrac_phylo.inference.reporting.fit_report import unit_text
from linfrac_phylo.plot.style import number_format
from linfrac_phylo.plot.style.time_axis import TimeAxis

UNDETERMINED = "not identified"


def time_axis_of(profile: Profile, time_unit: str | None, present: float | None) -> TimeAxis:
    """Return the time axis for a figure of a fit, having checked the user's options."""
    return TimeAxis.of(profile.objective.trees[0], time_unit, present)


def title_of(name: str) -> str:
    """Return the name of a quantity as it starts a sentence, as in "Birth rate"."""
    return name if name in CHANCES else name.replace("_", " ").capitalize()


def unit_of(profile: Profile, name: str, time_axis: TimeAxis) -> str:
    """Return a quantity's unit, in the user's unit of time."""
    unit = unit_text(profile, name)
    if unit == "per unit of age":  # dates run the other way, so the sign would seem wrong
        return time_axis.per_unit if time_axis.present is None else f"{time_axis.per_unit} of age"
    return time_axis.per_unit if unit == PER_TIME else unit


def estimate_text(estimate: Estimate, if_fixed: str = "fixed") -> str:
    """Write an estimate with its interval, or say that it was fixed or is not identified."""
    if not estimate.determined:
        return UNDETERMINED
    if estimate.fixed:
        return f"{number_format.in_full(estimate.value)} ({if_fixed})"
    return number_format.with_interval(*estimate[:3])


def age_text(age: Estimate, time_axis: TimeAxis) -> str:
    """Write an event's age or date with its interval."""
    return _without_commas(estimate_text(_on_axis(age, time_axis), "given"), time_axis)


def event_text(event: Event, time_axis: TimeAxis) -> str:
    """Write an event's age or date with no interval, or its name if that is not determined."""
    if not event.age.determined:
        return title_of(event.name).lower()
    if event.age.fixed:
        return moment_text(event.age.value, time_axis)
    return _without_commas(number_format.rounded(*_on_axis(event.age, time_axis)[:3]), time_axis)


def moment_text(age: float, time_axis: TimeAxis) -> str:
    """Write an age that was not estimated, or its date."""
    return _without_commas(number_format.in_full(time_axis.at(age)), time_axis)


def _on_axis(age: Estimate, time_axis: TimeAxis) -> Estimate:
    """Convert an age and its interval to dates, if the axis shows dates."""
    low, high = sorted([time_axis.at(age.low), time_axis.at(age.high)])
    return age._replace(value=time_axis.at(age.value), low=low, high=high)


def _without_commas(text: str, time_axis: TimeAxis) -> str:
    """Take the thousands separators out of a date."""
    return text if time_axis.present is None else text.replace(",", "")
