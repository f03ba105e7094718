"""A fit takes its model's place, and brings its assumptions with it."""

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.examples import FIXTURES
from tests.inference.problems import SAMPLINGS, read

DATED = lf.read_phylogeny(FIXTURES / "mammals.nwk")
SHIFT = lf.Shifts(ages=[12])
each_clock = pytest.mark.parametrize("step", [0.5, "continuous"])
each_sampling = pytest.mark.parametrize("sampling", SAMPLINGS.values(), ids=SAMPLINGS)


@each_clock
@each_sampling
def test_scoring_and_annotating_default_to_its_assumptions(step, sampling):
    tree = read("mammals", step, origin=90)
    fit = lf.fit(tree, sampling=sampling, condition="tips", rates=SHIFT)
    assert lf.log_likelihood(tree, fit) == pytest.approx(fit.log_likelihood, abs=1e-6)
    told = lf.log_likelihood(tree, fit, sampling=lf.Complete(), condition="survival")
    assert told == lf.log_likelihood(tree, fit.model)
    ours = lf.annotate(DATED, fit).annotations()
    theirs = lf.annotate(DATED, fit.model, sampling=sampling, generation_time=step, origin=90)
    assert ours["lf_quantile"] == theirs.annotations()["lf_quantile"]
    totals = [value for value in ours["lf_log_likelihood"] if value is not None]
    assert totals == pytest.approx([fit.log_likelihood], abs=1e-6)


@each_clock
@each_sampling
@pytest.mark.parametrize("origin", ["crown", 90])
def test_simulating_makes_a_tree_like_its_own(step, sampling, origin):
    tree = read("mammals", step, origin=origin)
    fit = lf.fit(tree, sampling=sampling, condition="tips")
    made = lf.simulate(fit, rng=1)
    for name in "height", "origin", "generation_time", "continuous", "n_tips":
        assert getattr(made, name) == getattr(tree, name), name


def test_given_survival_the_number_of_tips_is_random_and_options_win():
    fit = lf.fit(read("mammals", 0.5), sampling=lf.Bernoulli(0.5))
    assert len({lf.simulate(fit, rng=seed).n_tips for seed in range(5)}) > 1
    options = {"sampling": lf.Uniform(7), "origin": "stem", "rng": 1}
    assert lf.simulate(fit, 30, **options) == lf.simulate(
        fit.model, 30, generation_time=0.5, **options
    )


def test_a_continuous_fit_simulates_to_an_age_with_its_shift_in_place():
    fit = lf.fit(read("bird_families"), rates=SHIFT)
    births, deaths = (fit.through_time()[name] for name in ("birth_rate", "death_rate"))
    law = lf.Epochs.from_birth_death(births, deaths, [12], generation_time=0.5).depth_law()
    for age in 25.5, 200:  # these have inner generations of different lengths
        tree = lf.simulate(fit, age, n_tips=20_000, rng=1)
        ages = tree.depths * tree.generation_time
        assert ages.max() == pytest.approx(age)
        for half_years in 12, 24, 30:
            expected = law.cdf(half_years) / law.cdf(round(2 * age))
            assert np.mean(ages <= half_years / 2) == pytest.approx(expected, abs=0.015)


def test_a_model_remembers_its_generation_time_but_is_equal_without_it():
    fit = lf.fit(read("mammals", 0.5))
    one, other = (
        lf.LinearFractional.from_birth_death(2 / step, 1 / step, generation_time=step)
        for step in (1, 2)
    )
    assert (fit.model.generation_time, other.generation_time) == (0.5, 2)
    assert lf.LinearFractional(0.5, 0.8).generation_time is None
    assert (one, hash(one), repr(one)) == (other, hash(other), repr(other))


def test_a_tree_of_another_generation_time_draws_a_warning_unless_that_is_1():
    fit = lf.fit(read("mammals", 0.5))
    for model in fit, fit.model:
        with pytest.warns(lf.LinfracWarning, match="generations of 0.5 but .* of 2"):
            lf.log_likelihood(read("mammals", 2), model)
    assert np.isfinite(lf.log_likelihood(read("mammals", 1), fit.model))


def test_a_height_is_needed_unless_the_fit_has_one():
    pooled = lf.fit([read("mammals", 1), read("bird_orders", 1)], pool=True)
    for model in pooled, pooled.model:
        with pytest.raises(lf.LinfracError, match="`height`"):
            lf.simulate(model)
