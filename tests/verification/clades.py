"""The errors of `Clades`, on trees from a simulator that shares no code with it.

    python -m tests.verification.clades [TREES]

The trees have 150 to 350 tips. The naming of branches under constant rates is measured on four
times as many.
"""

import sys

import joblib
import numpy as np

import linfrac_phylo as lf
from linfrac_phylo.core.topology import topology
from linfrac_phylo.inference.result import profile_of
from tests.verification.clade_histories import PROCESSES, grow
from tests.verification.scenarios import percent, print_header, print_row

FAST = "one clade three times as fast"
CONSTANT = [name for name in PROCESSES if name.startswith("none")]


def fitted(name, seed):
    """Return a tree, the true birth rates of its tips, and its fits with and without clades."""
    process = PROCESSES[name]
    grown = grow(process, np.random.default_rng([seed, list(PROCESSES).index(name)]))
    tree = lf.from_newick(grown.newick, generation_time="continuous", origin="crown")
    sampling = lf.Bernoulli(process.fraction)
    fits = [lf.fit(tree, sampling=sampling, rates=rates) for rates in (lf.Clades(), lf.Constant())]
    return tree, grown.births, *fits


def dr_statistic(tree):
    """The inverse of the equal-splits measure (Jetz et al. 2012, Nature 491:444)."""
    nodes = topology(tree.depths)
    ages, shares = nodes.depths * tree.generation_time, np.zeros(len(nodes.parents))
    for node, parent in enumerate(nodes.parents[1:], 1):
        shares[node] = ages[parent] - ages[node] + shares[parent] / 2
    return 1 / shares[nodes.depths == 0]


def named_tips(fit):
    """Return the positions of the tips below each named branch."""
    profile = profile_of(fit)
    (branches,), (posterior,) = profile.branches, profile.posteriors
    firsts = [posterior.tree.first_tip(node) for node in branches.named]
    sizes = branches.n_tips[branches.named]
    return [set(range(first, first + n)) for first, n in zip(firsts, sizes, strict=True)]


def accuracy(name, seed):
    tree, truth, fit, _ = fitted(name, seed)
    table = {column: np.array(values) for column, values in fit.tip_rates().items()}
    errors = [
        np.sqrt(np.mean(np.log(x / truth) ** 2)) for x in (table["birth_rate"], dr_statistic(tree))
    ]
    covered = (table["birth_rate_low"] <= truth) & (truth <= table["birth_rate_high"])
    low, high = fit.interval("birth_rate")
    least, most = fit.interval("death_rate")
    deaths = PROCESSES[name].turnover * truth.mean()
    means_covered = low <= truth.mean() <= high, least <= deaths <= most
    return tree.n_tips, *errors, covered.mean(), *means_covered


def false_findings(name, seed):
    _, _, fit, constant = fitted(name, seed)
    return fit.aic < constant.aic, bool(named_tips(fit))


def power(seed):
    tree, truth, fit, constant = fitted(FAST, seed)
    fast = set(np.flatnonzero(truth > truth.min()).tolist())
    found = any(len(fast & tips) > len(fast | tips) / 2 for tips in named_tips(fit))
    differs = covered = np.nan
    if len(fast) > 1:
        table = fit.clade_rates([tree.labels[tip] for tip in fast])
        differs = table["birth_rate_low"][2] > 0
        covered = table["birth_rate_low"][0] <= truth.max() <= table["birth_rate_high"][0]
    return len(fast), fit.aic < constant.aic, found, differs, covered


def each(function, n, *arguments):
    tasks = (joblib.delayed(function)(*arguments, seed) for seed in range(n))
    return np.array(joblib.Parallel(-1)(tasks), dtype=float).T


def main(n):
    print_header(
        "truth", "tips", "error", "error of DR", "tips covered", "mean birth", "mean death"
    )
    for name in PROCESSES:
        tips, error, dr, covered, *means = each(accuracy, n, name)
        spread = f"{100 * covered.mean():.1f} ± {100 * covered.std() / np.sqrt(n):.1f}"
        errors = f"{error.mean():.3f} ± {error.std() / np.sqrt(n):.3f}", f"{dr.mean():.2f}"
        print_row(name, f"{tips.mean():.0f}", *errors, spread, *map(percent, means))
    print()
    print_header("truth", "AIC chooses clades", "a branch is named")
    for name in CONSTANT:
        print_row(name, *map(percent, each(false_findings, 4 * n, name)))
    print()
    columns = "AIC chooses clades", "it is named", "difference above 0", "its rate is covered"
    print_header("tips of the fast clade", *columns)
    sizes, *outcomes = each(power, 2 * n)
    for fewest, most in (0, 29), (30, 59), (60, 350), (0, 350):
        rows = (fewest <= sizes) & (sizes <= most)
        label = f"{fewest} to {most} ({rows.sum()} trees)"
        print_row(label, *(percent(outcome[rows]) for outcome in outcomes))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 80)
