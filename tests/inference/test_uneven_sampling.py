"""Fits under `Diversified` and `Groups`, and what is then done with them."""

import io
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import minimize

import linfrac_phylo as lf
from tests.examples import FIXTURES
from tests.inference.problems import read
from tests.verification import uneven_sampling as simulated

WHALES, ORDERS = read("whales"), read("bird_orders")
SPECIES = lf.read_groups(FIXTURES / "bird_orders_species.csv")
DOLPHINS = ["Orcinus_orca", "Stenella_clymene"]


def grouped(n_kept):
    rng = np.random.default_rng(1)
    ages = simulated.whole_tree(3000, rng)
    return simulated.sample_groups(ages, simulated.by_stem_age(ages), n_kept, rng)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: (WHALES, lf.Diversified(2)),
        lambda: (WHALES, lf.Diversified(6, population_size=89)),
        lambda: grouped(lambda n: 1),
        lambda: grouped(lambda n: (n + 1) // 2),
    ],
)
def test_no_other_rates_are_more_likely(problem):
    tree, sampling = problem()
    fit = lf.fit(tree, sampling=sampling)

    def loss(rates):
        model = lf.LinearFractional.from_birth_death(*np.abs(rates), generation_time="continuous")
        return -lf.log_likelihood(tree, model, sampling=sampling)

    other = minimize(loss, [0.25, 0.1], method="Nelder-Mead")
    assert fit.log_likelihood == pytest.approx(-other.fun, abs=1e-3)
    assert fit.log_likelihood > -other.fun - 1e-6


def test_the_orders_of_birds():
    fit = lf.fit(ORDERS, sampling=SPECIES)
    assert fit.estimate("growth_rate") == pytest.approx(0.284, abs=5e-4)
    assert "9,672 living species" in str(fit)
    assert any("how the groups were drawn" in note for note in fit.notes)


def test_ignored_splits_are_counted_and_change_nothing():
    sampling = lf.Diversified(2, population_size=89)
    whole = lf.fit(WHALES, sampling=sampling, rates=lf.Shifts(1))
    cut = lf.fit(
        lf.subsample(WHALES, lf.Diversified(2), rng=1), sampling=sampling, rates=lf.Shifts(1)
    )
    assert whole.log_likelihood == pytest.approx(cut.log_likelihood, abs=1e-9)
    n_young = int(np.sum(WHALES.depths * WHALES.generation_time <= 2))
    assert f"{n_young} splits at or under the cutoff" in str(whole)
    assert (whole.to_row()["n_tips"], whole.to_row()["n_ignored"]) == (87, n_young)


def test_missing_young_splits_are_a_shift_only_to_a_random_sample():
    ages = simulated.whole_tree(300, np.random.default_rng(1))
    tree = simulated.cut(ages, np.percentile(ages, 30))
    random = lf.fit(tree, sampling=lf.Bernoulli(0.7), rates=lf.Shifts())
    assert "shift_1" in random.names
    assert any("Diversified" in note for note in random.notes)
    assert "shift_1" not in lf.fit(tree, sampling=lf.Diversified(), rates=lf.Shifts()).names


def test_a_cutoff_is_the_remedy_for_duplicates():
    twins = lf.from_newick(
        "(((A:0,a:0):1,B:1):3,((C:2,D:2):1,E:3):1);", generation_time="continuous"
    )
    assert any("Diversified" in note for note in lf.fit(twins).notes)
    assert not any("duplicates" in n for n in lf.fit(twins, sampling=lf.Diversified(0.1)).notes)


def test_an_old_cutoff_leaves_only_growth_unless_the_species_are_counted():
    tree = read("bird_families")
    unknown = lf.fit(tree, sampling=lf.Diversified(10))
    assert (unknown.identified, unknown.interval("birth_rate")[1]) == (False, np.inf)
    assert any("give the population's size" in note for note in unknown.notes)
    assert lf.fit(tree, sampling=lf.Diversified(10, population_size=9672)).identified


@pytest.mark.parametrize(
    ("tree", "options"),
    [
        (ORDERS, {"sampling": SPECIES, "rates": lf.Trend()}),
        (WHALES, {"sampling": lf.Diversified(y=0.9), "rates": lf.Shifts(ages=[10])}),
        (read("whales", 0.5), {"sampling": lf.Diversified(3), "condition": "tips"}),
    ],
)
def test_a_stored_or_pickled_fit_keeps_its_sampling(tree, options):
    fit = lf.fit(tree, **options)
    fields = fit.to_dict()
    assert fields["format_version"] == 2
    for model in lf.read_model(io.StringIO(json.dumps(fields))), pickle.loads(pickle.dumps(fit)):
        assert lf.log_likelihood(tree, model) == pytest.approx(fit.log_likelihood, abs=1e-6)
        top = lf.annotate(tree, model).annotations()["lf_log_likelihood"][0]
        assert top == pytest.approx(fit.log_likelihood, abs=1e-6)
        if "condition" in options:
            assert lf.simulate(model, rng=1).n_tips == 1 + np.sum(tree.depths > 6)


