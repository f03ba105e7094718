"""`simulate` and `subsample`, against bred populations and at sizes that none can be bred to."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import linfrac_phylo as lf
from tests.core import forward
from tests.core.extremes import CASES

MODEL = lf.LinearFractional(0.5, 0.8)
LEVEL = 1e-3
SCHEMES = [lf.Complete(), lf.Bernoulli(0.3), lf.Uniform(9), lf.Uniform(9, population_size=40)]
each_origin = pytest.mark.parametrize("origin", ["stem", "crown"])
each_scheme = pytest.mark.parametrize("scheme", forward.SCHEMES, ids=str)


@each_origin
@each_scheme
def test_bred_trees_are_as_frequent_as_their_likelihood(scheme, origin):
    rng = np.random.default_rng(1)
    assert forward.p_value(forward.against_likelihood, scheme, origin, 1000, rng) > LEVEL


@each_origin
@each_scheme
def test_simulated_trees_are_like_bred_ones(scheme, origin):
    rng = np.random.default_rng(2)
    assert forward.p_value(forward.against_simulate, scheme, origin, 500, rng) > LEVEL


@each_origin
@pytest.mark.parametrize("scheme", [s for s in forward.SCHEMES if not s.n_tips], ids=str)
def test_subsamples_are_like_samples_of_bred_populations(scheme, origin):
    rng = np.random.default_rng(3)
    assert forward.p_value(forward.against_subsample, scheme, origin, 400, rng) > LEVEL


@each_origin
@pytest.mark.parametrize("scheme", [forward.Scheme(), forward.Scheme(y=0.4)], ids=str)
def test_simulated_trees_are_as_large_as_bred_ones(scheme, origin):
    # Counting whole trees says little about size, because each large tree is rare.
    rng = np.random.default_rng(5)
    sizes = [
        list(map(len, source(0.5, 0.8, 4, scheme, origin, 2000, rng)))
        for source in (forward.bred_trees, forward.simulated_trees)
    ]
    assert stats.ks_2samp(*sizes).pvalue > LEVEL


def test_the_comparison_tells_one_scheme_from_another():
    rng = np.random.default_rng(4)
    uniform = forward.bred_trees(0.5, 0.8, 3, forward.Scheme(k=3), "stem", 500, rng)
    complete = forward.simulated_trees(0.5, 0.8, 3, forward.Scheme(n_tips=3), "stem", 500, rng)
    assert stats.chi2.sf(*forward.contrast(uniform, complete)) < 1e-9


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.parametrize("y", [1, 1e-40])
def test_depths_follow_their_law_at_the_extremes(case, y):
    count, law = 20_000, case.law.thinned(y)
    tree = lf.simulate(case.model, case.height, sampling=lf.Bernoulli(y), n_tips=count + 1, rng=1)
    limit = math.sqrt(math.log(2e4) / (2 * count))  # exceeded once in 10,000 times
    for depth in np.sort(tree.depths)[::1000].tolist():
        for n in (depth - 1, depth):
            expected = float(law.cdf(n) / law.cdf(case.height))
            assert np.mean(tree.depths <= n) == pytest.approx(expected, abs=limit)


@pytest.mark.parametrize("y", [1e-20, 1e-280])
def test_depths_are_even_when_the_population_is_almost_still(y):
    model = lf.LinearFractional.from_birth_death(1, 0, generation_time=1e-15)
    tree = lf.simulate(model, 10, sampling=lf.Bernoulli(y), n_tips=10_001, rng=1)
    assert stats.chisquare(np.bincount(tree.depths, minlength=11)[1:]).pvalue > LEVEL


@each_origin
@pytest.mark.parametrize("size", [None, 10**15, 10**80])
def test_samples_of_a_vast_population_are_as_frequent_as_their_likelihood(size, origin):
    # The smallest trees with one free depth: two tips, or three with the root at T.
    root, count = [400] * (origin == "crown"), 1000
    sampling, rng = lf.Uniform(2 + len(root), population_size=size), np.random.default_rng(1)
    trees = [
        lf.simulate(MODEL, 400, sampling=sampling, origin=origin, rng=rng) for _ in range(count)
    ]
    depths = np.array([tree.depths.min() for tree in trees])

    def chance(depth):
        tree = lf.CPPTree([depth, *root], 400, origin=origin)
        orders = 2 if root and depth < 400 else 1
        return orders * math.exp(
            lf.log_likelihood(tree, MODEL, sampling=sampling, condition="tips")
        )

    values = np.arange(depths.min(), depths.max() + 1)
    observed = (depths[:, None] <= values).mean(axis=0)
    limit = math.sqrt(math.log(2 / LEVEL) / (2 * count))
    assert observed == pytest.approx(np.cumsum([chance(x) for x in values]), abs=limit)


@each_origin
@pytest.mark.parametrize("sampling", [lf.Uniform(50), lf.Uniform(50, population_size=1e80)])
def test_fifty_tips_out_of_1e80(sampling, origin):
    tree = lf.simulate(MODEL, 400, sampling=sampling, origin=origin, rng=1)
    assert (tree.n_tips, tree.height, tree.origin) == (50, 400, origin)
    assert tree.depths.min() > 350  # the lineages part while the population is still small


@each_origin
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_scheme_gives_a_valid_tree_at_the_extremes(case, origin):
    for sampling in [*SCHEMES, lf.Uniform(population_size=9), lf.Uniform(population_size=1e120)]:
        for height in (1, case.height):
            options = {"origin": origin, "generation_time": case.model.generation_time or 0.5}
            tree = lf.simulate(case.model, height, sampling=sampling, n_tips=9, rng=1, **options)
            assert tree == lf.CPPTree(tree.depths, height, **options)
            assert tree.n_tips == 9


@each_origin
@pytest.mark.parametrize("sampling", SCHEMES, ids=str)
def test_the_same_seed_gives_the_same_tree(sampling, origin):
    first, again, other = (
        lf.simulate(MODEL, 10, sampling=sampling, origin=origin, rng=rng)
        for rng in (5, np.random.default_rng(5), 6)
    )
    assert first == again != other


@pytest.mark.parametrize("sampling", SCHEMES[1:], ids=str)
def test_a_subsample_is_a_subtree_and_follows_the_seed(sampling):
    tree = lf.simulate(MODEL, 10, n_tips=40, generation_time=17, rng=1)
    first, again, other = (lf.subsample(tree, sampling, rng=seed) for seed in (5, 5, 6))
    assert first == again != other
    assert first == tree.subtree(first.labels)


def test_a_complete_subsample_is_the_tree():
    tree = lf.CPPTree([2, 1, 3], labels="ABCD")
    assert lf.subsample(tree, lf.Complete()) == tree


def test_a_rare_bernoulli_subsample_keeps_one_tip_at_random():
    tree, rng = lf.CPPTree([2, 1, 3]), np.random.default_rng(1)
    kept = [lf.subsample(tree, lf.Bernoulli(1e-300), rng=rng).labels for _ in range(400)]
    assert stats.chisquare([kept.count((label,)) for label in tree.labels]).pvalue > LEVEL
    assert {len(labels) for labels in kept} == {1}


@pytest.mark.parametrize(
    ("height", "options", "expected"),
    [
        (50, {}, r"2\.68e\+10"),
        (400, {"origin": "crown"}, r"1\.2e\+82"),
        (10**12, {}, r"10\^204119982656"),
        (3, {"n_tips": 10**9}, r"1e\+09"),
        (3, {"sampling": lf.Uniform(11), "max_tips": 10}, "11"),
    ],
)
def test_too_large_a_tree_is_refused_before_memory_is_taken(height, options, expected):
    tracemalloc.start()
    try:
        with pytest.raises(lf.LinfracError, match=f"`max_tips`.* size is {expected}.*Uniform"):
            lf.simulate(MODEL, height, rng=1, **options)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_a_tree_of_exactly_max_tips_is_allowed():
    assert lf.simulate(MODEL, 3, n_tips=10, max_tips=10, rng=1).n_tips == 10
