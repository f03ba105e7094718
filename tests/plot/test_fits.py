"""The figures of a fit, against simulated trees and the likelihood itself."""

from functools import cache

import numpy as np
import pytest
from matplotlib.contour import ContourSet

import linfrac_phylo as lf
from tests.plot.reading import layout_faults, legend, published

MODEL = lf.LinearFractional(0.5, 0.8)
SCHEMES = [lf.Complete(), lf.Bernoulli(0.1), lf.Uniform(60), lf.Uniform(60, population_size=900)]


def rates(birth, death, step=1.0):
    return lf.LinearFractional.from_birth_death(birth, death, generation_time=step)


CASES = {
    "mammals": lambda: lf.fit(published("mammals", 1e-5)),
    "no deaths": lambda: lf.fit(published("bird_families", 0.1)),
    "not identified": lambda: lf.fit(published("hiv", 0.0023), sampling=lf.Uniform()),
    "thin ridge": lambda: lf.fit(
        published("hiv", 0.0023), sampling=lf.Uniform(population_size=10**12)
    ),
    "fixed": lambda: lf.fit(published("mammals", 1), fixed={"p": 0.9}),
    "pooled": lambda: lf.fit([lf.simulate(MODEL, 3 + i % 5, rng=i) for i in range(40)], pool=True),
    "low": lambda: lf.fit(lf.CPPTree([1, 2, 1, 1], 3)),
    "high": lambda: lf.fit(lf.simulate(rates(5e-12, 1e-12), 10**12, n_tips=150, rng=1)),
    "critical": lambda: lf.fit(lf.simulate(rates(1e-3, 1e-3), 10**6, n_tips=1000, rng=1)),
    "large": lambda: lf.fit(lf.simulate(rates(1e-6, 5e-7), 18 * 10**6, n_tips=20_000, rng=1)),
}


@cache
def fitted(case):
    return CASES[case]()


def band(ax, time):
    """Return the least and the most lineages that the band covers at one time."""
    (outline,) = ax.collections[0].get_paths()
    (x0, y0), (x1, _) = outline.vertices[:-1].T, outline.vertices[1:].T
    crossed = y0[(x0 - time) * (x1 - time) < 0]
    return crossed.min(), crossed.max()


@pytest.mark.parametrize("origin", ["stem", "crown"])
@pytest.mark.parametrize("sampling", SCHEMES, ids=["complete", "bernoulli", "uniform", "known N"])
def test_band_is_the_central_95_percent_of_simulated_trees(sampling, origin):
    options = {"sampling": sampling, "origin": origin, "n_tips": 60, "generation_time": 2}
    rng = np.random.default_rng(5)
    fit = lf.fit(lf.simulate(MODEL, 12, rng=rng, **options), sampling=sampling)
    ax = lf.plot.lineages(fit)
    depths = np.array([lf.simulate(fit.model, 12, rng=rng, **options).depths for _ in range(1000)])
    for generation in range(12):
        counts = 1 + (depths > generation).sum(axis=1)
        low, high = band(ax, 2 * generation + 1)
        # Counts are whole, so the tails are under 2.5% without the band's ends and over with them.
        assert max((counts < low).mean(), (counts > high).mean()) < 0.048
        assert min((counts <= low).mean(), (counts >= high).mean()) > 0.008


def test_band_of_pooled_trees_is_that_of_their_total():
    trees = [lf.simulate(MODEL, 6 + i % 2, n_tips=20, rng=i) for i in range(200)]
    fit = lf.fit(trees, pool=True, condition="tips")
    law = fit.model.depth_law()
    older = 1 - law.cdf(2) / law.cdf([tree.height for tree in trees])
    mean, spread = (1 + 19 * older).sum(), np.sqrt((19 * older * (1 - older)).sum())
    expected = mean - 1.96 * spread, mean + 1.96 * spread
    assert band(lf.plot.lineages(fit), 2.5) == pytest.approx(expected, abs=0.5 * spread)


def test_lineages_are_the_trees_own_and_the_band_never_changes():
    first, second = (lf.plot.lineages(fitted("mammals")) for _ in range(2))
    generations, counts = published("mammals", 1e-5).lineages()
    x, y = first.lines[-1].get_data()
    assert x == pytest.approx(generations * 1e-5)
    assert y[:-1].tolist() == counts[:-1].tolist()
    outlines = [ax.collections[0].get_paths()[0].vertices for ax in (first, second)]
    assert np.array_equal(*outlines)


