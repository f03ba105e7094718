"""The size and power of `compare` and `check_adequacy` for fits of `Clades`.

    python -m tests.verification.clade_tests [TREES]

A whole comparison for each tree would take hours. So each tree gets one replicate, and the gains of
all the replicates are pooled as the null distribution: the "warp-speed" method of Giacomini,
Politis and White 2013, Econometric Theory 29:567.
"""

import sys
import warnings

import numpy as np

import linfrac_phylo as lf
from tests.verification.cautions import without_young_splits
from tests.verification.clade_histories import PROCESSES, grow
from tests.verification.scenarios import percent, print_header, print_row


def grown(name, rng):
    return lf.from_newick(grow(PROCESSES[name], rng).newick, generation_time="continuous")


def gain(tree):
    constant = lf.fit(tree)
    return lf.fit(tree, rates=lf.Clades()).log_likelihood - constant.log_likelihood, constant


def comparisons(name, n_trees, rng):
    """Return whether each tree gains more from clades than 95% of constant-rate replicates do."""
    observed, replicated = [], []
    for _ in range(n_trees):
        tree = grown(name, rng)
        value, constant = gain(tree)
        observed.append(value)
        replicated.append(gain(lf.simulate(constant, n_tips=tree.n_tips, rng=rng))[0])
    return np.array(observed) > np.quantile(replicated, 0.95, method="higher")


def rejections(tree, rng):
    p_values = lf.check_adequacy(lf.fit(tree, rates=lf.Clades()), 99, rng=rng).p_values
    return [p_values[test] <= 0.05 for test in ("depths", "imbalance")]


def main(n_trees=100):
    warnings.simplefilter("ignore", lf.LinfracWarning)
    rng, n_trees = np.random.default_rng(1), int(n_trees)
    print_header("true rates", "`compare` chooses clades")
    for name, n in ("none", 4 * n_trees), ("one clade three times as fast", n_trees):
        print_row(name, percent(comparisons(name, n, rng)))
    print()
    print_header("true rates", "`depths` rejects", "`imbalance` rejects")
    own = "our model, rare switches"
    faults = {
        own: lambda: grown(own, rng),
        f"{own}; youngest 19% of splits left out": (
            lambda: without_young_splits(without_young_splits(grown(own, rng)))
        ),
        "a small change at every split": lambda: grown("a small change at every split", rng),
    }
    for name, draw in faults.items():
        outcomes = np.array([rejections(draw(), rng) for _ in range(n_trees)])
        print_row(name, *map(percent, outcomes.T))


if __name__ == "__main__":
    main(*sys.argv[1:])
