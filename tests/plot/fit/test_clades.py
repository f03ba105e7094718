"""The figures of a fit of `Clades`, against its own tables."""

import re
from functools import cache

import numpy as np
import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from tests.plot.reading import header, layout_faults, names, published, smallest_print


@cache
def whales():
    return lf.fit(published("whales", "continuous"), rates=lf.Clades(), sampling=lf.Bernoulli(0.98))


def test_the_report_names_the_tips_and_shows_their_rates():
    figure = lf.plot.report(whales(), time_unit="Myr")
    tree, _, tips, distinct = figure.axes
    assert header(figure)[0] == "A fit to 87 tips: rates differing among clades"
    assert names(distinct)[1].endswith("delphis (34 tips)")
    assert tree.child_axes[0].get_xlabel().startswith("Birth rate (per Myr")
    assert "Delphinus delphis" in names(tree)
    assert "Mean over the tips" in header(figure)
    rates = sorted(whales().tip_rates()["birth_rate"])
    assert tips.lines[0].get_ydata()[:-1] == pytest.approx(rates)
    assert layout_faults(figure) == []
    assert smallest_print(figure, 180) >= 7


def test_the_report_marks_the_stem_of_a_fast_clade_and_names_it_as_the_text_does():
    rng = np.random.default_rng(1)
    slow, fast = rng.integers(1000, 30_000, 19), rng.integers(1, 1000, 29)
    fit = lf.fit(lf.CPPTree([*slow, 3000, *fast], generation_time=1e-3), rates=lf.Clades())
    figure = lf.plot.report(fit)
    tree, *_, changes = figure.axes
    (mark,) = (text for text in tree.texts if text.get_text() == "1")
    assert mark.xy == pytest.approx(((3 + fast.max() / 1000) / 2, 34.5))
    assert names(changes)[1] == "1 faster: t21 to t50 (30 tips)"
    assert re.search("1 faster .* 't21' to 't50'", str(fit))
    assert layout_faults(figure) == []


def test_the_curve_of_rates_is_the_mean_over_lineages():
    ages, birth = lf.plot.rates(whales()).lines[1].get_data()
    for point in 0, 10, 40:
        assert birth[point] == pytest.approx(whales().estimate("birth_rate", age=ages[point]), 1e-3)


def test_the_band_of_lineages_is_that_of_trees_of_about_the_same_size():
    (outline,) = lf.plot.lineages(whales()).collections[0].get_paths()
    ages, counts = outline.vertices.T
    assert 0.75 * 87 <= counts[ages == 0].min() < 87 < counts[ages == 0].max() <= 1.25 * 87


def test_the_mean_rates_jump_at_a_shift():
    fit = lf.fit(published("mammals", "continuous"), rates=lf.Clades(lf.Shifts(ages=[20])))
    ages, birth = lf.plot.rates(fit).lines[1].get_data()
    expected = [fit.estimate("birth_rate", age=age) for age in (19.9, 20.1)]
    assert birth[np.isclose(ages, 20)] == pytest.approx(expected, rel=0.05)
    assert layout_faults(lf.plot.report(fit)) == []


@pytest.mark.parametrize("draw", [lf.plot.depths, lf.plot.surface])
def test_a_figure_that_cannot_be_drawn_says_why(draw):
    with pytest.raises(lf.LinfracError, match=r"fit of `Clades`: its .* Use `plot.report`"):
        draw(whales())
    assert pyplot.get_fignums() == []
