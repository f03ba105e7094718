"""Choosing between families of rates, by simulation."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.bootstrap.replicates import Replicator, seeds
from linfrac_phylo.inference.findings import Findings, Request
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.reporting.fit_report import facts_of
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.result import Fit, findings_of
from linfrac_phylo.parallel.map import checked_jobs, ordered_map

_LEVEL = 0.05
_TIE = 1e-6  # gains this close are equal, as when neither tree has any use for a parameter


class Comparison(Reporting):
    """The result of `compare`. Print it for a table, and a sentence on what the tree supports."""

    def __init__(
        self, fits: Sequence[Findings], p_values: Mapping[Findings, float], overall: float, n: int
    ) -> None:
        self._fits, self._p_values, self._overall, self._n = fits, p_values, overall, n
        self._names = dict(zip(fits, _names(fits), strict=True))

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each fit. `p_value` tests it against the first."""
        aics = [fit.aic for fit in self._fits]
        return {
            "rates": list(self._names.values()),
            "n_parameters": [fit.n_parameters for fit in self._fits],
            "log_likelihood": [fit.solution.log_likelihood for fit in self._fits],
            "aic": aics,
            "delta_aic": [aic - min(aics) for aic in aics],
            "p_value": [None, *(self._p_values.get(fit) for fit in self._fits[1:])],
        }

    def _report(self, level: float = 0.95) -> Report:
        rows = [
            [
                name,
                str(n),
                f"{value:.2f}",
                f"{aic:.2f}",
                f"{delta:.2f}",
                "" if p is None else f"{p:.3g}",
            ]
            for name, n, value, aic, delta, p in zip(*self.table().values(), strict=True)
        ]
        header = ["rates", "parameters", "log-likelihood", "AIC", "delta AIC", "p-value"]
        facts = facts_of(self._fits[0])
        facts += [
            ("p-values from", f"{counted(self._n, 'tree')} simulated under the first model")
        ] * bool(self._n)
        unconverged = [
            self._names[fit] for fit in self._fits if not fit.solution.maxima[0].converged
        ]
        notes = [f"The search did not converge for {name}." for name in unconverged]
        if any(fit.space.n_ages for fit in self._fits):
            notes.append(
                "In the AIC, an estimated age costs 6 and any other parameter 2, since a search "
                "over ages gains more by chance."
            )
        if len(_like_the_first(self._fits)) < len(self._fits):
            notes.append(
                "No tree can tell one sampling fraction from another, since the birth rate makes "
                "up for it. Fits with another fraction than the first are not tested, and their "
                "AIC is no evidence for that fraction."
            )
        return Report(facts, [header, *rows], notes, ending=self._verdict())

    def _verdict(self) -> str:
        first, *others = _like_the_first(self._fits)
        if not others:
            return "Take the sampling fraction from what is known of the population."
        if (1 + self._n) * _LEVEL < 1:
            lowest = min([first, *others], key=lambda fit: fit.aic)
            return (
                f"The lowest AIC is that of {self._phrase(lowest)}. To learn whether the tree "
                "supports it, use 19 replicates or more."
            )
        several = f", allowing for {len(others)} tests" if len(others) > 1 else ""
        chance = f"(p = {self._overall:.3g}{several})"
        if self._overall > _LEVEL:
            return f"The tree gives no good evidence against {self._phrase(first)} {chance}."
        passed = [fit for fit in others if self._p_values[fit] <= _LEVEL]
        best, *rest = sorted(passed, key=lambda fit: fit.aic)
        rivals = " or ".join(self._phrase(fit) for fit in rest if fit.aic < best.aic + 4)
        doubt = f", but can hardly tell that from {rivals}" if rivals else ""
        return f"The tree supports {self._phrase(best)} over {self._phrase(first)} {chance}{doubt}."

    def _phrase(self, fit: Findings) -> str:
        return self._names[fit].replace("constant", "constant rates", 1)

    def __repr__(self) -> str:
        return f"<Comparison: {'; '.join(self._names.values())}>"


def _like_the_first(fits: Sequence[Findings]) -> list[Findings]:
    """Return the fits that have the first one's sampling fraction."""
    return [fit for fit in fits if fit.objective.fraction == fits[0].objective.fraction]


