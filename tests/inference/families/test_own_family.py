"""A whole family, to copy from. Fits, intervals, reports and checks follow from its two classes."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from linfrac_phylo.core import checks
from linfrac_phylo.inference.curves.rates import rate_curves
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.families.family import Family, Parameter, ParameterSpace, Rates
from linfrac_phylo.inference.families.parameterizations import parameterization_for
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import Measure, Quantity
from linfrac_phylo.inference.result import profile_of
from tests.inference.families.contract import check_family

MOST_STEPS = 60


@dataclass(frozen=True)
class Seasons(Rates):
    """Constant deaths, and births in proportion to exp(amplitude * cos(2 pi age / period)).

    The period is in the tree's unit of time.
    """

    period: float

    def __post_init__(self):
        checks.positive(self.period, "`period`")

    @property
    def _family(self):
        def spaces(objective, fixed):
            return [SeasonSpace(objective, fixed, self.period)]

        return Family({"family": "seasons", "period": self.period}, spaces)


class SeasonSpace(ParameterSpace):
    """The parameters of constant rates, which hold where the cosine is 0; then the amplitude."""

    description = "a seasonal birth rate"
    steady = can_fix = frozenset({"death"})

    def __init__(self, objective, fixed, period):
        super().__init__(objective, fixed)
        # This has two parameters, or one if the death rate is fixed.
        self.parameterization = parameterization_for(objective.span, 1, "both", fixed)
        self.parameters = [*self.parameterization.parameters, Parameter(-5.0, 5.0)]
        self.simpler = ConstantSpace(objective, fixed)
        edges = np.unique(np.rint(np.linspace(0, objective.height, MOST_STEPS + 1)))
        self.breakpoints = edges[1:-1]
        middle_ages = (edges[:-1] + edges[1:]) / 2 * objective.generation_time
        self.wave = np.cos(2 * np.pi * middle_ages / period)

    def rates(self, x, ages):
        birth, growth = self.parameterization.rates(x[:, :-1])  # each (n_models, 1), per span
        extra = birth * np.expm1(x[:, -1:] * self.wave)  # (n_models, n_epochs)
        span = self.objective.span
        return PiecewiseRates.from_per_span(birth + extra, growth + extra, span, self.breakpoints)

    def starts(self, simpler):
        span, locate = self.objective.span, self.parameterization.locate
        constants = [locate(rates.birth * span, rates.growth * span)[0] for rates in simpler]
        return np.array([[[*x, amplitude] for amplitude in (-0.5, 0, 0.5)] for x in constants])

    def quantities(self):
        amplitude = Measure("amplitude", lambda at: at.x[:, -1])
        return {"amplitude": Quantity(amplitude, lambda value: value)}


# The same models, made without any of the above: 60 generations, each half a unit of time long.
STEP, PERIOD = 0.5, 10
WAVE = np.cos(2 * np.pi * np.arange(STEP / 2, 30, STEP) / PERIOD)


def seasonal(birth, death, amplitude):
    births, shifts = birth * np.exp(amplitude * WAVE), np.arange(STEP, 30, STEP)
    return lf.Epochs.from_birth_death(births, [death] * 60, shifts, generation_time=STEP)


TREE = lf.simulate(
    seasonal(0.25, 0.12, 0.7), 60, n_tips=300, origin="crown", generation_time=STEP, rng=1
)


def best_with(amplitude, death=None):
    """Return the profile log-likelihood of the amplitude, by SciPy's optimizer."""

    def cost(rates):
        return -lf.log_likelihood(TREE, seasonal(*rates, amplitude))

    bounds = [(0.05, 1), (0, 1) if death is None else (death, death)]
    return -optimize.minimize(cost, [0.25, death or 0.1], bounds=bounds).fun


@pytest.fixture(scope="module")
def fit():
    return lf.fit(TREE, rates=Seasons(PERIOD))


@pytest.mark.parametrize("fixed", [None, {"death_rate": 0}, {"death_rate": 0.1}], ids=str)
def test_it_keeps_the_rules_of_a_family(fixed):
    assert check_family(Seasons(PERIOD), TREE, fixed) is None


@pytest.mark.parametrize(("death", "n_parameters"), [(None, 3), (0.05, 2)])
def test_it_is_fitted_with_profile_intervals(death, n_parameters):
    fit = lf.fit(TREE, rates=Seasons(PERIOD), fixed=death and {"death_rate": death})
    assert (fit.converged, fit.n_parameters) == (True, n_parameters)
    best = best_with(fit.estimate("amplitude"), death)
    assert fit.log_likelihood == pytest.approx(best, abs=1e-4)
    drops = [best - best_with(end, death) for end in fit.interval("amplitude")]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=0.01)


def test_a_rate_that_it_varies_cannot_be_fixed():
    with pytest.raises(lf.LinfracError, match="cannot hold birth"):
        lf.fit(TREE, rates=Seasons(PERIOD), fixed={"birth_rate": 0.2})


def test_it_is_reported_checked_and_compared(fit):
    assert "a seasonal birth rate" in str(fit)
    assert f"{fit.estimate('amplitude'):.4g}" in str(fit)
    assert fit.to_dict()["rates"] == {"family": "seasons", "period": PERIOD}
    assert fit.through_time()["to_age"][-1] == 30
    assert all(0 < p <= 1 for p in lf.check_adequacy(fit, 9, rng=1).p_values.values())
    assert lf.compare([lf.fit(TREE), fit], 9, rng=1).table()["p_value"] == [None, 0.1]


def test_a_quantity_without_a_unit_has_a_bare_label(fit):
    assert lf.plot.surface(fit).get_xlabel() == "Amplitude"


def test_it_is_drawn_in_steps_unless_it_has_a_smooth_covariate(fit, monkeypatch):
    births = [model.birth_death_rates(generation_time=STEP)[0] for model in fit.model.models]
    steps = rate_curves(profile_of(fit))["birth_rate"]
    assert steps.middle == pytest.approx(np.repeat(births, 2))
    monkeypatch.setattr(SeasonSpace, "smooth_covariate", lambda space: space.wave.round(12))
    smooth = rate_curves(profile_of(fit))["birth_rate"]
    assert smooth.middle == pytest.approx(births)
    assert smooth.high == pytest.approx(steps.high[::2], rel=0.02)
