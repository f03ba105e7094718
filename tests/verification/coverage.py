"""How often 95% intervals hold the truth, with any ages estimated too.

    python -m tests.verification.coverage [TREES]

A tree with no estimate, or too few splits for its family, is drawn again. Rows with an estimated
age, which are slow, get two fifths of the trees.
"""

import sys
from typing import NamedTuple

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
    # The rates fail here: the event is in the last generation, younger than the search allows.
    Scenario("bottleneck", "complete", 1000, time=FEW),
]
FAMILIES = {
    "constant": lf.Constant(),
    "shift": lf.Shifts(1),
    "bottleneck": lf.Bottlenecks(1),
    "trend": lf.Trend(),
}
RATES = ("birth", "death", "growth")
COLUMNS = (*RATES, *(f"older {rate}" for rate in RATES), "slope or survival", "age")


class Event(NamedTuple):
    """One shift or bottleneck in a crown tree, in continuous time. Rates are youngest first."""

    births: tuple[float, ...]
    deaths: tuple[float, ...]
    age: float
    root: float
    fraction: float = 1.0
    survival: float | None = None

    @property
    def history(self):
        return "shift" if self.survival is None else "bottleneck"

    def draw(self, rng):
        shifts, bottlenecks = [self.age], None
        if self.survival is not None:
            shifts, bottlenecks = [], {self.age: self.survival}
        model = lf.Epochs.from_birth_death(
            self.births, self.deaths, shifts, bottlenecks=bottlenecks, generation_time=1e-6
        )
        sampling = lf.Bernoulli(self.fraction)
        options = {"origin": "crown", "generation_time": "continuous", "sampling": sampling}
        return lf.simulate(model, self.root, rng=rng, **options), sampling

    def true_values(self):
        births, deaths, older = self.births, self.deaths, (self.age + self.root) / 2
        values = {
            "birth": ("birth_rate", 0, births[0]),
            "death": ("death_rate", 0, deaths[0]),
            "growth": ("growth_rate", 0, births[0] - deaths[0]),
            "age": (f"{self.history}_1", 0, self.age),
        }
        if self.survival is not None:
            return values | {"slope or survival": ("survival_1", 0, self.survival)}
        return values | {
            "older birth": ("birth_rate", older, births[1]),
            "older death": ("death_rate", older, deaths[1]),
            "older growth": ("growth_rate", older, births[1] - deaths[1]),
        }


# Only the first was among the settings on which the widening beside a weak event was tuned.
EVENTS = [
    Event((0.25, 0.18), (0.08, 0.08), 8, 25),
    Event((0.15, 0.22), (0.05, 0.05), 12, 28),
    Event((1.0, 0.8), (0.5, 0.5), 3, 14, 0.3),
    Event((0.3, 0.3), (0.05, 0.15), 6, 24),
    Event((0.4,), (0.2,), 5, 22, survival=0.6),
    Event((0.08, 0.4), (0.02, 0.1), 10, 25),
    Event((0.7, 0.2), (0.1, 0.05), 3, 30),
]


def true_values(scenario):
    """Return the name, age and value of the quantity in each column that the scenario has."""
    model, height, age, step = scenario.truth()
    birth, death = model.models[0].birth_death_rates(generation_time=step)
    values = {
        "birth": ("birth_rate", 0, birth),
        "death": ("death_rate", 0, death),
        "growth": ("growth_rate", 0, birth - death),
    }
    values |= {
        "shift": {
            "older birth": ("birth_rate", (age + height) / 2, birth + 1),
            "older death": ("death_rate", (age + height) / 2, death),
            "older growth": ("growth_rate", (age + height) / 2, 2),
            "age": ("shift_1", 0, age),
        },
        "bottleneck": {
            "slope or survival": ("survival_1", 0, SURVIVAL),
            "age": ("bottleneck_1", 0, age),
        },
        "trend": {"slope or survival": ("birth_slope", 0, scenario.slope())},
    }.get(scenario.history, {})
    if scenario.scheme.startswith("uniform"):  # which leaves births and deaths unbounded
        return {key: value for key, value in values.items() if not key.endswith(RATES[:2])}
    return values


def outcome(scenario, truths, seed):
    """Return whether each column's interval covers, or NaN where it is absent."""
    rng = np.random.default_rng(seed)
    while True:
        tree, sampling = scenario.draw(rng)
        try:
            fit = lf.fit(tree, sampling=sampling, rates=FAMILIES[scenario.history])
        except lf.LinfracError:
            continue
        row = dict.fromkeys(COLUMNS, np.nan)
        for column, (name, age, value) in truths.items():
            low, high = fit.interval(name, age=age)
            row[column] = low - 1e-9 <= value <= high + 1e-9
        return list(row.values())


def coverage(scenario, truths, number, n_trees):
    """Return the cells of one row."""
    if "age" in truths:
        n_trees = n_trees * 2 // 5
    jobs = (joblib.delayed(outcome)(scenario, truths, [number, seed]) for seed in range(n_trees))
    return map(percent, np.transpose(joblib.Parallel(-1)(jobs)))


def main(n_trees=1000):
    print_header("rates", "sampling", "tips", "time", *COLUMNS)
    for number, scenario in enumerate(ROWS):
        cells = coverage(scenario, true_values(scenario), number, int(n_trees))
        print_row(scenario.history, *scenario.cells(), *cells)
    print()
    print_header(*Event._fields, *COLUMNS)
    for number, event in enumerate(EVENTS, len(ROWS)):
        print_row(*map(str, event), *coverage(event, event.true_values(), number, int(n_trees)))


if __name__ == "__main__":
    main(*sys.argv[1:])
