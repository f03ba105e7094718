"""Trees and models at the limits of the supported range, and the error of each likelihood there.

`python -m tests.core.extremes` prints the worst errors over more trees than the tests use.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import linfrac_phylo as lf
from tests.core import reference
from tests.core.reference import Law

Y = 1e-4


@dataclass(frozen=True)
class Case:
    model: lf.LinearFractional
    law: Law
    height: int
    sizes: tuple[float, float]  # numbers of unsampled tips: a modest one, and a huge one


def of_p_and_r(p, r, height, sizes):
    return Case(lf.LinearFractional(p, r), Law.of(p, r), height, sizes)


def of_rates(birth, death, step, height, sizes):
    model = lf.LinearFractional.from_birth_death(birth, death, generation_time=step)
    return Case(model, Law.of_rates(birth, death, step), height, sizes)


CASES = {
    "1e20 individuals": of_p_and_r(0.5, 0.8, 100, (30, 1e20)),
    "1e80 individuals": of_p_and_r(0.5, 0.8, 400, (1e6, 1e80)),
    "large broods": of_p_and_r(1e-6, 0.3, 4, (150, 1e22)),
    "long decline": of_p_and_r(0.8, 0.5, 5000, (1, 1e9)),
    "critical": of_p_and_r(0.6, 0.6, 10**12, (100, 1e12)),
    "nearly critical": of_p_and_r(0.6, 0.6 + 1e-13, 10**12, (1e6, 1e13)),
    "p within 1e-12 of 1": of_p_and_r(1 - 1e-12, 1.0, 10**12, (5, 1e7)),
    "short generations, growing": of_rates(3.0, 1.0, 1e-11, 10**12, (1e5, 1e9)),
    "short generations, critical": of_rates(1.0, 1.0, 1e-12, 10**12, (2, 1e6)),
    "short generations, declining": of_rates(1.0, 3.0, 1e-12, 10**12, (50, 1e15)),
    "growth of exp(5e11)": of_p_and_r(0.5, 0.8, 10**12, (10, 1e100)),
}


def sample(case, k, origin, n_distinct):
    """Return a plausible tree of k tips, with few distinct depths because the reference is slow."""
    options = {"sampling": lf.Uniform(k), "origin": origin, "rng": 0}
    depths = np.sort(lf.simulate(case.model, case.height, **options).depths)
    ends = np.linspace(0, k - 2, min(k - 1, n_distinct)).astype(int)
    return lf.CPPTree(
        depths[ends[np.searchsorted(ends, np.arange(k - 1))]], case.height, origin=origin
    )


def error(tree, case, sampling, condition, expected):
    """Return the relative error of a log-likelihood, or its absolute error if it is within 1."""
    value = lf.log_likelihood(tree, case.model, sampling=sampling, condition=condition)
    return (
        float(abs(value - expected) / max(1, abs(expected))) if math.isfinite(value) else math.inf
    )


def independent_errors(tree, case):
    return [
        error(tree, case, sampling, condition, reference.bernoulli(tree, case.law, y, condition))
        for sampling, y in [(lf.Complete(), 1), (lf.Bernoulli(Y), Y)]
        for condition in ("survival", "tips")
    ]


def unknown_size_errors(tree, case):
    return [error(tree, case, lf.Uniform(), "tips", reference.unknown_size(tree, case.law))]


def known_size_errors(tree, case):
    errors = []
    for unsampled in case.sizes:
        size = tree.n_tips + int(unsampled)
        for condition, expected in reference.known_size(tree, case.law, size).items():
            errors.append(error(tree, case, lf.Uniform(population_size=size), condition, expected))
    return errors


MEASURES = {
    "complete and Bernoulli": independent_errors,
    "uniform, N unknown": unknown_size_errors,
    "uniform, N known": known_size_errors,
}


def main():
    problems = itertools.product(CASES.values(), (2, 7, 1000, 10**5), ("stem", "crown"))
    trees = [(sample(case, k, origin, 12), case) for case, k, origin in problems]
    print("| sampling | values compared | worst error |\n|---|---|---|")
    for name, measure in MEASURES.items():
        errors = [value for tree, case in trees for value in measure(tree, case)]
        print(f"| {name} | {len(errors)} | {max(errors):.0e} |", flush=True)


if __name__ == "__main__":
    main()
