import pickle

import pytest
from scipy import stats

import linfrac_phylo as lf
from tests.inference.problems import read, slowing

MAMMALS = read("mammals")
CONSTANT, SHIFT = lf.fit(MAMMALS), lf.fit(MAMMALS, rates=lf.Shifts(ages=[12]))


def ending(comparison):
    return " ".join(str(comparison).split("\n\n")[-1].split())


def test_the_table_has_a_row_for_each_fit():
    fits = [CONSTANT, SHIFT, lf.fit(MAMMALS, fixed={"death_rate": 0})]
    table = lf.compare(iter(fits), 0).table()
    assert list(table) == ["rates", "n_parameters", "log_likelihood", "aic", "delta_aic", "p_value"]
    for name in "n_parameters", "log_likelihood", "aic":
        assert table[name] == [getattr(fit, name) for fit in fits]
    assert table["delta_aic"] == [fit.aic - min(table["aic"]) for fit in fits]
    assert table["p_value"] == [None] * 3


def test_different_fits_have_different_names():
    others = [{"rates": lf.Shifts(ages=[20])}, {"sampling": lf.Bernoulli(0.5)}]
    fits = [CONSTANT, SHIFT, *(lf.fit(MAMMALS, **options) for options in others)]
    assert len(set(lf.compare(fits, 0).table()["rates"])) == 4


def test_with_a_given_age_the_p_value_is_about_that_of_chi_squared():
    tree = slowing(150, 4)
    fits = [
        lf.fit(tree, rates=rates, fixed={"death_rate": 0})
        for rates in (lf.Shifts(ages=[12]), lf.Shifts(ages=[5, 12]))
    ]
    expected = stats.chi2.sf(2 * (fits[1].log_likelihood - fits[0].log_likelihood), 1)
    assert 0.1 < expected < 0.9
    assert lf.compare(fits, 99, rng=1).table()["p_value"][1] == pytest.approx(expected, abs=0.13)


@pytest.mark.parametrize(
    ("name", "verdict"), [("bird_families", "supports 1 shift"), ("mammals", "no good evidence")]
)
def test_it_ends_with_what_the_tree_supports(name, verdict):
    fits = [lf.fit(read(name), rates=rates) for rates in (lf.Constant(), lf.Shifts(1))]
    comparison = lf.compare(fits, 19, rng=1)
    assert verdict in ending(comparison)
    assert (comparison.table()["p_value"][1] == 0.05) == ("supports" in verdict)


@pytest.mark.parametrize("n", [0, 5])
def test_too_few_replicates_support_nothing(n):
    assert "19 replicates" in ending(lf.compare([CONSTANT, SHIFT], n, rng=1))


def test_a_fit_gains_nothing_on_itself():
    assert lf.compare([SHIFT, SHIFT], 9, rng=1).table()["p_value"] == [None, 1]


def test_the_answer_follows_the_seed_and_not_the_jobs():
    one, two = (lf.compare([CONSTANT, SHIFT], 19, n_jobs=jobs, rng=1) for jobs in (1, 2))
    assert one.table() == two.table() == pickle.loads(pickle.dumps(two)).table()
    assert str(one) == str(two)


@pytest.mark.parametrize(
    ("tree", "options", "reason"),
    [
        (read("bird_orders"), {}, "trees"),
        (read("mammals", 1), {}, "generation times"),
        (read("mammals", origin=90), {}, "origins"),
        (MAMMALS, {"sampling": lf.Uniform()}, "sampling"),
        (MAMMALS, {"sampling": lf.Uniform(population_size=99)}, "sampling"),
        (MAMMALS, {"condition": "tips"}, "conditions"),
    ],
)
def test_likelihoods_of_different_data_are_refused(tree, options, reason):
    with pytest.raises(lf.LinfracError, match=f"Fits 1 and 3 have different .*{reason}"):
        lf.compare([CONSTANT, SHIFT, lf.fit(tree, **options)], 0)


def test_bad_arguments_are_explained():
    for fits in [], [CONSTANT], CONSTANT:
        with pytest.raises(lf.LinfracError, match="two fits or more"):
            lf.compare(fits)
    with pytest.raises(lf.LinfracError, match="replicates"):
        lf.compare([CONSTANT, SHIFT], -1)
    with pytest.raises(TypeError, match="Expected a Fit"):
        lf.compare([CONSTANT, MAMMALS])


def test_the_overall_p_value_is_that_of_the_last_sentence():
    fits = [CONSTANT, SHIFT, lf.fit(MAMMALS, rates=lf.Bottlenecks(ages=[34]))]
    several, single = lf.compare(fits, 19, rng=1), lf.compare(fits[:2], 19, rng=1)
    assert f"(p = {several.p_value:.3g}, allowing" in " ".join(str(several).split())
    assert single.p_value == single.table()["p_value"][1]
    assert lf.compare(fits, 0).p_value is None


def test_a_supported_shift_keeps_its_doubts():
    birds = read("bird_families")
    report = str(lf.compare([lf.fit(birds), lf.fit(birds, rates=lf.Shifts(1))], 19, rng=1))
    assert "Splits nearly stop" in report
    assert "p-values are coarse" in report
