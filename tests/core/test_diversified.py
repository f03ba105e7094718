"""Diversified samples, against sums over the splits that they hide."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import linfrac_phylo as lf
from tests.examples import FIXTURES, phylogeny

GROWING, DECLINING = lf.LinearFractional(0.6, 0.8), lf.LinearFractional(0.7, 0.5)
MODELS = [
    GROWING,
    DECLINING,
    lf.Epochs([GROWING, DECLINING], [1], bottlenecks={2: 0.6}),
    lf.Epochs([DECLINING, GROWING, DECLINING], [2, 3], bottlenecks={3: 0.4}),
]
HEIGHT, CUTOFF = 4, 2
each_model = pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
each_origin = pytest.mark.parametrize("origin", ["stem", "crown"])


def chance(depths, origin, model, **options):
    return math.exp(lf.log_likelihood(lf.CPPTree(depths, HEIGHT, origin=origin), model, **options))


def trees(n_depths, origin, youngest=1):
    every = itertools.product(range(youngest, HEIGHT + 1), repeat=n_depths)
    return [depths for depths in every if origin == "stem" or HEIGHT in depths]


@each_model
@each_origin
def test_a_known_population_sums_over_the_whole_trees_with_those_old_splits(model, origin):
    totals = Counter()
    for depths in trees(4, origin):
        totals[tuple(x for x in depths if x > CUTOFF)] += chance(depths, origin, model)
    sampling = lf.Diversified(CUTOFF, population_size=5)
    for seen, total in totals.items():
        assert chance(seen, origin, model, sampling=sampling) == pytest.approx(total, rel=1e-11)


@each_model
@each_origin
def test_an_unknown_population_sums_over_its_size(model, origin):
    schemes = [lf.Diversified(CUTOFF, population_size=size) for size in range(3, 90)]
    total = sum(chance([4, 3], origin, model, sampling=each) for each in schemes)
    assert chance([4, 3], origin, model, sampling=lf.Diversified()) == pytest.approx(total)


@each_model
@each_origin
def test_given_the_lineages_it_is_the_share_among_trees_of_as_many(model, origin):
    sampling, every = lf.Diversified(CUTOFF, y=0.4), trees(3, origin, CUTOFF + 1)
    chances = np.array([chance(depths, origin, model, sampling=sampling) for depths in every])
    given = [chance(each, origin, model, sampling=sampling, condition="tips") for each in every]
    assert given == pytest.approx(chances / chances.sum(), rel=1e-11)


@pytest.mark.parametrize("condition", ["survival", "tips"])
def test_with_no_cutoff_it_is_a_bernoulli_sample(condition):
    tree = lf.read_tree(FIXTURES / "mammals.nwk", generation_time="continuous")
    model = lf.Epochs.from_birth_death([0.1, 0.2], [0.05, 0], [20], generation_time="continuous")
    ours, plain = (
        lf.log_likelihood(tree, model, sampling=sampling, condition=condition)
        for sampling in (lf.Diversified(0, y=0.3), lf.Bernoulli(0.3))
    )
    assert ours == pytest.approx(plain, abs=1e-9)


def test_young_splits_change_nothing_in_continuous_time():
    model = lf.LinearFractional.from_birth_death(0.5, 0.2, generation_time="continuous")
    scores = [
        lf.log_likelihood(
            lf.from_newick(text, generation_time="continuous"),
            model,
            sampling=lf.Diversified(1.1),
            labelled=True,
        )
        for text in ("((A:2,B:2):1,C:3);", "(((A:0,D:0):2,B:2):1,(C:1.1,E:1.1):1.9);")
    ]
    assert scores[0] == pytest.approx(scores[1], abs=1e-12)


@pytest.mark.parametrize(
    ("model", "origin", "sampling"),
    [
        (MODELS[0], "stem", lf.Diversified(CUTOFF, y=0.5)),
        (MODELS[2], "crown", lf.Diversified(CUTOFF)),
        (MODELS[3], "stem", lf.Diversified(1)),
        (MODELS[0], "crown", lf.Diversified(CUTOFF, population_size=5)),
        (MODELS[3], "stem", lf.Diversified(CUTOFF, population_size=5)),
    ],
)
def test_simulated_trees_have_the_chances_of_the_likelihood(model, origin, sampling):
    rng, n = np.random.default_rng(1), 600
    drawn = Counter(
        tuple(lf.simulate(model, HEIGHT, origin=origin, sampling=sampling, rng=rng).depths.tolist())
        for _ in range(n)
    )
    small = [each for k in range(4) for each in trees(k, origin, int(sampling.cutoff) + 1)]
    expected = {each: n * chance(each, origin, model, sampling=sampling) for each in small}
    if sampling.population_size:  # the likelihood then holds the chance of that size too
        total = sum(chance(each, origin, model) for each in trees(4, origin))
        expected = {each: count / total for each, count in expected.items()}
    common = [each for each in small if expected[each] > 8]
    cells = np.array([(drawn[each], expected[each]) for each in common])
    assert stats.chisquare(*np.vstack([cells, n - cells.sum(axis=0)]).T).pvalue > 1e-3


def test_a_subsample_has_any_one_tip_of_each_lineage():
    text = "(((A:1,B:1):1,C:2):2,((D:0.5,E:0.5):2.5,F:3):1);"
    for tree in lf.from_newick(text, generation_time="continuous"), phylogeny(text):
        kept = {lf.subsample(tree, lf.Diversified(2), rng=seed).labels for seed in range(40)}
        assert kept == set(itertools.product("ABC", "DE", "F"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lf.Diversified(-1), "0 or more"),
        (lambda: lf.Diversified(y=2), "at most 1"),
        (lambda: lf.Diversified(y=0.5, population_size=9), "only one of the two"),
        (lambda: chance([3], "stem", GROWING, sampling=lf.Diversified(4)), "not younger"),
        (
            lambda: chance([3, 4], "stem", GROWING, sampling=lf.Diversified(population_size=2)),
            "smaller than the 3 lineages",
        ),
        (lambda: lf.simulate(GROWING, 5, sampling=lf.Diversified()), "`cutoff`"),
        (lambda: lf.simulate(GROWING, 5, sampling=lf.Diversified(5)), "not younger"),
        (
            lambda: lf.simulate(
                GROWING, 5, sampling=lf.Diversified(2, population_size=3), n_tips=4
            ),
            "cannot have 4",
        ),
        (lambda: lf.subsample(lf.CPPTree([1, 2]), lf.Diversified()), "`cutoff`"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(lf.LinfracError, match=message):
        call()
