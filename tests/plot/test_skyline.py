"""The figure of a skyline, against its table."""

from functools import cache

import numpy as np
import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from tests.plot.reading import layout_faults, legend, published, smallest_print


@cache
def sky(name):
    return lf.skyline(published(name, "continuous"))


@pytest.mark.parametrize("present", [None, 1997])
def test_curve_and_band_are_the_table(present):
    table = sky("hiv").table()
    ax = lf.plot.skyline(sky("hiv"), time_unit="years", present=present)
    times = table["age"] if present is None else [present - age for age in table["age"]]
    assert np.array_equal(ax.lines[0].get_data(), [times, table["size"]])
    corners = {
        pair for end in ("low", "high") for pair in zip(times, table[f"size_{end}"], strict=True)
    }
    assert set(map(tuple, ax.collections[0].get_paths()[0].vertices.tolist())) == corners
    assert ax.get_ylim()[0] < min(table["size_low"]) < max(table["size_high"]) < ax.get_ylim()[1]
    assert ax.get_ylabel().endswith("(years, log scale)")
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure) >= 7


def test_the_band_has_the_level_that_is_asked_for():
    ax, table = lf.plot.skyline(sky("hiv"), level=0.5), sky("hiv").table(0.5)
    sizes = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(sizes) == {*table["size_low"], *table["size_high"]}
    assert legend(ax) == ["Estimate and 50% band"]


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_skylines_share_axes(layout):
    _, ax = pyplot.subplots(layout=layout)
    assert lf.plot.skyline(sky("hiv"), ax=ax, label="HIV") is ax
    lf.plot.skyline(sky("mammals"), ax=ax, label="Mammals", color="teal")
    assert legend(ax) == ["HIV", "Mammals", "Estimate and 95% band"]
    assert ax.lines[1].get_color() == "teal"
    assert ax.get_xlim()[0] > 70 > 0 > ax.get_xlim()[1]
    assert layout_faults(ax.figure) == []


def test_bad_input_is_refused_before_a_figure_is_opened():
    with pytest.raises(TypeError, match="result of skyline, not CPPTree"):
        lf.plot.skyline(published("mammals", 1))
    with pytest.raises(lf.LinfracError, match="`color` must be a colour"):
        lf.plot.skyline(sky("hiv"), color="sky")
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize("present", [None, 2015.81])
def test_sampling_dates_lie_under_the_band(workspace, present):
    tree = lf.read_phylogeny("fixtures/ebola.nwk")
    ax = lf.plot.skyline(lf.skyline(tree, tip_dates=True), present=present)
    (bars,) = ax.patches
    heights, edges, _ = bars.get_data()
    ages = edges if present is None else present - edges
    nodes = tree.annotations()
    tip_ages = [age for age, label in zip(nodes["age"], nodes["label"], strict=True) if label]
    counts, _ = np.histogram(tip_ages, ages)
    assert np.corrcoef(heights, counts)[0, 1] > 0.98
    assert ages[1:][heights > 0].max() == pytest.approx(max(tip_ages), abs=ages[1])
    band = ax.collections[0].get_paths()[0].vertices
    assert (ax.transData + ax.transAxes.inverted()).transform(band)[:, 1].min() > heights.max()
    assert legend(ax) == ["Estimate and 95% band", "Tips by sampling date"]
    assert layout_faults(ax.figure) == []
