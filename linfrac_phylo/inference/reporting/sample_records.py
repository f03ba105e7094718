"""The combined fits of a posterior sample as plain values, with the keys that a fit's have."""

from collections.abc import Collection
from typing import Any

from linfrac_phylo.inference.families.family import family_of
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.reporting.records import finite_or_none, with_ends
from linfrac_phylo.inference.reporting.sample_report import sample_notes


def through_time(sample: Sample, level: float) -> dict[str, list[float]]:
    """Return the table of `Combination.through_time`."""
    periods = sample.periods()
    names = RATES if sample.profiles[0].objective.continuous else (*RATES, *CHANCES)
    wanted = [(name, period.middle) for name in names for period in periods]
    sample.prepare(wanted)
    table = {"from_age": [p.from_age for p in periods], "to_age": [p.to_age for p in periods]}
    for name, age in wanted:
        cells = with_ends(name, sample.estimate(name, age), sample.interval(name, level, age))
        for column, value in cells.items():
            table.setdefault(column, []).append(value)
    return table


def as_dict(sample: Sample, level: float) -> dict[str, Any]:
    """Return the nested values of `Combination.to_dict`."""
    first, names = sample.profiles[0], sample.names
    sample.prepare([(name, 0) for name in names])
    estimates = finite_or_none(sample.estimate(name, 0) for name in names)
    fields = {
        "n_trees": sample.n_fits,
        "n_combined": len(sample.profiles),
        "n_tips": _shared(sample.tips),
        "height": _shared(sample.heights),
        "origin": _shared(sample.origins),
        "generation_time": first.objective.stated_generation_time,
        "sampling": _shared_sampling(sample),
        "condition": first.objective.condition,
        "fixed": dict(first.request.fixed),
        "rates": family_of(first.request.rates).fields,
        "converged": not sample.n_unconverged,
        "identified": all(sample.is_determined(name) for name in names),
        "notes": sample_notes(sample),
        "level": level,
        "estimates": dict(zip(names, estimates, strict=True)),
        "intervals": {name: finite_or_none(sample.interval(name, level, 0)) for name in names},
    }
    if len(sample.periods()) > 1 or not first.solution.is_constant:
        table = through_time(sample, level)
        fields["through_time"] = {name: finite_or_none(table[name]) for name in table}
    return fields


def _shared(values: Collection[Any]) -> Any:
    """Return the one value that all the trees have, or None if they differ."""
    return next(iter(values)) if len(values) == 1 else None


def _shared_sampling(sample: Sample) -> dict[str, Any]:
    """Return the fields of the sampling, with None for any that each tree set differently."""
    first, *others = (profile.objective.scheme.fields for profile in sample.profiles)
    return {
        key: value if all(other[key] == value for other in others) else None
        for key, value in first.items()
    }
