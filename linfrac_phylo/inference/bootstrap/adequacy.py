"""Whether the fitted model could have produced the trees: a parametric bootstrap."""

import math
from functools import partial

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.sampling import Complete
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.bootstrap import replicates
from linfrac_phylo.inference.bootstrap.replicates import Refit, Replicate
from linfrac_phylo.inference.bootstrap.statistics import Statistics, statistics_of
from linfrac_phylo.inference.bootstrap.verdicts import Verdict, verdict_on
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.reporting.wording.checks import python_call
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.parallel.map import checked_jobs, ordered_map

# The default numbers of replicates. Rates that change take tens of times as long to refit.
_REPLICATES_IF_CONSTANT, _REPLICATES_OTHERWISE = 999, 199


class Adequacy(Reporting):
    """The result of `check_adequacy`. Print it for the verdict.

    Attributes
    ----------
    p_values
        That of each test, by its name.
    """

    def __init__(self, verdict: Verdict, options: str) -> None:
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
        call = python_call(verdict.next_step.facts["step"], self._options)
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

    Parameters
    ----------
    n
        The number of replicates. By default 999 for constant rates, and otherwise 199.
    n_jobs, progress
        As for `fit_each`. The same `rng` gives the same result for any number of jobs.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    >>> lf.check_adequacy(fit, 99, rng=1).p_values["depths"]
    0.01
    """
    profile = profile_of(fit)
    if n is None:
        n = _REPLICATES_IF_CONSTANT if profile.solution.is_constant else _REPLICATES_OTHERWISE
    n = checks.whole(n, "The number of replicates")
    refit = replicates.refit_of(profile, choose_afresh=False)
    work = partial(_measure_replicate, replicates.replicate_of(profile), refit)
    seeds = replicates.seeds(rng, n)
    simulated = list(ordered_map(work, seeds, checked_jobs(n_jobs), progress, n, noun="tree"))
    verdict = verdict_on(profile, statistics_of(profile.solution), simulated)
    return Adequacy(verdict, _options_in_python(profile))


def _measure_replicate(replicate: Replicate, refit: Refit, seed: int) -> Statistics:
    (solution,) = replicates.refitted_replicate(replicate, [refit], seed)
    return statistics_of(solution)


def _options_in_python(profile: Profile) -> str:
    """Return a fit's sampling and condition as a call would give them, each after a comma."""
    options = ""
    if profile.request.sampling != Complete():
        options += f", sampling=lf.{profile.request.sampling!r}"
    if profile.objective.mirrored:
        options += ', condition="tips"'
    return options
