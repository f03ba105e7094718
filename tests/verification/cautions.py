"""How often the notes on faults in a tree fire, on sound trees and on trees that have the fault.

python -m tests.verification.cautions [TREES]
"""

import sys
import warnings

import numpy as np

import linfrac_phylo as lf
from tests.verification.scenarios import FEW, Scenario, print_header, print_row

WORDS = {
    "duplicates": "duplicates",
    "heap": "share one date",
    "outgroup": "outgroup",
    "stem": "root edge",
    "young shift": "lumped",
}
SOUND = [
    Scenario("constant", "complete", 10, turnover=0.1),
    Scenario("constant", "complete", 20),
    Scenario("constant", "Bernoulli", 20, "stem", turnover=0.8),
    Scenario("constant", "complete", 20, "stem", turnover=0.1),
    Scenario("constant", "uniform", 20, "stem"),
    Scenario("constant", "complete", 50, turnover=0.95),
    Scenario("constant", "complete", 100, "stem", FEW),
    Scenario("constant", "Bernoulli", 100),
    Scenario("shift", "Bernoulli", 100),
    Scenario("constant", "complete", 2000),
]


def as_read(text, tree):
    return lf.from_newick(
        text, generation_time="continuous" if tree.continuous else tree.generation_time
    )


def draw(scenario, rng, exactly=False):
    while True:
        tree, sampling = scenario.draw(rng, exactly)
        if tree.n_tips >= 5:
            return as_read(lf.to_newick(tree), tree), sampling


def fired(tree, **options):
    try:
        notes = " ".join(lf.fit(tree, **options).notes)
    except lf.LinfracError:
        notes = ""
    return [word in notes for word in WORDS.values()]


def root_age(tree):
    return tree.depths.max() * tree.generation_time


def with_outgroup(tree):
    age = root_age(tree)
    return as_read(f"({lf.to_newick(tree)[:-1]}:{2 * age},out:{3 * age});", tree)


def with_root_edge(tree):
    return as_read(f"{lf.to_newick(tree)[:-1]}:{2 * root_age(tree)};", tree)


def without_young_splits(tree):
    kept = np.flatnonzero(np.append(np.inf, tree.depths) > np.quantile(tree.depths, 0.1))
    return tree.subtree([tree.labels[tip] for tip in kept])


def with_fast_clade(rng):
    """Return a tree with no deaths and births at 0.1, one of whose lineages is a clade at 0.5."""

    def yule(birth, age, origin, n_tips):
        model = lf.LinearFractional.from_birth_death(birth, 0, generation_time="continuous")
        options = {"origin": origin, "generation_time": "continuous", "n_tips": n_tips}
        return lf.simulate(model, age, rng=rng, **options)

    slow, fast = yule(0.1, 37, "crown", 80), yule(0.5, 8.5, "stem", 70)
    ages = [tree.depths * tree.generation_time for tree in (slow, fast)]
    place = rng.choice(np.flatnonzero(np.minimum(ages[0][:-1], ages[0][1:]) > 8.5)) + 1
    depths = np.ceil(np.insert(ages[0], place, ages[1]) * 1e6)
    return as_read(lf.to_newick(lf.CPPTree(depths, generation_time=1e-6)), slow)


def shares(outcomes):
    return [f"{100 * share:.1f}" for share in np.mean(outcomes, axis=0)]


def main(n_trees=300):
    warnings.simplefilter("ignore", lf.LinfracWarning)
    rng, trees = np.random.default_rng(3), range(int(n_trees))
    print_header("trees", "sampling", "tips", "time", *WORDS)
    for scenario in SOUND:
        # A search for shifts is slow, so it is left to the trees that could show one.
        rates = (
            lf.Shifts()
            if scenario.scheme == "Bernoulli" and scenario.n_tips == 100
            else lf.Constant()
        )
        drawn = (draw(scenario, rng) for _ in trees)
        outcomes = [fired(tree, sampling=sampling, rates=rates) for tree, sampling in drawn]
        print_row(f"sound, {scenario.history}", *scenario.cells(), *shares(outcomes))
    faults = [
        (with_outgroup, 20),
        (with_outgroup, 100),
        (with_root_edge, 20),
        (with_root_edge, 100),
    ]
    for fault, n_tips in [*faults, (without_young_splits, 200)]:
        scenario = Scenario("constant", "complete", n_tips)
        rates = lf.Shifts() if fault is without_young_splits else lf.Constant()
        drawn = (fault(draw(scenario, rng, exactly=True)[0]) for _ in trees[::3])
        outcomes = [fired(tree, rates=rates) for tree in drawn]
        print_row(fault.__name__.replace("_", " "), *scenario.cells(), *shares(outcomes))
    fits = [lf.fit(with_fast_clade(rng)) for _ in trees]
    covered = np.mean([fit.interval("death_rate")[0] == 0 for fit in fits])
    death = np.median([fit.estimate("death_rate") for fit in fits])
    print(f"\nOne fast clade, no deaths: median death rate {death:.2f}, covered {covered:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
