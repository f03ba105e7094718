"""Compressed depths, against sums over all the depths."""

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.tally import Precision, Tally
from linfrac_phylo.inference.likelihood.compression import DepthCompressor
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates

HEIGHT = 10**9
BREAKPOINTS = np.array([[0.05, 0.3], [0.2, 0.2001], [1e-9, 0.999]]) * HEIGHT


def tally_of(n_tips):
    depths = np.ceil(HEIGHT * np.random.default_rng(1).beta(0.7, 4, n_tips)).astype(int)
    return Tally.of([lf.CPPTree(depths, HEIGHT)])


def sums_by_epoch(function, depths, counts, breakpoints):
    epochs = np.searchsorted(breakpoints, depths)
    return np.bincount(epochs, counts * function(depths / HEIGHT), len(breakpoints) + 1)


@pytest.mark.parametrize("power", range(4))
def test_a_cubic_is_summed_exactly_within_each_epoch(power):
    tally = tally_of(5000)
    compressed = DepthCompressor(tally, Precision.ROUGH).compress(BREAKPOINTS)
    assert compressed.depths.shape[1] < 60
    for nodes, weights, ages in zip(compressed.depths, compressed.counts, BREAKPOINTS, strict=True):
        expected = sums_by_epoch(lambda x: x**power, tally.depths, tally.counts, ages)
        found = sums_by_epoch(lambda x: x**power, nodes, weights, ages)
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("n_tips", [1000, 100_000])
@pytest.mark.parametrize(("precision", "error"), [(Precision.ROUGH, 0.2), (Precision.CLOSE, 2e-4)])
def test_the_error_of_a_likelihood_is_small_at_any_size(n_tips, precision, error):
    model = lf.LinearFractional.from_birth_death(1, 0.5, generation_time=1e-6)
    tree = lf.simulate(model, round(2e6 * np.log(n_tips)), n_tips=n_tips, rng=1)
    objective = Objective([tree], lf.Complete(), "survival")
    (compressed,) = objective.compressed_depths(np.empty(0), precision)
    law = PiecewiseRates(np.array([[1e-6]]), np.array([[0.5e-6]])).law
    assert len(compressed.depths) < n_tips / 4
    assert objective(law, [compressed]) == pytest.approx(lf.log_likelihood(tree, model), abs=error)


def test_a_split_at_a_breakpoint_stays_in_the_younger_epoch():
    tally = tally_of(5000)
    ages = tally.depths[[0, 100, 101, 4000]]
    compressed = DepthCompressor(tally, Precision.ROUGH).compress(ages)
    found = sums_by_epoch(np.ones_like, compressed.depths, compressed.counts, ages)
    assert found == pytest.approx(sums_by_epoch(np.ones_like, tally.depths, tally.counts, ages))


def test_a_few_depths_are_kept_as_they_are():
    tally = Tally.of([lf.CPPTree([1, 1, 3, 2, 3, 1], 5)])
    compressed = DepthCompressor(tally, Precision.ROUGH).compress(np.array([2.0]))
    assert (compressed.depths.tolist(), compressed.counts.tolist()) == ([1, 2, 3], [3, 1, 2])
