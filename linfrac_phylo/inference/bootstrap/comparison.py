"""Choosing between families of rates, by likelihood ratio tests with a parametric bootstrap."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.topology import shape_hash
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.bootstrap import replicates
from linfrac_phylo.inference.bootstrap.replicates import Refit, Replicate
from linfrac_phylo.inference.bootstrap.verdicts import LEVEL
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.optimize.solution import COST_OF_AGE, COST_OF_PARAMETER, Solution
from linfrac_phylo.inference.reporting.cautions import on_young_events
from linfrac_phylo.inference.reporting.fit_report import facts_of
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.parallel.map import checked_jobs, ordered_map

_TIE = 1e-6  # gains this close are equal, as when neither tree has any use for a parameter
_TIED_SCORE = 1e-3  # the same, in standard deviations
_ENOUGH_REPLICATES = 99  # for a p-value of 0.01, so that one of 0.05 is not also the least
_CLOSE_AIC = 4  # within which a rival has real support (Burnham and Anderson 2002, section 2.6)


class _Row(NamedTuple):
    """One of the fits compared. It has no p-value if it was not tested."""

    name: str
    solution: Solution
    comparable: bool  # with the first, by having its sampling fraction
    p_value: float | None

    @property
    def is_significant(self) -> bool:
        return self.p_value is not None and self.p_value <= LEVEL

    @property
    def phrase(self) -> str:
        """The name as it can stand in a sentence."""
        return re.sub(
            "^differing", "rates differing", re.sub("^constant", "constant rates", self.name)
        )


class Comparison(Reporting):
    """The result of `compare`. Print it for a table, and a sentence on what the tree supports."""

    def __init__(self, rows: Sequence[_Row], overall: float | None, n_replicates: int) -> None:
        self._rows, self._overall, self._n_replicates = rows, overall, n_replicates

    @property
    def p_value(self) -> float | None:
        """The p-value of all the tests together, as in the report's last sentence.

        It is the chance that any of the other fits would look as good as the best one does, were
        the first true. It is None if no trees were simulated.
        """
        return self._overall

    def table(self) -> dict[str, list[Any]]:
        """Return a row for each fit. `p_value` tests it against the first."""
        aics = [row.solution.aic for row in self._rows]
        return {
            "rates": [row.name for row in self._rows],
            "n_parameters": [row.solution.n_parameters for row in self._rows],
            "log_likelihood": [row.solution.log_likelihood for row in self._rows],
            "aic": aics,
            "delta_aic": [aic - min(aics) for aic in aics],
            "p_value": [row.p_value for row in self._rows],
        }

    def _report(self, level: float = 0.95) -> Report:
        table = [["rates", "parameters", "log-likelihood", "AIC", "delta AIC", "p-value"]]
        for name, n, *scores, p_value in zip(*self.table().values(), strict=True):
            chance = "" if p_value is None else f"{p_value:.3g}"
            table.append([name, str(n), *(f"{score:.2f}" for score in scores), chance])
        facts = facts_of(self._rows[0].solution.objective)
        if self._n_replicates:
            trees = counted(self._n_replicates, "tree")
            facts.append(("p-values from", f"{trees} simulated under the first model"))
        return Report(facts, table, list(map(text_of, self._notes())), ending=self._conclusion())

    def _notes(self) -> list[Note]:
        rows = self._rows
        notes = [
            Note("one_not_converged", name=row.name) for row in rows if not row.solution.converged
        ]
        if any(row.solution.n_ages for row in rows):
            notes.append(Note("cost_of_age", age=COST_OF_AGE, other=COST_OF_PARAMETER))
        # A change that missing young splits could have made is no less doubtful for being tested.
        doubts = [
            note for row in rows if row.is_significant for note in on_young_events(row.solution)
        ]
        notes += doubts[:1]
        if any(row.is_significant for row in rows) and self._n_replicates < _ENOUGH_REPLICATES:
            notes.append(Note("coarse_p_values", n=self._n_replicates))
        if not all(row.comparable for row in rows):
            notes.append(Note("fractions_not_compared"))
        return notes

    def _conclusion(self) -> str:
        first, *others = (row for row in self._rows if row.comparable)
        if not others:
            return "Take the sampling fraction from what is known of the population."
        if self._overall is None or (1 + self._n_replicates) * LEVEL < 1:
            lowest = min([first, *others], key=lambda row: row.solution.aic)
            more = "To learn whether the tree supports it, use 19 replicates or more."
            if reason := first.solution.objective.scheme.why_no_depth_law:
                more = f"There are no p-values: {reason}."
            return f"The lowest AIC is that of {lowest.phrase}. {more}"
        several = f", allowing for {len(others)} tests" if len(others) > 1 else ""
        chance = f"(p = {self._overall:.3g}{several})"
        if self._overall > LEVEL:
            return f"The tree gives no good evidence against {first.phrase} {chance}."
        passed = [row for row in others if row.is_significant]
        best, *rest = sorted(passed, key=lambda row: row.solution.aic)
        close = [row.phrase for row in rest if row.solution.aic < best.solution.aic + _CLOSE_AIC]
        doubt = f", but can hardly tell that from {' or '.join(close)}" if close else ""
        return f"The tree supports {best.phrase} over {first.phrase} {chance}{doubt}."

    def __repr__(self) -> str:
        return f"<Comparison: {'; '.join(row.name for row in self._rows)}>"


def compare(
    fits: Iterable[Fit], n: int = 199, *, n_jobs: int = 1, progress: bool = False, rng: Seed = None
) -> Comparison:
    """Test fits of one tree against the first, by a likelihood ratio test with simulated trees.

    n trees are simulated under the first fit, and all the fits are made again for each, with any
    ages searched afresh. A p-value is the share that gain as much log-likelihood as the data did.
    The chi-squared test would find shifts that are not there. The result has `table()`, and the
    `p_value` of all its tests together.

    Parameters
    ----------
    fits
        Two or more, of the same tree, sampling and condition. The simplest goes first. If one
        is of `Clades`, their trees must have the same topology as well as the same ages.
    n
        The number of trees to simulate. With 0, or under `Groups`, there are no p-values.
    n_jobs, progress
        As for `fit_each`. The same `rng` gives the same result for any number of jobs.

    Examples
    --------
    >>> tree = lf.read_tree("fixtures/bird_families.nwk", generation_time="continuous")
    >>> fits = [lf.fit(tree), lf.fit(tree, rates=lf.Shifts(1))]
    >>> lf.compare(fits, 19, rng=1).table()["p_value"]
    [None, 0.05]
    """
    n, n_jobs = checks.whole(n, "The number of replicates", least=0), checked_jobs(n_jobs)
    profiles = _checked_fits([fits] if isinstance(fits, Fit) else fits)
    fraction = profiles[0].objective.fraction
    tested = [i for i, each in enumerate(profiles) if each.objective.fraction == fraction]
    p_values: dict[int, float] = {}
    overall = None
    if n and len(tested) > 1 and not profiles[0].objective.scheme.why_no_depth_law:
        refits = [replicates.refit_of(profiles[i], choose_afresh=True) for i in tested]
        work = partial(_log_likelihoods, replicates.replicate_of(profiles[0]), refits)
        observed = [profiles[i].solution.log_likelihood for i in tested]
        simulated = ordered_map(work, replicates.seeds(rng, n), n_jobs, progress, n, noun="tree")
        each, overall = _p_values(np.array([observed, *simulated]))
        p_values = dict(zip(tested[1:], each, strict=True))
    rows = [
        _Row(name, profile.solution, i in tested, p_values.get(i))
        for i, (name, profile) in enumerate(zip(_names(profiles), profiles, strict=True))
    ]
    return Comparison(rows, overall, n if p_values else 0)


def _checked_fits(fits: Iterable[Fit]) -> list[Profile]:
    profiles = [profile_of(fit) for fit in fits]
    if len(profiles) < 2:
        raise LinfracError(
            "There is nothing to compare. Give two fits or more, the simplest first."
        )
    # Under rate classes or groups, the likelihood depends on more than the ages of the splits.
    shape_matters = any(
        each.objective.scheme.why_no_depth_law or not each.solution.process.keeps_size
        for each in profiles
    )
    for number, profile in enumerate(profiles[1:], 2):
        difference = profiles[0].objective.difference_from(profile.objective)
        if not difference and shape_matters and _shapes(profile) != _shapes(profiles[0]):
            difference = "topologies"
        if difference:
            raise LinfracError(
                f"Fits 1 and {number} have different {difference}, so their likelihoods are of "
                "different data and cannot be compared. Fit both in the same way."
            )
    return profiles


def _shapes(profile: Profile) -> list[int]:
    return sorted(shape_hash(tree.depths) for tree in profile.objective.trees)


def _log_likelihoods(replicate: Replicate, refits: Sequence[Refit], seed: int) -> list[float]:
    return [each.log_likelihood for each in replicates.refitted_replicate(replicate, refits, seed)]


def _p_values(log_likelihoods: Floats) -> tuple[list[float], float]:
    """Return the p-value of each model against the first, and one for all those tests together.

    `log_likelihoods` has shape (1 + n_replicates, n_models), with the data's in the first row.
    The overall test ranks the data's smallest p-value among the replicates' smallest: the min-P
    method of Westfall and Young 1993, Resampling-Based Multiple Testing.
    """
    gains = log_likelihoods[:, 1:] - log_likelihoods[:, :1]
    n_lower = np.column_stack([np.sort(column).searchsorted(column - _TIE) for column in gains.T])
    p_values = (len(gains) - n_lower) / len(gains)
    smallest = p_values.min(axis=1)
    # Several trees share the smallest rank, one for each test. How far they stand out parts them.
    scores = ((gains - gains.mean(axis=0)) / (gains.std(axis=0) + _TIE)).max(axis=1)
    tied = (smallest == smallest[0]) & (scores >= scores[0] - _TIED_SCORE)
    overall = float(np.mean((smallest < smallest[0]) | tied))
    return p_values[0].tolist(), max(overall, float(smallest[0]))


def _names(profiles: Sequence[Profile]) -> list[str]:
    """Describe each fit, in enough detail to tell it from the others."""
    fractions = {profile.objective.fraction for profile in profiles}
    names = []
    for profile in profiles:
        parts = [profile.space.description]
        parts += [f"{name} = {value:g}" for name, value in profile.request.fixed.items()]
        if len(fractions) > 1:
            parts.append(f"y = {profile.objective.fraction:g}")
        names.append(", ".join(parts))
    return [
        f"{name} (fit {i})" if names.count(name) > 1 else name for i, name in enumerate(names, 1)
    ]
