"""Nine correct digits at the extremes, and finite answers wherever an optimiser may wander."""

import itertools

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.history import Offspring
from linfrac_phylo.core.law import ConstantLaw
from linfrac_phylo.core.model import from_offspring
from linfrac_phylo.core.sampling import scheme_of
from linfrac_phylo.core.symmetric import log_homogeneous
from tests.core import extremes, reference
from tests.core.extremes import CASES, MEASURES
from tests.core.reference import Law, mp

each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
CELLS = [
    (lf.Complete(), "survival"),
    (lf.Bernoulli(1e-5), "tips"),
    (lf.Uniform(), "tips"),
    *itertools.product(
        [lf.Uniform(population_size=size) for size in (10**5, 10**5 + 1, 1e120)],
        ["survival", "tips"],
    ),
]
each_cell = pytest.mark.parametrize(("sampling", "condition"), CELLS, ids=str)


@each_case
@pytest.mark.parametrize(("k", "origin"), [(4, "crown"), (10**5, "stem")])
def test_every_likelihood_has_nine_digits(case, k, origin):
    tree = extremes.sample(case, k, origin, 3)
    for name, measure in MEASURES.items():
        assert max(measure(tree, case)) < 1e-9, name


@pytest.mark.parametrize("size", [None, 10**6, 1e80, 1e120])
@pytest.mark.parametrize("p", [1e-200, 0.5, 1 - 1e-12])
def test_a_certain_tree_of_many_tips_scores_zero(p, size):
    tree, sampling = lf.CPPTree(np.ones(10**5), 1), lf.Uniform(population_size=size)
    value = lf.log_likelihood(tree, lf.LinearFractional(p, 1), sampling=sampling, condition="tips")
    assert value == pytest.approx(0, abs=1e-9)


@each_case
def test_the_depth_law_has_nine_digits(case):
    ours, law = case.model.depth_law(0.01), case.law.thinned(0.01)
    for n in [1, 2, case.height // 2, case.height]:
        assert ours.logpmf(n) == pytest.approx(float(mp.log(law.pmf(n))), rel=1e-9)
        assert ours.logsf(n) == pytest.approx(float(-mp.log(law.w(n))), rel=1e-9, abs=0)
        assert ours.cdf(n) == pytest.approx(float(law.cdf(n)), rel=1e-9, abs=0)
        survival = float(0.01 * law.m**n / law.w(n))
        assert case.model.survival_probability(n, 0.01) == pytest.approx(survival, rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [1, 50, 10**5])
@pytest.mark.parametrize("name", ["1e80 individuals", "critical", "short generations, declining"])
def test_the_mixing_law_has_nine_digits(name, k):
    case = CASES[name]
    mixing, delta = lf.mixing_law(case.model, case.height, k), 1 / case.law.w(case.height)
    for q in [1e-9, 0.5, 0.99]:
        y = mp.mpf(mixing.ppf(q))
        spread = delta + (1 - delta) * y
        assert float((y / spread) ** k) == pytest.approx(q, rel=1e-9, abs=0)
        assert mixing.cdf(float(y)) == pytest.approx(q, rel=1e-9, abs=0)
        density = k * delta * y ** (k - 1) / spread ** (k + 1)
        assert mixing.pdf(float(y)) == pytest.approx(float(density), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "size"), [("1e80 individuals", 10**81), ("short generations, growing", 10**9)]
)
def test_joint_cdf_has_nine_digits(name, size):
    case = CASES[name]
    law, depths = case.law, [case.height, case.height - 3, case.height - 3]
    with mp.workdps(160):
        variables = [(law.cdf(case.height), 3), (law.cdf(case.height - 3), 2)]
        sums = reference.homogeneous(size - 4, variables) / mp.binomial(size, 4)
        expected = float(mp.fprod(map(law.cdf, depths)) * sums / law.w(case.height))
    value = lf.joint_cdf(depths, case.model, case.height, size)
    assert value == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("degree", [1, 2, 7, 200])
def test_symmetric_polynomials_match_newtons_identities(degree):
    rng = np.random.default_rng(degree)
    for _ in range(10):
        gaps = np.append(10 ** rng.uniform(-8, 4, rng.integers(5)), 0)
        counts = np.append(np.floor(10 ** rng.uniform(0, 3, len(gaps) - 1)), 2)
        variables = [(1 / (1 + mp.mpf(g)), int(n)) for g, n in zip(gaps, counts, strict=True)]
        expected = float(mp.log(reference.by_power_sums(degree, variables)))
        assert log_homogeneous(degree, gaps[None], counts)[0] == pytest.approx(expected, abs=1e-10)


def test_the_reference_methods_agree_with_each_other():
    few = [(mp.mpf(0.9), 2), (mp.mpf(0.3), 3), (mp.mpf(0.1), 1)]
    many = [(mp.mpf(0.9), 200), (mp.mpf(0.3), 300)]
    for method, variables in [
        (reference.by_partial_fractions, few),
        (reference.by_nearest_pole, few),
        (reference.by_circle, many),
    ]:
        assert abs(method(150, variables) / reference.by_power_sums(150, variables) - 1) < 1e-15


def wild_trees(rng):
    for height, k in itertools.product([1, 2, 50, 10**12], [2, 9, 10**5]):
        spread = np.ceil(height ** rng.random(6))
        for depths in (spread, height + 1 - spread):
            depths = rng.choice(depths, k - 1)
            yield lf.CPPTree(depths)
            yield lf.CPPTree(depths, height)
    yield lf.CPPTree([], 10**12)


def wild_parameters(height):
    sizes = np.minimum(np.array([1e-8, 1, 40, 1e3, 1e14]) / height, 300)
    return np.array(list(itertools.product([0, *sizes, *-sizes], [-60, -20, 0, 40, 600]))).T


@each_cell
def test_wild_parameters_give_finite_log_probabilities(sampling, condition):
    for tree in wild_trees(np.random.default_rng(1)):
        (tally,) = scheme_of(sampling).tallies([tree])
        law = ConstantLaw(*wild_parameters(tree.height)).as_column()
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            values = scheme_of(sampling).log_likelihood(tally, law, condition)
        assert np.isfinite(values).all(), tree
        # A tree that is certain scores 0, give or take the rounding of each tip's term.
        assert values.max() < 1e-11 + 1e-12 * tree.n_tips, tree


@pytest.mark.parametrize(
    ("log_m", "log_a"), [(300, 600), (300, -60), (-300, 600), (-300, -60), (0, 600), (1e-20, -60)]
)
@pytest.mark.parametrize("height", [3, 10**11])
def test_wild_parameters_keep_nine_digits(log_m, log_a, height):
    model, law = from_offspring(Offspring.of(log_m, log_a)), Law(mp.exp(log_m), mp.exp(log_a))
    tree, case = lf.CPPTree([2, height - 1], height), extremes.Case(model, law, height, (20,))
    for name, measure in MEASURES.items():
        assert max(measure(tree, case)) < 1e-9, name


@each_cell
def test_a_column_of_laws_scores_as_each_does_alone(sampling, condition):
    (tally,) = scheme_of(sampling).tallies([lf.CPPTree([3, 40, 17, 17, 25])])
    parameters = wild_parameters(40)[:, ::4]
    together = scheme_of(sampling).log_likelihood(
        tally, ConstantLaw(*parameters).as_column(), condition
    )
    alone = [
        scheme_of(sampling).log_likelihood(tally, ConstantLaw(*pair).as_column(), condition)[0]
        for pair in parameters.T
    ]
    assert together == pytest.approx(alone, rel=1e-11)
