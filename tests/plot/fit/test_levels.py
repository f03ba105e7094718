"""Bands and intervals at other levels than 95%, against the results' own numbers."""

import re
from functools import cache

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.contour import ContourSet
from scipy.stats import binom

import linfrac_phylo as lf
from tests.plot.reading import band_at, header, legend, published, texts


@cache
def mammals(**options):
    return lf.fit(published("mammals", "continuous"), **options)


def test_the_bands_of_rates_are_the_intervals_at_the_level():
    fit = mammals(rates=lf.Shifts(ages=[10]))
    band = lf.plot.rates(fit, level=0.5).collections[0]
    assert band_at(band, 20) == pytest.approx(fit.interval("birth_rate", 0.5, age=20))


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_the_band_of_lineages_has_the_binomial_quantiles(level):
    tree = lf.simulate(lf.LinearFractional(0.5, 0.8), 8, n_tips=200, rng=1)
    fit = lf.fit(tree)
    law = fit.model.depth_law()
    older = binom(199, 1 - law.cdf(2) / law.cdf(8))
    band = band_at(lf.plot.lineages(fit, level=level).collections[0], 2.5)
    assert band == pytest.approx(1 + np.array(older.interval(level)), abs=2)


def test_each_bin_of_depths_has_its_binomial_range():
    ax = lf.plot.depths(mammals(), level=0.8)
    expected = np.column_stack(binom.interval(0.8, 47, ax.lines[0].get_ydata() / 47))
    assert np.array(ax.collections[0].get_segments())[..., 1].tolist() == expected.tolist()


def test_the_middle_region_has_the_level():
    ax = lf.plot.surface(mammals(), level=0.8)
    (contours,) = (c for c in ax.collections if isinstance(c, ContourSet) and not c.filled)
    growth, death = contours.get_paths()[1].vertices[5]
    model = lf.LinearFractional.from_birth_death(growth + death, death, generation_time=1e-9)
    drop = mammals().log_likelihood - lf.log_likelihood(published("mammals", "continuous"), model)
    assert drop == pytest.approx(1.609, abs=0.05)  # half of chi-squared's, for two parameters
    assert "50, 80, 99% regions" in legend(ax)


def test_a_report_has_one_level_throughout():
    fit = mammals(rates=lf.Shifts(1))
    figure = lf.plot.report(fit, level=0.8)
    assert set(re.findall(r"\d+%", " ".join(text.get_text() for text in texts(figure)))) == {"80%"}
    low, high = re.findall(r"[\d.]+", header(figure)[header(figure).index("Birth rate") + 1])[1:]
    assert [float(low), float(high)] == pytest.approx(fit.interval("birth_rate", 0.8), rel=0.03)


@pytest.mark.parametrize("kind", ["lineages", "rates", "depths", "surface", "report"])
def test_a_bad_level_is_refused_before_a_figure_is_opened(kind):
    with pytest.raises(lf.LinfracError, match="`level`"):
        getattr(lf.plot, kind)(mammals(), level=95)
    assert pyplot.get_fignums() == []
