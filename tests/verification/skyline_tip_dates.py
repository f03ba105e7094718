"""The error and coverage of skylines from tips of different ages, on trees from msprime.

    python -m tests.verification.skyline_tip_dates [TREES]

Trees have 300 tips, and are scored as in `tests.verification.skyline`. The last rows break the
model's assumptions, to show by how much that misleads.
"""

import sys
from functools import partial

import numpy as np

import linfrac_phylo as lf
from tests.verification.skyline import COLUMNS, FIRST_SEED, scores_of
from tests.verification.skyline_histories import OTHERS, STANDARD, History, curve, random_history

N_TIPS = 300

CONSTANT = STANDARD["constant"]
GROWTH = STANDARD["exponential growth"]
BOOM = STANDARD["boom and bust"]
SIX_JUMPS = History(tuple((250 * i, (1500, 200)[i % 2], 0) for i in range(7)))
SEASONS = curve(lambda age: 150 * np.exp(np.cos(2 * np.pi * age / 200)), 1500)
TWO_WAVES = History.through([0, 60, 130, 200, 330], [300, 3000, 400, 5000, 2])


def even(span, history, rng):
    return np.linspace(0, span, N_TIPS)


def recent(span, history, rng):
    """Sampling effort that grew twentyfold."""
    return np.append(0, -span / 3 * np.log(rng.uniform(np.exp(-3), 1, N_TIPS - 1)))


def surveys(n_surveys, span, history, rng):
    return np.repeat(np.linspace(0, span, n_surveys), N_TIPS // n_surveys)


def with_size(span, history, rng):
    """Sampling in proportion to the population's size."""
    ages = np.linspace(0, span, 1000)
    sizes = np.exp(history.log_size(ages, N_TIPS))
    return np.append(0, rng.choice(ages, N_TIPS - 1, p=sizes / sizes.sum()))


# A history, or None for a random one; the ages of the tips; the share of branches that collapse.
SETTINGS = {
    "constant; even dates": (CONSTANT, partial(even, 2000), 0),
    "exponential growth; even dates": (GROWTH, partial(even, 200), 0),
    "boom and bust; even dates": (BOOM, partial(even, 200), 0),
    "six jumps of 7.5 times; even dates": (SIX_JUMPS, partial(even, 1600), 0),
    "seasons; even dates": (SEASONS, partial(even, 1200), 0),
    "two waves; even dates": (TWO_WAVES, partial(even, 260), 0),
    "growth of 0.0003; even dates": (History(((0, 1e3, 3e-4),)), partial(even, 1500), 0),
    "decline of 0.0003; even dates": (
        History.through([0, 6000], [1e3, 1e3 * np.exp(1.8)]),
        partial(even, 1500),
        0,
    ),
    "logistic growth; mostly recent dates": (OTHERS["logistic growth"], partial(recent, 400), 0),
    "bottleneck; five surveys": (STANDARD["bottleneck"], partial(surveys, 5, 300), 0),
    "constant; two surveys far apart": (CONSTANT, partial(surveys, 2, 6000), 0),
    "random; mostly recent dates": (None, partial(recent, 400), 0),
    "seasons; sampling follows size": (SEASONS, partial(with_size, 1200), 0),
    "two waves; sampling follows size": (TWO_WAVES, partial(with_size, 260), 0),
    "two waves; 10% of branches collapsed": (TWO_WAVES, partial(even, 260), 0.1),
    "two waves; 50% of branches collapsed": (TWO_WAVES, partial(even, 260), 0.5),
}


def collapsed(parents, ages, share):
    """Give the shortest inner branches no length, by moving each node up to its parent's age."""
    inner = np.arange(N_TIPS, len(ages) - 1)  # msprime numbers them from the youngest
    shortest = np.argsort(ages[parents[inner]] - ages[inner])[: round(share * len(inner))]
    moved = ages.copy()
    for node in np.sort(inner[shortest])[::-1]:
        moved[node] = moved[parents[node]]
    return moved


def scores(history, plan, share, seed):
    """Return the columns for one tree, and then the mean error of log size."""
    rng = np.random.default_rng(seed)
    history = history or random_history(rng)
    ancestry = history.ancestry(plan(history, rng), seed)
    parents = ancestry.first().parent_array[:-1]
    ages = collapsed(parents, ancestry.nodes_time, share)
    sky = lf.skyline(lf.Phylogeny.from_parents(parents, ages=ages), tip_dates=True)
    at = np.quantile(ages[N_TIPS:], np.linspace(0.05, 0.95, 30))
    bias = np.mean(np.log(sky.table(ages=at)["size"]) - history.log_size(at, N_TIPS))
    return *scores_of(sky, ages[N_TIPS:], history, N_TIPS), bias


def main(n_trees=50):
    columns = COLUMNS | {"bias of log size": "+.2f"}
    print(f"| setting | {' | '.join(columns)} |\n{'|---' * (1 + len(columns))}|")
    for name, setting in SETTINGS.items():
        seeds = range(FIRST_SEED, FIRST_SEED + int(n_trees))
        means = np.mean([scores(*setting, seed) for seed in seeds], axis=0)
        means[0] **= 0.5
        print(f"| {name} | {' | '.join(map(format, means, columns.values()))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
