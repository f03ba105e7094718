"""A few cases of the sweep over families, schemes and outputs, which allows only our own errors."""

import pytest

from tests.inference.sweep import UNEVEN_SAMPLINGS, faults_of

# For most families, a quick case that has a fit.
FITTED = [0, 1, 4, 7, 10, 12, 13, 14, 15]
FITTED += [18, 21, 27, 30, 43, 47, 50, 64, 80, 105]


@pytest.mark.parametrize("seed", FITTED)
def test_every_output_of_an_awkward_fit_is_a_result_or_our_own_error(seed):
    assert faults_of(seed) == []


@pytest.mark.parametrize("seed", [0, 13, 21, 24, 25, 30, 36, 39, 55])
def test_so_is_every_output_of_a_tree_that_was_not_sampled_at_random(seed):
    assert faults_of(seed, samplings=UNEVEN_SAMPLINGS) == []


@pytest.mark.parametrize("n_tips", [2, 3])
def test_a_tiny_tree_gives_a_result_or_our_own_error(n_tips):
    for seed in range(1, 7):
        assert not faults_of(seed, [n_tips])
