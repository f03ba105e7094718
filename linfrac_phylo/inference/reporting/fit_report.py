"""The report on a fit: what was assumed, the estimates with their intervals, and the notes."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import singledispatch
from typing import Any

from linfrac_phylo.core.sampling import Scheme, scheme_of
from linfrac_phylo.core.tree import CONTINUOUS
from linfrac_phylo.core.wording import near_one, spread
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch, Period
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report, Table
from linfrac_phylo.inference.reporting.wording import text_of

_ORIGINS = {"stem": "stem (from the founder)", "crown": "crown (from the root)"}
_TREND_ROWS = 4  # ages at which a trend is shown, besides the tree's own


@singledispatch
def fit_report(profile: Profile, level: float) -> Report:
    """Return the report on one fit, with intervals at some confidence level."""
    present = AgeOrEpoch()
    # Rates that change have tables of their own, by age. Constant ones join the first table.
    periods, names, groups = shown_periods(profile), profile.further_names, [RATES]
    if len(periods) == 1:
        names, groups = (*profile.rate_names, *names), []
    elif not profile.objective.continuous:
        groups.append(CHANCES)
    asks = [(name, period.when) for name in profile.rate_names for period in periods]
    profile.intervals(asks + [(name, present) for name in names], level)  # together is quicker

    table = [estimates_header(level)]
    for name in names:
        table.append([label(name), *cells(profile, name, present, level), unit_text(profile, name)])
    by_age = [table_by_age(profile, group, periods, level) for group in groups]
    notes = [text_of(note) for note in notes_on(profile)]
    return Report(facts_of_fit(profile), table, notes, by_age)


def facts_of_fit(profile: Profile) -> list[tuple[str, str]]:
    """Return the first lines of a fit's report: its data, its family and its likelihood."""
    solution, facts = profile.solution, facts_of(profile.objective)
    if profile.space.description != "constant":
        facts.append(("rates", profile.space.description))
    return [*facts, ("log-likelihood", f"{solution.log_likelihood:.3f} (AIC {solution.aic:.3f})")]


def label(name: str) -> str:
    """Return a quantity's name as a report shows it."""
    return name.replace("_", " ")


def estimates_header(level: float) -> list[str]:
    """Return the header of a table whose rows have a label, an estimate, an interval and a unit."""
    return ["", "estimate", f"{100 * level:.10g}% interval", ""]


def value_text(name: str, value: float, digits: int = 4) -> str:
    """Format a quantity's value to so many significant digits."""
    if math.isinf(value):
        return "unbounded"
    return near_one(value) if name in CHANCES else f"{value:.{digits}g}"


def unit_text(profile: Profile, name: str) -> str:
    """Return the unit of a quantity, in words."""
    quantity = profile.quantities.get(name)
    return quantity.unit if quantity else "age"


def cells(
    profile: Profile, name: str, when: AgeOrEpoch, level: float, digits: int = 4
) -> list[str]:
    """Return a quantity's estimate and interval as text. One that means nothing is not shown."""
    estimate = value_text(name, profile.estimate(name, when), digits)
    if profile.is_fixed(name):
        return [estimate, "fixed" if name in profile.quantities else _held_age(profile)]
    (ends,) = profile.intervals([(name, when)], level)
    return [
        estimate if profile.is_determined(name, when) else "not identified",
        " to ".join(value_text(name, end, digits) for end in ends),
    ]


def _held_age(profile: Profile) -> str:
    return "held" if profile.solution.n_ages else "given"


def facts_of(objective: Objective) -> list[tuple[str, str]]:
    """Return the lines of a report on the data of a fit, and what it assumed of them."""
    tips = f"{objective.n_given_tips:,}"
    if len(objective.trees) > 1:
        tips += f" in {len(objective.trees):,} pooled trees"
    steps, origins = {objective.stated_generation_time}, objective.distinct("origin")
    heights = {objective.stated_height(height) for height in objective.distinct("height")}
    return [
        ("tips", tips),
        *assumptions(steps, heights, origins, objective.scheme, objective.condition),
        *summary_facts([objective.scheme.summary(objective.given_trees)]),
    ]


def facts_for_any_tree(objective: Objective) -> list[tuple[str, str]]:
    """Return the lines of a report that also hold for other trees fitted in the same way."""
    scheme = scheme_of(objective.sampling)  # without the defaults that this tree set
    return _sampling_facts(scheme, objective.condition)


def summary_facts(summaries: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    """Return the lines of a report on the `Scheme.summary` of one fit, or of each of several."""
    lines = []
    if "n_species" in summaries[0]:
        counts = {summary["n_species"] for summary in summaries}
        number = "an unknown number of" if None in counts else spread(counts)
        lines.append(("stands for", f"{number} living species"))
    if "n_ignored" in summaries[0]:
        counts = {summary["n_ignored"] for summary in summaries}
        noun = "split" if counts == {1} else "splits"
        lines.append(("ignored", f"{spread(counts)} {noun} at or under the cutoff"))
    return lines


def assumptions(
    generation_times: Collection[float | str],
    heights: set[float],
    origins: Collection[str],
    scheme: Scheme,
    condition: str,
) -> list[tuple[str, str]]:
    """Return the lines of a report on what the likelihoods of some trees take as given.

    The first three arguments hold the distinct values among the trees. Heights are in generations,
    or are ages if the generation time is "continuous".
    """
    origin = " and ".join(_ORIGINS[origin] for origin in sorted(origins))
    if steps := [float(step) for step in generation_times if step != CONTINUOUS]:
        unit = "generation" if heights == {1} else "generations"
        lines = [
            ("generation time", spread(steps, ".10g")),
            ("height", f"{spread(heights)} {unit}, {origin}"),
        ]
    else:
        lines = [("age", f"{spread(heights, '.6g')} in continuous time, {origin}")]
    return [*lines, *_sampling_facts(scheme, condition)]


def _sampling_facts(scheme: Scheme, condition: str) -> list[tuple[str, str]]:
    return [
        ("sampling", scheme.description),
        ("conditioned on", "survival" if condition == "survival" else "the number of tips"),
    ]


def shown_periods(profile: Profile) -> list[Period]:
    """Return the epochs, or for a trend, a few moments from the present back to the origin."""
    if profile.space.age_names or profile.solution.is_constant:
        return profile.periods()
    return moments(profile)


def moments(profile: Profile) -> list[Period]:
    """Return a few round ages from the present back to the origin, as periods of no length."""
    oldest = profile.objective.age(profile.objective.height)
    ages = [float(f"{oldest * row / _TREND_ROWS:.2g}") for row in range(_TREND_ROWS)]
    return [Period(age, age, profile.when(age)) for age in [*ages, oldest]]


def table_by_age(
    profile: Profile, names: Sequence[str], periods: Sequence[Period], level: float
) -> Table:
    """Return a column for each quantity, and two rows for each period: estimates and intervals."""
    table = [["ages", *map(label, names)]]
    for period in periods:
        pairs = [cells(profile, name, period.when, level, digits=3) for name in names]
        ages = spread([period.from_age, period.to_age], ".4g")
        table.append([ages, *(estimate for estimate, _ in pairs)])
        table.append(["", *(f"({interval})" for _, interval in pairs)])
    return table
