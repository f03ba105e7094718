"""Every family, scheme and output on small and awkward trees: only our own errors may be raised.

The tests run a few cases. For many, run

    python -m tests.inference.sweep [SEEDS [FIRST]]
"""

import itertools
import json
import sys
import traceback
import warnings
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np

import linfrac_phylo as lf

VARY = ("birth", "death", "both")
FIXED = (
    {"death_rate": 0},
    {"death_rate": 0.1},
    {"birth_rate": 0.3},
    {"growth_rate": 0.1},
    {"growth_rate": -0.1},
    {"turnover": 0.5},
    {"p": 0.6},
    {"r": 0.9},
)
AGE = 20.0  # of every tree

# Each gives n ages of splits, as shares of the tree's age.
SHAPES = {
    "ordinary": lambda n, rng: rng.beta(0.8, 2.5, n),
    "even": lambda n, rng: np.linspace(0, 1, n + 2)[1:-1],
    "star": lambda n, rng: np.ones(n),
    "all old": lambda n, rng: 1 - rng.exponential(0.01, n),
    "all young": lambda n, rng: rng.exponential(0.001, n),
    "three dates": lambda n, rng: rng.choice([0.2, 0.5, 1], n),
    "twins": lambda n, rng: rng.random(n) * rng.integers(2, size=n),
    "heap": lambda n, rng: np.where(rng.random(n) < 0.5, rng.normal(0.3, 1e-4, n), rng.random(n)),
}
SAMPLINGS = [
    lambda n_tips: lf.Complete(),
    lambda n_tips: lf.Bernoulli(0.3),
    lambda n_tips: lf.Uniform(),
    lambda n_tips: lf.Uniform(population_size=3 * n_tips),
    lambda n_tips: lf.Bernoulli(1e-6),
]
UNEVEN_SAMPLINGS = [
    lambda n_tips: lf.Diversified(),
    lambda n_tips: lf.Diversified(AGE / 4, y=0.5),
    lambda n_tips: lf.Diversified(AGE / 10, population_size=50 * n_tips),
    lambda n_tips: lf.Diversified(population_size=2 * n_tips),
    lambda n_tips: lf.Groups({f"t{tip}": 1 + tip**3 for tip in range(n_tips)}),
    lambda n_tips: lf.Groups({"old": 10**9}, members={f"t{n_tips - 1}": "old"}, backbone=0.1),
    lambda n_tips: lf.Groups(
        {"even": 3 * n_tips, "odd": n_tips},
        members={f"t{tip}": "odd" if tip % 2 else "even" for tip in range(n_tips)},
    ),
]


def families():
    covariate = [0, 5, 12, 2 * AGE], [1, 3, -2, 0]
    found = [lf.Constant(), lf.Bottlenecks(), lf.Bottlenecks(1), lf.Bottlenecks(2)]
    found += [lf.Bottlenecks(ages=[7]), lf.Bottlenecks(ages=range(1, 19, 2))]
    for vary in VARY:
        found += [lf.Shifts(n, vary=vary) for n in (None, 1, 2)]
        found += [lf.Shifts(ages=[4, 11], vary=vary), lf.Trend(vary=vary)]
        found += [lf.Trend(covariate, vary=vary)]
    return found


FAMILIES = families()


class Case(NamedTuple):
    shape: str
    tree: lf.CPPTree
    options: dict
    rates: object


def draw_case(seed, sizes, samplings):
    """Return a problem. Successive seeds go through every pair of a family and a scheme."""
    rng = np.random.default_rng(seed)
    shape, n_tips = str(rng.choice(list(SHAPES))), int(rng.choice(sizes))
    ages = np.clip(AGE * np.append(1, SHAPES[shape](n_tips - 2, rng)), 0, AGE)
    newick, height = "t0", 0.0
    for tip, age in enumerate(np.sort(ages).tolist(), 1):
        newick, height = f"({newick}:{age - height!r},t{tip}:{age!r})", age
    tree = lf.from_newick(
        newick + ";",
        generation_time=["continuous", "continuous", 0.1, 1, 5][rng.integers(5)],
        origin=["crown", "crown", 1.5 * AGE][rng.integers(3)],
    )
    options = {
        "sampling": samplings[seed % len(samplings)](n_tips),
        "condition": "tips" if rng.random() < 0.25 else "survival",
        "fixed": FIXED[rng.integers(len(FIXED))] if rng.random() < 0.25 else None,
    }
    return Case(shape, tree, options, FAMILIES[seed % len(FAMILIES)])


def _draw_report(fit, case):
    try:
        lf.plot.report(fit).canvas.draw()
    finally:
        plt.close("all")


OUTPUTS = {
    "report": lambda fit, case: (str(fit), repr(fit), fit._repr_html_()),
    "json": lambda fit, case: json.dumps(fit.to_dict(), allow_nan=False),
    "row": lambda fit, case: fit.to_row(),
    "through time": lambda fit, case: fit.through_time(),
    "annotate": lambda fit, case: lf.annotate(case.tree, fit),
    "score": lambda fit, case: lf.log_likelihood(case.tree, fit),
}
COSTLY_OUTPUTS = {  # of which each case gets one
    "check": lambda fit, case: str(lf.check_adequacy(fit, 2, rng=1)),
    "compare": lambda fit, case: str(
        lf.compare([lf.fit(case.tree, **case.options), fit], 2, rng=1)
    ),
    "figure": _draw_report,
}


def faults_of(seed, sizes=(2, 3, 5, 8, 13, 20, 30), samplings=SAMPLINGS):
    """Return the traceback of each foreign error or warning, or None if the fit is refused."""
    faults, fit = [], None

    @contextmanager
    def recording(step):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", lf.LinfracWarning)
                # Older releases of Matplotlib call pyparsing by names that it has since deprecated.
                warnings.filterwarnings("ignore", ".*deprecated", module="matplotlib|pyparsing")
                yield
        except lf.LinfracError:
            pass
        except Exception:
            faults.append(f"Case {seed}, {step}:\n{traceback.format_exc(-4)}")

    with recording("fit"):
        case = draw_case(seed, sizes, samplings)
        fit = lf.fit(case.tree, rates=case.rates, **case.options)
    if fit is None:
        return faults or None
    costly = list(COSTLY_OUTPUTS.items())[(seed + seed // len(FAMILIES)) % len(COSTLY_OUTPUTS)]
    for name, output in [*OUTPUTS.items(), costly]:
        with recording(f"{name} of {case}"):
            output(fit, case)
    return faults


def main(n_cases=1000, first=0):
    n_fitted = n_faulty = 0
    seeds = range(int(first), int(first) + int(n_cases))
    for seed, samplings in itertools.product(seeds, [SAMPLINGS, UNEVEN_SAMPLINGS]):
        if (faults := faults_of(seed, samplings=samplings)) is not None:
            n_fitted, n_faulty = n_fitted + 1, n_faulty + bool(faults)
            for fault in faults:
                print(fault, flush=True)
    print(f"{n_fitted} of {2 * len(seeds)} cases had a fit, and {n_faulty} of those had a fault.")


if __name__ == "__main__":
    main(*sys.argv[1:])
