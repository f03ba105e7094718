"""How often a change is found: where there is none, and where the growth rate halved.

    python -m tests.verification.choice [TREES]

`compare` tests constant rates against one shift, with 19 replicates, and χ² does so with 3 degrees
of freedom. `annotate` lists clades.
"""

import sys

import joblib
import numpy as np
from scipy import stats

import linfrac_phylo as lf
from linfrac_phylo.adapters.any_tree import bin_tree
from linfrac_phylo.phylogeny.annotation import annotated
from linfrac_phylo.phylogeny.discretizing import Binning
from linfrac_phylo.phylogeny.large_clades import LargeClades
from tests.verification.scenarios import FEW, Scenario, percent, print_header, print_row

# Each scenario, and whether to run `compare`, which costs twenty times the rest.
ROWS = [
    (Scenario("constant", "complete", 50), True),
    (Scenario("constant", "Bernoulli", 1000), False),
    (Scenario("constant", "known N", 200, time=FEW), True),
    (Scenario("constant", "uniform", 200), True),
    (Scenario("shift", "Bernoulli", 200), True),
    (Scenario("shift", "Bernoulli", 1000), False),
]


def lists_a_clade(tree, fit):
    surprises, (nodes, binned) = LargeClades(), bin_tree(tree, Binning())
    surprises.add(annotated(nodes, binned, fit, None, None), binned, "")
    return bool(surprises.clades)


def outcome(scenario, compared, seed):
    rng = np.random.default_rng(seed)
    while True:
        tree, sampling = scenario.draw(rng, exactly=True)
        try:
            constant, shift, shifts, bottlenecks = (
                lf.fit(tree, sampling=sampling, rates=rates)
                for rates in (lf.Constant(), lf.Shifts(1), lf.Shifts(), lf.Bottlenecks())
            )
        except lf.LinfracError:
            continue
        p_value = lf.compare([constant, shift], 19 * compared, rng=rng).table()["p_value"][1]
        return [
            "shift_1" in shifts.names,
            "bottleneck_1" in bottlenecks.names,
            p_value <= 0.05 if compared else np.nan,
            2 * (shift.log_likelihood - constant.log_likelihood) > stats.chi2.ppf(0.95, 3),
            lists_a_clade(tree, constant if scenario.history == "constant" else shift),
        ]


def main(n_trees=400):
    print_header(
        "rates",
        "sampling",
        "tips",
        "time",
        "`Shifts()`",
        "`Bottlenecks()`",
        "`compare`",
        "χ²",
        "`annotate`",
    )
    for number, (scenario, compared) in enumerate(ROWS):
        seeds = ([number, seed] for seed in range(int(n_trees)))
        rows = joblib.Parallel(-1)(joblib.delayed(outcome)(scenario, compared, s) for s in seeds)
        print_row(scenario.history, *scenario.cells(), *map(percent, np.transpose(rows)))


if __name__ == "__main__":
    main(*sys.argv[1:])
