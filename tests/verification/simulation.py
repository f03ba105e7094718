"""Compare the likelihoods, `simulate` and `subsample` with populations bred forwards in time.

Run `python -m tests.verification.simulation`. It prints a table of p-values, draws QQ plots into
the docs, and fails if the smallest p-value is too small for the number of tests.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from tests.core import forward
from tests.core.forward import Scheme

FIGURE = Path(__file__).parents[2] / "docs" / "figures" / "simulation_qq.png"
ORIGINS = ("stem", "crown")
SMALL_TREES = 10_000  # for each model, on each side of a comparison
LARGE_TREES = 4_000
P, R, HEIGHT = 0.5, 0.7, 8
LARGE_SCHEMES = [Scheme(), Scheme(y=0.4), Scheme(k=10), Scheme(k=10, size=25)]


def compare_small_trees(rng):
    """Print a chi-squared test on the frequencies of whole trees, for each scheme and origin."""
    print("| sampling | origin | likelihood | `simulate` | `subsample` |\n|---|---|---|---|---|")
    p_values = []
    for scheme in forward.SCHEMES:
        comparisons = [forward.against_likelihood, forward.against_simulate]
        if not scheme.n_tips:  # `subsample` has no such option
            comparisons.append(forward.against_subsample)
        for origin in ORIGINS:
            row = [forward.p_value(each, scheme, origin, SMALL_TREES, rng) for each in comparisons]
            cells = [f"{value:.3f}" for value in row] + ["-"] * (3 - len(row))
            print(f"| {scheme} | {origin} | {' | '.join(cells)} |", flush=True)
            p_values += row
    return p_values


def compare_large_trees(rng):
    """Draw QQ plots of total branch length, which depends on every depth and on their number."""
    figure = Figure(figsize=(10, 6.2), layout="constrained")
    levels, p_values = np.linspace(0.005, 0.995, 100), []
    for origin, row in zip(ORIGINS, figure.subplots(2, len(LARGE_SCHEMES)), strict=True):
        for scheme, ax in zip(LARGE_SCHEMES, row, strict=True):
            lengths = [
                [HEIGHT + sum(x) for x in source(P, R, HEIGHT, scheme, origin, LARGE_TREES, rng)]
                for source in (forward.bred_trees, forward.simulated_trees)
            ]
            p_values.append(stats.ks_2samp(*lengths).pvalue)
            bred, simulated = np.quantile(lengths, levels, axis=1).T
            ax.axline((bred[0], bred[0]), slope=1, color="0.6", linewidth=1)
            ax.plot(bred, simulated, ".", color="#0072B2", markersize=5)
            ax.set_title(f"{scheme}\n{origin}", fontsize=9)
            ax.text(0.05, 0.9, f"KS p-value {p_values[-1]:.2f}", transform=ax.transAxes, size=9)
    figure.suptitle(f"Quantiles of total branch length (p = {P}, r = {R}, T = {HEIGHT})")
    figure.supxlabel("Bred forwards (generations)", fontsize=10)
    figure.supylabel("From simulate (generations)", fontsize=10)
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=100)
    return p_values


def main():
    rng = np.random.default_rng(1)
    small, large = compare_small_trees(rng), compare_large_trees(rng)
    print(f"\nLarger trees: Kolmogorov-Smirnov p-values from {min(large):.3f} to {max(large):.3f}.")
    p_values = small + large
    print(f"The smallest of all {len(p_values)} p-values is {min(p_values):.3f}.")
    return int(min(p_values) < 0.01 / len(p_values))


if __name__ == "__main__":
    sys.exit(main())
