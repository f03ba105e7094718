import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.history import history_of
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.inference.bootstrap.replicates import refit_of
from linfrac_phylo.inference.bootstrap.statistics import measure
from linfrac_phylo.inference.result import profile_of
from tests.examples import FIXTURES
from tests.inference.problems import slowing
from tests.verification.adequacy import rejections

MODEL = lf.LinearFractional(0.6, 0.75)


def verdict(tree, **options):
    return " ".join(str(lf.check_adequacy(lf.fit(tree, **options), 59, rng=1)).split())


def test_true_models_are_seldom_rejected():
    assert np.mean([rejections("complete", seed) for seed in range(40)]) < 0.12


def test_bird_families_are_rejected():
    assert "Splits are older" in verdict(
        lf.read_tree(FIXTURES / "bird_families.nwk", generation_time=0.1)
    )


def test_each_kind_of_misfit_gets_its_sentence():
    tree = lf.simulate(MODEL, 25, n_tips=300, rng=1)
    ladder = lf.CPPTree(np.sort(tree.depths), 25)
    assert "more unequal" in verdict(ladder)
    assert "fewer multifurcations" in verdict(ladder)
    halving = [1 + (n & -n).bit_length() for n in range(1, 128)]
    assert "more equal" in verdict(lf.CPPTree(halving))
    broods = lf.CPPTree(np.repeat(lf.simulate(MODEL, 25, n_tips=100, rng=2).depths, 2), 25)
    assert "more multifurcations" in verdict(broods)


def test_the_order_of_children_does_not_matter():
    tree = lf.simulate(MODEL, 20, n_tips=60, rng=1)
    theirs = lf.to_dendropy(tree)
    theirs.ladderize()
    first, second = (
        lf.check_adequacy(lf.fit(t), 30, rng=1) for t in (tree, lf.from_dendropy(theirs))
    )
    assert first.p_values == second.p_values


def test_statistics_are_centred_under_the_model():
    rng = np.random.default_rng(1)
    trees = [lf.simulate(MODEL, 15, n_tips=200, rng=rng) for _ in range(300)]
    values = np.array(
        [measure([tree], scheme_of(lf.Complete()), history_of(MODEL).law)[1:] for tree in trees]
    )
    assert np.all(np.abs(values.mean(axis=0)) < 0.3 * values.std(axis=0))


@pytest.mark.parametrize(
    "sampling", [lf.Bernoulli(0.5), lf.Uniform(), lf.Uniform(population_size=99)], ids=repr
)
def test_tiny_pooled_trees_can_be_checked(sampling):
    trees = [lf.CPPTree([], 4), lf.CPPTree([3]), lf.CPPTree([1, 4, 2, 1, 2], 6)]
    fit = lf.fit(trees, sampling=sampling, fixed={"r": 0.9}, pool=True)
    assert all(0 < p <= 1 for p in lf.check_adequacy(fit, 9, rng=1).p_values.values())


@pytest.mark.parametrize("rates", [lf.Shifts(2), lf.Bottlenecks(2)], ids=str)
@pytest.mark.parametrize("sampling", [lf.Uniform(), lf.Diversified(2)], ids=str)
def test_a_refit_of_the_data_from_its_own_ages_loses_nothing(rates, sampling):
    tree = slowing(60, 1)
    profile = profile_of(fit := lf.fit(tree, sampling=sampling, rates=rates))
    refit = refit_of(profile, choose_afresh=False)([tree])
    assert refit.log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)


def test_a_check_of_several_ages_is_the_same_for_any_number_of_jobs():
    fit = lf.fit(slowing(60, 1), rates=lf.Shifts(2))
    one, two = (lf.check_adequacy(fit, 12, n_jobs=n, rng=1).p_values for n in (1, 2))
    assert one == two
