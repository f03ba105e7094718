"""The likelihood of rate classes, against enumeration, an ODE solver and the one-class formulas."""

import math

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.likelihood import log_density_factor
from linfrac_phylo.core.multitype.branch_sampling import BranchSampling
from linfrac_phylo.core.multitype.likelihood import cut_finely_enough
from linfrac_phylo.core.process import Frame, process_of
from tests.core.multitype.oracles import Equations, enumerated

SLOW, FAST = lf.LinearFractional(0.8, 0.7), lf.LinearFractional(0.55, 0.9)
# A polytomy, a very short branch, and nodes on both sides of the events at ages 1.5 and 2.5.
NEWICK = "(((A:0.4,B:0.4,C:0.4):1.6,D:2):2,((E:1.01,(F:1,G:1):0.01):1.99,H:3):1);"
NESTED = (4, (2, (0.4, "A", "B", "C"), "D"), (3, (1.01, "E", (1, "F", "G")), "H"))
BIRTHS, DEATHS = (
    np.array([[0.2, 0.9, 2.5], [0.5, 0.3, 1]]),
    np.array([[0.1, 0.2, 2.6], [0, 0.5, 1]]),
)
WEIGHTS = [0.5, 0.3, 0.2]


def in_time(birth, death):
    return lf.LinearFractional.from_birth_death(birth, death, generation_time="continuous")


def engine(tree, model, sampling):
    rates = process_of(model).rates(Frame.of(tree))
    return cut_finely_enough(tree, sampling, rates)[1] + log_density_factor(tree)


@pytest.mark.parametrize("switch_rate", [0, 0.6])
def test_generations_match_enumeration(switch_rate):
    changing = lf.Epochs([FAST, SLOW], [1], bottlenecks={2: 0.5})
    laws = [lambda j: (0.8, 0.7), {1: (0.55, 0.9), 2: (0.8, 0.35), 3: (0.8, 0.7)}.get]
    model = lf.RateClasses([SLOW, changing], weights=[3, 1], switch_rate=switch_rate)
    trees = enumerated(laws, model.weights, switch_rate, 3, 0.6, most_tips=4)
    assert len(trees[0]) == 1 + 1 + 3 + 9 + 27
    for depths in filter(lambda depths: depths is not None, trees[0]):
        expected = np.dot(model.weights, [each[depths] / (1 - each[None]) for each in trees])
        found = lf.log_likelihood(lf.CPPTree(depths, 3), model, sampling=lf.Bernoulli(0.6))
        assert found == pytest.approx(math.log(expected), abs=1e-10)


def test_a_crown_is_a_stem_given_that_the_founder_is_the_root():
    model = lf.RateClasses([SLOW, FAST], weights=[3, 1], switch_rate=0.6)
    laws = [lambda j: (0.8, 0.7), lambda j: (0.55, 0.9)]
    trees = enumerated(laws, model.weights, 0.6, 2, 0.3, most_tips=3)
    crowns = [(2,), (2, 1), (1, 2), (2, 2)]
    found = [
        lf.log_likelihood(lf.CPPTree(each), model, sampling=lf.Bernoulli(0.3)) for each in crowns
    ]
    survivals = np.array(
        [1 - each[None] for each in enumerated(laws, model.weights, 0.6, 1, 0.3, 1)]
    )
    s = math.exp(-0.6) * survivals + -math.expm1(-0.6) * survivals @ model.weights
    p, r = np.array([0.8, 0.55]), np.array([0.7, 0.9])
    n = np.arange(1, 200)[:, None]
    two_or_more = (
        r * p * (1 - p) ** (n - 1) * (1 - (1 - s) ** n - n * s * (1 - s) ** (n - 1))
    ).sum(0)
    expected = [np.dot(model.weights, [t[each] for t in trees] / two_or_more) for each in crowns]
    assert np.exp(found) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("switch_rate", "founder"), [(0.3, None), (8, 5.5), (0, None)])
def test_continuous_time_matches_an_ode_solver(switch_rate, founder):
    options = {"bottlenecks": {2.5: 0.3}, "generation_time": "continuous"}
    classes = [
        lf.Epochs.from_birth_death(b, d, [1.5], **options)
        for b, d in zip(BIRTHS.T, DEATHS.T, strict=True)
    ]
    model = lf.RateClasses(classes, weights=WEIGHTS, switch_rate=switch_rate)
    equations = Equations(
        lambda age: (BIRTHS[int(age > 1.5)], DEATHS[int(age > 1.5)]),
        WEIGHTS,
        switch_rate,
        lambda tips: 0.4,
        events={1.5: 1, 2.5: 0.3},
    )
    tree = lf.from_newick(NEWICK, generation_time="continuous", origin=founder or "crown")
    found = lf.log_likelihood(tree, model, sampling=lf.Bernoulli(0.4))
    assert found == pytest.approx(equations.log_likelihood(NESTED, founder), abs=1e-3)


