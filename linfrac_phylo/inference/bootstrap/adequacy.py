"""Whether the fitted model could have produced the trees: a parametric bootstrap."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.sampling import Complete, Sampling, scheme_of
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.bootstrap import replicates
from linfrac_phylo.inference.bootstrap.replicates import Refit, Replicate
from linfrac_phylo.inference.bootstrap.size_free import Summary, against_the_pool, summary_of
from linfrac_phylo.inference.bootstrap.statistics import Statistics, statistics_of
from linfrac_phylo.inference.bootstrap.verdicts import Verdict, verdict_on
from linfrac_phylo.inference.families import Constant
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.reporting.wording.checks import python_call
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.parallel.map import checked_jobs, ordered_map

# The default numbers of replicates. Rates that change take tens of times as long to refit.
_REPLICATES, _FEWER_REPLICATES = 999, 199

Result = TypeVar("Result")


class Adequacy(Reporting):
    """The result of `check_adequacy`. Print it for the verdict.

    Attributes
    ----------
    p_values
        That of each test, by its name.
    """

    def __init__(self, verdict: Verdict, options: dict[str, str]) -> None:
        self.p_values = verdict.p_values
        self._verdict, self._options = verdict, options

    def _report(self, level: float = 0.95) -> Report:
        verdict = self._verdict
        table = [[f"adequacy, {counted(verdict.n_replicates, 'replicate')}", "p-value"]]
        for test in verdict.shown:
            p_value = verdict.p_values[test]
            table.append([test, "not tested" if math.isnan(p_value) else f"{p_value:.3g}"])
        notes = [text_of(note) for note in verdict.notes]
        if verdict.next_step is None:
            return Report(table=table, notes=notes)
        call = python_call(verdict.next_step.facts["step"], **self._options)
        return Report(table=table, notes=notes, ending=text_of(verdict.next_step), command=call)

    def __repr__(self) -> str:
        return f"<Adequacy: {', '.join(f'{test} p={p:.3g}' for test, p in self.p_values.items())}>"


def verdict_of(adequacy: Adequacy) -> Verdict:
    """Return the details of a result of `check_adequacy`, for the command and for figures."""
    return adequacy._verdict


def check_adequacy(
    fit: Fit, n: int | None = None, *, n_jobs: int = 1, progress: bool = False, rng: Seed = None
) -> Adequacy:
    """Test a fit against n replicates, simulated from it and refitted as the data were.

    Replicates keep the data's number of tips, height, origin and sampling. The result's `p_values`
    has the keys "depths", "imbalance" and, unless time is continuous, "multifurcations". Print it
    for a verdict in words, and what to try next.

    If several ages were estimated, a replicate's are sought near the fit's own, which is far
    quicker. The replicates of a fit of `Clades` are within a quarter of its number of tips, and are
    not refitted. That makes the tests lenient.

    Parameters
    ----------
    n
        The number of replicates. By default 999, or 199 for shifts, bottlenecks and trends.
    n_jobs, progress
        As for `fit_each`. The same `rng` gives the same result for any number of jobs.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    >>> lf.check_adequacy(fit, 99, rng=1).p_values["depths"]
    0.01
    """
    profile = profile_of(fit)
    solution, refits = profile.solution, profile.solution.process.keeps_size
    require_replicates(profile.request.sampling)
    if n is None:
        n = _FEWER_REPLICATES if refits and not solution.is_constant else _REPLICATES
    n = checks.whole(n, "The number of replicates")
    replicate, seeds = replicates.replicate_of(profile), replicates.seeds(rng, n)

    def of_each_replicate(work: Callable[[int], Result]) -> list[Result]:
        return list(ordered_map(work, seeds, checked_jobs(n_jobs), progress, n, noun="tree"))

    if refits:
        refit = replicates.refit_of(profile, choose_afresh=False)
        observed = statistics_of(solution)
        simulated = of_each_replicate(partial(_measure_replicate, replicate, refit))
    else:
        summaries = of_each_replicate(partial(_summarize_replicate, replicate))
        observed, *simulated = against_the_pool([summary_of(profile.objective.trees), *summaries])
    return Adequacy(verdict_on(profile, observed, simulated), _options_in_python(profile))


def _summarize_replicate(replicate: Replicate, seed: int) -> Summary:
    return summary_of(replicate(np.random.default_rng(seed)))


def require_replicates(sampling: Sampling) -> None:
    """Raise an error that says why, if fits under this sampling cannot be checked."""
    scheme_of(sampling).require_depth_law("Adequacy cannot be checked")


def _measure_replicate(replicate: Replicate, refit: Refit, seed: int) -> Statistics:
    (solution,) = replicates.refitted_replicate(replicate, [refit], seed)
    return statistics_of(solution)


def _options_in_python(profile: Profile) -> dict[str, str]:
    """Return the parts of a call that would repeat a fit, for the advice on what to try next."""
    request, options = profile.request, ""
    if request.sampling != Complete():
        options += f", sampling=lf.{request.sampling!r}"
    if profile.objective.mirrored:
        options += ', condition="tips"'
    return {
        "options": options,
        "rates": "" if request.rates == Constant() else f"lf.{request.rates!r}",
    }
