"""Time axes, log axes, ticks and the digits of an estimate."""

import math

import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from linfrac_phylo.plot.style import canvas, palette, ticks
from linfrac_phylo.plot.style.number_format import rounded, with_interval
from linfrac_phylo.plot.style.time_axis import TimeAxis
from tests.plot.reading import layout_faults, lines, newick, published

TREE = lf.CPPTree([10, 30], 40, generation_time=0.5)


def tick_labels(axis):
    axis.figure.draw_without_rendering()
    return [text.get_text() for text in axis.get_ticklabels()]


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({}, "Time before the present (tree's units)"),
        ({"time_unit": "$Myr$"}, "Time before the present ($Myr$)"),
        ({"present": 2019.5}, "Date"),
        ({"present": 2019.5, "time_unit": "years"}, "Year"),
        ({"present": 0, "time_unit": "days"}, "Date (days)"),
    ],
)
def test_every_time_axis_names_its_unit(options, label):
    left, right = lf.plot.sample(TREE, [0], **options).axes
    assert lf.plot.tree(TREE, **options).get_xlabel() == label
    assert lf.plot.comb(TREE, **options).get_ylabel() == left.get_xlabel() == label
    assert right.get_xlabel() == label
    assert not right.xaxis.label.get_parse_math()


@pytest.mark.parametrize("generation_time", [1, 1e-5, "continuous"])
def test_axis_is_in_the_trees_units_whatever_its_generations(generation_time):
    ax = lf.plot.tree(published("mammals", generation_time))
    assert "eneration" not in ax.get_xlabel()
    assert tick_labels(ax.xaxis)[-1] == "70"


def test_with_a_present_the_coordinates_are_dates():
    ax = lf.plot.tree(TREE, present=2019.5)
    assert ((1999.5, 1), (2004.5, 1)) in lines(ax, palette.INK)
    assert tick_labels(ax.xaxis) == ["2000", "2005", "2010", "2015"]
    assert not ax.xaxis_inverted()
    assert ((2, 2004.5), (2, 2019.5)) in lines(lf.plot.comb(TREE, present=2019.5), palette.INK)
    tip_dated = lf.plot.tree(newick("(A:1,B:3);"), present=2000)
    assert ((1997, 0), (1998, 0)) in lines(tip_dated, palette.INK)


@pytest.mark.parametrize(
    ("unit", "rate"),
    [(None, "per unit of time"), ("years", "per year"), ("million years", "per million years")],
)
def test_a_rate_is_per_one_unit(unit, rate):
    assert TimeAxis.of(None, unit).per_unit == rate


@pytest.mark.parametrize(
    "limits", [(1.1, 1.9), (0.85, 6), (3, 45), (0.85, 600), (0.02, 350), (0.11, 350), (1e-9, 1e12)]
)
def test_log_axes_say_so_and_have_enough_ticks(limits):
    ax = canvas.axes_or_new(None)
    ax.set(xscale="log", yscale="log", xlim=limits[::-1], ylim=limits)
    ticks.format_log_axis(ax.xaxis, "Age (years)")
    ticks.format_log_axis(ax.yaxis, "Splits")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Age (years, log scale)", "Splits (log scale)")
    assert min(len(tick_labels(ax.xaxis)), len(tick_labels(ax.yaxis))) >= 4
    assert layout_faults(ax.figure) == []


def test_a_short_axis_still_has_a_scale():
    ax = pyplot.figure(figsize=(2, 1)).add_axes((0.2, 0.5, 0.3, 0.3), xlim=(340, 0))
    ticks.format_time_axis(ax.xaxis, TimeAxis())
    assert tick_labels(ax.xaxis) == ["0", "300"]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0, 0.05, 0.1], ["0", "0.05", "0.10"]),
        ([0, 5000, 10_000], ["0", "5,000", "10,000"]),
        ([1e5, 1e6], [r"$\mathdefault{10^{5}}$", r"$\mathdefault{10^{6}}$"]),
    ],
)
def test_the_ticks_of_an_axis_are_written_alike(values, texts):
    axis = canvas.axes_or_new(None).xaxis
    ticks.format_linear_axis(axis, "Rate")
    assert axis.get_major_formatter().format_ticks(values) == texts


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.123456, 0.0812, 0.1789), "0.123 (0.081 to 0.179)"),
        ((0.99999123, 0.9999871, 0.9999944), "0.9999912 (0.9999871 to 0.9999944)"),
        ((9.4, 9.3000001, 9.5), "9.40 (9.30 to 9.50)"),
        ((0, 0, 0.03471), "0 (0 to 0.035)"),
        ((-0.0004, -0.52, 0.49), "0 (-0.52 to 0.49)"),
        ((5312.7, 4012.3, math.inf), "5,300 (4,000 to ∞)"),
        ((5.123e-12, 4.41e-12, 5.97e-12), "5.12e-12 (4.41e-12 to 5.97e-12)"),
        ((1 / 3, 1 / 3, 1 / 3), "0.333 (0.333 to 0.333)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(numbers, text):
    assert with_interval(*numbers) == text.replace("-", "\N{MINUS SIGN}")
    assert rounded(*numbers) == with_interval(*numbers).split()[0]
