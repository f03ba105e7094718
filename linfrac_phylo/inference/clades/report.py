"""The report on a fit of `Clades`, and its notes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from linfrac_phylo.core.multitype.branches import MOST_NAMED
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.inference.clades.means import Clade
from linfrac_phylo.inference.clades.space import OWN_NAMES
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch, Period
from linfrac_phylo.inference.intervals.thresholds import LEVEL, allowed_drop
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting import cautions, fit_report, root_gap
from linfrac_phylo.inference.reporting.notes import FEWEST_TIPS
from linfrac_phylo.inference.reporting.report import Report, Table
from linfrac_phylo.inference.reporting.wording import text_of

if TYPE_CHECKING:
    from linfrac_phylo.inference.clades.profile import CladeProfile


def clade_report(profile: CladeProfile, level: float) -> Report:
    """Return the mean rates, their range over the tips, and the branches where they changed."""
    present = AgeOrEpoch()
    profile.intervals([(name, present) for name in profile.further_names], level)  # in one batch
    table = [[*fit_report.estimates_header(level)[:3], "range over tips", ""]]
    for name in (*profile.rate_names, *profile.further_names):
        label, tips = fit_report.label(name), ""
        if profile.is_mean(name):
            label, tips = f"mean {label}", _range_over_tips(profile, name)
        cells = fit_report.cells(profile, name, present, level, digits=3)
        table.append([label, *cells, tips, fit_report.unit_text(profile, name)])

    more = [_changes(profile, level)]
    if len(profile.solution.breakpoints):
        more.insert(0, fit_report.table_by_age(profile, RATES, _shown_ages(profile), level))
    notes = [text_of(note) for note in clade_notes(profile)]
    facts = [*fit_report.facts_of_fit(profile), *_extreme_tips(profile)]
    return Report(facts, table, notes, more)


def _shown_ages(profile: CladeProfile) -> list[Period]:
    """Return the present and the middle of each epoch, or for a trend, a few round ages."""
    if not profile.space.age_names:
        return fit_report.moments(profile)
    objective = profile.objective
    edges = np.concatenate([[0], profile.solution.breakpoints, [objective.height]])
    ages = [0.0, *map(objective.age, (edges[:-1] + 1 + edges[1:]) // 2)]
    return [Period(age, age, profile.when(age)) for age in ages]


def _extreme_tips(profile: CladeProfile) -> list[tuple[str, str]]:
    if profile.solution.gain <= allowed_drop(LEVEL):
        return []
    labels = [label for tree in profile.objective.trees for label in tree.labels]
    births = profile.means.tip_estimates(profile.rate_function("birth_rate"))
    if profile.has_no_births(AgeOrEpoch()):
        return []
    fastest, slowest = excerpt(labels[births.argmax()]), excerpt(labels[births.argmin()])
    return [("fastest tip", fastest), ("slowest tip", slowest)]


def _range_over_tips(profile: CladeProfile, name: str) -> str:
    if not profile.is_determined(name):
        return ""
    values = profile.means.tip_estimates(profile.rate_function(name))
    ends = (fit_report.value_text(name, end, digits=3) for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def _named(profile: CladeProfile) -> list[Clade]:
    """Return the branches where rates changed, the strongest first, over all the trees."""
    branches = profile.branches
    named = [
        Clade(tree, node) for tree, each in enumerate(branches) for node in each.named.tolist()
    ]
    named.sort(key=lambda clade: branches[clade.tree].rank(clade.node))
    return named[:MOST_NAMED]


def _changes(profile: CladeProfile, level: float) -> Table:
    """Return a row for each named branch, with the mean birth rate of the clade below it."""
    if not (named := _named(profile)):
        return []
    birth = profile.rate_function("birth_rate")
    means = profile.means.of_clades(named, [birth], level)[:, 0, :, 0].T.tolist()
    table = [["change", "chance", "birth rate below", "tips", "on the branch above"]]
    for number, (clade, (mean, low, high)) in enumerate(zip(named, means, strict=True), 1):
        branches, node = profile.branches[clade.tree], clade.node
        change = f"{number} {'faster' if branches.change[node] > 1 else 'slower'}"
        rate = f"{mean:.2g} ({low:.2g} to {high:.2g})"
        if "birth_rate" in profile.undetermined:  # at any age, since a clade spans many
            rate = "not identified"
        name = " to ".join(map(excerpt, _end_labels(profile, clade)))
        chance, n_tips = branches.shift_chance[node], branches.n_tips[node]
        table.append([change, f"{chance:.2f}", rate, f"{n_tips:,}", name])
    return table


def clade_notes(profile: CladeProfile) -> Iterator[Note]:
    """Yield what to keep in mind when reading a fit of `Clades`, the gravest first."""
    objective, solution, through_time = (
        profile.objective,
        profile.solution,
        profile.space.through_time,
    )
    if not solution.converged:
        yield Note("not_converged")
    yield from cautions.on_trees(objective.trees)
    yield from root_gap.on_root(solution.request_without_clades, solution.without_clades)
    yield from cautions.on_young_events(solution)
    yield from _on_differences(profile)
    if names := [name for name in profile.undetermined if name not in OWN_NAMES]:
        by_age = bool(len(solution.breakpoints)) and any(name in RATES for name in names)
        yield Note("not_identified", names=tuple(names), at_some_ages=by_age)
    if names := [name for name in OWN_NAMES if profile.is_at_limit(name)]:
        yield Note("clades_at_limit", names=tuple(names))
    if diagnosis.is_at_boundary(solution) and "death_rate" not in profile.undetermined:
        yield Note(
            "no_deaths", continuous=objective.continuous, constant=not len(solution.breakpoints)
        )
    if n_found := solution.without_clades.n_ages:
        yield Note("ages_held", n_kept=solution.n_ages, n_dropped=n_found - solution.n_ages)
    yield from through_time.notes(solution.rates)
    yield from objective.scheme.cautions(objective.trees)
    if objective.n_tips < FEWEST_TIPS:
        yield Note("few_tips", fewest=FEWEST_TIPS)
    if len(solution.breakpoints):
        yield Note("means_at_present")
        yield Note("only_under_family")


def _on_differences(profile: CladeProfile) -> Iterator[Note]:
    """Yield a note on what the tree shows, unless the table of changes already says it."""
    if profile.estimate("spread") == 0:
        yield Note("clades_alike", fixed=profile.is_fixed("spread"))
    elif profile.solution.gain <= allowed_drop(LEVEL):
        yield Note("clades_may_be_alike", gain=profile.solution.gain)
    elif not _named(profile):
        yield _on_drift(profile)


def _on_drift(profile: CladeProfile) -> Note:
    """Return a note that names the clade whose birth rate stands furthest from the rest's."""
    clade, inside, outside = profile.means.most_distinct_clade()
    if clade is None or "birth_rate" in profile.undetermined:
        return Note("no_branch_stands_out")
    step, n_tips = (
        profile.objective.generation_time,
        profile.branches[clade.tree].n_tips[clade.node],
    )
    facts = {"n_tips": int(n_tips), "inside": inside / step, "outside": outside / step}
    return Note("most_distinct_clade", ends=_end_labels(profile, clade), **facts)


def _end_labels(profile: CladeProfile, clade: Clade) -> list[str]:
    """Return the labels of a clade's leftmost and rightmost tips, which name it; or a tip's own."""
    stepped, labels = (
        profile.posteriors[clade.tree].tree,
        profile.objective.trees[clade.tree].labels,
    )
    first = stepped.first_tip(clade.node)
    return [labels[end] for end in dict.fromkeys([first, first + stepped.sizes[clade.node] - 1])]
