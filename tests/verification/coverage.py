"""How often 95% intervals hold the truth.

    python -m tests.verification.coverage [REPLICATES]

Trees with no estimate have no interval, and are counted apart.
"""

import sys

import joblib
import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import scenarios

COLUMNS = ("m", "p", "r", "m, given tips", "no estimate", "warned")


def outcome(tree, sampling, model):
    """Return a value for each column, or NaN where it does not apply."""

    def covers(fit, name):
        low, high = fit.interval(name)
        return low <= getattr(model, name) <= high

    row = dict.fromkeys(COLUMNS, np.nan) | {"no estimate": True}
    try:
        fit = lf.fit(tree, sampling=sampling)
        row |= {name: covers(fit, name) for name in "mpr"} | {"no estimate": False}
        row["warned"] = any("too narrow" in note or "approximate" in note for note in fit.notes)
        row["m, given tips"] = row["m"]
        if sampling != lf.Uniform(tree.n_tips):  # which is always given its tips
            row["m, given tips"] = np.nan
            row["m, given tips"] = covers(lf.fit(tree, sampling=sampling, condition="tips"), "m")
    except lf.LinfracError:
        pass
    return list(row.values())


def shares(scenario, n_replicates, seed):
    rng = np.random.default_rng(seed)
    rows = [outcome(*scenario.draw(rng), scenario.model) for _ in range(n_replicates)]
    return np.nanmean(np.array(rows, dtype=float), axis=0)


def main(n_replicates=1000):
    cases = scenarios((20, 100, 1000), (0.3, 0.8))
    jobs = (
        joblib.delayed(shares)(case, int(n_replicates), seed) for seed, case in enumerate(cases)
    )
    print(f"| sampling | origin | tips | turnover | {' | '.join(COLUMNS)} |\n" + "|---" * 10 + "|")
    for case, row in zip(cases, joblib.Parallel(-1, return_as="generator")(jobs), strict=True):
        cells = [*map(str, case), *(f"{100 * share:.1f}" for share in row)]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
