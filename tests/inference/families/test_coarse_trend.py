"""A trend's coarse steps, against its fine ones."""

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.result import profile_of
from tests.inference.problems import TEMPERATURE, read


def test_the_correction_removes_most_of_the_error_of_coarse_steps():
    solution = profile_of(lf.fit(read("bird_families"), rates=lf.Trend())).solution
    coarse, x = solution.space.coarsened(), solution.maxima[0].x[None]
    error = Surface(coarse, Precision.EXACT).values(x) - solution.maxima[0].value
    assert np.abs(error) < np.abs(error - coarse.correction(x)) / 3


@pytest.mark.parametrize("rates", [lf.Trend(), lf.Trend(TEMPERATURE)], ids=["age", "covariate"])
def test_rough_intervals_from_coarse_steps_agree_with_close_ones(rates):
    close = profile_of(lf.fit(read("mammals"), rates=rates))
    rough = Profile(close.request, close.solution, Precision.ROUGH)
    wanted = [("birth_slope", AgeOrEpoch())]
    wanted += [(name, close.when(age)) for name in ("birth_rate", "growth_rate") for age in (0, 40)]
    for found, ends in zip(
        rough.intervals(wanted, 0.95), close.intervals(wanted, 0.95), strict=True
    ):
        assert found == pytest.approx(ends, abs=0.01 * np.ptp(ends))