def test_simulate_and_subsample_take_the_cutoff_of_a_fit():
    genera = lf.subsample(WHALES, lf.Diversified(5), rng=1)
    fit = lf.fit(genera, sampling=lf.Diversified())
    for sampling in None, lf.Diversified():
        assert lf.simulate(fit, sampling=sampling, rng=1).depths.min() >= genera.depths.min()
    assert lf.subsample(WHALES, fit, rng=1).depths.tolist() == genera.depths.tolist()


def test_each_tree_of_many_has_its_own_default_cutoff():
    trees = [lf.subsample(WHALES, lf.Diversified(age), rng=1) for age in (1, 3)]
    fits = list(lf.fit_each(trees, sampling=lf.Diversified()))
    assert "each tree's youngest split" in str(lf.combine(fits))
    with pytest.raises(lf.LinfracError, match="different cutoffs"):
        lf.compare(fits, 0)
    pooled = lf.fit(trees, sampling=lf.Diversified(), pool=True)
    apart = [lf.log_likelihood(tree, pooled) for tree in trees]
    assert pooled.log_likelihood == pytest.approx(sum(apart), abs=1e-6)
    assert 0 < lf.check_adequacy(pooled, 5, rng=1).p_values["depths"] <= 1


def test_the_check_accepts_a_diversified_tree_only_as_one():
    ages = simulated.whole_tree(400, np.random.default_rng(2))
    tree = simulated.cut(ages, 6)
    fits = [lf.fit(tree, sampling=each) for each in (lf.Diversified(), lf.Bernoulli(0.25))]
    right, wrong = (lf.check_adequacy(fit, 39, rng=1).p_values["depths"] for fit in fits)
    assert (right > 0.05, wrong) == (True, 1 / 40)


def test_annotations_are_those_of_the_tree_above_the_cutoff():
    model, sampling = lf.LinearFractional(0.6, 0.8), lf.Diversified(2)
    whole, cut = (
        lf.annotate(lf.CPPTree(depths, 7), model, sampling=sampling).annotations()
        for depths in ([1, 3, 2, 4, 1, 6], [3, 4, 6])
    )
    for key in "lf_log_prob", "lf_quantile", "lf_clade_p":
        assert [x for x in whole[key] if x is not None] == [x for x in cut[key] if x is not None]
    cdf = model.depth_law().cdf
    quantiles = [(cdf(x) - cdf(2)) / (cdf(7) - cdf(2)) for x in (6, 4, 3)]
    assert [x for x in cut["lf_quantile"] if x is not None] == pytest.approx(quantiles)


def test_groups_have_no_replicates_and_say_why():
    fits = [lf.fit(ORDERS, sampling=SPECIES, rates=rates) for rates in (lf.Constant(), lf.Trend())]
    comparison = lf.compare(fits)
    assert comparison.table()["p_value"] == [None, None]
    assert "no p-values" in " ".join(str(comparison).split())
    for call in lf.check_adequacy, lf.simulate, lf.plot.lineages, lf.plot.depths:
        with pytest.raises(lf.LinfracError, match="which clades are named"):
            call(fits[0])
    assert len(lf.plot.report(fits[1]).axes) == 3  # the tree, the rates and the likelihood
    plt.close("all")


def test_groups_serve_a_posterior_sample_but_not_pooled_trees():
    trees = [lf.rescale(ORDERS, factor=factor) for factor in (0.5, 1, 2)]
    combined = lf.combine(lf.fit_each(trees, sampling=SPECIES))
    assert combined.estimate("growth_rate") == pytest.approx(0.284, abs=0.01)
    assert "9,672 living species" in str(combined)
    with pytest.raises(lf.LinfracError, match="cannot be pooled"):
        lf.fit([ORDERS, WHALES], sampling=SPECIES, pool=True)


@pytest.mark.parametrize(
    ("tree", "sampling"), [(ORDERS, SPECIES), (WHALES, lf.Diversified(2, y=0.5))]
)
def test_equal_classes_have_the_likelihood_of_one(tree, sampling):
    model = lf.Epochs.from_birth_death([0.3, 0.2], [0.1, 0], [9], generation_time="continuous")
    classes = lf.RateClasses([model, model], switch_rate=0.1)
    one, two = (lf.log_likelihood(tree, each, sampling=sampling) for each in (model, classes))
    assert two == pytest.approx(one, abs=1e-5)


def test_clades_give_every_tip_the_rates_of_its_lineage_at_the_cutoff():
    fit = lf.fit(WHALES, sampling=lf.Diversified(3), rates=lf.Clades(), fixed={"death_rate": 0})
    table, young = fit.tip_rates(), WHALES.depths * WHALES.generation_time <= 3
    assert tuple(table["label"]) == WHALES.labels
    assert not np.diff(table["birth_rate"])[young].any()
    assert fit.clade_rates(DOLPHINS)["birth_rate"][2] > 0
    split = int(young.argmax())
    with pytest.raises(lf.LinfracError, match="under the cutoff"):
        fit.clade_rates(WHALES.labels[split : split + 2])
    with pytest.raises(lf.LinfracError, match="Leave `population_size` out"):
        lf.fit(WHALES, sampling=lf.Diversified(3, population_size=89), rates=lf.Clades())
