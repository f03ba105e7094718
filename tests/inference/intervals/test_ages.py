"""Intervals beside an estimated age, against fits in which each age in turn is given."""

import math

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.inference.problems import read, slowing

STRONG_DROP = -math.log(1 - math.sqrt(0.95))


def simulated(births, n_tips, seed):
    model = lf.Epochs.from_birth_death(births, [0.08] * 2, [8], generation_time=1)
    return lf.simulate(model, 25, n_tips=n_tips, origin="crown", rng=seed)


def fits_at_each_age(tree, family):
    """Each epoch must hold two distinct depths."""
    distinct = np.unique(tree.depths)
    ages = np.arange(distinct[1], distinct[-2])
    return ages, [lf.fit(tree, rates=family(ages=[age])) for age in ages]


@pytest.mark.parametrize("family", [lf.Shifts, lf.Bottlenecks])
@pytest.mark.parametrize(
    "tree",
    [simulated([0.25, 0.18], 80, 2), slowing(80, 1, 1), slowing(900, 1, 1)],
    ids=["weak", "middling", "strong"],
)
def test_an_age_has_the_maximum_and_interval_of_a_profile_over_given_ages(tree, family):
    fit = lf.fit(tree, rates=family(1))
    ages, given = fits_at_each_age(tree, family)
    values = np.array([each.log_likelihood for each in given])
    assert fit.log_likelihood == pytest.approx(values.max(), abs=1e-4)

    gain = values.max() - lf.fit(tree).log_likelihood
    allowed = STRONG_DROP * np.interp(gain, [7, 21], [1.6, 1])
    near = ages[values > values.max() - allowed]

    def is_plausible(age):
        given_age = family(ages=[np.clip(age, 1, tree.height - 1)])
        return lf.fit(tree, rates=given_age).log_likelihood > values.max() - allowed

    # An interval that reaches a limit of the search goes on beyond it.
    low, high = near[0], near[-1]
    if low == ages[0]:
        low = min(filter(is_plausible, range(low + 1)))
    if high >= np.unique(tree.depths)[-3]:
        high = max(filter(is_plausible, range(high, tree.height + 1)))
    name = "shift_1" if family is lf.Shifts else "bottleneck_1"
    assert fit.interval(name) == (low, high)


def test_a_rate_beside_a_weak_shift_spans_the_profile_over_rates_and_ages():
    tree = simulated([0.25, 0.18], 80, 2)
    fit, (_, given) = lf.fit(tree, rates=lf.Shifts(1)), fits_at_each_age(tree, lf.Shifts)
    low, high = fit.interval("birth_rate", age=20)
    for each in given:
        left = 1.92 - (fit.log_likelihood - each.log_likelihood)
        if left > 0:
            ends = each.interval("birth_rate", math.erf(math.sqrt(left)), age=20)
            assert low <= ends[0]
            assert ends[1] <= high


def test_a_chance_peak_does_not_exclude_the_truth():
    """This tree's best age gains about as much as chance can, and is far from the true one."""
    model = lf.Epochs.from_birth_death([0.25, 0.18], [0.08] * 2, [8], generation_time="continuous")
    tree = lf.simulate(model, 25, origin="crown", generation_time="continuous", rng=9)
    fit = lf.fit(tree, rates=lf.Shifts(1))
    for name, age, truth in ("shift_1", 0, 8), ("birth_rate", 16, 0.18), ("death_rate", 16, 0.08):
        low, high = fit.interval(name, age=age)
        assert low < truth < high, name


@pytest.mark.parametrize(("n_young", "noted"), [(5, True), (12, False)])
def test_an_epoch_with_the_fewest_splits_allowed_draws_a_note(n_young, noted):
    """The best age is just under the first of the older splits, not at the last young one."""
    rng = np.random.default_rng(1)
    young, old = rng.uniform(0, 10, n_young), 10 + rng.exponential(3, 150)
    depths = np.ceil(1000 * rng.permutation(np.append(young, old))).astype(int)
    fit = lf.fit(lf.CPPTree(depths, generation_time=0.001), rates=lf.Shifts(1))
    assert fit.estimate("shift_1") == pytest.approx(old.min(), abs=0.01)
    assert ("as the search allows" in " ".join(fit.notes)) == noted


def test_an_interval_can_be_unbounded_at_both_ends():
    """The mammals allow no deaths at all, and then any slope of the death rate fits as well."""
    fit = lf.fit(read("mammals"), rates=lf.Trend(vary="death"))
    assert (
        fit.log_likelihood - lf.fit(read("mammals"), fixed={"death_rate": 0}).log_likelihood < 1.92
    )
    assert fit.interval("death_slope") == (-math.inf, math.inf)
