"""Whether the fitted model could have produced the trees: a parametric bootstrap."""

import math
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.checks import Seed
from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.core.simulation import simulate
from linfrac_phylo.core.tree import CPPTree, provenance
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.parallel import checked_jobs, ordered_map
from linfrac_phylo.inference.report import Report
from linfrac_phylo.inference.result import Fit, held_curve, maximise, require_fit
from linfrac_phylo.inference.statistics import Statistics, measure
from linfrac_phylo.inference.surface import Surface

TESTS = ("depths", "multifurcations", "imbalance")
LEVEL = 0.05
_FEWEST = 39  # replicates with which a two-sided p-value can reach that level

_VERDICTS = {
    "older": "Splits are older than the model expects: growth has slowed, or the tree is an "
    "incomplete sample.",
    "younger": "Splits are younger than the model expects: growth has sped up, or the sample "
    "favours close relatives.",
    "uneven": "Splits bunch in some periods and are scarce in others: rates have changed through "
    "time, or the dates are coarse.",
    "more": "There are more multifurcations than the model expects: some are unresolved nodes, "
    "the dates are rounded, or a few parents had very large broods.",
    "fewer": "There are fewer multifurcations than the model expects: the tree was resolved into "
    "pairs, or individuals only ever split in two. Try a shorter generation time.",
    "unbalanced": "Sister clades are more unequal than the model expects: some lineages grow "
    "faster than others, or are sampled more.",
    "balanced": "Sister clades are more equal than the model expects: lineages divide in step, "
    "or the sample was spread evenly on purpose.",
}


class Adequacy:
    """The result of `check_adequacy`. Print it for the verdict."""

    def __init__(self, observed: Statistics, replicates: Floats, has_shape: bool) -> None:
        self._n = len(replicates)
        simulated = Statistics(*replicates.T)
        as_far = np.sum(simulated.depths >= observed.depths * (1 - 1e-6))
        self.p_values = {"depths": float(1 + as_far) / (1 + self._n)}
        # Is the gap mostly to one side, or does it change sign?
        one_sided = observed.oldness**2 > observed.depths / 2
        findings = [("older" if observed.oldness > 0 else "younger") if one_sided else "uneven"]
        for test, words in zip(
            TESTS[1:], [("fewer", "more"), ("balanced", "unbalanced")], strict=True
        ):
            signs = np.sign(getattr(simulated, test) - getattr(observed, test))
            # Counts often tie. Splitting the ties keeps the test near its level.
            p_value = min(1.0, (2 + self._n - abs(float(signs.sum()))) / (1 + self._n))
            self.p_values[test] = p_value if has_shape else math.nan
            findings.append(words[int(signs.sum() < 0)])
        self._verdicts = [
            _VERDICTS[finding]
            for finding, p_value in zip(findings, self.p_values.values(), strict=True)
            if p_value <= LEVEL
        ] or [f"No test rejects the model at the {LEVEL:.0%} level."]
        if self._n < _FEWEST:
            self._verdicts.append(f"With under {_FEWEST} replicates, not every test can reject.")

    def _fields(self) -> dict[str, Any]:
        p_values = {test: None if math.isnan(p) else p for test, p in self.p_values.items()}
        return {"replicates": self._n, "p_values": p_values, "verdicts": self._verdicts}

    def _report(self) -> Report:
        rows = [
            [test, "not tested" if math.isnan(p) else f"{p:.3g}"]
            for test, p in self.p_values.items()
        ]
        return Report(
            [], [[f"adequacy, {counted(self._n, 'replicate')}", "p-value"], *rows], self._verdicts
        )

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        return f"<Adequacy: {', '.join(f'{test} p={p:.3g}' for test, p in self.p_values.items())}>"

    def _repr_html_(self) -> str:
        return self._report().html()


def check_adequacy(
    fit: Fit, n: int = 999, *, n_jobs: int = 1, progress: bool = False, rng: Seed = None
) -> Adequacy:
    """Test a fit against n replicates, simulated from it and refitted as the data were.

    Replicates keep the data's number of tips, height, origin and sampling. The result's `p_values`
    has the keys "depths", "multifurcations" and "imbalance". Print it for a verdict in words.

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
    surface, n = require_fit(fit)._surface, checks.whole(n, "The number of replicates")
    has_shape = not any(provenance(tree).shape_lost for tree in surface.trees)
    if not has_shape:
        warn("A sorted list of depths has lost its shape, so only the depths were tested.")
    sizes = [(tree.n_tips, tree.height, tree.origin) for tree in surface.trees]
    work = partial(
        _replicate,
        fit.model,
        sizes,
        fit._generation_time,
        surface.sampling,
        surface.condition,
        fit._fixed,
    )
    seeds = checks.generator(rng).integers(2**63, size=n).tolist()
    replicates = np.array(list(ordered_map(work, seeds, checked_jobs(n_jobs), progress, n)))
    return Adequacy(measure(surface.trees, surface.sampling, fit.model._law), replicates, has_shape)


def _replicate(
    model: LinearFractional,
    sizes: list[tuple[int, int, str]],
    step: float,
    sampling: Sampling,
    condition: str,
    fixed: dict[str, float],
    seed: int,
) -> Statistics:
    rng = np.random.default_rng(seed)
    draw = partial(simulate, model, sampling=sampling, generation_time=step, rng=rng)
    trees: list[CPPTree] = [draw(height, n_tips=n, origin=origin) for n, height, origin in sizes]
    # A replicate with no unique estimate still has a best-fitting law, so none is thrown away.
    surface = Surface.of(trees, sampling, condition)
    return measure(trees, sampling, maximise(surface, held_curve(surface, fixed))[0].model._law)
