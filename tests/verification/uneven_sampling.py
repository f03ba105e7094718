"""Fits of trees that were not sampled at random: `Groups` and `Diversified`.

    python -m tests.verification.uneven_sampling [groups|diversified|shifts|clades] [TREES]

Whole trees are drawn here from the birth-death formulas, with no code of the package, as the ages
at which neighbouring tips meet. Rates are constant, and the same in every clade.
"""

import math
import sys
import warnings

import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import percent, print_header, print_row

BIRTH, DEATH = 0.3, 0.15
GROWTH = BIRTH - DEATH
TRUTH = {"birth_rate": BIRTH, "death_rate": DEATH, "growth_rate": GROWTH}
GROUP_AGE = 14  # which gives about 190 groups by their stems, and 100 by a cut


def age_with(species_per_lineage):
    """Return the age at which a surviving lineage has so many living species on average."""
    return math.log1p((species_per_lineage - 1) * GROWTH / BIRTH) / GROWTH


def whole_tree(n_species, rng):
    """Return the ages of a crown tree whose size is within a factor of 1.5 of that expected."""
    while True:
        sizes = rng.geometric(2 / n_species, 2)
        if n_species / 1.5 < sizes.sum() < n_species * 1.5:
            shares = rng.random(sizes.sum() - 2) * (1 - 2 / n_species)
            ages = np.log1p(shares / (1 - shares) * GROWTH / BIRTH) / GROWTH
            return np.insert(ages, sizes[0] - 1, age_with(n_species / 2))


def tree_of(ages, kept):
    """Return the tree of the tips at some sorted positions, each labelled with its position."""
    stack = []  # of the Newick, the age, and the age of the split to the right
    between = np.append(np.maximum.reduceat(ages[: kept[-1]], kept[:-1]), np.inf)
    for tip, right in zip(kept, between.tolist(), strict=True):
        text, age = f"s{tip}", 0.0
        while stack and stack[-1][2] < right:
            left, left_age, split = stack.pop()
            text, age = f"({left}:{split - left_age!r},{text}:{split - age!r})", split
        stack.append((text, age, right))
    return lf.from_newick(text + ";", generation_time="continuous")


def lineages_at(ages, cutoff):
    return np.split(np.arange(len(ages) + 1), np.flatnonzero(ages > cutoff) + 1)


def by_stem_age(ages):
    """Return the largest clades whose stems are younger than `GROUP_AGE`, and any tips left."""
    clades = []
    for tips in lineages_at(ages, GROUP_AGE):
        clades += [tips] if len(tips) == 1 else np.split(tips, [ages[tips[:-1]].argmax() + 1])
    return clades


def sample_groups(ages, clades, n_kept, rng):
    chosen = [np.sort(rng.choice(tips, n_kept(len(tips)), replace=False)) for tips in clades]
    sizes = {f"g{number}": len(tips) for number, tips in enumerate(clades)}
    members = {f"s{tip}": f"g{number}" for number, tips in enumerate(chosen) for tip in tips}
    return tree_of(ages, np.concatenate(chosen)), lf.Groups(sizes, members=members)


def outcome(fit):
    """Return the three estimates, whether their intervals cover, and whether all are identified."""
    ends = {name: fit.interval(name) for name in TRUTH}
    covered = [low <= TRUTH[name] <= high for name, (low, high) in ends.items()]
    return [*map(fit.estimate, TRUTH), *covered, fit.identified]


def print_outcomes(labels, outcomes):
    columns = np.transpose(outcomes)
    medians = [f"{np.median(column):.3f}" for column in columns[:3]]
    print_row(*labels, *medians, *map(percent, columns[3:]))


COLUMNS = ("birth", "death", "growth", "covers birth", "death", "growth", "identified")


def groups(n_trees=200):
    designs = {
        "one tip each": (by_stem_age, lambda n: 1),
        "10-100% of each": (by_stem_age, lambda n: max(1, round(n * rng.uniform(0.1, 1)))),
        "three tips each": (by_stem_age, lambda n: min(n, 3)),
        "one tip each, all cut at one age": (
            lambda ages: lineages_at(ages, GROUP_AGE),
            lambda n: 1,
        ),
    }
    print_header("groups", "sampling", *COLUMNS)
    for number, (name, (divide, n_kept)) in enumerate(designs.items()):
        rng, outcomes = np.random.default_rng([1, number]), {"Groups": [], "Bernoulli": []}
        for _ in range(n_trees):
            ages = whole_tree(1500, rng)
            tree, sampling = sample_groups(ages, divide(ages), n_kept, rng)
            overall = lf.Bernoulli(tree.n_tips / (len(ages) + 1))
            outcomes["Groups"].append(outcome(lf.fit(tree, sampling=sampling)))
            outcomes["Bernoulli"].append(outcome(lf.fit(tree, sampling=overall)))
        for scheme, rows in outcomes.items():
            print_outcomes([name, scheme], rows)


def cut(ages, cutoff):
    return tree_of(ages, np.array([tips[0] for tips in lineages_at(ages, cutoff)]))


def diversified(n_trees=300):
    print_header("lineages kept, of 1,500", "N", *COLUMNS)
    for kept in 880, 190:
        rng, outcomes = np.random.default_rng([2, kept]), {"known": [], "unknown": []}
        for _ in range(n_trees):
            ages = whole_tree(1500, rng)
            tree = cut(ages, age_with(1500 / kept))
            for name, size in ("known", len(ages) + 1), ("unknown", None):
                sampling = lf.Diversified(population_size=size)
                outcomes[name].append(outcome(lf.fit(tree, sampling=sampling)))
        for name, rows in outcomes.items():
            print_outcomes([str(kept), name], rows)


def shifts(n_trees=150):
    print_header("splits cut", "Diversified()", "with N", "Bernoulli")
    for share in 5, 20, 50:
        rng, found = np.random.default_rng([3, share]), []
        for _ in range(n_trees):
            ages = whole_tree(400, rng)
            tree, size = cut(ages, np.percentile(ages, share)), len(ages) + 1
            schemes = [lf.Diversified(), lf.Diversified(population_size=size)]
            fits = [
                lf.fit(tree, sampling=sampling, rates=lf.Shifts())
                for sampling in [*schemes, lf.Bernoulli(tree.n_tips / size)]
            ]
            found.append(["shift_1" in fit.names for fit in fits])
        print_row(f"{share}%", *map(percent, np.transpose(found)))


def clades(n_trees=100):
    rng, found = np.random.default_rng(4), []
    while len(found) < n_trees:
        ages = whole_tree(400, rng)
        halves = np.split(np.arange(len(ages) + 1), [ages.argmax() + 1])
        if min(map(len, halves)) < 100:
            continue
        fractions = iter([0.9, 0.1])
        tree, sampling = sample_groups(ages, halves, lambda n, y=fractions: round(n * next(y)), rng)
        found.append(
            [
                lf.fit(tree, sampling=each, rates=lf.Clades()).aic < lf.fit(tree, sampling=each).aic
                for each in (sampling, lf.Bernoulli(tree.n_tips / (len(ages) + 1)))
            ]
        )
    print_header("AIC prefers clades, with Groups", "with one overall fraction")
    print_row(*map(percent, np.transpose(found)))


def main(name=None, *n_trees):
    warnings.simplefilter("ignore", lf.LinfracWarning)
    for part in groups, diversified, shifts, clades:
        if name in (None, part.__name__):
            part(*map(int, n_trees))


if __name__ == "__main__":
    main(*sys.argv[1:])
