import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from tests.examples import FIXTURES
from tests.verification import optimum

NAMES = ["p", "r", "m", "birth_rate", "death_rate", "growth_rate"]
MODEL = lf.LinearFractional(0.6, 0.75)
SCHEMES = [lf.Complete(), lf.Bernoulli(0.2), lf.Uniform(), lf.Uniform(population_size=900)]
TREE = lf.simulate(MODEL, 25, n_tips=150, generation_time=2.5, rng=3)


def read(name, step):
    return lf.read_tree(FIXTURES / f"{name}.nwk", generation_time=step)


def test_short_generations_give_the_rates_of_phytools():
    fit = lf.fit(read("mammals", 1e-5))
    assert fit.estimate("birth_rate") == pytest.approx(0.07121, abs=5e-6)
    assert fit.estimate("death_rate") == pytest.approx(0.03679, abs=5e-6)
    assert fit.interval("growth_rate") == pytest.approx((0.0073, 0.0629), abs=5e-5)
    assert "0.9999992879" in str(fit)


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 6, 7, 9, 11, 12, 13, 16, 17, 20, 21, 125])
def test_brute_force_finds_nothing_higher(seed):
    outcome, shortfall = optimum.outcome(seed)
    assert outcome == "converged"
    assert shortfall < 1e-8


@pytest.mark.parametrize("unit", [1e-9, 1000])
def test_the_unit_of_time_changes_nothing(unit):
    scaled = lf.CPPTree(TREE.depths, TREE.height, generation_time=2.5 * unit)
    fit, other = (
        lf.fit(TREE),
        lf.fit(lf.from_newick(lf.to_newick(scaled), generation_time=2.5 * unit)),
    )
    assert other.model == fit.model
    assert np.multiply(other.interval("birth_rate"), unit) == pytest.approx(
        fit.interval("birth_rate")
    )


@pytest.mark.parametrize("sampling", SCHEMES, ids=repr)
def test_the_likelihood_is_that_of_the_model(sampling):
    fit = lf.fit(TREE, sampling=sampling)
    assert fit.log_likelihood == pytest.approx(
        lf.log_likelihood(TREE, fit.model, sampling=sampling), abs=1e-9
    )
    assert fit.aic == 4 - 2 * fit.log_likelihood


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_an_interval_ends_where_scipy_finds_the_profile_has_fallen(level):
    fit = lf.fit(TREE)
    for p in fit.interval("p", level):
        profile = optimize.minimize_scalar(
            lambda r, p=p: -lf.log_likelihood(TREE, lf.LinearFractional(p, r)),
            bounds=(0.1, 1),
            options={"xatol": 1e-10},
        )
        assert 2 * (fit.log_likelihood + profile.fun) == pytest.approx(
            stats.chi2.ppf(level, 1), abs=1e-5
        )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("sampling", SCHEMES[::3], ids=repr)
def test_fixing_an_end_of_an_interval_loses_the_cutoff(name, sampling):
    fit = lf.fit(TREE, sampling=sampling)
    for end in fit.interval(name):
        held = lf.fit(TREE, sampling=sampling, fixed={name: end})
        # The growth of a lone stem tree, whose size is one geometric draw, gets Bartlett's factor.
        factor = 1.154 if sampling == lf.Complete() and name in ("m", "growth_rate") else 1
        loss = fit.log_likelihood - held.log_likelihood
        assert loss == pytest.approx(1.920729 * factor, abs=1e-5)
        assert (held.estimate(name), held.interval(name)) == (end, (end, end))
        birth, death = held.model.birth_death_rates(generation_time=2.5)
        values = [held.model.p, held.model.r, held.model.m, birth, death, birth - death]
        assert values[NAMES.index(name)] == pytest.approx(end)


def test_intervals_with_one_quantity_fixed():
    fit = lf.fit(TREE, fixed={"r": 1})
    losses = [
        fit.log_likelihood - lf.log_likelihood(TREE, lf.LinearFractional(p, 1))
        for p in fit.interval("p")
    ]
    assert losses == pytest.approx([1.920729] * 2, abs=1e-5)
    assert fit.interval("death_rate") == (0, 0)
    assert (fit.aic, fit.at_boundary) == (2 - 2 * fit.log_likelihood, False)


def test_a_maximum_on_the_edge_is_exact():
    fit = lf.fit(read("bird_families", 1e-6))
    assert (fit.model.r, fit.estimate("death_rate"), fit.at_boundary) == (1, 0, True)
    assert (fit.interval("r")[1], fit.interval("death_rate")[0]) == (1, 0)
    assert any("no deaths" in note for note in fit.notes)


def test_a_uniform_sample_fixes_only_growth():
    fit = lf.fit(read("hiv", 0.0023), sampling=lf.Uniform())
    assert math.log(fit.model.m) == pytest.approx(0.1358, abs=1e-4)
    assert (fit.interval("r"), fit.interval("death_rate")) == ((0, 1), (0, math.inf))
    assert "not identified" in str(fit)
    assert "no deaths" not in str(fit)
    assert (
        json.loads(json.dumps(fit.to_dict(), allow_nan=False))["intervals"]["birth_rate"][1] is None
    )
    held = lf.fit(read("hiv", 0.0023), sampling=lf.Uniform(), fixed={"m": 1.145})
    assert (held.interval("p")[0], held.interval("birth_rate")[1]) == (0, math.inf)


