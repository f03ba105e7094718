"""A fit as plain values. Released keys and columns keep their order, and new ones follow them."""

from collections.abc import Iterable, Mapping
from typing import Any

from linfrac_phylo.core import stored
from linfrac_phylo.inference.families.family import family_of
from linfrac_phylo.inference.findings import Findings, finite_or_none
from linfrac_phylo.inference.intervals.profile import AgeOrEpoch
from linfrac_phylo.inference.likelihood.quantities import CHANCES, RATES
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting.notes import notes_on


def through_time(findings: Findings, level: float) -> dict[str, list[float]]:
    periods = findings.periods()
    names = RATES if findings.objective.continuous else (*RATES, *CHANCES)
    asks = [(name, period.when) for name in names for period in periods]
    table = {"from_age": [p.from_age for p in periods], "to_age": [p.to_age for p in periods]}
    for (name, when), ends in zip(asks, findings.intervals(asks, level), strict=True):
        for column, value in zip(
            _columns(name), (findings.estimate(name, when), *ends), strict=True
        ):
            table.setdefault(column, []).append(value)
    return table


def nested(findings: Findings, level: float) -> dict[str, Any]:
    fields = _fields(findings, level) | stored.model_fields(findings.fitted)
    if not findings.is_constant:
        table = through_time(findings, level)
        fields["through_time"] = {name: list(map(finite_or_none, table[name])) for name in table}
    return fields


def flat(
    findings: Findings, level: float, checks: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """`checks` are the columns of an adequacy test, which were released last."""
    fields = _fields(findings, level)
    estimates, intervals = fields.pop("estimates"), fields.pop("intervals")

    def cells(names: Iterable[str]) -> dict[str, Any]:
        return {
            column: value
            for name in names
            for column, value in zip(
                _columns(name),
                (estimates.get(name), *intervals.get(name, (None, None))),
                strict=True,
            )
        }

    row: dict[str, Any] = {}
    for key, value in fields.items():
        if key == "level":
            row |= cells(findings.rate_names) | {key: value, **(checks or {})}
        else:
            row |= value if key == "sampling" else {key: value}
    row["fixed"] = ",".join(f"{name}={value!r}" for name, value in fields["fixed"].items())
    row["notes"], row["rates"] = " ".join(fields["notes"]), fields["rates"]["family"]
    further = family_of(findings.request.rates).columns or findings.further_names
    return row | cells(["turnover", *further])


def _columns(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


def _fields(findings: Findings, level: float) -> dict[str, Any]:
    objective, fitted, names = findings.objective, findings.fitted, findings.profile.names
    intervals = findings.intervals([(name, AgeOrEpoch()) for name in names], level)
    return {
        "n_trees": len(objective.trees),
        "n_tips": objective.n_tips,
        "height": fitted.height,
        "origin": fitted.origin,
        "generation_time": fitted.generation_time,
        "sampling": objective.scheme.fields,
        "condition": objective.condition,
        "fixed": dict(findings.request.fixed),
        "log_likelihood": findings.solution.log_likelihood,
        "aic": findings.aic,
        "converged": findings.solution.maxima[0].converged,
        "at_boundary": diagnosis.is_at_boundary(findings.solution),
        "notes": list(notes_on(findings)),
        "estimates": {name: findings.estimate(name) for name in names},
        "level": level,
        "intervals": {
            name: list(map(finite_or_none, ends))
            for name, ends in zip(names, intervals, strict=True)
        },
        "rates": family_of(findings.request.rates).fields,
        "n_parameters": findings.n_parameters,
        "identified": not findings.undetermined,
    }
