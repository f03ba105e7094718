"""The figures of a fit, against simulated trees and the likelihood itself."""

from functools import cache

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.contour import ContourSet
from PIL import Image

import linfrac_phylo as lf
from linfrac_phylo.inference.result import profile_of
from linfrac_phylo.plot.style import palette
from tests.plot.reading import header, layout_faults, legend, names, published, smallest_print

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
    depths = np.array([lf.simulate(fit.model, 12, rng=rng, **options).depths for _ in range(2500)])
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
    trees = profile_of(fitted(case)).objective.trees
    total = sum(len(tree.depths) - (tree.origin == "crown") for tree in trees)
    heights = [bar.get_height() for bar in ax.patches]
    assert sum(heights) == total
    assert ax.lines[0].get_ydata().sum() == pytest.approx(total)
    assert (ax.get_xscale() == "log") == (case == "critical") == ("log" in ax.get_xlabel())
    assert (ax.get_yscale() == "log") == ("log" in ax.get_ylabel())


def test_each_bar_of_a_logarithmic_histogram_is_as_wide_as_what_it_counts():
    (tree,) = profile_of(fitted("critical")).objective.trees
    bars = lf.plot.depths(fitted("critical")).patches
    assert len(bars) > 10
    for bar in bars:
        inside = (bar.get_x() < tree.depths) & (tree.depths < bar.get_x() + bar.get_width())
        assert bar.get_height() == inside.sum()


@pytest.mark.parametrize(
    "case", [case for case in CASES if case not in ("fixed", "not identified")]
)
def test_contours_lie_at_the_chi_squared_losses(case):
    fit = fitted(case)
    ax, objective = lf.plot.surface(fit), profile_of(fit).objective
    sampling = profile_of(fit).request.sampling
    (contours,) = (c for c in ax.collections if isinstance(c, ContourSet) and not c.filled)
    for path, loss in zip(contours.get_paths(), [0.693, 2.996, 4.605], strict=True):
        assert len(path.vertices) > 10
        for growth, death in path.vertices[:: len(path.vertices) // 10]:
            model = rates(growth + death, death, objective.generation_time)
            found = sum(
                lf.log_likelihood(tree, model, sampling=sampling) for tree in objective.trees
            )
            assert fit.log_likelihood - found == pytest.approx(loss, rel=0.05, abs=0.07)


def test_maximum_on_the_edge_is_drawn_on_it():
    fit = fitted("no deaths")
    ax = lf.plot.surface(fit)
    maximum, edge = ax.lines
    assert maximum.get_xydata().tolist() == [[fit.estimate("growth_rate"), 0]]
    assert edge.get_ydata().tolist() == [0, 0]
    assert ax.get_ylim()[0] < 0
    assert "No deaths" in legend(ax)


def test_edge_of_no_births_is_drawn_only_where_it_cuts_a_region():
    tree = lf.CPPTree([1, 10, 8, 12, 1, 11, 10, 12, 8, 2], 12)
    ax = lf.plot.surface(lf.fit(tree, sampling=lf.Uniform()))
    growth, death = ax.lines[-1].get_data()
    assert legend(ax)[-1] == "No births"
    assert (growth + death == 0).all()
    assert "No births" not in legend(lf.plot.surface(fitted("mammals")))


def test_no_death_rate_is_singled_out_if_it_is_not_identified():
    fit = fitted("not identified")
    figure = lf.plot.report(fit)
    ax = figure.axes[-1]
    growth, change = ax.lines[0].get_data()
    assert ax.get_xlabel() == "Growth rate (per unit of time)"
    assert growth[change.argmax()] == pytest.approx(fit.estimate("growth_rate"), rel=0.01)
    assert np.interp(fit.interval("growth_rate"), growth, change) == pytest.approx(
        [-1.92] * 2, abs=0.05
    )
    assert header(figure).count("not identified") == 2
    assert {"p not identified", "r not identified"} < set(header(figure))
    assert layout_faults(figure) == []


def test_header_has_rounded_estimates_and_panels_have_letters():
    figure = lf.plot.report(lf.fit(published("mammals", "continuous")), time_unit="Myr")
    assert header(figure)[:-1] == [
        "A fit to 49 tips: constant rates",
        *("Per Myr (95% interval)", "At all times"),
        *("Birth rate", "0.071 (0.042 to 0.118)"),
        *("Death rate", "0.037 (0 to 0.099)"),
        *("Growth rate", "0.034 (0.007 to 0.063)"),
    ]
    assert [ax.get_title("left") for ax in figure.axes] == list("abcd")


def test_dashed_line_holds_the_fixed_quantity():
    ax = lf.plot.surface(fitted("fixed"))
    held = [rates(growth + death, death).p for growth, death in ax.lines[-1].get_xydata()]
    assert held == pytest.approx([0.9] * len(held))
    assert np.ptp(ax.lines[-1].get_xdata()) > np.ptp(ax.get_xlim())
    assert "Fixed p = 0.9" in legend(ax)


def test_long_names_leave_room_for_a_long_legend():
    mammals = published("mammals", 1)
    tree = lf.CPPTree(mammals.depths, labels=[5 * label for label in mammals.labels])
    assert layout_faults(lf.plot.report(lf.fit(tree, sampling=lf.Uniform()))) == []


@pytest.mark.parametrize("case", ["fixed", "pooled", "high", "large"])
def test_report_has_four_panels_and_no_text_out_of_place(case):
    figure = lf.plot.report(fitted(case))
    assert len(figure.axes) == 4
    assert layout_faults(figure) == []
    assert smallest_print(figure, 180) >= 7


@pytest.mark.parametrize("draw", [lf.plot.lineages, lf.plot.depths, lf.plot.surface, lf.plot.rates])
def test_fits_share_axes_colours_and_a_legend(draw):
    ax = draw(fitted("mammals"), label="_first $", present=2000)
    left, right = ax.get_xlim()
    assert draw(fitted("no deaths"), ax=ax, label="Birds", color="teal", present=2000) is ax
    assert legend(ax)[:2] == ["_first $", "Birds"]
    assert [key.get_color() for key in ax.get_legend().legend_handles[:2]] == [
        palette.MODEL,
        "teal",
    ]
    assert ax.get_xlim()[0] <= left < right <= ax.get_xlim()[1]
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure) >= 7


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (lf.plot.depths, {}, "show lineages, not node depths"),
        (lf.plot.lineages, {"present": 2000}, "Ages and dates cannot share"),
        (lf.plot.lineages, {"time_unit": "days"}, "are in Myr, not days"),
    ],
)
def test_axes_are_not_shared_between_different_scales(draw, options, message):
    ax = lf.plot.lineages(published("mammals", 1), time_unit="Myr")
    with pytest.raises(lf.LinfracError, match=message):
        draw(fitted("low"), ax=ax, **options)


