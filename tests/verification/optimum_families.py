"""Compare fits of rates that change through time with a brute-force search, on random problems.

    python -m tests.verification.optimum_families [PROBLEMS] [PROBLEMS WITH MORE AGES]

With given ages or one estimated age, the search shares only the likelihood with `fit`. It runs
differential evolution on parameters of its own, at every age that is allowed, and polishes the best
with SciPy's Nelder-Mead. With two or three ages it climbs as `fit` does, but at every combination.
"""

import itertools
import math
import sys

import joblib
import numpy as np
from scipy import optimize

import linfrac_phylo as lf
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.search import maximize
from linfrac_phylo.inference.optimize.surface import Surface

KINDS = ["given shifts", "one shift", "given bottlenecks", "one bottleneck", "trend"]


def random_tree(rng, scheme, n_tips):
    """Return a tree whose rates may shift or pass a bottleneck, with its sampling and condition."""
    height = 1.0 if rng.random() < 0.6 else float(rng.integers(12, 80))
    step = "continuous" if height == 1 else 1.0
    growths = rng.uniform(-1, 9, 2)[[0, rng.integers(2)]] / height
    births = np.maximum(growths, 0) + 10 ** rng.uniform(-0.7, 1.2, 2) / height
    age = rng.uniform(0.1, 0.7) * height
    model = lf.Epochs.from_birth_death(
        births,
        births - growths,
        [age],
        bottlenecks={age: rng.uniform(0.05, 1)} if rng.random() < 0.3 else None,
        generation_time=1e-4 if height == 1 else 1.0,
    )
    sampling = [
        lf.Complete(),
        lf.Bernoulli(10 ** rng.uniform(-2, 0)),
        lf.Uniform(n_tips),
        lf.Uniform(n_tips, population_size=round(n_tips * 10 ** rng.uniform(0.3, 3))),
    ][scheme]
    origin, condition = (
        str(rng.choice(["stem", "crown"])),
        str(rng.choice(["survival"] * 2 + ["tips"])),
    )
    options = {"sampling": sampling, "n_tips": n_tips, "origin": origin, "generation_time": step}
    return lf.simulate(model, height, rng=rng, **options), sampling, condition


