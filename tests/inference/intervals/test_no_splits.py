"""An epoch with no splits has a birth rate of 0, but not for certain."""

import numpy as np
import pytest
from scipy.stats import chi2

import linfrac_phylo as lf


@pytest.mark.parametrize("vary", ["birth", "both"])
@pytest.mark.parametrize("age", [0.01, 0.15])
def test_the_interval_is_that_of_a_count_of_0(age, vary):
    whales = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
    fit = lf.fit(whales, rates=lf.Shifts(ages=[age], vary=vary), fixed={"death_rate": 0})
    # With no deaths, the log-likelihood falls by the birth rate times the length of the branches.
    most = chi2.ppf(0.95, 1) / 2 / (whales.n_tips * age)
    assert fit.estimate("birth_rate") == 0
    np.testing.assert_allclose(fit.interval("birth_rate"), (0, most), rtol=0.05)


def test_growth_can_be_positive_in_a_brief_epoch_with_no_splits():
    whales = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
    fit = lf.fit(whales, rates=lf.Shifts(ages=[1.9, 2, 2.001], vary="birth"))
    # The death rate is shared, and is a thousandth of the highest birth rate that the epoch allows.
    most_births = fit.interval("birth_rate", age=2.0005)[1]
    assert fit.interval("growth_rate", age=2.0005)[1] == pytest.approx(most_births, rel=0.02)
