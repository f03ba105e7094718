"""The model and its distributions."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import linfrac_phylo as lf
from tests.core.oracle import ORACLES

each_model = pytest.mark.parametrize("oracle", ORACLES.values(), ids=ORACLES)
MODEL = lf.LinearFractional(0.5, 0.8)


@each_model
def test_the_offspring_law(oracle):
    offspring, j = oracle.model.offspring, np.arange(12)
    pmf = np.array([float(oracle.offspring(int(i))) for i in j])
    assert offspring.pmf(j) == pytest.approx(pmf, abs=1e-15)
    assert offspring.cdf(j) == pytest.approx(np.cumsum(pmf), abs=1e-15)
    assert offspring.sf(j) == pytest.approx(1 - np.cumsum(pmf), abs=1e-15)
    mean = float(sum(i * oracle.offspring(i) for i in range(80)))
    assert (offspring.mean(), oracle.model.m) == pytest.approx((mean, mean), rel=1e-14)


@each_model
@pytest.mark.parametrize("y", [1, Fraction(1, 20)])
def test_the_depth_law_and_survival(oracle, y):
    law, n = oracle.model.depth_law(float(y)), np.arange(9)
    # A surviving tree of height n has one tip when its first depth exceeds n.
    tail = np.array([oracle.tree((), i, y) / oracle.survival(i, y) for i in range(9)])
    pmf = (tail[:-1] - tail[1:]).astype(float)
    assert law.sf(n) == pytest.approx(tail.astype(float), rel=1e-13)
    assert law.logsf(n) == pytest.approx(np.log(tail.astype(float)), rel=1e-13)
    assert law.cdf(n) == pytest.approx((1 - tail).astype(float), rel=1e-13)
    assert law.pmf(n[1:]) == pytest.approx(pmf, rel=1e-13)
    assert law.logpmf(n[1:]) == pytest.approx(np.log(pmf), rel=1e-13)
    for height in range(9):
        survival = oracle.model.survival_probability(height, float(y))
        assert survival == pytest.approx(oracle.survival(height, y), rel=1e-13)


@each_model
@pytest.mark.parametrize("y", [1, 1e-30])
def test_depth_quantiles_invert_the_cdf(oracle, y):
    law, n = oracle.model.depth_law(y), np.arange(1, 20)
    assert law.ppf(law.cdf(n)).tolist() == n.tolist()
    assert law.ppf(np.nextafter(law.cdf(n), 1)).tolist() == (n + 1).tolist()
    assert law.ppf([0, 1]).tolist() == [1, math.inf]


def test_neighbours_in_a_declining_population_may_never_meet():
    law = lf.LinearFractional(0.8, 0.4).depth_law()  # W(infinity) = 1 + a / (1 - m) = 3/2
    assert law.sf(math.inf) == pytest.approx(2 / 3)
    assert law.ppf([0.33, 0.34]).tolist() == [7, math.inf]


def test_values_outside_the_support():
    offspring, depth, mixing = MODEL.offspring, MODEL.depth_law(), lf.mixing_law(MODEL, 5, 3)
    assert offspring.pmf([-1, 0.5, 1.5, math.inf]).tolist() == [0, 0, 0, 0]
    assert offspring.cdf([-1, 1.5, math.inf]).tolist() == [0, offspring.cdf(1), 1]
    assert depth.pmf([-1, 0, 1.5, math.inf]).tolist() == [0, 0, 0, 0]
    assert depth.cdf([-1, 0, 1.5, math.inf]).tolist() == [0, 0, depth.cdf(1), 1]
    assert mixing.pdf([-1, 0, 2]).tolist() == [0, 0, 0]
    assert mixing.cdf([-1, 0, 1, 2]).tolist() == [0, 0, 1, 1]
    assert mixing.ppf([0, 1]).tolist() == [0, 1]
    assert np.isnan([*depth.ppf([-0.1, 1.1]), *mixing.ppf([-0.1, 1.1])]).all()


@pytest.mark.parametrize("law", [MODEL.offspring, MODEL.depth_law(), lf.mixing_law(MODEL, 5, 3)])
def test_scalars_give_numbers_and_arrays_keep_their_shape(law):
    assert type(law.cdf(1)) is float
    assert type(law.rvs(rng=1)) in (int, float)
    assert law.cdf(np.ones((2, 3))).shape == law.rvs((2, 3), rng=1).shape == (2, 3)
    assert law.rvs(20, rng=7).tolist() == law.rvs(20, rng=np.random.default_rng(7)).tolist()


@each_model
def test_random_values_follow_their_laws(oracle):
    model, rng, count = oracle.model, np.random.default_rng(1), 20_000
    # By the Dvoretzky-Kiefer-Wolfowitz inequality, this is exceeded once in 10,000 times.
    limit, values = math.sqrt(math.log(2e4) / (2 * count)), np.arange(30)
    for law in (model.offspring, model.depth_law(0.5)):
        observed = (law.rvs(count, rng=rng)[:, None] <= values).mean(axis=0)
        assert observed == pytest.approx(law.cdf(values), abs=limit)
    mixing = lf.mixing_law(model, 60, 40)
    assert stats.kstest(mixing.rvs(count, rng=rng), mixing.cdf).statistic < limit


@each_model
def test_a_thinned_model_has_the_depth_law_of_the_sample(oracle):
    model, n = oracle.model, np.arange(1, 9)
    least = max(float((oracle.r - oracle.p) / (1 - oracle.p)), 0.01)
    for y in (least, (least + 1) / 2):
        thinned = model.thinned(y)
        rebuilt = lf.LinearFractional(thinned.p, thinned.r)
        assert rebuilt.m == pytest.approx(model.m, rel=1e-14)
        assert rebuilt.depth_law().pmf(n) == pytest.approx(model.depth_law(y).pmf(n), rel=1e-12)
    assert model.thinned(1) == model


def test_thinning_stops_at_no_deaths():
    assert MODEL.thinned(0.6).r == 1
    with pytest.raises(lf.LinfracError, match=r"r would exceed 1 .* = 0\.6\. Use depth_law"):
        MODEL.thinned(0.599)


@pytest.mark.parametrize(("birth", "death"), [(0.3, 0.1), (0.2, 0.2), (0.1, 0.4), (0.3, 0)])
def test_a_generation_of_a_birth_death_process_has_the_offspring_law(birth, death):
    def backward(_, f):  # Kolmogorov's equation for the generating function
        return death - (birth + death) * f + birth * f**2

    s, j = np.array([0, 0.4, 0.9]), np.arange(200)
    expected = solve_ivp(backward, (0, 2.5), s, rtol=1e-11, atol=1e-13).y[:, -1]
    model = lf.LinearFractional.from_birth_death(birth, death, generation_time=2.5)
    for each in (model, lf.LinearFractional(model.p, model.r)):
        assert s[:, None] ** j @ each.offspring.pmf(j) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("birth", "death"), [(0.3, 0.1), (0.2, 0.2), (0.1, 0.4), (0.3, 0)])
@pytest.mark.parametrize("step", [1e-300, 1e-20, 1e-12, 1, 100, 2000])
def test_rates_survive_the_round_trip(birth, death, step):
    model = lf.LinearFractional.from_birth_death(birth, death, generation_time=step)
    rates = model.birth_death_rates(generation_time=step)
    assert rates == pytest.approx((birth, death), rel=1e-11, abs=0)


@each_model
def test_p_and_r_survive_the_round_trip(oracle):
    rates = oracle.model.birth_death_rates(generation_time=17)
    model = lf.LinearFractional.from_birth_death(*rates, generation_time=17)
    assert (model.p, model.r) == pytest.approx((oracle.p, oracle.r), rel=1e-14)


def test_models_and_schemes_are_values():
    short = lf.LinearFractional.from_birth_death(3, 1, generation_time=1e-20)
    other = lf.LinearFractional.from_birth_death(3, 2, generation_time=1e-20)
    assert (short.p, short.r) == (other.p, other.r)
    schemes = [lf.Complete(), lf.Bernoulli(0.5), lf.Uniform(), lf.Uniform(3, population_size=1e6)]
    values = [MODEL, short, other, *schemes]
    assert len({*values, *pickle.loads(pickle.dumps(values))}) == len(values)
    assert repr(MODEL) == "LinearFractional(p=0.5, r=0.8)"
    with pytest.raises(AttributeError):
        MODEL.p = 0.4
