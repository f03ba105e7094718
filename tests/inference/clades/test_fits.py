"""Fits of `Clades`: the maximum, the intervals, the tables, and the way back from JSON."""

import io
import json
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import linfrac_phylo as lf
from tests.verification.clade_histories import PROCESSES, grow

SAMPLING = lf.Bernoulli(87 / 89)
WHALES = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
DOLPHINS = ["Delphinus_delphis", "Orcinus_orca"]
SCORES = np.linspace(-2.5, 2.5, 9)


def fit_whales(rates=lf.Clades(), **options):  # noqa: B008 (it is immutable)
    return lf.fit(WHALES, sampling=SAMPLING, rates=rates, **options)


def grown(name, seed):
    tree = grow(PROCESSES[name], np.random.default_rng(seed), 100, 160)
    return lf.from_newick(tree.newick, generation_time="continuous"), tree.births


@pytest.fixture(scope="module")
def whales():
    return fit_whales()


@pytest.fixture(scope="module")
def burst():
    tree, births = grown("one clade three times as fast", 0)
    return tree, births, lf.fit(tree, rates=lf.Clades())


def test_no_model_of_the_family_is_better(whales):
    def loss(x):
        birth, spread, switch_rate = np.exp(x)
        classes = [
            lf.LinearFractional.from_birth_death(rate, 0, generation_time="continuous")
            for rate in birth * np.exp(spread * SCORES)
        ]
        model = lf.RateClasses(classes, weights=np.exp(-(SCORES**2) / 2), switch_rate=switch_rate)
        return -lf.log_likelihood(WHALES, model, sampling=SAMPLING)

    found = minimize(loss, np.log([0.08, 0.5, 0.1]), method="Nelder-Mead", tol=1e-2)
    assert whales.log_likelihood == pytest.approx(-found.fun, abs=0.01)
    assert (whales.converged, whales.at_boundary, whales.n_parameters) == (True, True, 4)


@pytest.mark.parametrize("name", ["spread", "switch_rate"])
def test_an_interval_ends_where_the_profile_has_dropped(whales, name):
    for end in whales.interval(name):
        fixed = fit_whales(fixed={name: end})
        assert whales.log_likelihood - fixed.log_likelihood == pytest.approx(1.92, abs=0.03)
        assert (fixed.interval(name), fixed.n_parameters) == ((end, end), 3)


def test_the_mean_at_the_present_is_that_of_the_tips(whales):
    table = whales.tip_rates()
    assert table["label"] == list(WHALES.labels)
    assert whales.estimate("birth_rate") == pytest.approx(np.mean(table["birth_rate"]))
    assert table == fit_whales().tip_rates()
    narrow = whales.tip_rates(0.5)
    assert np.all(np.array(narrow["birth_rate_high"]) <= table["birth_rate_high"])


def test_the_dolphins_are_fast(whales):
    table = whales.clade_rates(DOLPHINS)
    clade, rest, difference = table["birth_rate"]
    assert difference == pytest.approx(clade - rest)
    assert table["birth_rate_low"][2] > 0
    assert "to 'Delphinus_delphis' (34 tips)" in whales.notes[0]


def test_means_through_time_add_up_to_the_means_of_branches(whales):
    table, parts = whales.through_time(), whales.clade_rates(DOLPHINS)
    young, old = np.array(table["from_age"]), np.array(table["to_age"])
    splits = WHALES.depths * WHALES.generation_time
    lengths = old - young + np.clip(splits[:, None] - young, 0, old - young).sum(axis=0)
    dolphins = lf.clade(WHALES, DOLPHINS)
    share = (dolphins.depths.sum() + dolphins.height) * dolphins.generation_time / lengths.sum()
    by_branches = np.dot([share, 1 - share], parts["birth_rate"][:2])
    assert np.average(table["birth_rate"], weights=lengths) == pytest.approx(by_branches, rel=0.02)


def test_a_fast_clade_is_named_and_its_rates_are_covered(burst):
    tree, births, fit = burst
    first, *_, last = np.array(tree.labels)[births > births.min()].tolist()
    assert f"'{first}' to '{last}'" in next(x for x in str(fit).splitlines() if "1 faster" in x)
    table = fit.tip_rates()
    assert np.mean((table["birth_rate_low"] < births) & (births < table["birth_rate_high"])) > 0.9


@pytest.mark.parametrize("turnover", [0, 0.8])
def test_an_interval_of_deaths_reaches_0_only_if_the_tree_allows_it(turnover):
    process = PROCESSES["none"]._replace(first=lambda rng: 0.14 / (1 - turnover), turnover=turnover)
    newick = grow(process, np.random.default_rng(1), 100, 250).newick
    tree = lf.from_newick(newick, generation_time="continuous")
    fit, pure_birth = (lf.fit(tree, rates=lf.Clades(), fixed=f) for f in (None, {"death_rate": 0}))
    assert fit.estimate("death_rate") > 0
    allowed = fit.log_likelihood - pure_birth.log_likelihood < 1.92
    assert allowed == (turnover == 0)
    assert (fit.interval("death_rate")[0] == 0) == allowed
    assert (max(fit.tip_rates()["death_rate_low"]) == 0) == allowed


def test_equal_clades_give_the_constant_fit_with_intervals():
    tree, births = grown("none", 0)
    fit, constant = lf.fit(tree, rates=lf.Clades()), lf.fit(tree)
    assert fit.log_likelihood == pytest.approx(constant.log_likelihood, abs=1e-6)
    assert fit.estimate("birth_rate") == pytest.approx(constant.estimate("birth_rate"))
    assert fit.estimate("spread") == fit.interval("spread")[0] == fit.model.switch_rate == 0
    assert "no difference among clades" in fit.notes[0]
    low, high = fit.interval("birth_rate")
    assert low < births[0] < high


