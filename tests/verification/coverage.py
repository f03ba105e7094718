"""How often 95% intervals hold the truth.

python -m tests.verification.coverage [REPLICATES]
"""

import sys

import joblib
import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import LOG_M, scenarios

NAMES = ("m", "p", "r")


def row(scenario, n_replicates, seed):
    """Return the median size, the share of trees with no estimate, and each name's coverage."""
    rng, model = np.random.default_rng(seed), scenario.model
    truth = {"m": np.exp(LOG_M), "p": model.p, "r": model.r}
    sizes, covered = [], []
    for _ in range(n_replicates):
        tree, sampling = scenario.draw(rng)
        sizes.append(tree.n_tips)
        try:
            fit = lf.fit(tree, sampling=sampling)
        except lf.LinfracError:
            continue
        ends = {name: fit.interval(name) for name in NAMES}
        covered.append([low <= truth[name] <= high for name, (low, high) in ends.items()])
    return np.median(sizes), 1 - len(covered) / n_replicates, np.mean(covered, axis=0)


def main(n_replicates=1000):
    cases = scenarios((20, 100, 1000), (0.3, 0.8))
    jobs = (joblib.delayed(row)(case, int(n_replicates), seed) for seed, case in enumerate(cases))
    print("| sampling | origin | tips | turnover | m | p | r | no estimate |\n" + "|---" * 8 + "|")
    for case, (_, refused, shares) in zip(
        cases, joblib.Parallel(-1, return_as="generator")(jobs), strict=True
    ):
        cells = [*case, *(f"{100 * share:.1f}" for share in (*shares, refused))]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
