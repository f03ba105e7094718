"""Colours and age bars, against the annotations that they show."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb, to_rgba

import linfrac_phylo as lf
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot.style.palette import CATEGORIES, MODEL, MUTED
from linfrac_phylo.plot.tree.branches import UNSAMPLED
from tests.plot.reading import layout_faults, legend, lines, newick, smallest_print

DATED = newick(
    "((A[&host=_bat,rate=0.1]:1,B[&host=$pig$,rate=0.5]:1)"
    "[&host=_bat,rate=0.3,age_HPD={0.5,2},rate_HPD={0.1,0.4}]:2,"
    "C[&host=$pig$,rate=0.2,rate_HPD={0,0.3}]:3)[&age_HPD={2.5,5}];"
)
TO_A, TO_B, TO_C = ((0, 0), (1, 0)), ((0, 1), (1, 1)), ((0, 2), (3, 2))
TO_AB = [((1, 0), (1, 1)), ((1, 0.5), (3, 0.5))]


def star(values):
    return newick("(" + ",".join(f"t{i}[&x={value}]:1" for i, value in enumerate(values)) + ");")


@pytest.mark.parametrize("convert", [lambda tree: tree, lf.to_dendropy, lf.to_ete])
def test_categories_colour_their_branches_and_have_a_legend(convert):
    ax = lf.plot.tree(convert(DATED), color_by="host")
    assert legend(ax) == [" bat", "$pig$", "No value"]
    assert [key.get_color() for key in ax.get_legend().legend_handles] == [*CATEGORIES[:2], MUTED]
    assert lines(ax, CATEGORIES[1]) == [TO_B, TO_C]
    assert lines(ax, CATEGORIES[0]) == [TO_A, *TO_AB]
    assert lines(ax, MUTED) == [((3, 0.5), (3, 2))]


def test_numbers_have_the_colour_of_their_place_on_the_bar():
    ax = lf.plot.tree(DATED, color_by="rate")
    bar = ax.child_axes[0]
    assert (bar.get_xlim(), bar.get_xlabel()) == ((0.1, 0.5), "rate")
    for rate, expected in (0.1, [TO_A]), (0.2, [TO_C]), (0.3, TO_AB), (0.5, [TO_B]):
        assert lines(ax, bar.collections[-1].to_rgba(rate)) == expected


def test_a_wide_range_gets_a_log_scale_and_a_flag_gets_a_legend():
    assert lf.plot.tree(star([1e-6, 1]), color_by="x").child_axes[0].get_xlabel() == "x (log scale)"
    assert lf.plot.tree(star([5e-15, 80]), color_by="x").child_axes[0].get_xlabel() == "x"
    assert legend(lf.plot.tree(star([0, 1, 1]), color_by="x")) == ["0", "1", "No value"]


def test_the_rarest_of_many_categories_share_a_colour():
    ax = lf.plot.tree(star([*"abcdefghijkl", *"lk"]), color_by="x")
    assert legend(ax) == [*"abcdefkl", "4 others", "No value"]
    assert layout_faults(ax.figure) == []


def test_age_bars_span_their_intervals_in_ages_or_dates():
    colour = to_rgba(MODEL, 0.35)
    ax = lf.plot.tree(DATED, age_bars="age_HPD")
    assert lines(ax, colour) == [((0.5, 0.5), (2, 0.5)), ((2.5, 1), (5, 1))]
    assert ax.get_xlim()[0] > 5
    assert legend(ax) == ["age HPD"]
    dated = lf.plot.tree(DATED, age_bars="age_HPD", present=2000)
    assert lines(dated, colour) == [((1995, 1), (1997.5, 1)), ((1998, 0.5), (1999.5, 0.5))]


@pytest.mark.parametrize("key", ["rate_HPD", "rate", "height", True])
def test_only_intervals_of_age_can_be_bars(key):
    with pytest.raises(lf.LinfracError, match=r"Choose from 'age_HPD'\.$"):
        lf.plot.tree(DATED, age_bars=key)


@pytest.mark.parametrize("key", ["length_range", "brlen_95%_HPD", "clock.rate_range"])
def test_an_interval_named_as_a_length_or_rate_is_no_age_though_it_holds_the_ages(key):
    tree = newick(f"((A:1,B:1)[&{key}={{0,9}},height_range={{0,9}}]:1,C:2);")
    with pytest.raises(lf.LinfracError, match=r"Choose from 'height_range'\.$"):
        lf.plot.tree(tree, age_bars=key)


def test_an_interval_that_holds_lengths_more_often_than_ages_is_no_age():
    text = "A:1"
    for age in range(1, 6):  # each split is 1 from its parent, and only the last is older than 4
        text = f"({text},t{age}:{age})[&x={{0.5,4}}]:1"
    with pytest.raises(lf.LinfracError, match="This tree has none"):
        lf.plot.tree(newick(text + ";"), age_bars="x")


def test_an_interval_is_no_colour():
    with pytest.raises(lf.LinfracError, match=r"not 'age_HPD'. Choose from .*'host', 'rate'\.$"):
        lf.plot.tree(DATED, color_by="age_HPD")


@pytest.mark.parametrize("layout", ["rectangular", "circular"])
@pytest.mark.parametrize("key", ["host", "rate"])
def test_every_key_at_once_is_clear(layout, key):
    ax = lf.plot.tree(DATED, sample=["A"], color_by=key, age_bars="age_HPD", layout=layout)
    assert legend(ax)[-3:] == ["No value", "Sampled tip", "age HPD"]
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure) >= 7


@pytest.mark.parametrize("engine", [None, "constrained", "tight"])
def test_legend_and_colour_bar_fit_under_the_users_axes(engine):
    figure, ax = pyplot.subplots(layout=engine)
    lf.plot.tree(DATED, ax=ax, color_by="rate").set_title("A title")
    assert layout_faults(figure) == []
    assert ax.child_axes[0].bbox.y1 < ax.get_legend().get_window_extent().y0


# Normal sight, then protanopia, deuteranopia and tritanopia (Machado, Oliveira and Fernandes 2009).
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


def cielab(colour, sight):
    rgb = np.array(to_rgb(colour))
    light = np.clip(sight @ np.where(rgb < 0.04, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4), 0, 1)
    xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]] @ light
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("colours", [CATEGORIES, (SAMPLE_COLOUR, UNSAMPLED)])
def test_colours_differ_to_the_colour_blind_and_in_grey(colours):
    for sight in SIGHTS:
        seen = [cielab(colour, sight) for colour in colours]
        assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 20
    assert np.diff(sorted(cielab(colour, SIGHTS[0])[0] for colour in colours[:6])).min() > 8
