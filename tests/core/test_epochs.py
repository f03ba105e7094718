"""Rates that change: against enumeration, bred populations and 60-digit arithmetic."""

import copy
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.core import extremes, forward, reference
from tests.core import test_likelihood as exact
from tests.core.extremes import MEASURES, Case
from tests.core.oracle import CHANGING, all_trees
from tests.core.reference import Law, mp

SLOW, FAST = lf.LinearFractional(0.9, 0.92), lf.LinearFractional(0.6, 0.9)
MODEL = lf.Epochs([SLOW, FAST], [12], bottlenecks={20: 0.5})
each_model = pytest.mark.parametrize("oracle", CHANGING.values(), ids=CHANGING)
each_origin = pytest.mark.parametrize("origin", ["stem", "crown"])


def of_rates(births, deaths, shifts, bottlenecks, step, height, sizes):
    pairs = list(zip(births, deaths, strict=True))
    models = [lf.LinearFractional.from_birth_death(*pair, generation_time=step) for pair in pairs]
    law = reference.Changing([Law.of_rates(*pair, step) for pair in pairs], shifts, bottlenecks)
    return Case(lf.Epochs(models, shifts, bottlenecks=bottlenecks), law, height, sizes)


T = 10**12
CASES = {
    "growth, then decline": of_rates([1, 5], [3, 1], [T // 4], {}, 1e-11, T, (20, 1e11)),
    "decline, then growth": of_rates([5, 1], [1, 9], [T // 2], {}, 1e-11, T, (20, 1e10)),
    "critical between": of_rates([2, 1, 3], [0, 1, 1], [7, T - 3], {}, 1e-11, T, (50, 1e9)),
    "tiny survival": of_rates([9], [1], [], {T // 3: 1e-30}, 1e-11, T, (5, 1e15)),
    "beyond the tree": of_rates([2, 9], [1, 0], [T], {T: 0.1, 2 * T: 0.1}, 1e-11, T, (9, 1e7)),
    "1e100 individuals": of_rates([1, 2], [0.5, 0], [300], {1: 0.5, 301: 1e-6}, 1, 350, (9, 1e99)),
    "a deep trough": of_rates([1, 3], [3, 1], [450], {}, 1, 920, (3, 1e19)),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@each_model
@each_origin
@pytest.mark.parametrize("condition", ["survival", "tips"])
def test_samples_of_a_known_share_or_size_match_enumeration(oracle, origin, condition):
    for y in 1, Fraction(3, 10):
        exact.test_complete_and_bernoulli_samples(oracle, origin, condition, y)
    for unsampled in 0, 2:
        exact.test_uniform_samples_of_a_known_population(oracle, origin, condition, unsampled)


@each_model
@each_origin
def test_samples_of_an_unknown_population_match_enumeration(oracle, origin):
    exact.test_uniform_samples_of_an_unknown_population(oracle, origin)


@each_model
def test_the_joint_and_mixing_laws_match_enumeration(oracle):
    exact.test_joint_cdf(oracle, 3, 5)
    exact.test_the_mixing_law_is_the_posterior_of_y_under_the_prior_dy_over_y(oracle, 3)


@each_model
@pytest.mark.parametrize("y", [1, Fraction(3, 10)])
def test_survival_and_depths_match_enumeration(oracle, y):
    law = oracle.model.depth_law(float(y))
    assert oracle.model.survival_probability(0, float(y)) == float(y)
    for n in range(1, 12):
        alive = oracle.survival(n, y)
        assert oracle.model.survival_probability(n, float(y)) == pytest.approx(alive, rel=1e-12)
        # A depth exceeds n just when the founder n generations back has no second tip.
        assert law.sf(n) == pytest.approx(oracle.tree((), n, y) / alive, rel=1e-12)
        assert law.ppf(law.cdf(n) - law.pmf(n) / 2) == n


@each_origin
@pytest.mark.parametrize("scheme", forward.SCHEMES, ids=str)
@pytest.mark.parametrize("comparison", [forward.against_likelihood, forward.against_simulate])
def test_likelihoods_and_simulations_match_bred_populations(comparison, scheme, origin):
    p, r, rng = [0.7, 0.3, 0.6], [0.4, 0.9, 1.0], np.random.default_rng(1)
    assert forward.p_value(comparison, scheme, origin, 600, rng, [(p, r)]) > 1e-3


@each_case
@pytest.mark.parametrize(("k", "origin"), [(4, "crown"), (10**5, "stem")])
def test_every_likelihood_has_nine_digits(case, k, origin):
    tree = extremes.sample(case, k, origin, 3)
    for name, measure in MEASURES.items():
        assert max(measure(tree, case)) < 1e-9, name


def edges(case):
    """Return the generations on both sides of each change, and the tree's ends."""
    cuts = [0, case.height, *case.model.shifts, *case.model.bottlenecks]
    return sorted({n for cut in cuts for n in (cut - 1, cut, cut + 1) if 0 < n <= case.height})


@each_case
@pytest.mark.parametrize("condition", ["survival", "tips"])
def test_splits_beside_a_change_have_nine_digits(case, condition):
    depths = edges(case)
    for tree in lf.CPPTree(depths), lf.CPPTree(depths, case.height):
        expected = reference.bernoulli(tree, case.law, 0.5, condition)
        assert extremes.error(tree, case, lf.Bernoulli(0.5), condition, expected) < 1e-9


@each_case
def test_the_depth_law_and_survival_have_nine_digits(case):
    ours, law = case.model.depth_law(0.01), case.law.thinned(0.01)
    for n in edges(case):
        assert ours.logpmf(n) == pytest.approx(float(mp.log(law.pmf(n))), rel=1e-9)
        assert ours.logsf(n) == pytest.approx(float(-mp.log(law.w(n))), rel=1e-9, abs=0)
        assert ours.cdf(n) == pytest.approx(float(law.cdf(n)), rel=1e-9, abs=0)
        survival = float(0.01 * case.law.growth(n) / law.w(n))
        assert case.model.survival_probability(n, 0.01) == pytest.approx(survival, rel=1e-9, abs=0)


@each_case
def test_depths_follow_their_law_at_the_extremes(case):
    count = 20_000
    tree = lf.simulate(case.model, case.height, n_tips=count + 1, rng=1)
    limit = math.sqrt(math.log(2e4) / (2 * count))  # exceeded once in 10,000 times
    for n in [*np.sort(tree.depths)[::1000].tolist(), *edges(case)]:
        expected = float(case.law.cdf(n) / case.law.cdf(case.height))
        assert np.mean(tree.depths <= n) == pytest.approx(expected, abs=limit)


@each_origin
@pytest.mark.parametrize("sampling", [lf.Complete(), lf.Uniform(), lf.Uniform(population_size=9)])
def test_changes_that_change_nothing_are_constant_rates(origin, sampling):
    same = lf.Epochs([FAST] * 4, [1, 2, 7], bottlenecks={3: 1, 50: 0.1})
    for depths in all_trees(4, 3, origin):
        tree = lf.CPPTree(depths, 4, origin=origin)
        expected = lf.log_likelihood(tree, FAST, sampling=sampling)
        for model in same, lf.Epochs([FAST]):
            assert lf.log_likelihood(tree, model, sampling=sampling) == pytest.approx(expected)


def test_many_rounded_ages_draw_one_warning():
    rates = ([0.2] * 101, [0.1] * 101, [0.5 + age / 2 for age in range(100)])
    model = lf.Epochs.from_birth_death(*rates, generation_time="continuous")
    # Of the 50 ages that end in a half, 49.5 is the last to move by over 1%.
    with pytest.warns(lf.LinfracWarning, match="0.5, was rounded up to 1, .* 49 more") as caught:
        lf.log_likelihood(lf.CPPTree([1, 60, 2]), model)
    assert len(caught) == 1


def test_ages_are_rounded_up_to_generations_and_whole_ones_stay():
    with pytest.warns(lf.LinfracWarning, match="a shift, 0.71, was rounded up to 0.8,") as caught:
        model = lf.Epochs.from_birth_death(
            [3, 2, 1], [1, 0, 1], [0.3, 0.71], bottlenecks={0.7: 0.5}, generation_time=0.1
        )
    assert len(caught) == 1
    assert (model.shifts, model.bottlenecks, model.generation_time) == ((3, 8), {7: 0.5}, 0.1)
    assert model.models[1] == lf.LinearFractional.from_birth_death(2, 0, generation_time=0.1)
    assert MODEL.generation_time is None


def test_it_is_a_value():
    same = lf.Epochs(iter([SLOW, FAST]), np.array([12]), bottlenecks={20.0: 0.5})
    others = [
        lf.Epochs([FAST, SLOW], [12], bottlenecks={20: 0.5}),
        lf.Epochs([SLOW, FAST], [13], bottlenecks={20: 0.5}),
        lf.Epochs([SLOW, FAST], [12], bottlenecks={20: 0.6}),
        lf.Epochs([SLOW, FAST], [12]),
    ]
    assert len({MODEL, same, *others}) == 1 + len(others)
    assert (
        eval(repr(MODEL), {"Epochs": lf.Epochs, "LinearFractional": lf.LinearFractional}) == MODEL
    )


@pytest.mark.parametrize("model", [MODEL, CASES["critical between"].model])
def test_a_copy_keeps_every_digit_and_the_generation_time(model):
    for twin in pickle.loads(pickle.dumps(model)), copy.deepcopy(model):
        assert (twin, hash(twin), repr(twin)) == (model, hash(model), repr(model))
        assert twin.generation_time == model.generation_time
        assert twin.depth_law().logpmf(T) == model.depth_law().logpmf(T)


def test_it_is_immutable():
    models, shifts, bottlenecks = [SLOW, FAST], [12], {20: 0.5}
    model = lf.Epochs(models, shifts, bottlenecks=bottlenecks)
    models[0], shifts[0], bottlenecks[20] = FAST, 1, 1
    for name in "models", "shifts", "bottlenecks", "generation_time":
        with pytest.raises(AttributeError):
            setattr(model, name, ())
    with pytest.raises(TypeError):
        model.bottlenecks[20] = 1
    assert model == MODEL


def by_rates(*arguments, **options):
    return lf.Epochs.from_birth_death(*arguments, generation_time=1, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lf.Epochs([]), "one model more than shifts"),
        (lambda: lf.Epochs([SLOW, FAST]), "one model more than shifts"),
        (lambda: lf.Epochs(SLOW), "must be a list"),
        (lambda: lf.Epochs([SLOW, FAST], [0]), "1 or more"),
        (lambda: lf.Epochs([SLOW, FAST], [1.5]), "whole number"),
        (lambda: lf.Epochs([SLOW] * 3, [4, 4]), "older than the one before"),
        (lambda: lf.Epochs([SLOW] * 3, [5, 4]), "older than the one before"),
        (lambda: lf.Epochs([SLOW], bottlenecks={3: 0}), "above 0 and at most 1"),
        (lambda: lf.Epochs([SLOW], bottlenecks={3: 1.1}), "above 0 and at most 1"),
        (lambda: lf.Epochs([SLOW], bottlenecks={0: 0.5}), "1 or more"),
        (lambda: lf.Epochs([SLOW], bottlenecks=[3]), "share that survives"),
        (lambda: by_rates([1, 2], [0], [3]), "2 birth rates but 1 death rate"),
        (lambda: by_rates([1, 2], [0, -1], [3]), "death rate"),
        (lambda: by_rates([1, 2], [0, 0], [-3]), "above 0"),
        (lambda: by_rates([1, 2, 3], [0, 0, 0], [3.1, 3.2]), "older than the one before"),
        (lambda: by_rates([1], [0], bottlenecks={3.1: 0.5, 3.2: 0.5}), "one generation"),
        (
            lambda: lf.Epochs(by_rates([1], [0]).models + CASES["tiny survival"].model.models, [3]),
            "same `generation_time`",
        ),
        (lambda: MODEL.survival_probability(-1), "0 or more"),
        (lambda: MODEL.depth_law(0), "above 0"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(lf.LinfracError, match=message):
        call()


def test_an_epoch_must_be_a_model():
    with pytest.raises(TypeError, match="LinearFractional"):
        lf.Epochs([(0.5, 0.8)])
