"""Every likelihood against exact enumeration from the offspring law."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad

import linfrac_phylo as lf
from linfrac_phylo.core.history import history_of
from linfrac_phylo.core.sampling import scheme_of
from tests.core.oracle import ORACLES, all_trees, labelled_form

each_model = pytest.mark.parametrize("oracle", ORACLES.values(), ids=ORACLES)
each_origin = pytest.mark.parametrize("origin", ["stem", "crown"])
each_condition = pytest.mark.parametrize("condition", ["survival", "tips"])


def check(oracle, height, origin, expected, **options):
    """Compare the oriented and the labelled likelihood of every tree of one size."""
    n_tips = len(next(iter(expected))) + 1
    # Names are dealt to the tips at random, and then left and right are forgotten.
    unoriented = Counter()
    for depths, chance in expected.items():
        for labels in itertools.permutations(range(n_tips)):
            unoriented[labelled_form(depths, labels)] += chance / math.factorial(n_tips)
    for depths, chance in expected.items():
        tree = lf.CPPTree(depths, height, origin=origin)
        for labelled, truth in [
            (False, chance),
            (True, unoriented[labelled_form(depths, range(n_tips))]),
        ]:
            value = lf.log_likelihood(tree, oracle.model, labelled=labelled, **options)
            assert value == pytest.approx(math.log(truth), abs=1e-11, rel=0), (tree, labelled)


def shapes(origin):
    """Return heights and numbers of tips, with the edge cases of one generation and one tip."""
    return [(1, 3), (2, 2), (3, 3), (3, 4)] + [(3, 1)] * (origin == "stem")


@each_model
@pytest.mark.parametrize("seen", range(4))
def test_the_oracle_sums_its_series_correctly(oracle, seen):
    lost = Fraction(2, 7)
    terms = [oracle.offspring(j) * math.comb(j, seen) * lost ** (j - seen) for j in range(seen, 60)]
    assert 0 <= oracle.brood(seen, lost) - sum(terms) < 1e-40


@each_model
@each_origin
@each_condition
@pytest.mark.parametrize("y", [1, Fraction(3, 10)], ids=["complete", "bernoulli"])
def test_complete_and_bernoulli_samples(oracle, origin, condition, y):
    sampling = lf.Complete() if y == 1 else lf.Bernoulli(float(y))
    for height, n_tips in shapes(origin):
        if condition == "survival":
            given = oracle.survival(height, y, origin)
        else:
            given = oracle.size(n_tips, height, y, origin)
        trees = all_trees(height, n_tips, origin)
        expected = {depths: oracle.tree(depths, height, y) / given for depths in trees}
        check(oracle, height, origin, expected, sampling=sampling, condition=condition)


@each_model
@each_origin
@each_condition
@pytest.mark.parametrize("unsampled", [0, 1, 3])
def test_uniform_samples_of_a_known_population(oracle, origin, condition, unsampled):
    for height, k in shapes(origin):
        size = k + unsampled
        joint, trees = oracle.samples(k, size, height), all_trees(height, k, origin)
        if condition == "survival":
            given = oracle.survival(height, origin=origin)
        else:
            given = sum(joint[depths] for depths in trees)
        expected = {depths: joint[depths] / given for depths in trees}
        sampling = lf.Uniform(population_size=size)
        check(oracle, height, origin, expected, sampling=sampling, condition=condition)


@each_model
@each_origin
def test_uniform_samples_of_an_unknown_population(oracle, origin):
    for height, k in shapes(origin):
        joint = {x: oracle.sample_of_any_size(x, height) for x in all_trees(height, k, origin)}
        given = float(oracle.at_least(k, height)) if origin == "stem" else sum(joint.values())
        expected = {depths: chance / given for depths, chance in joint.items()}
        check(oracle, height, origin, expected, sampling=lf.Uniform())


def test_the_oracle_sums_over_population_sizes_correctly():
    oracle, largest = ORACLES["declining"], 9
    by_size = [oracle.samples(3, size, 2) for size in range(3, largest + 1)]
    for depths in all_trees(2, 3):
        rest = oracle.sample_of_any_size(depths, 2) - sum(joint[depths] for joint in by_size)
        assert 0 < rest < oracle.at_least(largest + 1, 2) < 1e-4


def test_a_uniform_sample_of_an_unknown_population_has_one_conditioning():
    tree, model = lf.CPPTree([1, 3, 2], 4), lf.LinearFractional(0.5, 0.8)
    given_tips = lf.log_likelihood(tree, model, sampling=lf.Uniform(4), condition="tips")
    assert lf.log_likelihood(tree, model, sampling=lf.Uniform()) == given_tips


@each_model
@pytest.mark.parametrize(("k", "size"), [(1, 4), (2, 2), (3, 5), (4, 6)])
def test_joint_cdf(oracle, k, size):
    joint = oracle.samples(k, size, 3)
    for bounds in all_trees(3, k):
        below = itertools.product(*(range(1, bound + 1) for bound in bounds))
        expected = sum(joint[depths] for depths in below) / oracle.survival(3)
        assert lf.joint_cdf(bounds, oracle.model, 3, size) == pytest.approx(expected, rel=1e-11)


@each_model
@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_mixing_law_is_the_posterior_of_y_under_the_prior_dy_over_y(oracle, k):
    mixing = lf.mixing_law(oracle.model, 3, k)
    for y in [Fraction(1, 1000), Fraction(1, 3), Fraction(9, 10), 1]:
        density = k * oracle.size(k, 3, y) / y / oracle.at_least(k, 3)
        assert mixing.pdf(float(y)) == pytest.approx(density, rel=1e-12, abs=0)
        assert mixing.logpdf(float(y)) == pytest.approx(math.log(density), abs=1e-12)
        # Y is the k-th smallest of uniform marks on the tips: it is below y if k marks are.
        at_least_k = oracle.survival(3, y) - sum(oracle.size(n, 3, y) for n in range(1, k))
        chance = float(at_least_k / oracle.at_least(k, 3))
        assert mixing.cdf(float(y)) == pytest.approx(chance, rel=1e-12, abs=0)
        assert mixing.ppf(chance) == pytest.approx(y, rel=1e-12, abs=0)


@each_origin
@pytest.mark.parametrize("sampling", [lf.Complete(), lf.Uniform(population_size=9)], ids=str)
def test_given_the_tips_a_growing_model_has_a_declining_mirror(origin, sampling):
    tree = lf.CPPTree([1, 5, 2, 2], 5, origin=origin)
    growing, declining = (
        lf.log_likelihood(tree, lf.LinearFractional(p, r), sampling=sampling, condition="tips")
        for p, r in [(0.5, 0.8), (0.8, 0.5)]
    )
    assert growing == pytest.approx(declining, rel=1e-12)


def test_short_generations_give_the_birth_death_density():
    birth, death, step, ages = 0.3, 0.1, 1e-9, [1.25, 7.0, 2.5, 4.0]
    tree = lf.CPPTree([round(age / step) for age in ages])
    model = lf.LinearFractional.from_birth_death(birth, death, generation_time=step)

    def one_descendant(age):
        decay = math.exp((death - birth) * age)
        return (birth - death) ** 2 * decay / (birth - death * decay) ** 2

    survival = (birth - death) / (birth - death * math.exp((death - birth) * 7.0))
    splits = math.prod(birth * one_descendant(age) for age in ages if age < 7.0)
    density = (one_descendant(7.0) / survival) ** 2 * splits
    value = lf.log_likelihood(tree, model) - 3 * math.log(step)
    assert value == pytest.approx(math.log(density), abs=1e-8)


@each_condition
@pytest.mark.parametrize("sampling", [lf.Bernoulli(0.3), lf.Uniform(population_size=9)], ids=str)
def test_pooled_trees_score_the_sum_of_their_likelihoods(sampling, condition):
    model = lf.LinearFractional(0.5, 0.8)
    trees = [lf.CPPTree([1, 4, 4]), lf.CPPTree([4, 2], 6), lf.CPPTree([], 2), lf.CPPTree([4])]
    pooled = sum(
        scheme_of(sampling).log_likelihood(tally, history_of(model).law.as_column(), condition)[0]
        for tally in scheme_of(sampling).tallies(trees)
    )
    apart = [lf.log_likelihood(t, model, sampling=sampling, condition=condition) for t in trees]
    assert pooled == pytest.approx(sum(apart), rel=1e-13)


@each_model
def test_the_depth_law_averaged_over_y_given_a_uniform_sample(oracle):
    depths, sampling = (1, 3, 2), lf.Uniform()
    (tally,) = scheme_of(sampling).tallies([lf.CPPTree(depths, 3)])
    laws, weights = scheme_of(sampling).depth_mixture(tally, history_of(oracle.model).law)

    def joint(y):
        return oracle.tree(depths, 3, y) / y

    def with_cdf(y):
        return joint(y) * (1 - oracle.tree((), 2, y) / oracle.survival(2, y))

    expected = quad(with_cdf, 0, 1)[0] / quad(joint, 0, 1)[0]
    assert weights @ np.exp(laws.log_cdf(2.0))[:, 0] == pytest.approx(expected, rel=1e-9)


def test_many_distinct_depths_add_up():
    model = lf.LinearFractional(0.9999, 0.99995)
    tree, law = lf.CPPTree(range(1, 20_000), 20_000), model.depth_law()
    expected = law.logpmf(tree.depths).sum() + law.logsf(20_000)
    assert lf.log_likelihood(tree, model) == pytest.approx(expected, rel=1e-13)
