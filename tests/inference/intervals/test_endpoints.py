"""The penalty method and the root finder, on the Yule model, whose likelihood is known.

With k splits below the root and branches of total length L, log L(b) = k log b - b L.
"""

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.trend import TrendSpace
from linfrac_phylo.inference.intervals.endpoints import EndProblems, find_ends
from linfrac_phylo.inference.optimize.penalty import maximize_with_penalty
from linfrac_phylo.inference.optimize.surface import Surface
from linfrac_phylo.inference.result import profile_of
from tests.inference.problems import read

TREE = read("mammals")
SPLITS, LENGTH = TREE.n_tips - 2, float(TREE.depths.sum() + TREE.height)
SOLUTION = profile_of(lf.fit(TREE, fixed={"death_rate": 0})).solution
SURFACE = Surface(SOLUTION.space, Precision.CLOSE)


def log_ratio(problems, x, rates):
    """Return the log of the birth rate over its estimate."""
    return np.log(rates.birth[:, 0] * LENGTH / SPLITS)


def drop_at(position):
    return SPLITS * (np.expm1(position) - position)


def starts(n):
    return np.tile(SOLUTION.maxima[0].x, (n, 1))


@pytest.mark.parametrize("width", [0.003, 0.3])
def test_any_penalty_gives_a_point_on_the_profile_and_its_slope(width):
    targets = np.array([-1, -0.2, 0.1, 0.8])
    found = maximize_with_penalty(SURFACE, log_ratio, starts(4), targets, width, tolerance=1e-10)
    drops = SOLUTION.maxima[0].value - found.values
    assert drops == pytest.approx(drop_at(found.positions), abs=1e-5)
    assert found.slopes == pytest.approx(SPLITS * np.expm1(found.positions), rel=1e-3)


@pytest.mark.parametrize("side", [-1, 1])
def test_ends_are_the_roots_of_the_known_profile(side):
    drops = np.array([0.01, 1.92, 30])
    problems = EndProblems(
        starts(3), lambda *model: side * log_ratio(*model), drops, np.full(3, np.inf)
    )
    roots = [optimize.brentq(lambda u, d=d: drop_at(side * u) - d, 0, 5) for d in drops]
    assert find_ends(SURFACE, problems).positions == pytest.approx(roots, rel=1e-4)


def test_an_end_beyond_its_limit_is_infinite_even_when_refined():
    problems = EndProblems(starts(1), log_ratio, np.array([1.92]), np.array([0.1]))
    guess = find_ends(Surface(SOLUTION.space, Precision.ROUGH), problems)
    assert find_ends(SURFACE, problems, guess).positions.tolist() == [np.inf]


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_a_search_that_slides_into_a_higher_basin_still_finds_the_end(level):
    """With the population's size unknown, this tree has a lower maximum at a positive growth."""
    fit = lf.fit(TREE, sampling=lf.Uniform())
    low, _ = fit.interval("growth_rate", level)
    at_end = lf.fit(TREE, sampling=lf.Uniform(), fixed={"growth_rate": low})
    drop = fit.log_likelihood - at_end.log_likelihood
    assert drop == pytest.approx(stats.chi2.ppf(level, 1) / 2, abs=0.02)


def test_a_trend_that_the_tree_cannot_determine_takes_bounded_work(monkeypatch):
    """Each model of 1,000 steps is costly. Here no maximization converges."""
    n_models, rates = [], TrendSpace.rates

    def counted(space, x, ages):
        n_models.append(len(x) * (len(space.breakpoints) > 100))
        return rates(space, x, ages)

    monkeypatch.setattr(TrendSpace, "rates", counted)
    tree = lf.from_newick("(((t0:4,t1:4):6,t2:10):10,t3:20,t4:20);", generation_time="continuous")
    fit = lf.fit(tree, rates=lf.Trend(vary="both"))
    n_models.clear()
    fit.interval("growth_rate", age=10)
    assert (
        0 < sum(n_models) < 2 * 2 * 8 * 13 * 15
    )  # local maxima, ends, rounds, iterations, stencil
