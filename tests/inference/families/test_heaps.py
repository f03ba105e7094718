"""An epoch that closes on a heap of splits gives no estimates, and the heap is named."""

import math
import re

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.inference.problems import read, slowing

STEP = 1e-6


def with_heaps(*heaps):
    """Return a constant-rate tree of age 30, with further splits that thin out above some ages."""
    model = lf.LinearFractional.from_birth_death(0.2, 0.1, generation_time=STEP)
    tree = lf.simulate(model, round(30 / STEP), n_tips=150, origin="crown", rng=1)
    rng = np.random.default_rng(2)
    extra = [np.ceil((age + rng.exponential(0.004, n)) / STEP) for age, n in heaps]
    depths = rng.permutation(np.concatenate([tree.depths, *extra])).astype(int)
    return lf.CPPTree(depths, generation_time=STEP)


@pytest.mark.parametrize("age", [0, 5])
@pytest.mark.parametrize("vary", ["both", "birth", "death"])
def test_no_rate_fitted_to_a_heap_is_printed(age, vary):
    fit = lf.fit(with_heaps((age, 30)), rates=lf.Shifts(1 if age == 0 else 2, vary=vary))
    rates = fit.through_time()
    for name in ("birth_rate", "death_rate", "growth_rate"):
        for rate, high in zip(rates[name], rates[f"{name}_high"], strict=True):
            assert abs(rate) < 10 or high == math.inf
    if vary != "death" or age == 0:  # deaths alone cannot make a heap among older splits
        assert not fit.identified
        n, start = re.search(r"heap of splits \((\d+) between ages (\S+)", str(fit.notes)).groups()
        assert int(n) == pytest.approx(30, abs=5)
        assert float(start) == pytest.approx(age, abs=0.05)


def test_a_crash_leaves_the_younger_rates_and_the_older_growth():
    fit = lf.fit(with_heaps((5, 30)), rates=lf.Shifts(2))
    assert fit.interval("birth_rate", age=20) == (0, math.inf)
    for name, age, truth in [("birth_rate", 0, 0.2), ("growth_rate", 20, 0.1)]:
        low, high = fit.interval(name, age=age)
        assert -0.5 < low < truth < high < 0.5


def test_a_bottleneck_behind_a_heap_gives_no_birth_rate():
    fit = lf.fit(with_heaps((0, 60)), rates=lf.Bottlenecks(1))
    assert fit.interval("birth_rate") == (0, math.inf)


def test_true_shifts_and_given_ages_are_no_heaps():
    fits = [
        lf.fit(slowing(300, 1), rates=lf.Shifts(1)),
        lf.fit(read("bird_families"), rates=lf.Shifts(1)),
        lf.fit(with_heaps((5, 30)), rates=lf.Shifts(ages=[5, 5.03], vary="birth")),
    ]
    for fit in fits:
        assert "closed an epoch" not in str(fit.notes)
        assert "the most that it tries" not in str(fit.notes)


def test_the_cap_on_chosen_events_is_pointed_out():
    splits_by_generation = np.repeat([400, 20, 200, 10, 100, 5, 30], 2)
    tree = lf.CPPTree(np.repeat(np.arange(1, 15), splits_by_generation))
    fit = lf.fit(tree, rates=lf.Shifts(vary="birth"), fixed={"death_rate": 0})
    assert "chose 5 shifts, which is the most" in str(fit.notes)
