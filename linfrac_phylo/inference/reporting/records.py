"""A fit as plain values. Released keys and columns keep their order, and new ones follow them."""

import math
from collections.abc import Iterable, Mapping
from functools import singledispatch
from typing import Any, TypeAlias

from linfrac_phylo.core import stored
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.fitted import Fitted
from linfrac_phylo.core.names import Tips
from linfrac_phylo.core.sampling import Scheme
from linfrac_phylo.inference.families.family import family_of
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.wording import text_of

Columns: TypeAlias = dict[str, list[Any]]

_NEEDS_CLADES = (
    "In this fit all lineages of one age have the same rates, so it has no {}. Fit rates that "
    "differ among clades, with `rates=Clades()`."
)


@singledispatch
def tip_table(profile: Profile, level: float) -> Columns:
    """Return the table of `Fit.tip_rates`, which only a fit of `Clades` has."""
    raise LinfracError(_NEEDS_CLADES.format("rates of tips"))


@singledispatch
def clade_table(profile: Profile, tips: Tips, level: float) -> Columns:
    """Return the table of `Fit.clade_rates`, which only a fit of `Clades` has."""
    raise LinfracError(_NEEDS_CLADES.format("rates of clades"))


def through_time(profile: Profile, level: float) -> dict[str, list[float]]:
    """Return the table of `Fit.through_time`."""
    periods = profile.periods()
    names = RATES if profile.objective.continuous else (*RATES, *CHANCES)
    asks = [(name, period.when) for name in names for period in periods]
    table = {"from_age": [p.from_age for p in periods], "to_age": [p.to_age for p in periods]}
    for (name, when), ends in zip(asks, profile.intervals(asks, level), strict=True):
        for column, value in with_ends(name, profile.estimate(name, when), ends).items():
            table.setdefault(column, []).append(value)
    return table


def as_dict(profile: Profile, fitted: Fitted, level: float) -> dict[str, Any]:
    """Return the nested values of `Fit.to_dict`, which are a fit's JSON."""
    fields = _fields(profile, fitted, level) | stored.model_fields(fitted)
    fields |= profile.objective.scheme.summary(profile.objective.given_trees)
    if not profile.solution.is_constant:
        table = through_time(profile, level)
        fields["through_time"] = {name: finite_or_none(table[name]) for name in table}
    return fields


def as_row(profile: Profile, fitted: Fitted, level: float) -> dict[str, Any]:
    """Return the flat values of `Fit.to_row`, which are a row of TSV."""
    fields = _fields(profile, fitted, level)
    estimates, intervals = fields.pop("estimates"), fields.pop("intervals")

    def columns(names: Iterable[str]) -> dict[str, Any]:
        cells: dict[str, Any] = {}
        for name in names:
            cells |= with_ends(name, estimates.get(name), intervals.get(name, (None, None)))
        return cells

    objective = profile.objective
    sampling, settings = sampling_columns(objective.scheme)
    row: dict[str, Any] = {}
    for key, value in fields.items():
        if key == "level":
            row |= columns(profile.rate_names)
        row |= sampling if key == "sampling" else {key: value}
    row["fixed"] = ",".join(f"{name}={value!r}" for name, value in fields["fixed"].items())
    row["notes"], row["rates"] = " ".join(fields["notes"]), fields["rates"]["family"]
    further = family_of(profile.request.rates).columns or profile.further_names
    row |= columns(["turnover", *further])
    return row | settings | objective.scheme.summary(objective.given_trees)


def sampling_columns(scheme: Scheme) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the columns that every scheme has, and those of its own, which go last in a row.

    A field that is itself a table, such as the sizes of groups, has no column.
    """
    fields = {key: value for key, value in scheme.fields.items() if not isinstance(value, Mapping)}
    shared = {key: fields.pop(key) for key in ("scheme", "y", "population_size")}
    return shared, fields


def with_ends(name: str, estimate: Any, ends: Iterable[Any]) -> Mapping[str, Any]:
    """Return the three cells of a quantity in a table."""
    low, high = ends
    return {name: estimate, f"{name}_low": low, f"{name}_high": high}


def finite_or_none(values: Iterable[float]) -> list[float | None]:
    """Put None for the numbers that JSON lacks."""
    return [value if math.isfinite(value) else None for value in values]


def _fields(profile: Profile, fitted: Fitted, level: float) -> dict[str, Any]:
    """Return the values that JSON and rows share."""
    objective, solution, names = profile.objective, profile.solution, profile.names
    intervals = profile.intervals([(name, AgeOrEpoch()) for name in names], level)
    return {
        "n_trees": len(objective.trees),
        "n_tips": objective.n_given_tips,
        "height": fitted.height,
        "origin": fitted.origin,
        "generation_time": fitted.generation_time,
        "sampling": objective.scheme.fields,
        "condition": objective.condition,
        "fixed": dict(profile.request.fixed),
        "log_likelihood": solution.log_likelihood,
        "aic": solution.aic,
        "converged": solution.converged,
        "at_boundary": diagnosis.is_at_boundary(solution),
        "notes": [text_of(note) for note in notes_on(profile)],
        "estimates": {name: profile.estimate(name) for name in names},
        "level": level,
        "intervals": dict(zip(names, map(finite_or_none, intervals), strict=True)),
        "rates": family_of(profile.request.rates).fields,
        "n_parameters": solution.n_parameters,
        "identified": not profile.undetermined,
    }
