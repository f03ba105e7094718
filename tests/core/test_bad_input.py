"""Bad input is refused with a message that names the fault."""

import math

import dendropy
import ete3
import pytest

import linfrac_phylo as lf

MODEL, TREE = lf.LinearFractional(0.5, 0.8), lf.CPPTree([1, 2], 3)
from_rates = lf.LinearFractional.from_birth_death

REFUSED = [
    (lambda: lf.CPPTree([1, 0]), "depth 1 is 0"),
    (lambda: lf.CPPTree([1.5]), "depth 0 is 1.5.*round up"),
    (lambda: lf.CPPTree([math.nan]), "depth 0 is nan"),
    (lambda: lf.CPPTree([math.inf]), "depth 0 is inf"),
    (lambda: lf.CPPTree([2**53 + 1]), r"from 1 to 2\^53"),
    (lambda: lf.CPPTree([[1], [2]]), "flat sequence"),
    (lambda: lf.CPPTree([[1], [2, 3]]), "flat sequence"),
    (lambda: lf.CPPTree([True]), "flat sequence"),
    (lambda: lf.CPPTree("(A:1,B:1);"), "from_newick"),
    (lambda: lf.CPPTree([]), "one tip has no root"),
    (lambda: lf.CPPTree([], 3, origin="crown"), "one tip has no root"),
    (lambda: lf.CPPTree([4], 3), "at least the largest depth, 4"),
    (lambda: lf.CPPTree([2], 3, origin="crown"), "largest depth, 2, not 3"),
    (lambda: lf.CPPTree([2], 3.5), "`height` must be a whole number"),
    (lambda: lf.CPPTree([2], origin="root"), "one of stem, crown"),
    (lambda: lf.CPPTree([2], labels=["A"]), "2 tips but 1 label"),
    (lambda: lf.CPPTree([2], labels=["A", ""]), "Each label must be text"),
    (lambda: lf.CPPTree([2], labels=[1, 2]), "Each label must be text"),
    (lambda: lf.CPPTree([2], generation_time=0), "`generation_time` must be above 0"),
    (lambda: TREE.subtree([]), "No tips"),
    (lambda: TREE.subtree([3]), "position from 0 to 2, not 3"),
    (lambda: TREE.subtree([-1]), "position from 0 to 2, not -1"),
    (lambda: TREE.subtree([True, False, True]), "position from 0 to 2, not True"),
    (lambda: TREE.subtree(["t22"]), r"'t22' matches none \(nearest: 't2'\)"),
    (lambda: lf.CPPTree([1], labels="AA").subtree(["A"]), "matches 2 tips"),
    (lambda: lf.LinearFractional(0, 0.5), "p must be above 0 and below 1, not 0"),
    (lambda: lf.LinearFractional(1, 1), "p must be above 0 and below 1, not 1"),
    (lambda: lf.LinearFractional(0.5, 0), "r must be above 0 and at most 1, not 0"),
    (lambda: lf.LinearFractional(0.5, 1.1), "r must be above 0 and at most 1, not 1.1"),
    (lambda: lf.LinearFractional(math.nan, 0.5), "p must be a finite number"),
    (lambda: lf.LinearFractional("0.5", 0.5), "p must be a finite number"),
    (lambda: lf.LinearFractional(1e-320, 0.5), "p must be at least 1e-300"),
    (lambda: from_rates(0, 1, generation_time=1), "birth rate must be above 0"),
    (lambda: from_rates(1, -1, generation_time=1), "death rate must be 0 or more"),
    (lambda: from_rates(1, 0, generation_time=0), "`generation_time` must be above 0"),
    (lambda: from_rates(1, 0, generation_time=1e6), "same unit"),
    (lambda: from_rates(1e-200, 0, generation_time=1e-200), "same unit"),
    (lambda: from_rates(1e200, 1e200, generation_time=1e200), "same unit"),
    (lambda: MODEL.birth_death_rates(generation_time=-1), "`generation_time` must be above 0"),
    (lambda: MODEL.depth_law(0), "y must be above 0"),
    (lambda: MODEL.thinned(2), "y must be above 0 and at most 1"),
    (lambda: MODEL.survival_probability(-1), "whole number, 0 or more"),
    (lambda: MODEL.offspring.rvs(rng=-1), "`rng` must be a seed"),
    (lambda: lf.Bernoulli(0), "y must be above 0"),
    (lambda: lf.Bernoulli(50), "at most 1, not 50"),
    (lambda: lf.Uniform(0), "k must be a whole number, 1 or more"),
    (lambda: lf.Uniform(0.1), "k must be a whole number"),
    (lambda: lf.Uniform(5, population_size=4), "population of 4 is smaller than the sample of 5"),
    (lambda: lf.Uniform(population_size=1e200), "`population_size` must be at most"),
    (lambda: lf.Uniform(population_size=10**400), "too large"),
    (lambda: lf.log_likelihood(TREE, MODEL, condition="root"), "one of survival, tips"),
    (lambda: lf.log_likelihood(TREE, MODEL, sampling=lf.Uniform(), condition=""), "`condition`"),
    (lambda: lf.log_likelihood(TREE, MODEL, sampling=lf.Uniform(4)), "k = 4 but .* 3 tips"),
    (lambda: lf.log_likelihood(TREE, MODEL, sampling=lf.Uniform(population_size=2)), "smaller"),
    (lambda: lf.mixing_law(MODEL, 0, 3), "`height` must be a whole number"),
    (lambda: lf.mixing_law(MODEL, 3, 0), "k must be a whole number"),
    (lambda: lf.joint_cdf([1, 2], MODEL, 3, 2), "smaller than the sample"),
    (lambda: lf.joint_cdf([1, 2], MODEL, 3, None), "`population_size` must be a finite number"),
    (lambda: lf.joint_cdf([1, 4], MODEL, 3, 5), "at least the largest depth"),
    (lambda: lf.simulate(MODEL, 0), "`height` must be a whole number"),
    (lambda: lf.simulate(MODEL, 3, n_tips=0), "`n_tips` must be a whole number"),
    (lambda: lf.simulate(MODEL, 3, origin="auto"), "one of stem, crown"),
    (lambda: lf.simulate(MODEL, 3, n_tips=1, origin="crown"), "needs two tips"),
    (lambda: lf.simulate(MODEL, 3, sampling=lf.Uniform()), "has no size"),
    (lambda: lf.simulate(MODEL, 3, sampling=lf.Uniform(3), n_tips=4), "k = 3 but"),
    (lambda: lf.simulate(MODEL, 3, generation_time=math.inf), "finite number"),
    (lambda: lf.simulate(MODEL, 3, rng="seed"), "`rng` must be a seed"),
    (lambda: lf.subsample(TREE, lf.Uniform()), "has no size"),
    (lambda: lf.subsample(TREE, lf.Uniform(4)), "4 tips from a tree of 3"),
    (lambda: lf.subsample(TREE, lf.Uniform(2, population_size=9)), "tree's 3 tips, not 9"),
]

MISTYPED = [
    (lambda: lf.log_likelihood(dendropy.Tree(), MODEL), "from_dendropy"),
    (lambda: lf.fit(ete3.Tree()), "from_ete"),
    (lambda: lf.log_likelihood("(A:1,B:1);", MODEL), "from_newick"),
    (lambda: lf.log_likelihood(TREE, (0.5, 0.8)), r"Use LinearFractional\(p, r\)"),
    (lambda: lf.log_likelihood(TREE, MODEL, sampling="uniform"), r"Groups\(sizes\), not 'uniform'"),
    (lambda: lf.simulate(MODEL, 3, sampling=lf.Complete), r"Complete\(\)"),
    (lambda: lf.subsample(TREE, 2), r"Groups\(sizes\), not 2"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED)
def test_a_bad_value_is_a_linfrac_error(call, message):
    with pytest.raises(lf.LinfracError, match=message):
        call()


@pytest.mark.parametrize(("call", "message"), MISTYPED)
def test_a_wrong_type_names_what_to_use(call, message):
    with pytest.raises(TypeError, match=message):
        call()
