"""Skylines of simulated trees, against the truth."""

import numpy as np
import pytest
from scipy import special

import linfrac_phylo as lf
from tests.inference.skyline.histories import STEP, arrays, coalescent, constant, dip, growing


@pytest.mark.parametrize(("size", "most"), [(constant, 0.12), (growing, 0.14), (dip, 0.35)])
def test_sizes_are_near_the_truth_and_within_the_bands(size, most):
    errors, covered = [], []
    for seed in range(12):
        tree = coalescent(size, 200, seed)
        ages = np.quantile(tree.depths * STEP, np.linspace(0.05, 0.95, 30))
        table = arrays(lf.skyline(tree), ages=ages)
        errors.append(np.log(table["size"] / size(ages)))
        covered.append((table["size_low"] < size(ages)) & (size(ages) < table["size_high"]))
    assert np.sqrt(np.mean(np.square(errors))) < most
    assert np.mean(covered) > 0.9


def test_a_constant_size_is_known_about_as_well_as_if_it_were_known_to_be_constant():
    tree = coalescent(constant, 400, 3)
    ages = np.sort(tree.depths) * STEP
    estimate = special.comb(np.arange(400, 1, -1), 2) @ np.diff(ages, prepend=0) / 399
    table = arrays(lf.skyline(tree), ages=[np.median(ages)])
    assert table["size"] == pytest.approx(estimate, rel=0.02)
    width = np.log(table["size_high"] / table["size_low"])[0]
    assert table["growth_rate_low"] < 0 < table["growth_rate_high"]
    assert 1 < width / (2 * 1.96 / 399**0.5) < 1.3


@pytest.mark.parametrize("step", [1e-6, 0.5])
@pytest.mark.parametrize("y", [1, 0.01])
def test_size_in_a_birth_death_process_is_the_population_over_twice_the_birth_rate(step, y):
    model = lf.LinearFractional.from_birth_death(2, 1, generation_time=step)
    height = round(np.log(2500 / y) / step)
    options = {"sampling": lf.Bernoulli(y), "n_tips": 5000, "generation_time": step}
    tree = lf.simulate(model, height, rng=1, **options)
    ages = np.array([1, 2]) - np.log(y)
    table = lf.skyline(tree).table(ages=ages)
    assert table["size"] == pytest.approx(5000 / y * np.exp(-ages) / 4, rel=0.15)
    assert table["growth_rate"] == pytest.approx([1, 1], abs=0.1)


def test_a_long_plateau_after_a_burst_stays_level():
    def size(ages):
        return 1e5 * np.exp(-5 * np.maximum(ages - 25, 0))

    for seed in range(4):
        table = arrays(lf.skyline(coalescent(size, 1000, seed, until=30)), ages=[12, 18, 23])
        assert table["size"] == pytest.approx(1e5, rel=0.3)  # from about 110 splits


def test_a_peak_is_found_though_neither_of_its_slopes_fits_alone():
    def size(ages):
        return 2e4 * np.exp(-0.03 * np.abs(ages - 100))

    table = arrays(lf.skyline(coalescent(size, 5000, 1, until=600)), ages=[60, 100, 140])
    assert table["size"][1] > 1.7 * table["size"][[0, 2]].max()  # 3.3 times, in truth


@pytest.mark.parametrize("growth", [-0.007, 0.003, 0.01])
def test_growth_bands_have_width_and_hold_mild_growth_and_decline(growth):
    def size(ages):
        return 100 * np.exp(-growth * np.minimum(ages, 300))

    covered = []
    for seed in range(8):
        tree = coalescent(size, 200, seed)
        table = arrays(lf.skyline(tree))
        low, high = table["growth_rate_low"], table["growth_rate_high"]
        assert np.all(low < high)
        covered += ((low < growth) & (growth < high))[table["age"] < 300].tolist()
    assert np.mean(covered) > 0.85
