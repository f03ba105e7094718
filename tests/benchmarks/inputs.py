"""The files that the benchmarks read: binary trees with real ages, as dating programs write."""

import re

import numpy as np

import linfrac_phylo as lf

BIRTH, DEATH, AGE = 1.0, 0.5, 20.0
STEP = AGE / 3**25  # so fine that no two ages tie, and so odd that lengths have all 17 digits


def dated_tree(n_tips, rng):
    model = lf.LinearFractional.from_birth_death(BIRTH, DEATH, generation_time=STEP)
    height = round(AGE / STEP)
    return lf.simulate(model, height, n_tips=n_tips, origin="crown", generation_time=STEP, rng=rng)


def slowing_tree(n_tips):
    """Return a tree of age 20 whose birth rate halved at age 2. Its growth suits its size."""
    growth = np.log(n_tips) / AGE
    births = np.array([0.5, 1]) * (2 * growth)
    model = lf.Epochs.from_birth_death(births, [growth / 2, growth], [2], generation_time=STEP)
    options = {"origin": "crown", "generation_time": "continuous", "rng": 1}
    return lf.simulate(model, AGE, n_tips=n_tips, **options)


def write_posterior(path, n_trees, rng):
    """Write BEAST's form: a TRANSLATE table, and a rate in a comment on every branch."""
    lf.write_trees((dated_tree(200, rng) for _ in range(n_trees)), path, format="nexus")
    path.write_text(re.sub(":", lambda _: f":[&rate={rng.lognormal()!r}]", path.read_text()))


def write_all(folder):
    rng = np.random.default_rng(1)
    for power in (5, 6):
        lf.write_trees(dated_tree(10**power, rng), folder / f"1e{power}.nwk")
    for n_trees in (100, 1000):
        write_posterior(folder / f"{n_trees}.trees", n_trees, rng)
    lf.write_trees((dated_tree(200, rng) for _ in range(200)), folder / "200.nwk")
    for n_tips in (500, 10**5):
        lf.write_trees(slowing_tree(n_tips), folder / f"slowing_{n_tips}.nwk")
