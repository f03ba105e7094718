"""The error and coverage of skylines, on trees from msprime and on birth-death samples.

    python -m tests.verification.skyline [TREES]

Each tree is scored at 60 ages between the 5% and 95% quantiles of its splits: half evenly spaced
in time, and half in splits. Each cell of the table is for 50, 200 and 1,000 tips.
"""

import sys

import numpy as np

import linfrac_phylo as lf
from tests.verification.skyline_histories import BIRTH_DEATH, MILD, OTHERS, STANDARD, random_history

TIPS = (50, 200, 1000)
FIRST_SEED = 10_000  # the prior was tuned on lower ones
COLUMNS = {
    "error of log size": ".2f",
    "width of log band": ".2f",
    "size covered, %": ".0f",
    "growth rate covered, %": ".0f",
}


def scores(history, n_tips, seed):
    tree = history.tree(n_tips, seed)
    return scores_of(lf.skyline(tree), tree.depths * tree.generation_time, history, n_tips)


def scores_of(sky, split_ages, history, n_tips):
    """Return the columns for one tree, with the mean square in place of its root."""
    even = np.linspace(0.05, 0.95, 30)
    ages = np.quantile(split_ages, even)
    ages = np.append(ages, np.linspace(ages[0], ages[-1], len(even)))
    table = {name: np.array(column) for name, column in sky.table(ages=ages).items()}
    size, growth = np.exp(history.log_size(ages, n_tips)), history.growth_rate(ages)
    return np.mean(
        [
            np.log(table["size"] / size) ** 2,
            np.log(table["size_high"] / table["size_low"]),
            100 * ((table["size_low"] <= size) & (size <= table["size_high"])),
            100 * ((table["growth_rate_low"] <= growth) & (growth <= table["growth_rate_high"])),
        ],
        axis=1,
    )


def summary(history, n_tips, n_trees):
    squared_error, *others = np.mean(
        [
            scores(history or random_history(np.random.default_rng(seed)), n_tips, seed)
            for seed in range(FIRST_SEED, FIRST_SEED + n_trees)
        ],
        axis=0,
    )
    return squared_error**0.5, *others


def main(n_trees=50):
    print(f"| history | {' | '.join(COLUMNS)} |\n{'|---' * (1 + len(COLUMNS))}|")
    for name, history in (STANDARD | OTHERS | MILD | {"random": None} | BIRTH_DEATH).items():
        columns = np.transpose([summary(history, n_tips, int(n_trees)) for n_tips in TIPS])
        cells = [
            "/".join(format(value, form) for value in column)
            for column, form in zip(columns, COLUMNS.values(), strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