def test_a_shift_that_a_clade_explains_is_dropped():
    process = PROCESSES["one clade three times as fast"]._replace(burst=(2.5, 12), turnover=0)
    tree = lf.from_newick(
        grow(process, np.random.default_rng(0), 150, 300).newick, generation_time="continuous"
    )
    assert "shift_1" in lf.fit(tree, rates=lf.Shifts()).names
    fit = lf.fit(tree, rates=lf.Clades(lf.Shifts()))
    assert "shift_1" not in fit.names
    assert any(note.startswith("Clades explain") for note in fit.notes)


@pytest.mark.parametrize(
    ("through_time", "cost"),
    [(lf.Shifts(1), 18), (lf.Bottlenecks(ages=[10]), 10), (lf.Trend(), 10)],
    ids=repr,
)
def test_a_family_through_time_is_stored_whole(whales, through_time, cost):
    fit = fit_whales(lf.Clades(through_time, vary="birth"))
    assert fit.log_likelihood > whales.log_likelihood - 0.01
    assert fit.aic == pytest.approx(cost - 2 * fit.log_likelihood)
    fields = fit.to_dict()
    stored = lf.read_model(io.StringIO(json.dumps(fields, allow_nan=False)))
    assert fields["format_version"] == 2
    assert lf.log_likelihood(WHALES, stored) == pytest.approx(fit.log_likelihood, abs=1e-8)
    assert lf.simulate(stored, rng=1) == lf.simulate(fit, rng=1)


def test_generations_agree_with_continuous_time(whales):
    tree = lf.read_tree("fixtures/whales.nwk", generation_time=0.05)
    fit = lf.fit(tree, sampling=SAMPLING, rates=lf.Clades())
    for name in "birth_rate", "spread", "switch_rate":
        assert fit.estimate(name) == pytest.approx(whales.estimate(name), rel=0.03)
    assert fit.estimate("r") == 1


def test_pooled_trees_share_a_model(burst):
    tree, _, _ = burst
    fit = lf.fit([WHALES, tree], pool=True, rates=lf.Clades())
    scores = [lf.log_likelihood(each, fit) for each in (WHALES, tree)]
    assert fit.log_likelihood == pytest.approx(sum(scores))
    assert fit.tip_rates()["tree"] == [0] * 87 + [1] * tree.n_tips
    with pytest.raises(lf.LinfracError, match="different trees"):
        fit.clade_rates(["t1", DOLPHINS[0]])


def test_fits_can_be_sent_and_combined(whales):
    combined = lf.combine([pickle.loads(pickle.dumps(whales))])
    for name in "birth_rate", "spread":
        assert combined.interval(name) == pytest.approx(whales.interval(name), rel=0.05)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda fit: lf.fit(WHALES, sampling=lf.Uniform(), rates=lf.Clades()), "Bernoulli"),
        (lambda fit: fit_whales(condition="tips"), "survival"),
        (lambda fit: lf.fit(lf.CPPTree([1, 3, 2]), rates=lf.Clades()), "at least 10 tips"),
        (lambda fit: lf.Clades(lf.Clades()), "on top of Clades"),
        (lambda fit: lf.Clades(vary="death"), "both, birth"),
        (lambda fit: fit_whales(fixed={"birth_rate": 1}), "spread, switch_rate, turnover"),
        (lambda fit: fit_whales(fixed={"death_rate": 0.1}), "only at 0"),
        (lambda fit: fit_whales(fixed={"spread": 3}), "at most 2"),
        (lambda fit: fit_whales(lf.Clades(vary="birth"), fixed={"turnover": 0.5}), "differs too"),
        (lambda fit: lf.fit(WHALES).tip_rates(), "Clades"),
        (lambda fit: lf.fit(WHALES).clade_rates(DOLPHINS), "Clades"),
        (lambda fit: fit.clade_rates(["Delphinus_delfis", "Orcinus_orca"]), "Delphinus_delphis"),
        (lambda fit: fit.clade_rates(DOLPHINS[:1]), "is no clade"),
        (lambda fit: fit.clade_rates(WHALES.labels), "is the root"),
        (lambda fit: fit.estimate("birth_rate", age=50), "says nothing of age 50"),
    ],
)
def test_bad_input_is_refused(whales, attempt, message):
    with pytest.raises(lf.LinfracError, match=message):
        attempt(whales)


@pytest.mark.filterwarnings("ignore::linfrac_phylo.LinfracWarning")
def test_a_sorted_list_of_depths_has_no_clades():
    tree = lf.read_tree(io.StringIO("\n".join(map(str, range(1, 30)))), generation_time=1)
    with pytest.raises(lf.LinfracError, match="lost the tree's shape"):
        lf.fit(tree, rates=lf.Clades())


def test_an_epoch_with_no_splits_gives_no_false_certainty():
    fit = fit_whales(lf.Clades(lf.Shifts(ages=[0.01])))
    assert fit.interval("birth_rate")[1] > 1.92 / (87 * 0.01)  # what pure birth allows
    assert min(fit.tip_rates()["birth_rate_high"]) > 1.92 / (87 * 0.01)
    rows = [line for line in str(fit).splitlines() if line[2:8] in ("slower", "faster")]
    assert all("not identified" in row for row in rows)
    assert "fastest tip" not in str(fit)


def test_fixing_the_spread_without_clades_names_them():
    with pytest.raises(lf.LinfracError, match=r"Add `rates=Clades\(\)`"):
        lf.fit(WHALES, fixed={"spread": 1})
