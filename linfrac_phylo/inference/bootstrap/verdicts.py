"""From test statistics to p-values, what a failed test may mean, and what to try next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.sampling import Complete
from linfrac_phylo.core.tree import provenance
from linfrac_phylo.inference.bootstrap.statistics import Statistics
from linfrac_phylo.inference.clades.family import Clades
from linfrac_phylo.inference.families import Shifts
from linfrac_phylo.inference.intervals.profile import Profile

LEVEL = 0.05  # of every test
_FEWEST_REPLICATES = 39  # with which a two-sided p-value can reach that level
_TIE = 1e-6  # statistics this close, relatively, are equal
# The two-sided tests, and the words for a tree that is below the replicates, or above them.
_SIDES = {"multifurcations": ("fewer", "more"), "imbalance": ("balanced", "unbalanced")}


class Verdict(NamedTuple):
    """The outcome of the tests of adequacy."""

    n_replicates: int
    p_values: dict[str, float]  # nan for a test that could not be made
    shown: list[str]  # the tests that could have failed
    failed: list[str]
    notes: list[Note]
    next_step: Note | None


def verdict_on(profile: Profile, observed: Statistics, replicates: Sequence[Statistics]) -> Verdict:
    """Rank the statistics of a fit's trees among those of its replicates."""
    objective, n = profile.objective, len(replicates)
    simulated = Statistics(*np.transpose(replicates))
    has_shape = not any(provenance(tree).shape_lost for tree in objective.trees)
    if not has_shape:
        warn("A sorted list of depths has lost its shape, so only the depths were tested.")

    n_as_far = int(np.sum(simulated.depths >= observed.depths * (1 - _TIE)))
    p_values, findings = {"depths": (1 + n_as_far) / (1 + n)}, {"depths": _direction(observed)}
    for test, (below, above) in _SIDES.items():
        # Counts often tie. Splitting the ties between the sides keeps the test near its level.
        lead = float(np.sign(getattr(observed, test) - getattr(simulated, test)).sum())
        p_values[test] = min(1.0, (2 + n - abs(lead)) / (1 + n)) if has_shape else math.nan
        findings[test] = above if lead > 0 else below
    has_clades = not profile.solution.process.keeps_size
    if has_clades and findings["imbalance"] == "unbalanced":
        findings["imbalance"] = "unbalanced_even_for_clades"
    if objective.continuous:
        del p_values["multifurcations"]
    shown = list(p_values)
    if not (observed.multifurcations or np.any(simulated.multifurcations)):
        # The generations are so short that no tree has one.
        shown = [test for test in shown if test != "multifurcations"]

    failed = [test for test, p_value in p_values.items() if p_value <= LEVEL]
    found, complete = [findings[test] for test in failed], profile.request.sampling == Complete()
    notes = [Note("failed_test", finding=each, taken_as_complete=complete) for each in found]
    if not failed:
        notes.append(Note("no_test_rejects", level=LEVEL))
    if has_clades:
        notes.append(Note("not_refitted"))
    if n < _FEWEST_REPLICATES:
        notes.append(Note("few_replicates", fewest=_FEWEST_REPLICATES))
    return Verdict(n, p_values, shown, failed, notes, _next_step(found, profile) if found else None)


def _direction(observed: Statistics) -> str:
    """Tell whether the splits are mostly older or younger than expected, or some of each."""
    if observed.oldness**2 <= observed.depths / 2:
        return "uneven"
    return "older" if observed.oldness > 0 else "younger"


def _next_step(findings: Sequence[str], profile: Profile) -> Note:
    """Return what to try, given the findings of the failed tests in the order of the tests."""
    request, solution = profile.request, profile.solution
    chose_shifts = request.rates == Shifts()
    # Clades that differ distort the depths too, so they are dealt with first. And once the tree has
    # chosen its own shifts, the depths have no more to give.
    finding = findings[-1] if chose_shifts or "unbalanced" in findings else findings[0]
    if finding == "unbalanced":
        step = _step_for_imbalance(profile)
    elif finding in _SIDES["multifurcations"]:
        step = "continuous"
    elif not solution.process.keeps_size:
        untried = not len(solution.breakpoints) and request.rates != Clades(Shifts())
        step = "clades_and_shifts" if untried else "fit_apart"
    elif finding == "balanced":
        step = "annotate"
    elif len(profile.objective.trees) > 1 and not chose_shifts:
        step = "pooled_shifts"
    elif solution.is_constant:
        step = "compare"
    else:
        step = "skyline" if chose_shifts else "shifts"
    missing = "older" in findings and request.sampling == Complete()
    return Note("next_step", step=step, tips_may_be_missing=missing)


def _step_for_imbalance(profile: Profile) -> str:
    """Advise `Clades` if they can be fitted with the same sampling."""
    if not profile.objective.counts_tips:
        return "clades_need_fraction"
    try:
        profile.objective.scheme.require_fractions()
    except LinfracError:
        return "annotate"
    return "clades"