def random_problem(seed):
    rng = np.random.default_rng(seed)
    kind, vary = KINDS[seed % 5], str(rng.choice(["both", "both", "birth", "death"]))
    tree, sampling, condition = random_tree(rng, seed // 5 % 4, round(10 ** rng.uniform(1.4, 2)))
    ages = np.unique(
        np.quantile(tree.depths, rng.uniform(0.2, 0.8, rng.integers(1, 3)), method="lower")
    )
    ages = (ages * tree.generation_time * (1.01 if tree.continuous else 1)).tolist()
    rates = [
        lf.Shifts(ages=ages, vary=vary),
        lf.Shifts(1, vary=vary),
        lf.Bottlenecks(ages=ages),
        lf.Bottlenecks(1),
        lf.Trend(vary=vary),
    ][seed % 5]
    return kind, tree, Request.checked(sampling, condition, None, rates)


def allowed_ages(tree, n):
    """Return every n ages at or just younger than a split, or on an even grid, that have room."""
    depths = np.unique(tree.depths)
    ages = np.unique(
        [*depths, *depths - 1, *np.rint(np.linspace(0, tree.height, 30 if n == 1 else 0))]
    )
    if tree.height < 100:
        ages = np.arange(tree.height)
    ends = np.array(
        [[0, *some, tree.height] for some in itertools.combinations(ages, n)], dtype=float
    )
    splits = np.diff(np.searchsorted(depths, ends, side="right")).min(axis=1)
    roomy = (splits >= (2 if tree.height < 100 else 5)) & (
        np.diff(ends).min(axis=1) >= tree.height / 1000
    )
    return ends[roomy, 1:-1]


class Models:
    """A family in plain parameters: logs of rates per height, then slopes or logs of survivals."""

    def __init__(self, tree, rates, n_cuts):
        self.height, self.rates, self.vary = tree.height, rates, getattr(rates, "vary", "both")
        epochs = n_cuts + 1 if isinstance(rates, lf.Shifts) else 1
        self.n_births, self.n_deaths = (
            1 if self.vary == rate else epochs for rate in ("death", "birth")
        )
        self.bounds = [(-6, 9)] * self.n_births + [(-9, 9)] * self.n_deaths
        if isinstance(rates, lf.Bottlenecks):
            self.bounds += [(-8, 0)] * n_cuts
        if isinstance(rates, lf.Trend):
            self.bounds += [(-8, 8)] * (2 if self.vary == "both" else 1)

    def law(self, x, breakpoints, n_steps):
        birth, death, rest = np.split(x, np.cumsum([self.n_births, self.n_deaths]), axis=1)
        birth, death, drops = np.exp(birth), np.exp(death), None
        if isinstance(self.rates, lf.Bottlenecks):
            drops = rest
        if isinstance(self.rates, lf.Trend):
            edges = np.unique(np.rint(np.linspace(0, self.height, n_steps + 1)))
            breakpoints, ages = edges[1:-1], (edges[1:] + edges[:-1]) / 2 / self.height - 0.5
            birth = birth * np.exp(rest[:, :1] * ages * (self.vary != "death"))
            death = death * np.exp(rest[:, -1:] * ages * (self.vary != "birth"))
        growth = np.clip((birth - death) / self.height, -300, 300)
        return PiecewiseRates(birth / self.height + 0 * growth, growth, breakpoints, drops).law


def evolve(score, bounds, n_problems, rng, size, n_rounds):
    """Run differential evolution on several problems at once. Return each one's best."""
    low, high = np.array(bounds, dtype=float).T
    x = rng.uniform(np.maximum(low, -3), np.minimum(high, 4), (n_problems, size, len(low)))
    values, rows = score(x), np.arange(n_problems)
    for _ in range(n_rounds):
        first, second = (x[:, rng.permutation(size)] for _ in range(2))
        best = x[rows, values.argmax(axis=1)]
        pull, push = rng.uniform([0, 0.4], [0.9, 1], (n_problems, size, 2)).transpose(2, 0, 1)[
            ..., None
        ]
        tries = np.clip(x + pull * (best[:, None] - x) + push * (first - second), low, high)
        if n_problems > 1:  # neighbouring ages lend their best
            tries[:, 0], tries[:, 1] = np.roll(best, 1, axis=0), np.roll(best, -1, axis=0)
        found = score(tries)
        x, values = np.where((found > values)[..., None], tries, x), np.maximum(found, values)
    return x[rows, values.argmax(axis=1)], values.max(axis=1)


def brute_force(tree, request, space, rng):
    objective = Objective([tree], request.sampling, request.condition)
    breakpoints = (
        allowed_ages(tree, 1) if space.n_ages else space.breakpoints[None, : len(space.age_names)]
    )
    models, (tally,) = Models(tree, request.rates, breakpoints.shape[1]), objective.tallies
    quick = [tally.holding(tally.depths, tally.counts, Precision.ROUGH)]

    def score(x):
        law = models.law(x.reshape(-1, x.shape[2]), breakpoints.repeat(x.shape[1], axis=0), 100)
        return np.nan_to_num(objective(law, quick), nan=-np.inf, posinf=-np.inf).reshape(
            x.shape[:2]
        )

    def exact(x, ages):
        return objective(models.law(x[None], ages, 1000), objective.tallies).item()

    with np.errstate(all="ignore"):
        x, values = evolve(
            score, models.bounds, len(breakpoints), rng, *((12, 45) if space.n_ages else (60, 100))
        )
        best = values.argmax()
        found = optimize.minimize(
            lambda x: -exact(x, breakpoints[best]),
            x[best],
            method="Nelder-Mead",
            bounds=models.bounds,
            options={"xatol": 1e-2, "fatol": 1e-4, "maxfev": 150},
        )
    return -found.fun


def outcome(seed):
    """Return the kind of problem, whether the fit converged, and how far short it ended."""
    kind, tree, request = random_problem(seed)
    try:
        solution = request.solve([tree])
    except lf.LinfracError:
        return "refused: too few splits", True, 0.0
    best = brute_force(tree, request, solution.space, np.random.default_rng(seed))
    return kind, solution.maxima[0].converged, best - solution.maxima[0].value


def outcome_with_more_ages(seed):
    rng, n = np.random.default_rng([seed, 1]), 2 + seed % 2
    tree, sampling, condition = random_tree(rng, seed // 4 % 4, 60 if n == 2 else 32)
    family = [lf.Shifts, lf.Bottlenecks][seed // 2 % 2]
    request = Request.checked(sampling, condition, None, family(n))
    try:
        (space,) = request.spaces([tree])
    except lf.LinfracError:
        return "refused: too few splits", True, 0.0
    found, ages = maximize([space]).maxima[0], allowed_ages(tree, n)
    ages = ages[rng.permutation(len(ages))[:5000]]
    start = request._replace(rates=lf.Constant()).solve([tree]).rates
    x, values, *_ = Surface(space, Precision.ROUGH, ages).maximize(
        space.nearest_parameters(start, ages)
    )
    top = np.argsort(-values)[:3]
    x = Surface(space, Precision.CLOSE, ages[top]).maximize(x[top]).x
    best = Surface(space, Precision.EXACT, ages[top]).values(x).max()
    return (
        f"{['two', 'three'][n - 2]} {family.__name__.lower()}",
        found.converged,
        best - found.value,
    )


def main(n_problems=500, n_with_more_ages=80):
    jobs = [
        *map(joblib.delayed(outcome), range(int(n_problems))),
        *map(joblib.delayed(outcome_with_more_ages), range(int(n_with_more_ages))),
    ]
    results = joblib.Parallel(-1)(jobs)
    print("| family | problems | not converged | short by over 0.01 | largest shortfall |")
    print("|---" * 5 + "|")
    for kind in dict.fromkeys(kind for kind, *_ in results):
        _, converged, gaps = zip(*(result for result in results if result[0] == kind), strict=True)
        short = sum(gap > 0.01 for gap in gaps)
        print(
            f"| {kind} | {len(gaps)} | {converged.count(False)} | {short} | {max(0, *gaps):.2g} |"
        )
    first = results[: int(n_problems)]
    failed = [seed for seed, (*_, gap) in enumerate(first) if not gap <= 0.01 or math.isinf(gap)]
    return f"Short by more than 0.01, at seeds {failed}" if failed else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
