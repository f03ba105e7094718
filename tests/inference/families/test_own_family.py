"""A new family is one class. Fits, intervals, reports and checks follow from it."""

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from linfrac_phylo.inference.curves.rates import rate_curves
from linfrac_phylo.inference.families.family import Family, Parameter, ParameterSpace, Rates
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import Measure, Quantity
from linfrac_phylo.inference.result import profile_of
from tests.inference.problems import slowing

TREE = slowing(200, 1, 1)


class BoomSpace(ParameterSpace):
    """No deaths, and births that are some times faster from generation 13 to 20."""

    description = "a boom"
    parameters = (Parameter(-10.0, 10.0), Parameter(-10.0, 10.0))
    breakpoints = np.array([12.0, 20.0])

    def rates(self, x, ages):
        birth = np.exp(x[:, :1] + x[:, 1:] * [0, 1, 0]) / self.objective.span
        return PiecewiseRates(birth, birth, self.breakpoints)

    def starts(self, simpler):
        return np.zeros((1, 1, 2))

    def quantities(self):
        return {"boom": Quantity(Measure("boom", lambda at: at.x[:, 1]), np.exp, "times")}


class Boom(Rates):
    @property
    def _family(self):
        return Family({"family": "boom"}, lambda objective, held: [BoomSpace(objective, held)])


class StairsSpace(ParameterSpace):
    """No deaths, and births that rise by one factor at each of 60 ages."""

    description = "stairs"
    parameters = (Parameter(-10.0, 10.0), Parameter(-10.0, 10.0))
    breakpoints = np.arange(1.0, 61.0)

    def rates(self, x, ages):
        birth = np.exp(x[:, :1] + x[:, 1:] * np.linspace(0, 1, 61)) / self.objective.span
        return PiecewiseRates(birth, birth, self.breakpoints)

    def starts(self, simpler):
        return np.zeros((1, 1, 2))


class Stairs(Rates):
    @property
    def _family(self):
        return Family({"family": "stairs"}, lambda objective, held: [StairsSpace(objective, held)])


def best_with(boom):
    def cost(birth):
        births = [birth, birth * boom, birth]
        model = lf.Epochs.from_birth_death(births, [0] * 3, [12, 20], generation_time=1)
        return -lf.log_likelihood(TREE, model)

    return -optimize.minimize_scalar(cost, bounds=(0.01, 1)).fun


def test_it_is_fitted_with_profile_intervals():
    fit = lf.fit(TREE, rates=Boom())
    assert (fit.converged, fit.n_parameters, fit.model.shifts) == (True, 2, (12, 20))
    assert fit.log_likelihood == pytest.approx(best_with(fit.estimate("boom")), abs=1e-5)
    falls = [fit.log_likelihood - best_with(end) for end in fit.interval("boom")]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=0.01)
    ratio = fit.estimate("birth_rate", age=15) / fit.estimate("birth_rate")
    assert ratio == pytest.approx(fit.estimate("boom"))


def test_it_is_reported_checked_and_compared():
    fit = lf.fit(TREE, rates=Boom())
    assert "a boom" in str(fit)
    assert f"{fit.estimate('boom'):.4g}" in str(fit)
    assert fit.to_dict()["rates"] == {"family": "boom"}
    assert fit.through_time()["to_age"] == [12, 20, 30]
    assert all(0 < p <= 1 for p in lf.check_adequacy(fit, 9, rng=1).p_values.values())
    assert lf.compare([lf.fit(TREE), fit], 9, rng=1).table()["p_value"] == [None, 0.1]


def test_every_step_is_drawn_of_a_family_with_over_fifty():
    fit = lf.fit(slowing(200, 1, 0.25), rates=Stairs())
    curve = rate_curves(profile_of(fit))["birth_rate"]
    births = [model.birth_death_rates(generation_time=0.25)[0] for model in fit.model.models]
    assert curve.middle == pytest.approx(np.repeat(births, 2))
