"""Compare the growth rate from a uniform sample with the usual large-sample shortcut.

    python -m tests.verification.logistic [REPLICATES]

In a large, growing population the node ages of a sample tend to a logistic law whose scale is one
over the growth rate. The shortcut fits that law by maximum likelihood.
"""

import sys

import joblib
import numpy as np
from scipy import stats

import linfrac_phylo as lf

BIRTH, DEATH, AGE, STEP = 1.0, 0.5, 40, 1e-4


def relative_errors(k, seed):
    model = lf.LinearFractional.from_birth_death(BIRTH, DEATH, generation_time=STEP)
    height = round(AGE / STEP)
    tree = lf.simulate(model, height, sampling=lf.Uniform(k), generation_time=STEP, rng=seed)
    crown = lf.CPPTree(tree.depths, generation_time=STEP)
    rates = [lf.fit(t, sampling=lf.Uniform()).estimate("growth_rate") for t in (tree, crown)]
    rates.append(1 / stats.logistic.fit(tree.depths * STEP)[1])
    return np.array(rates) / (BIRTH - DEATH) - 1


def main(n_replicates=1000):
    print("| k | with the founder's age | crown | logistic |\n|---|---|---|---|")
    for k in (10, 30, 100):
        jobs = (joblib.delayed(relative_errors)(k, seed) for seed in range(int(n_replicates)))
        errors = np.sqrt(np.mean(np.square(joblib.Parallel(-1)(jobs)), axis=0))
        print(f"| {k} | " + " | ".join(f"{error:.3f}" for error in errors) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
