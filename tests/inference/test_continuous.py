"""In continuous time the user sees ages and rates, and never the generations inside."""

import math
import re

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.examples import FIXTURES, written
from tests.inference.problems import FAMILIES, SAMPLINGS, TEMPERATURE, read

MAMMALS, DATED = read("mammals"), lf.read_phylogeny(FIXTURES / "mammals.nwk")
FIT = lf.fit(MAMMALS)
DISCRETE_WORDS = re.compile(
    r"generation|\b[rm]\b|\bp\b(?!-value| = 0?\.?\d+[,)])|\d{3},\d{3},\d{3}"
)


def rescaled(factor):
    return lf.rescale(DATED, factor=factor).to_cpp(generation_time="continuous")


def test_the_likelihood_is_the_birth_death_density():
    birth, death, ages = 0.3, 0.1, [1.25, 2.5, 4.0]
    tree = lf.from_newick(
        "((a:1.25,b:1.25):5.75,((c:2.5,d:2.5):1.5,e:4):3);", generation_time="continuous"
    )

    def decay(age):
        return math.exp((death - birth) * age)

    def one_descendant(age):
        return (birth - death) ** 2 * decay(age) / (birth - death * decay(age)) ** 2

    survival = (birth - death) / (birth - death * decay(7))
    splits = math.prod(birth * one_descendant(age) for age in ages)
    expected = math.log((one_descendant(7) / survival) ** 2 * splits)
    for step in 1e-12, 1, 20:  # the model's own generations play no part
        model = lf.LinearFractional.from_birth_death(birth, death, generation_time=step)
        assert lf.log_likelihood(tree, model) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("factor", [3.7e-7, 2e9])
@pytest.mark.parametrize(
    "rates",
    [
        lambda unit: lf.Constant(),
        lambda unit: lf.Shifts(1),
        lambda unit: lf.Bottlenecks(ages=[14.5 * unit]),
        lambda unit: lf.Trend((TEMPERATURE[0] * unit, TEMPERATURE[1])),
    ],
    ids=["constant", "shift", "bottleneck", "covariate"],
)
def test_the_unit_of_time_changes_nothing(rates, factor):
    fit, other = lf.fit(MAMMALS, rates=rates(1)), lf.fit(rescaled(factor), rates=rates(factor))
    jacobian = (MAMMALS.n_tips - 2) * math.log(factor)
    assert other.log_likelihood + jacobian == pytest.approx(fit.log_likelihood, abs=1e-5)
    assert other.notes == fit.notes
    for name in fit.names:
        power = {"rate": -1, "shift": 1, "bottleneck": 1}
        unit = factor ** sum(power.get(word, 0) for word in name.split("_"))
        values = np.array([other.estimate(name), *other.interval(name)]) / unit
        expected = [fit.estimate(name), *fit.interval(name)]
        assert values == pytest.approx(expected, rel=2e-3, abs=1e-6), name


def test_trees_of_very_different_ages_are_pooled():
    trees = [MAMMALS, read("bird_orders"), read("hiv")]
    assert len({tree.generation_time for tree in trees}) > 1
    for rates in lf.Constant(), lf.Shifts(ages=[0.1, 20]):
        fit = lf.fit(trees, pool=True, rates=rates)
        apart = sum(lf.log_likelihood(tree, fit.model) for tree in trees)
        assert fit.log_likelihood == pytest.approx(apart, abs=1e-4)


def test_discrete_and_continuous_trees_are_not_pooled():
    with pytest.raises(lf.LinfracError, match="continuous time and some are not"):
        lf.fit([MAMMALS, read("hiv", 0.01)], pool=True)


def test_parts_and_copies_of_a_tree_stay_continuous(tmp_path):
    lf.write_trees(MAMMALS, tmp_path / "tree.json")
    assert lf.read_tree(tmp_path / "tree.json") == MAMMALS
    assert MAMMALS.subtree(MAMMALS.labels[:9]).continuous
    assert lf.subsample(MAMMALS, lf.Uniform(9), rng=1).continuous
    assert "continuous" not in written(read("mammals", 1), "json")
    assert read("mammals", MAMMALS.generation_time) != MAMMALS


