"""Lengths that were written with few decimals."""

import msprime
import numpy as np
import pytest

import linfrac_phylo as lf

MS = "((6:0.325,(5:0.253,(3:0.105,4:0.105):0.147):0.073):0.267,(1:0.406,2:0.406):0.187);"


def ages(text, **options):
    tree = lf.from_newick(text, generation_time="continuous", **options)
    return tree.depths * tree.generation_time


@pytest.mark.parametrize("n_tips", [3, 20, 300])
@pytest.mark.parametrize("decimals", [3, 4])
def test_rounded_coalescent_trees_have_their_true_ages(n_tips, decimals):
    options = {"ploidy": 1, "population_size": 0.5, "random_seed": 1, "num_replicates": 20}
    for sequence in msprime.sim_ancestry(n_tips, **options):
        rounded, exact = (sequence.first().as_newick(precision=n) for n in (decimals, 14))
        # Gaps within the default tolerance are accepted as they are, and not levelled.
        allowed = max(3 * 10.0**-decimals, 2e-4 * ages(exact).max())
        assert np.abs(ages(rounded) - ages(exact)).max() < allowed


def test_no_tip_is_dropped_for_rounding():
    assert len(ages(MS, short_tips="drop")) == 5


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (MS, {"tolerance": 0}),
        (MS.replace("2:0.406", "2:0.404"), {}),  # two roundings cannot differ by so much
        ("((A:1.0,B:1.1):2.0,C:3.0);", {}),
        ("((A:0.002,B:0.001):0.001,C:0.003);", {}),
        ("((A:1,B:1):1,(C:1,D:1.01):1);", {}),  # the other lengths show no such digit
    ],
)
def test_gaps_that_are_not_rounding(text, options):
    with pytest.raises(lf.NotUltrametricError):
        ages(text, **options)
