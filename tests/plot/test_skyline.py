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
