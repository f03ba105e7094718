"""The files that the benchmarks read: binary trees with real ages, as dating programs write."""

import contextlib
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


def clade_tree(n_tips):
    """Return a tree of age 30 and about so many tips, whose rates differ among clades."""
    scores = np.linspace(-2.5, 2.5, 9)
    births = np.log(n_tips) / 45 * np.exp(0.6 * scores)
    options = {"generation_time": "continuous"}
    classes = [lf.LinearFractional.from_birth_death(b, 0.3 * b, **options) for b in births]
    model = lf.RateClasses(classes, weights=np.exp(-(scores**2) / 2), switch_rate=0.05)
    rng, most = np.random.default_rng(0), round(1.03 * n_tips)
    while True:
        with contextlib.suppress(lf.LinfracError):  # the tree is too large
            tree = lf.simulate(model, 30, origin="crown", max_tips=most, rng=rng, **options)
            if tree.n_tips > 0.97 * n_tips:
                return tree


def tip_dated_tree(n_tips):
    """Return a tree of an epidemic that rose and fell, sampled on 500 dates."""
    from tests.verification.skyline_histories import STANDARD

    tip_ages = np.repeat(np.linspace(0, 200, 500), n_tips // 500)
    return STANDARD["boom and bust"].ancestry(tip_ages, 1).first()


def stem_cell_tree():
    """Return 407 cells of an adult of 29, nearly all of whose splits date from before birth.

    As in published trees of blood cells, the oldest splits are heaped on a few dates. `Shifts()`
    chooses five shifts for it, the most that it tries.
    """
    rng = np.random.default_rng(1)
    ages = [rng.uniform(0, 26, 13), rng.logistic(27.9, 0.2, 340).clip(26, 28.9)]
    ages += [age + rng.exponential(0.005, 17) for age in (28.37, 28.43, 28.48)]
    ages = rng.permutation(np.concatenate([*ages, [28.95, 29]]))
    tree = lf.CPPTree(np.ceil(ages / STEP).astype(int), generation_time=STEP)
    return lf.from_newick(lf.to_newick(tree), generation_time="continuous")


def small_posterior(n_trees):
    """Return trees of 12 tips and about 85 units, whose ages each vary by about a tenth."""
    rng = np.random.default_rng(1)
    ages = np.array([2.5, 7, 9, 13, 20, 25, 30, 48, 63, 70, 85])
    trees = []
    for _ in range(n_trees):
        depths = np.ceil(ages * rng.lognormal(0, 0.1, len(ages)) / STEP).astype(int)
        text = lf.to_newick(lf.CPPTree(depths, generation_time=STEP))
        trees.append(lf.from_newick(text, generation_time="continuous"))
    return trees


def write_posterior(path, n_trees, rng):
    """Write BEAST's form: a TRANSLATE table, and a rate in a comment on every branch."""
    lf.write_trees((dated_tree(200, rng) for _ in range(n_trees)), path, format="nexus")
    path.write_text(re.sub(":", lambda _: f":[&rate={rng.lognormal()!r}]", path.read_text()))


def write_genera(path, n_genera, n_species):
    """Write a tree of genera and, beside it, BAMM's table. Old genera have more species."""
    tree = dated_tree(n_genera, 1)
    lf.write_trees(tree, path)
    stems = np.minimum(np.append(tree.depths, tree.height), np.append(tree.height, tree.depths))
    weights = stems * np.random.default_rng(1).exponential(size=n_genera)
    sizes = 1 + np.rint((n_species - n_genera) * weights / weights.sum())
    rows = (f"{tip}\t{tip}\t{1 / n}\n" for tip, n in zip(tree.labels, sizes, strict=True))
    path.with_suffix(".txt").write_text("0.75\n" + "".join(rows))


def write_all(folder):
    for n_genera, n_species in (12_500, 330_000), (12_500, 33 * 10**8), (125_000, 3_300_000):
        write_genera(folder / f"genera_{n_genera}_{n_species}.nwk", n_genera, n_species)
    rng = np.random.default_rng(1)
    for power in (5, 6):
        lf.write_trees(dated_tree(10**power, rng), folder / f"1e{power}.nwk")
    for n_trees in (100, 1000):
        write_posterior(folder / f"{n_trees}.trees", n_trees, rng)
    lf.write_trees((dated_tree(200, rng) for _ in range(200)), folder / "200.nwk")
    for n_tips in (500, 10**5):
        lf.write_trees(slowing_tree(n_tips), folder / f"slowing_{n_tips}.nwk")
    lf.write_trees(tip_dated_tree(10**5), folder / "tip_dated.nwk")
