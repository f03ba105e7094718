"""How often the adequacy tests reject a true model at the 5% level.

    python -m tests.verification.adequacy [TREES]

Each tree gets 39 replicates, the fewest with which a two-sided test can have a level of 5%.
"""

import sys

import joblib
import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import FEW, SCHEMES, Scenario


def rejections(scheme, seed):
    rng = np.random.default_rng(seed)
    origin, turnover = ("stem", "crown")[seed % 2], (0.3, 0.8)[seed // 2 % 2]
    scenario = Scenario("constant", scheme, 100, origin, FEW, turnover)
    while True:
        tree, sampling = scenario.draw(rng)
        if tree.n_tips >= 10:
            fit = lf.fit(tree, sampling=sampling)
            return [p <= 0.05 for p in lf.check_adequacy(fit, 39, rng=rng).p_values.values()]


def main(n_trees=400):
    print("| sampling | depths | multifurcations | imbalance |\n|---|---|---|---|")
    for number, scheme in enumerate(SCHEMES):
        seeds = range(number * 10**6, number * 10**6 + int(n_trees))
        rejected = joblib.Parallel(-1)(joblib.delayed(rejections)(scheme, seed) for seed in seeds)
        shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(rejected, axis=0))
        print(f"| {scheme} | {shares} |", flush=True)
    birds = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    print(f"\nbird_families.nwk\n{lf.check_adequacy(birds, rng=1)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
