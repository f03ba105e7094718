"""How often 95% intervals hold the truth, with any ages estimated too.

    python -m tests.verification.coverage [TREES]

A tree with no estimate, or too few splits for its family, is drawn again.
"""

import sys

import joblib
import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import FEW, SURVIVAL, Scenario, percent, print_header, print_row

ROWS = [
    Scenario("constant", "complete", 50),
    Scenario("constant", "complete", 200, "stem", turnover=0.3),
    Scenario("constant", "Bernoulli", 1000, "stem", FEW),
    Scenario("constant", "known N", 200, time=FEW),
    Scenario("constant", "uniform", 200),
    Scenario("constant", "uniform, dense", 100, turnover=0.8),
    Scenario("constant", "uniform, dense", 200, "stem", FEW, turnover=0.8),
    Scenario("shift", "complete", 200),
    Scenario("shift", "Bernoulli", 1000),
    Scenario("shift", "known N", 200, time=FEW),
    Scenario("shift", "uniform", 200),
    Scenario("bottleneck", "Bernoulli", 200),
    Scenario("bottleneck", "Bernoulli", 1000, time=FEW),
    Scenario("trend", "Bernoulli", 200),
    Scenario("shift", "Bernoulli", 200, "stem", "50 generations"),
    # This one fails: its event is in the last generation, younger than the search allows.
    Scenario("bottleneck", "complete", 1000, time=FEW),
]
FAMILIES = {
    "constant": lf.Constant(),
    "shift": lf.Shifts(1),
    "bottleneck": lf.Bottlenecks(1),
    "trend": lf.Trend(),
}
COLUMNS = ("birth", "death", "growth", "older birth", "older growth", "slope or survival", "age")


def true_values(scenario):
    """Return the name, age and value of the quantity in each column that the scenario has."""
    model, height, age, step = scenario.truth()
    birth, death = model.models[0].birth_death_rates(generation_time=step)
    values = {
        "birth": ("birth_rate", 0, birth),
        "death": ("death_rate", 0, death),
        "growth": ("growth_rate", 0, birth - death),
    }
    return values | {
        "shift": {
            "older birth": ("birth_rate", (age + height) / 2, birth + 1),
            "older growth": ("growth_rate", (age + height) / 2, 2),
            "age": ("shift_1", 0, age),
        },
        "bottleneck": {
            "slope or survival": ("survival_1", 0, SURVIVAL),
            "age": ("bottleneck_1", 0, age),
        },
        "trend": {"slope or survival": ("birth_slope", 0, scenario.slope())},
    }.get(scenario.history, {})


def outcome(scenario, seed):
    """Return whether each column's interval covers, or NaN where it is absent or unbounded."""
    rng = np.random.default_rng(seed)
    while True:
        tree, sampling = scenario.draw(rng)
        try:
            fit = lf.fit(tree, sampling=sampling, rates=FAMILIES[scenario.history])
        except lf.LinfracError:
            continue
        row = dict.fromkeys(COLUMNS, np.nan)
        for column, (name, age, value) in true_values(scenario).items():
            if name not in ("birth_rate", "death_rate") or not scenario.scheme.startswith(
                "uniform"
            ):
                low, high = fit.interval(name, age=age)
                row[column] = low - 1e-9 <= value <= high + 1e-9
        return list(row.values())


def main(n_trees=1000):
    print_header("rates", "sampling", "tips", "time", *COLUMNS)
    for number, scenario in enumerate(ROWS):
        jobs = (joblib.delayed(outcome)(scenario, [number, seed]) for seed in range(int(n_trees)))
        columns = np.transpose(joblib.Parallel(-1)(jobs))
        print_row(scenario.history, *scenario.cells(), *map(percent, columns))


if __name__ == "__main__":
    main(*sys.argv[1:])
