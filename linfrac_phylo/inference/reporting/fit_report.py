"""The report on a fit."""

import math
from collections.abc import Sequence

from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.core.wording import near_one, spread
from linfrac_phylo.inference.findings import Findings, Period
from linfrac_phylo.inference.intervals.profile import AgeOrEpoch
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report

_ORIGINS = {"stem": "stem (from the founder)", "crown": "crown (from the root)"}
_TREND_ROWS = 4


def value_text(name: str, value: float, digits: int = 4) -> str:
    if math.isinf(value):
        return "unbounded"
    return near_one(value) if name in CHANCES else f"{value:.{digits}g}"


def unit_text(findings: Findings, name: str) -> str:
    quantity = findings.profile.quantities.get(name)
    return quantity.unit if quantity else "age"


def assumptions(
    steps: set[float] | None, heights: set[float], origins: set[str], scheme: Scheme, condition: str
) -> list[tuple[str, str]]:
    """Return what the likelihoods of some trees take as given. Continuous time has no steps."""
    origin = " and ".join(_ORIGINS[origin] for origin in sorted(origins))
    times = [("age", f"{spread(heights, '.6g')} in continuous time, {origin}")]
    if steps:
        times = [
            ("generation time", spread(steps, ".10g")),
            ("height", f"{spread(heights)} generation{'s' * (heights != {1})}, {origin}"),
        ]
    return [
        *times,
        ("sampling", scheme.description),
        ("conditioned on", "survival" if condition == "survival" else "the number of tips"),
    ]


def facts_of(findings: Findings) -> list[tuple[str, str]]:
    """Return the data of a fit, and what it assumed of them."""
    objective = findings.objective
    tips = f"{objective.n_tips:,}"
    if len(objective.trees) > 1:
        tips += f" in {len(objective.trees):,} pooled trees"
    steps, heights = {objective.generation_time}, objective.distinct("height")
    if objective.continuous:
        steps, heights = set(), set(map(objective.age, heights))
    origins = objective.distinct("origin")
    return [
        ("tips", tips),
        *assumptions(steps, heights, origins, objective.scheme, objective.condition),
    ]


def fit_report(findings: Findings, level: float) -> Report:
    facts = facts_of(findings)
    if findings.space.description != "constant":
        facts.append(("rates", findings.space.description))
    facts.append(
        ("log-likelihood", f"{findings.solution.log_likelihood:.3f} (AIC {findings.aic:.3f})")
    )
    periods = shown_periods(findings)
    steady = findings.rate_names if len(periods) == 1 else ()
    names = [*steady, *findings.further_names]
    asks = [(name, period.when) for name in findings.rate_names for period in periods]
    findings.intervals(
        asks + [(name, AgeOrEpoch()) for name in names], level
    )  # together is quicker
    table = [["", "estimate", f"{100 * level:.10g}% interval", ""]]
    table += [
        [
            name.replace("_", " "),
            *cells(findings, name, AgeOrEpoch(), level),
            unit_text(findings, name),
        ]
        for name in names
    ]
    groups = [] if steady else [RATES] if findings.objective.continuous else [RATES, CHANCES]
    by_age = [_by_age(findings, group, periods, level) for group in groups]
    return Report(facts, table, list(notes_on(findings)), by_age)


def shown_periods(findings: Findings) -> list[Period]:
    """Return the epochs, or for a trend, a few moments from the present back to the origin."""
    if findings.space.age_names or findings.is_constant:
        return findings.periods()
    oldest = findings.objective.age(findings.objective.height)
    ages = [float(f"{oldest * row / _TREND_ROWS:.2g}") for row in range(_TREND_ROWS)]
    return [Period(age, age, findings.when(age)) for age in [*ages, oldest]]


def cells(
    findings: Findings, name: str, when: AgeOrEpoch, level: float, digits: int = 4
) -> list[str]:
    estimate = value_text(name, findings.estimate(name, when), digits)
    if findings.profile.is_fixed(name):
        return [estimate, "fixed" if name in findings.profile.quantities else "given"]
    (ends,) = findings.intervals([(name, when)], level)
    return [
        estimate if findings.profile.is_determined(name, when) else "not identified",
        " to ".join(value_text(name, end, digits) for end in ends),
    ]


def _by_age(
    findings: Findings, names: Sequence[str], periods: Sequence[Period], level: float
) -> list[list[str]]:
    table = [["ages", *(name.replace("_", " ") for name in names)]]
    for period in periods:
        pairs = [cells(findings, name, period.when, level, 3) for name in names]
        table.append([spread(period[:2], ".4g"), *(estimate for estimate, _ in pairs)])
        table.append(["", *(f"({interval})" for _, interval in pairs)])
    return table