@pytest.mark.parametrize(
    ("family", "sampling", "condition"),
    [
        *(("constant", sampling, "tips") for sampling in SAMPLINGS),
        ("constant", "known size", "survival"),
        ("given shift", "unknown size", "tips"),
        ("estimated shift", "complete", "survival"),
        ("given bottleneck", "bernoulli", "tips"),
        ("trend", "complete", "survival"),
    ],
)
def test_no_result_speaks_of_generations(family, sampling, condition):
    options = {"sampling": SAMPLINGS[sampling], "condition": condition}
    fit = lf.fit(MAMMALS, rates=FAMILIES[family], **options)
    results = [fit, lf.check_adequacy(fit, 1, rng=1), lf.compare([fit, fit], 0), lf.combine([fit])]
    nested = fit.to_dict()
    for text in [*map(str, results), repr(fit), *fit.names, *nested["notes"]]:
        assert not DISCRETE_WORDS.search(text), text
    assert (nested["generation_time"], nested["height"]) == ("continuous", 70)
    assert not {*"prm"} & {*nested["estimates"], *nested["intervals"], *fit.through_time()}
    assert "multifurcations" not in results[1].p_values


def test_annotations_are_free_of_the_inner_generations():
    ours, theirs = (
        lf.annotate(tree, lf.fit(tree)).annotations() for tree in (MAMMALS, rescaled(1.5))
    )
    assert MAMMALS.height != rescaled(1.5).height
    assert "lf_depth" not in ours
    for key in "lf_quantile", "lf_clade_p":
        found, expected = (np.array(table[key], dtype=float) for table in (theirs, ours))
        assert found == pytest.approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    "call",
    [
        lambda: FIT.estimate("p"),
        lambda: FIT.interval("m"),
        lambda: lf.fit(MAMMALS, fixed={"r": 1}),
        lambda: lf.log_likelihood(MAMMALS, lf.LinearFractional(0.5, 0.8)),
        lambda: lf.annotate(MAMMALS, lf.Epochs([lf.LinearFractional(0.5, 0.8)])),
        lambda: lf.simulate(lf.LinearFractional(0.5, 0.8), 5, generation_time="continuous"),
        lambda: lf.to_newick(MAMMALS, units="generations"),
    ],
)
def test_what_needs_generations_is_refused(call):
    with pytest.raises(lf.LinfracError, match="continuous"):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: lf.fit(MAMMALS, rates=lf.Shifts(ages=[70])),
        lambda: lf.fit(MAMMALS, rates=lf.Shifts(40)),
        lambda: lf.fit(MAMMALS, rates=lf.Trend(([0, 1], [0, 1]))),
        lambda: lf.fit(MAMMALS, fixed={"growth_rate": 1e15}),
        lambda: lf.fit(MAMMALS, rates=lf.Trend(vary="both"), fixed={"growth_rate": 0.1}),
        lambda: lf.fit(MAMMALS.subtree(MAMMALS.labels[:2])),
        lambda: lf.fit(MAMMALS.subtree(MAMMALS.labels[:3]), rates=lf.Trend()),
        lambda: lf.simulate(FIT, 1000),
    ],
)
def test_no_error_speaks_of_generations(call):
    with pytest.raises(lf.LinfracError) as error:
        call()
    assert not DISCRETE_WORDS.search(str(error.value).replace("100,000,000", ""))


def test_the_model_of_a_fit_shows_no_p_or_r():
    assert "0.99999" not in repr(FIT.model)


def test_a_missing_generation_time_is_offered_it():
    with pytest.raises(lf.LinfracError, match='generation_time="continuous"'):
        read("hiv", None)
