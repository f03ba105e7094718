"""The arrays behind figures, against fits and likelihoods that are made afresh."""

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.inference.curves.likelihood_grid import likelihood_grid
from linfrac_phylo.inference.curves.profiles import age_profiles, quantity_profile
from linfrac_phylo.inference.curves.rates import rate_curves
from linfrac_phylo.inference.result import profile_of
from tests.inference.problems import read, slowing

MAMMALS = read("mammals")


def test_a_profile_is_the_drop_with_its_quantity_fixed():
    fit = lf.fit(MAMMALS)
    curve = quantity_profile(profile_of(fit))
    fixed = [lf.fit(MAMMALS, fixed={curve.name: value}) for value in curve.at[::8]]
    drops = [fit.log_likelihood - each.log_likelihood for each in fixed]
    assert curve.drop[::8] == pytest.approx(drops, abs=0.02)


def test_the_profile_of_an_age_is_the_drop_with_that_age_given():
    tree = slowing(200, 1, 1)
    fit = lf.fit(tree, rates=lf.Shifts(1))
    (curve,) = age_profiles(profile_of(fit))
    near = curve.drop < 2
    given = [lf.fit(tree, rates=lf.Shifts(ages=[age])) for age in curve.at[near]]
    drops = [fit.log_likelihood - each.log_likelihood for each in given]
    assert drops
    assert curve.drop[near] == pytest.approx(drops, abs=0.05)


def test_the_grid_holds_the_likelihood_of_its_rates():
    fit = lf.fit(MAMMALS)
    grid = likelihood_grid(profile_of(fit))
    for cell in (5, 30), (30, 10), (55, 0):
        death = grid.death[cell]
        model = lf.LinearFractional.from_birth_death(
            grid.growth[cell] + death, death, generation_time="continuous"
        )
        drop = fit.log_likelihood - lf.log_likelihood(MAMMALS, model)
        assert grid.drop[cell] == pytest.approx(drop, abs=1e-4)


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_the_interpolated_band_of_a_trend_has_the_level_asked_for(level):
    fit = lf.fit(MAMMALS, rates=lf.Trend())
    curve = rate_curves(profile_of(fit), level)["birth_rate"]
    assert np.all(np.diff(curve.ages) > 0)  # a curve, and not a staircase of a thousand intervals
    band = [np.interp(13, curve.ages, end) for end in (curve.low, curve.high)]
    assert band == pytest.approx(fit.interval("birth_rate", level, age=13), rel=0.02)