def test_each_branch_can_have_its_own_fraction_and_a_tip_its_count():
    def fraction(tips):
        return 0.2 if set(tips) <= set("ABC") else 0.5 if set(tips) <= set("EFG") else 0.9

    model = lf.RateClasses(map(in_time, BIRTHS[0], DEATHS[0]), weights=WEIGHTS, switch_rate=0.4)
    equations = Equations(
        lambda age: (BIRTHS[0], DEATHS[0]), WEIGHTS, 0.4, fraction, species={"D": 7, "H": 2.5}
    )
    preorder = [
        "ABCDEFGH",
        "ABCD",
        "ABC",
        "A",
        "B",
        "C",
        "D",
        "EFGH",
        "EFG",
        "E",
        "FG",
        "F",
        "G",
        "H",
    ]
    species = np.array([1, 1, 1, 7, 1, 1, 1, 2.5])
    sampling = BranchSampling(np.array(list(map(fraction, preorder))), species)
    found = engine(lf.from_newick(NEWICK, generation_time="continuous"), model, sampling)
    assert found == pytest.approx(equations.log_likelihood(NESTED), abs=1e-3)


def test_a_cutoff_sums_over_the_younger_splits():
    model = lf.RateClasses([SLOW, FAST], switch_rate=0.6)
    whole = [
        lf.CPPTree([*[1] * left, 2, *[1] * right], 3) for left in range(18) for right in range(18)
    ]
    chances = np.exp([lf.log_likelihood(tree, model, sampling=lf.Bernoulli(0.5)) for tree in whole])
    for tree in whole[0], whole[20]:
        assert math.exp(engine(tree, model, BranchSampling(0.5, cutoff=1))) == pytest.approx(
            chances.sum()
        )


@pytest.mark.parametrize("origin", ["crown", 90])
@pytest.mark.parametrize("generation_time", [1, 0.01, "continuous"])
def test_equal_classes_are_one_model(generation_time, origin):
    tree = lf.read_tree("fixtures/mammals.nwk", generation_time=generation_time, origin=origin)
    births, shifts = np.linspace(0.05, 0.2, 70), np.arange(1, 70)
    options = {"bottlenecks": {30: 0.2}, "generation_time": generation_time}
    model = lf.Epochs.from_birth_death(births, [0.1] * 70, shifts, **options)
    found = lf.log_likelihood(tree, lf.RateClasses([model] * 3, switch_rate=0.2), labelled=True)
    assert found == pytest.approx(lf.log_likelihood(tree, model, labelled=True), abs=1e-8)


def test_classes_far_apart_do_not_underflow():
    # A vast polytomy favours one class, and the ladder beside it the other, by thousands of units.
    tree = lf.CPPTree([*np.ones(4000, int), *np.arange(30, 9000, 30)])
    models = [lf.LinearFractional(0.999, 0.999), lf.LinearFractional(0.5, 0.5)]
    alone = [lf.log_likelihood(tree, model) for model in models]
    assert lf.log_likelihood(tree, lf.RateClasses(models)) == pytest.approx(
        np.logaddexp(*alone) - math.log(2)
    )
    assert lf.log_likelihood(tree, lf.RateClasses(models, switch_rate=0.01)) > max(alone)


def test_a_class_of_no_weight_has_no_effect():
    tree, model = (
        lf.CPPTree([1, 3, 2], 5),
        lf.RateClasses([SLOW, FAST], weights=[0, 2], switch_rate=1),
    )
    assert lf.log_likelihood(tree, model) == pytest.approx(lf.log_likelihood(tree, FAST))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: lf.RateClasses([]), "no models"),
        (lambda: lf.RateClasses([SLOW, FAST], weights=[1, -1]), "0 or more, not -1"),
        (lambda: lf.RateClasses([SLOW, FAST], weights=[0, 0]), "all 0"),
        (lambda: lf.RateClasses([SLOW, FAST], weights=[1]), "2 models but 1 weight"),
        (lambda: lf.RateClasses([SLOW], switch_rate=-1), "switch_rate"),
        (lambda: lf.RateClasses([SLOW, in_time(1, 0)]), "different generation times"),
        (lambda: lf.mixing_law(lf.RateClasses([SLOW]), 3, 2), "no one law"),
        (lambda: lf.simulate(lf.RateClasses([SLOW]), 3, n_tips=4), "Bernoulli"),
        (lambda: lf.simulate(lf.RateClasses([SLOW]), 3, sampling=lf.Uniform(4)), "Bernoulli"),
        (lambda: lf.simulate(lf.RateClasses([FAST]), 300), "max_tips"),
    ],
)
def test_bad_models_are_refused(attempt, message):
    with pytest.raises(lf.LinfracError, match=message):
        attempt()


@pytest.mark.parametrize("options", [{"sampling": lf.Uniform()}, {"condition": "tips"}])
def test_what_has_no_likelihood_offers_bernoulli(options):
    with pytest.raises(lf.LinfracError, match="Bernoulli"):
        lf.log_likelihood(lf.CPPTree([1, 2]), lf.RateClasses([SLOW]), **options)