def test_depths_are_counted_against_the_depth_law():
    tree = lf.simulate(MODEL, 8, sampling=lf.Bernoulli(0.3), n_tips=60, rng=1)
    fit = lf.fit(tree, sampling=lf.Bernoulli(0.3))
    ax, law, generations = lf.plot.depths(fit), fit.model.depth_law(0.3), np.arange(1, 9)
    assert [bar.get_height() for bar in ax.patches] == [sum(tree.depths == x) for x in generations]
    assert [bar.get_center()[0] for bar in ax.patches] == generations.tolist()
    assert ax.lines[0].get_ydata() == pytest.approx(59 * law.pmf(generations) / law.cdf(8))


@pytest.mark.parametrize("case", CASES)
def test_histogram_holds_every_depth_that_the_fit_explains(case):
    ax = lf.plot.depths(fitted(case))
    total = sum(len(tree.depths) - (tree.origin == "crown") for tree in fitted(case)._surface.trees)
    heights = [bar.get_height() for bar in ax.patches]
    assert sum(heights) == total
    assert ax.lines[0].get_ydata().sum() == pytest.approx(total)
    assert (ax.get_xscale() == "log") == (case == "critical")


@pytest.mark.parametrize("case", [case for case in CASES if case != "fixed"])
def test_contours_lie_at_the_chi_squared_losses(case):
    fit = fitted(case)
    ax, surface = lf.plot.surface(fit), fit._surface
    (contours,) = (c for c in ax.collections if isinstance(c, ContourSet) and not c.filled)
    for path, loss in zip(contours.get_paths(), [0.693, 2.996, 4.605], strict=True):
        assert len(path.vertices) > 10
        for growth, death in path.vertices[:: len(path.vertices) // 10]:
            model = rates(growth + death, death, fit._generation_time)
            found = sum(
                lf.log_likelihood(tree, model, sampling=surface.sampling) for tree in surface.trees
            )
            assert fit.log_likelihood - found == pytest.approx(loss, rel=0.05, abs=0.07)


def test_maximum_on_the_edge_is_drawn_on_it():
    fit = fitted("no deaths")
    ax = lf.plot.surface(fit)
    maximum, edge = ax.lines
    assert maximum.get_xydata().tolist() == [[fit.estimate("growth_rate"), 0]]
    assert edge.get_ydata().tolist() == [0, 0]
    assert ax.get_ylim()[0] < 0
    assert "r = 1 (no deaths)" in legend(ax)


def test_edge_of_no_births_is_drawn_only_where_it_cuts_a_region():
    ax = lf.plot.surface(lf.fit(published("mammals", 1), sampling=lf.Uniform()))
    growth, death = ax.lines[-1].get_data()
    assert legend(ax)[-1] == "No births"
    assert (growth + death == 0).all()
    assert "No births" not in legend(lf.plot.surface(fitted("mammals")))


def test_no_death_rate_is_singled_out_if_it_is_not_identified():
    fit = fitted("not identified")
    figure = lf.plot.report(fit)
    ax = figure.axes[-1]
    assert list(ax.lines[0].get_xdata()) == [fit.estimate("growth_rate")] * 2
    assert "Maximum (p, r not identified)" in legend(ax)
    assert "m = 1.145; p and r are not identified" in figure.get_suptitle()
    assert "death" not in figure.get_suptitle()


def test_dashed_line_holds_the_fixed_quantity():
    ax = lf.plot.surface(fitted("fixed"))
    held = [rates(growth + death, death).p for growth, death in ax.lines[-1].get_xydata()]
    assert held == pytest.approx([0.9] * len(held))
    assert "Fixed p = 0.9" in legend(ax)


def test_long_names_leave_room_for_a_long_legend():
    mammals = published("mammals", 1)
    tree = lf.CPPTree(mammals.depths, labels=[5 * label for label in mammals.labels])
    assert layout_faults(lf.plot.report(lf.fit(tree, sampling=lf.Uniform()))) == []


@pytest.mark.parametrize("case", ["not identified", "fixed", "pooled", "high", "large"])
def test_report_has_four_panels_and_no_text_out_of_place(case):
    figure = lf.plot.report(fitted(case))
    assert len(figure.axes) == 4
    assert layout_faults(figure) == []