def test_a_tree_that_two_fits_share_has_the_colour_of_neither():
    fits = [fitted("fixed"), lf.fit(published("mammals", 1))]
    _, (left, right) = pyplot.subplots(1, 2)
    for number, fit in enumerate(fits):
        lf.plot.lineages(fit, ax=left, label=number)
        lf.plot.depths(fit, ax=right, label=number)
    assert [line.get_color() for line in left.lines[-2:]] == [palette.CATEGORIES[1], palette.INK]
    red, green, blue, opacity = right.patches[-1].get_facecolor()
    assert red == green == blue < opacity == 1


def test_lineages_of_a_tree_need_no_fit():
    (line,) = lf.plot.lineages(lf.CPPTree([1, 3, 1], 4), present=10).lines
    assert line.get_xydata().tolist() == [[10, 4], [9, 2], [7, 1], [6, 1]]


@pytest.mark.parametrize("n_tips", [18, 19, 72, 87])
def test_a_report_grows_to_name_the_tips(n_tips):
    tree = published("whales", "continuous").subtree(range(n_tips))
    figure = lf.plot.report(lf.fit(tree))
    assert names(figure.axes[0])[1:] == [label.replace("_", " ") for label in tree.labels]
    assert 180 * figure.get_figheight() / figure.get_figwidth() <= 297
    assert smallest_print(figure, 180) >= 7


def test_a_report_as_png_has_300_dots_per_printed_inch(tmp_path):
    lf.plot.report(fitted("low")).savefig(tmp_path / "fit.png")
    with Image.open(tmp_path / "fit.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.width == pytest.approx(300 * 180 / 25.4, abs=1)
