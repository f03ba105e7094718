"""Compare `fit` with a brute-force search on random problems.

    python -m tests.verification.optimum [PROBLEMS]

The search shares only the likelihood with `fit`. It lays a dense grid over log m and the log of
a's excess over its lower bound, then polishes the best cells with SciPy's Nelder-Mead.
"""

import math
import sys
from collections import Counter

import joblib
import numpy as np
from scipy import ndimage, optimize

import linfrac_phylo as lf
from linfrac_phylo.core.law import ConstantLaw
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.optimize.request import Request


def random_problem(seed):
    rng = np.random.default_rng(seed)
    height = max(2, round(10 ** rng.choice([rng.uniform(0.3, 1.5), rng.uniform(1, 12)])))
    growth = rng.choice([-1, 1, 1]) * 10 ** rng.uniform(-1, 1.5) / height
    growth = float(np.clip(growth, -3, 3))
    lesser = abs(growth) * 10 ** rng.uniform(-1.5, 1.5) * (growth < 0 or rng.random() < 0.8)
    birth = max(growth, 0) + lesser
    model = lf.LinearFractional.from_birth_death(birth, max(birth - growth, 0), generation_time=1)
    n_tips = round(10 ** rng.choice([rng.uniform(0.4, 1), rng.uniform(1, 2.5)]))
    sampling = [
        lf.Complete(),
        lf.Bernoulli(10 ** rng.uniform(-6, 0)),
        lf.Uniform(n_tips),
        lf.Uniform(n_tips, population_size=round(n_tips * 10 ** rng.uniform(0, 6))),
    ][seed % 4]
    origin, condition = str(rng.choice(["stem", "crown"])), str(rng.choice(["survival", "tips"]))
    tree = lf.simulate(model, height, sampling=sampling, n_tips=n_tips, origin=origin, rng=rng)
    return tree, sampling, condition


def brute_force(tree, sampling, condition):
    objective = Objective([tree], sampling, condition)

    def surface(log_m, log_a):
        blocks = np.array_split(np.arange(len(log_m)), 1 + len(log_m) // 50)
        laws = (ConstantLaw(log_m[block, None], log_a[block, None]) for block in blocks)
        return np.concatenate([objective(law, objective.tallies) for law in laws])

    def log_likelihood(scaled_growth, log_excess):
        log_m = np.clip(np.sinh(np.clip(scaled_growth, -40, 40)) / tree.height, -50, 50)
        excess = np.exp(np.clip(log_excess, -30, 100)) / tree.height
        return surface(log_m, np.log(np.maximum(np.expm1(log_m), 0) + excess))

    axes = np.meshgrid(np.linspace(-9, 9, 73), np.linspace(-14, 26, 41), indexing="ij")
    grid = log_likelihood(*(axis.ravel() for axis in axes)).reshape(axes[0].shape)
    tops = np.flatnonzero(grid == ndimage.maximum_filter(grid, 3))
    best = grid.max()
    for top in tops[np.argsort(-grid.flat[tops])[:4]]:
        found = optimize.minimize(
            lambda x: -log_likelihood(x[:1], x[1:])[0],
            [axis.flat[top] + 0.01 for axis in axes],
            method="Nelder-Mead",
            options={"xatol": 1e-5, "fatol": 1e-10, "maxfev": 500},
        )
        best = max(best, -found.fun)
    return best


def outcome(seed):
    """Return what `fit` did, and how far below the brute-force search it ended."""
    tree, sampling, condition = random_problem(seed)
    best = brute_force(tree, sampling, condition)
    try:
        fit = lf.fit(tree, sampling=sampling, condition=condition)
    except lf.LinfracError:
        # The refusal must rest on the true supremum too.
        solution = Request(sampling, condition, {}, lf.Constant()).solve([tree])
        return "no estimate", best - solution.log_likelihood
    return "converged" if fit.converged else "not converged", best - fit.log_likelihood


def main(n_problems=2000):
    results = joblib.Parallel(-1)(map(joblib.delayed(outcome), range(int(n_problems))))
    print("| outcome | problems | largest shortfall |\n|---|---|---|")
    for kind, count in Counter(kind for kind, _ in results).most_common():
        print(f"| {kind} | {count} | {max(gap for k, gap in results if k == kind):.1e} |")
    failed = [seed for seed, (_, gap) in enumerate(results) if not gap <= 1e-6 or math.isinf(gap)]
    return f"Short by more than 1e-6, at seeds {failed}" if failed else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
