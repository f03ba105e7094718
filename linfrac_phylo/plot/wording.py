"""How figures name quantities and write estimates."""

from linfrac_phylo.inference.estimates import Estimate
from linfrac_phylo.inference.findings import CHANCES, Findings
from linfrac_phylo.inference.fit_report import unit_text
from linfrac_phylo.inference.quantities import PER_TIME
from linfrac_phylo.plot import digits
from linfrac_phylo.plot.clocks import Clock

UNDETERMINED = "not determined"


def clock_of(findings: Findings, time_unit: str | None, present: float | None) -> Clock:
    return Clock.of(findings.objective.trees[0], time_unit, present)


def title_of(name: str) -> str:
    return name if name in CHANCES else name.replace("_", " ").capitalize()


def unit_of(findings: Findings, name: str, clock: Clock) -> str:
    unit = unit_text(findings, name)
    return clock.per_unit if unit in (PER_TIME, "per unit of age") else unit


def estimate_text(estimate: Estimate, held: str = "fixed") -> str:
    if not estimate.determined:
        return UNDETERMINED
    if estimate.held:
        return f"{digits.in_full(estimate.value)} ({held})"
    return digits.with_interval(*estimate[:3])


def age_text(age: Estimate, clock: Clock, *, brief: bool = False) -> str:
    """Write an age or its date. If `brief`, without its interval."""
    low, high = sorted([clock.at(age.low), clock.at(age.high)])
    moment = age._replace(value=clock.at(age.value), low=low, high=high)
    text = estimate_text(moment, "given")
    if brief:
        text = digits.in_full(moment.value) if age.held else digits.rounded(*moment[:3])
    return text if clock.present is None else text.replace(",", "")


def moment_text(age: float, clock: Clock) -> str:
    """Write an age or date that has no doubt."""
    return age_text(Estimate(age, age, age, True, True), clock, brief=True)