def test_given_the_tips_the_growing_mirror_is_chosen():
    tree = lf.simulate(lf.LinearFractional(0.75, 0.6), 25, n_tips=2000, rng=1)
    fit = lf.fit(tree, condition="tips")
    assert (fit.model.p, fit.model.r) == pytest.approx((0.6, 0.75), abs=0.04)
    assert any("m >= 1" in note for note in fit.notes)
    mirror = lf.fit(tree, condition="tips", fixed={"m": 1 / fit.model.m})
    assert mirror.log_likelihood == pytest.approx(fit.log_likelihood, abs=1e-8)


def test_pooling_recovers_a_declining_population():
    rng, model = np.random.default_rng(1), lf.LinearFractional(0.7, 0.63)
    trees = [lf.simulate(model, height, rng=rng) for height in [5, 9] * 500]
    fit = lf.fit(iter(trees), pool=True)
    assert fit.interval("m", 0.999)[0] < 0.9 < fit.interval("m", 0.999)[1] < 1
    assert fit.log_likelihood == pytest.approx(sum(lf.log_likelihood(t, fit.model) for t in trees))
    assert [fit.to_dict()[key] for key in ("n_trees", "height", "origin")] == [1000, None, "stem"]


def test_pooling_a_posterior_sample_warns():
    with pytest.warns(lf.LinfracWarning, match="same tip names"):
        lf.fit([read("mammals", 1)] * 2, pool=True)


@pytest.mark.parametrize(
    ("trees", "options", "message"),
    [
        (lf.CPPTree([1, 1, 1], 1), {}, "No estimate"),
        (lf.CPPTree([1, 1, 1]), {}, "No estimate"),
        (lf.CPPTree([1, 1, 1], 9), {"condition": "tips"}, "No estimate"),
        (lf.CPPTree([1, 2, 1, 1, 2, 1], 2), {"condition": "tips"}, "No estimate"),
        (lf.CPPTree([5]), {}, "2 tips cannot"),
        (lf.CPPTree([], 5), {}, "1 tip cannot"),
        (lf.CPPTree([], 5), {"sampling": lf.Uniform()}, "1 tip cannot"),
        ([TREE, TREE], {}, "fit_each"),
        ([TREE, lf.CPPTree([1, 2])], {"pool": True}, "one generation time"),
        ([], {}, "no trees"),
        (TREE, {"fixed": {"q": 1}}, "p, r, m"),
        (TREE, {"fixed": {"p": 1}}, "below 1"),
        (TREE, {"fixed": {"p": 0.5, "r": 1}}, "one quantity"),
        (TREE, {"fixed": {"growth_rate": 1e9}}, "too extreme"),
        (TREE, {"condition": "crown"}, "survival, tips"),
    ],
)
def test_refusals(trees, options, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.fit(trees, **options)


def test_a_fit_pickles_and_shows_as_html():
    fit = lf.fit(TREE, condition="tips")
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()
    assert "m &gt;= 1" in fit._repr_html_()


def test_a_vanishing_level_gives_the_estimate():
    fit = lf.fit(TREE)
    assert fit.interval("m", 1e-20) == pytest.approx([fit.model.m] * 2)


def test_a_declining_maximum_does_not_rule_out_growth_when_the_size_is_unknown():
    fit = lf.fit(lf.simulate(MODEL, 25, n_tips=2000, rng=1), sampling=lf.Uniform())
    assert fit.model.m == pytest.approx(1 / MODEL.m, abs=0.03)
    assert fit.interval("m")[1] > MODEL.m
    assert any("span both" in note for note in fit.notes)


def test_a_bound_that_biases_growth_is_told_from_one_that_costs_little():
    model = lf.LinearFractional.from_birth_death(1, 0, generation_time=0.01)
    options = {"sampling": lf.Uniform(100), "generation_time": 0.01, "rng": 1}
    tree = lf.simulate(model, 2000, **options)
    # The population is about exp(20), and no death rate of 0 or more can shrink it to this.
    understated = lf.fit(tree, sampling=lf.Uniform(population_size=10**4))
    assert understated.interval("growth_rate")[1] < 0.8
    assert "biasing the growth rate" in " ".join(understated.notes)
    assert "a common one" not in " ".join(understated.notes)
    unbiased = lf.fit(lf.simulate(model, 500, n_tips=150, generation_time=0.01, rng=1))
    assert unbiased.at_boundary
    assert "a common one" in " ".join(unbiased.notes)


@pytest.mark.parametrize("seed", [5, 23, 205, 300, 1369, 1629])
def test_a_maximum_at_no_births_or_on_a_ridge_is_no_estimate(seed):
    tree, sampling, condition = optimum.random_problem(seed)
    with pytest.raises(lf.LinfracError, match="No estimate exists"):
        lf.fit(tree, sampling=sampling, condition=condition)


@pytest.mark.parametrize("step", ["continuous", 1])
def test_a_mirror_with_no_growth_is_not_called_growing(step):
    tree = lf.from_newick("((((a:1,b:1):1,c:2):1,e:3):7,d:10);", generation_time=step)
    (note,) = (note for note in lf.fit(tree, sampling=lf.Uniform()).notes if "span both" in note)
    assert "neither grows nor declines" in note
