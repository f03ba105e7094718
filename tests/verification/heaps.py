"""How often a fit of a sound tree says that an epoch has closed on a heap of splits.

python -m tests.verification.heaps [TREES]
"""

import sys

import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import FEW, Scenario, percent, print_header, print_row

ROWS = [
    (Scenario("constant", "complete", 20), lf.Shifts()),
    (Scenario("constant", "Bernoulli", 200), lf.Shifts()),
    (Scenario("constant", "complete", 50), lf.Shifts(1)),
    (Scenario("constant", "Bernoulli", 200), lf.Shifts(1)),
    (Scenario("shift", "complete", 20), lf.Shifts(1)),
    (Scenario("shift", "complete", 50), lf.Shifts(1)),
    (Scenario("shift", "Bernoulli", 200), lf.Shifts(1)),
    (Scenario("shift", "Bernoulli", 1000), lf.Shifts(1)),
    (Scenario("shift", "Bernoulli", 200, time=FEW), lf.Shifts(1)),
    (Scenario("shift", "uniform", 100), lf.Shifts(1)),
    (Scenario("bottleneck", "Bernoulli", 200), lf.Bottlenecks(1)),
    (Scenario("shift", "Bernoulli", 200), lf.Shifts(2)),
]


def finds_a_heap(scenario, rates, seed):
    tree, sampling = scenario.draw(np.random.default_rng(seed), exactly=True)
    try:
        solution = lf.fit(tree, sampling=sampling, rates=rates)._profile.solution
    except lf.LinfracError:
        return np.nan
    return bool(solution.space.n_ages and solution.space.heaps(solution.schedule))


def main(n_trees=100):
    print_header("rates", "sampling", "tips", "time", "fitted", "heap found")
    for number, (scenario, rates) in enumerate(ROWS):
        found = [finds_a_heap(scenario, rates, [number, seed]) for seed in range(int(n_trees))]
        family = f"{type(rates).__name__}({rates.n or ''})"
        print_row(scenario.history, *scenario.cells(), family, percent(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
