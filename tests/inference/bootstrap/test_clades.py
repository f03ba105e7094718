"""Checks and comparisons of fits whose replicates have only about the data's size."""

import numpy as np
import pytest
from scipy import stats

import linfrac_phylo as lf
from linfrac_phylo.core.topology import shape_hash
from linfrac_phylo.inference.bootstrap.size_free import against_the_pool, summary_of
from tests.verification.cautions import with_fast_clade, without_young_splits

MODEL = lf.LinearFractional.from_birth_death(0.2, 0.05, generation_time="continuous")


def simulated(n_tips, seed):
    return lf.simulate(MODEL, 25, n_tips=n_tips, generation_time="continuous", rng=seed)


def test_the_statistic_of_depths_is_cramer_von_mises_whatever_the_size():
    trees = [simulated(n_tips, seed) for seed, n_tips in enumerate([300, 500] * 100)]
    found = [each.depths for each in against_the_pool([summary_of([tree]) for tree in trees])]
    pool = np.concatenate([tree.depths for tree in trees])
    cdf = stats.ecdf(pool).cdf.evaluate
    expected = [stats.cramervonmises(tree.depths, cdf).statistic for tree in trees[:10]]
    assert found[:10] == pytest.approx(expected, rel=0.03)


def test_a_check_of_clades_finds_missing_young_splits_with_any_number_of_jobs():
    tree = simulated(400, 1)
    for _ in range(4):
        tree = without_young_splits(tree)
    fit = lf.fit(tree, rates=lf.Clades())
    check = lf.check_adequacy(fit, 39, rng=1)
    assert check.p_values["depths"] == 1 / 40
    assert "lf.Clades(lf.Shifts())" in str(check)
    assert lf.check_adequacy(fit, 39, rng=1, n_jobs=2).p_values == check.p_values


def test_no_constant_tree_gains_as_much_as_one_with_a_fast_clade():
    tree = with_fast_clade(np.random.default_rng(1))
    fits = [lf.fit(tree), lf.fit(tree, rates=lf.Clades())]
    assert lf.compare(fits, 3, rng=1).table()["p_value"] == [None, 0.25]


def test_topologies_must_match_only_if_a_fit_has_clades():
    depths = np.array([1, 4, 2, 9, 3, 1, 12, 2, 5, 1, 7, 3])
    tree, mirrored, other = (lf.CPPTree(each) for each in (depths, depths[::-1], np.sort(depths)))
    assert shape_hash(tree.depths) == shape_hash(mirrored.depths) != shape_hash(other.depths)
    clades = lf.fit(tree, rates=lf.Clades())
    assert len(lf.compare([lf.fit(mirrored), clades], 0).table()["aic"]) == 2
    assert lf.compare([lf.fit(other), lf.fit(tree)], 0).table()["delta_aic"] == [0, 0]
    with pytest.raises(lf.LinfracError, match="different topologies"):
        lf.compare([lf.fit(other), clades], 0)
