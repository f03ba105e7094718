"""Whether the fitted model could have produced the trees: a parametric bootstrap."""

import math
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tree import provenance
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.bootstrap import verdicts
from linfrac_phylo.inference.bootstrap.replicates import Replicator, seeds
from linfrac_phylo.inference.bootstrap.statistics import Statistics, measure
from linfrac_phylo.inference.findings import Findings, Request
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.parallel.map import checked_jobs, ordered_map

LEVEL = 0.05
_FEWEST = 39  # replicates with which a two-sided p-value can reach that level
_SIDES = {"multifurcations": ("fewer", "more"), "imbalance": ("balanced", "unbalanced")}


class Checks:
    """The p-values of a fit, and what they mean. `source` names its file in a command."""

    def __init__(self, findings: Findings, replicates: Floats, source: str) -> None:
        objective, self.n = findings.objective, len(replicates)
        observed = measure(objective.trees, objective.scheme, findings.history.law)
        simulated = Statistics(*replicates.T)
        has_shape = not any(provenance(tree).shape_lost for tree in objective.trees)
        if not has_shape:
            warn("A sorted list of depths has lost its shape, so only the depths were tested.")
        as_far = np.sum(simulated.depths >= observed.depths * (1 - 1e-6))
        self.p_values = {"depths": float(1 + as_far) / (1 + self.n)}
        # Is the gap mostly to one side, or does it change sign?
        one_sided = observed.oldness**2 > observed.depths / 2
        found = {
            "depths": ("older" if observed.oldness > 0 else "younger") if one_sided else "uneven"
        }
        for test, sides in _SIDES.items():
            signs = np.sign(getattr(simulated, test) - getattr(observed, test))
            # Counts often tie. Splitting the ties keeps the test near its level.
            p_value = min(1.0, (2 + self.n - abs(float(signs.sum()))) / (1 + self.n))
            self.p_values[test] = p_value if has_shape else math.nan
            found[test] = sides[int(signs.sum() < 0)]
        self.shown = list(self.p_values)
        if objective.continuous or not (
            observed.multifurcations or np.any(simulated.multifurcations)
        ):
            self.shown.remove("multifurcations")  # the model leaves no room for any
        if objective.continuous:
            del self.p_values["multifurcations"]
        self.failed = [test for test, p_value in self.p_values.items() if p_value <= LEVEL]
        failed = [found[test] for test in self.failed]
        self.verdicts = [verdicts.meaning(finding, findings) for finding in failed]
        self.verdicts += [f"No test rejects the model at the {LEVEL:.0%} level."] * (not failed)
        if self.n < _FEWEST:
            self.verdicts.append(f"With under {_FEWEST} replicates, not every test can reject.")
        self.next_step = verdicts.next_step(failed, findings, source) if failed else ("", "")

    @property
    def fields(self) -> dict[str, Any]:
        p_values = {test: None if math.isnan(p) else p for test, p in self.p_values.items()}
        advice = [" ".join(self.next_step)] if any(self.next_step) else []
        return {"replicates": self.n, "p_values": p_values, "verdicts": self.verdicts + advice}

    def report(self) -> Report:
        rows = [
            [test, "not tested" if math.isnan(p := self.p_values[test]) else f"{p:.3g}"]
            for test in self.shown
        ]
        header = [f"adequacy, {counted(self.n, 'replicate')}", "p-value"]
        return Report([], [header, *rows], self.verdicts, (), *self.next_step)


class Adequacy(Reporting):
    """The result of `check_adequacy`. Print it for the verdict."""

    def __init__(self, checks: Checks) -> None:
        self._checks, self.p_values = checks, checks.p_values

    def _report(self, level: float = 0.95) -> Report:
        return self._checks.report()

    def __repr__(self) -> str:
        return f"<Adequacy: {', '.join(f'{test} p={p:.3g}' for test, p in self.p_values.items())}>"


def check_adequacy(
    fit: Fit, n: int = 999, *, n_jobs: int = 1, progress: bool = False, rng: Seed = None
) -> Adequacy:
    """Test a fit against n replicates, simulated from it and refitted as the data were.

    Replicates keep the data's number of tips, height, origin and sampling. The result's `p_values`
    has the keys "depths", "imbalance" and, unless time is continuous, "multifurcations". Print it
    for a verdict in words, and what to try next.

    Parameters
    ----------
    n_jobs, progress
        As for `fit_each`. The same `rng` gives the same result for any number of jobs.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    >>> lf.check_adequacy(fit, 99, rng=1).p_values["depths"]
    0.01
    """
    return Adequacy(run_checks(findings_of(fit), n, n_jobs, progress, rng))


def run_checks(
    findings: Findings, n: int, n_jobs: int, progress: bool, rng: Seed, source: str = "FILE"
) -> Checks:
    n = checks.whole(n, "The number of replicates")
    work = partial(_replicate, Replicator.of(findings), findings.request, findings.space.n_ages)
    replicates = list(ordered_map(work, seeds(rng, n), checked_jobs(n_jobs), progress, n))
    return Checks(findings, np.array(replicates), source)


def _replicate(replicator: Replicator, request: Request, n_ages: int, seed: int) -> Statistics:
    (spaces,) = replicator.problems([request], seed)
    # If the fit chose its number of ages, a replicate gets as many. One with no unique estimate
    # still has a best-fitting law, so none is thrown away.
    solution = maximize([space for space in spaces if space.n_ages <= n_ages][-1:])
    objective = solution.space.objective
    history = solution.rates.history(objective.generation_time, objective.continuous)
    return measure(objective.trees, objective.scheme, history.law)