def _names(fits: Sequence[Findings]) -> list[str]:
    """Describe each fit, in enough detail to tell it from the others."""
    samplings = {fit.objective.scheme.fraction(fit.objective.n_tips) for fit in fits}
    names = [
        fit.space.description
        + "".join(f", {name} = {value:g}" for name, value in fit.request.fixed.items())
        + (f", y = {fit.objective.fraction:g}" if len(samplings) > 1 else "")
        for fit in fits
    ]
    return [
        f"{name} (fit {i})" if names.count(name) > 1 else name for i, name in enumerate(names, 1)
    ]


def compare(
    fits: Iterable[Fit], n: int = 199, *, n_jobs: int = 1, progress: bool = False, rng: Seed = None
) -> Comparison:
    """Test fits of one tree against the first, by a likelihood ratio test with simulated trees.

    n trees are simulated under the first fit, and all the fits are made again for each, with any
    ages searched afresh. A p-value is the share that gain as much log-likelihood as the data did.
    The chi-squared test would find shifts that are not there. The result has `table()`.

    Parameters
    ----------
    fits
        Two or more, of the same tree, sampling and condition. The simplest goes first.
    n
        The number of trees to simulate. With 0 there are no p-values.
    n_jobs, progress
        As for `fit_each`. The same `rng` gives the same result for any number of jobs.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/bird_families.nwk", generation_time="continuous")
    >>> fits = [lf.fit(tree), lf.fit(tree, rates=lf.Shifts(1))]
    >>> lf.compare(fits, 19, rng=1).table()["p_value"]
    [None, 0.05]
    """
    # Copies keep the rows apart if one fit is given twice.
    found = [copy(findings_of(fit)) for fit in ([fits] if isinstance(fits, Fit) else fits)]
    n, n_jobs = checks.whole(n, "The number of replicates", least=0), checked_jobs(n_jobs)
    if len(found) < 2:
        raise LinfracError(
            "There is nothing to compare. Give two fits or more, the simplest first."
        )
    for number, fit in enumerate(found[1:], 2):
        if difference := _difference(found[0].objective, fit.objective):
            raise LinfracError(
                f"Fits 1 and {number} have different {difference}, so their likelihoods are of "
                "different data and cannot be compared. Fit both in the same way."
            )
    tested = _like_the_first(found)
    if not n or len(tested) < 2:
        return Comparison(found, {}, 1.0, 0)
    work = partial(_replicate, Replicator.of(found[0]), [fit.request for fit in tested])
    observed = [fit.solution.log_likelihood for fit in tested]
    values = np.array([observed, *ordered_map(work, seeds(rng, n), n_jobs, progress, n)])
    gains = values[:, 1:] - values[:, :1]
    # Each tree's p-values among all the trees. The data's smallest is then ranked in its turn.
    ranked = np.sort(gains, axis=0).T
    as_much = [n + 1 - np.searchsorted(r, g - _TIE) for r, g in zip(ranked, gains.T, strict=True)]
    p_values = np.transpose(as_much) / (n + 1)
    by_fit = dict(zip(tested[1:], p_values[0].tolist(), strict=True))
    return Comparison(found, by_fit, _overall(p_values, gains), n)


def _overall(p_values: Any, gains: Any) -> float:
    """Return the chance that any of the tests would look as good, were the first model true."""
    smallest = p_values.min(axis=1)
    # Several trees share the smallest rank, one for each test. How far they stand out parts them.
    excess = ((gains - gains.mean(axis=0)) / (gains.std(axis=0) + _TIE)).max(axis=1)
    as_good = (smallest < smallest[0]) | ((smallest == smallest[0]) & (excess >= excess[0] - 1e-3))
    return max(float(as_good.mean()), float(smallest[0]))


def _replicate(replicator: Replicator, requests: Sequence[Request], seed: int) -> list[float]:
    return [maximize(spaces).log_likelihood for spaces in replicator.problems(requests, seed)]


def _difference(one: Objective, other: Objective) -> str:
    def data(objective: Objective) -> list[tuple[int, bytes]]:
        return sorted((tree.height, np.sort(tree.depths).tobytes()) for tree in objective.trees)

    clocks = [(each.continuous, each.continuous or each.generation_time) for each in (one, other)]
    differences = {
        "generation times": clocks[0] != clocks[1],
        "origins": one.distinct("origin") != other.distinct("origin"),
        "trees": data(one) != data(other) or one.generation_time != other.generation_time,
        "kinds of sampling": one.scheme.kind != other.scheme.kind,
        "conditions": one.condition != other.condition,
    }
    return next((name for name, differs in differences.items() if differs), "")
