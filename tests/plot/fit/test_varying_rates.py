"""Figures of rates that change through time, against the fit's own numbers."""

import pickle
from functools import cache

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.inference.problems import slowing
from tests.plot.reading import (
    band_at,
    header,
    layout_faults,
    legend,
    names,
    published,
    smallest_print,
)

RATES = "birth_rate", "death_rate", "growth_rate"
CASES = {
    "shift": ("bird_families", "continuous", {"rates": lf.Shifts(1)}),
    "given shifts": ("mammals", 1, {"rates": lf.Shifts(ages=[10, 25])}),
    "vague shift": ("mammals", 2, {"rates": lf.Shifts(1, vary="birth")}),
    "bottleneck": ("mammals", "continuous", {"rates": lf.Bottlenecks(ages=[25])}),
    "trend": ("mammals", "continuous", {"rates": lf.Trend()}),
    "uniform": ("hiv", 0.0023, {"rates": lf.Trend(), "sampling": lf.Uniform()}),
}


@cache
def fitted(case):
    name, generation_time, options = CASES[case]
    return lf.fit(published(name, generation_time), **options)


@pytest.mark.parametrize("case", ["shift", "given shifts", "bottleneck", "trend"])
def test_curves_and_bands_are_the_estimates_and_intervals(case):
    fit = fitted(case)
    ax = lf.plot.rates(fit)
    for name, line, band in zip(RATES, ax.lines[1:4], ax.collections, strict=True):
        for age in 4.3, 21.3:
            estimate, interval = fit.estimate(name, age=age), fit.interval(name, age=age)
            slack = 0.02 * np.ptp(interval)
            assert np.interp(age, *line.get_data()) == pytest.approx(estimate, abs=slack)
            assert band_at(band, age) == pytest.approx(interval, abs=slack)


@pytest.mark.parametrize("draw", [lf.plot.rates, lf.plot.surface])
def test_a_shift_is_marked_at_its_date_with_its_interval(draw):
    fit = fitted("shift")
    bar, _, mark = draw(fit, present=2000).lines[-3:]
    assert mark.get_xdata() == pytest.approx([2000 - fit.estimate("shift_1")])
    assert bar.get_xdata() == pytest.approx(2000 - np.array(fit.interval("shift_1")))


def test_a_sharp_profile_of_age_fills_its_axes():
    fit = lf.fit(slowing(3000, 1), rates=lf.Shifts(1))
    ax = lf.plot.surface(fit)
    ages, change = ax.lines[0].get_data()
    assert ages[change.argmax()] == pytest.approx(fit.estimate("shift_1"), rel=1e-3)
    assert np.ptp(ages[change > ax.get_ylim()[0]]) > 0.5 * np.ptp(ax.get_xlim())


def test_a_profile_of_age_is_followed_past_a_limit_of_the_search():
    fit = fitted("shift")
    ax = lf.plot.surface(fit)
    ages, change = ax.lines[0].get_data()
    assert ages.min() < fit.interval("shift_1")[0]
    given = lf.Shifts(ages=[ages[change.argmax()]])
    best = lf.fit(published("bird_families", "continuous"), rates=given).log_likelihood
    assert change.max() == pytest.approx(best - fit.log_likelihood, abs=0.05)
    assert 0 < change.max() < ax.get_ylim()[1]


@pytest.mark.parametrize(
    ("case", "name"), [("trend", "birth_slope"), ("given shifts", "growth_rate")]
)
def test_a_profile_crosses_the_chi_squared_loss_at_the_ends_of_the_interval(case, name):
    curve = lf.plot.surface(fitted(case)).lines[0].get_data()
    assert np.interp(fitted(case).interval(name), *curve) == pytest.approx([-1.92] * 2, abs=0.1)


def test_a_profile_along_a_flat_ridge_has_no_false_dips():
    _, change = lf.plot.surface(fitted("uniform")).lines[0].get_data()
    assert np.diff(change[: change.argmax() + 1]).min() > -0.05
    assert np.diff(change[change.argmax() :]).max() < 0.05


def test_rates_that_are_not_determined_are_named_and_not_drawn():
    ax = lf.plot.rates(fitted("uniform"))
    assert legend(ax) == ["Growth"]
    assert len(ax.collections) == 1
    assert "Birth and death not identified" in ax.get_legend().get_title().get_text()


def test_beside_dates_a_slope_says_that_it_is_by_age():
    ax = lf.plot.surface(fitted("trend"), time_unit="years", present=2000)
    assert ax.get_xlabel() == "Birth slope (per year of age)"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("shift", "Shift 1 at age 9.40 ("),
        ("vague shift", "Age 0 to shift 1"),
        ("bottleneck", "Survival 1 = 0."),
        ("uniform", "Birth slope not identified"),
    ],
)
def test_report_adds_the_rates_and_has_no_text_out_of_place(case, words):
    figure = lf.plot.report(fitted(case), time_unit="Myr")
    assert [ax.get_title("left") for ax in figure.axes] == list("abcde")
    assert figure.axes[2].get_ylabel() == "Rate (per Myr)"
    assert any(text.startswith(words) for text in header(figure))
    assert layout_faults(figure) == []
    assert smallest_print(figure, 180) >= 7


def test_a_report_of_a_trend_names_the_tips_on_one_page():
    figure = lf.plot.report(fitted("trend"))
    assert 180 * figure.get_figheight() / figure.get_figwidth() <= 225.01
    assert "U. maritimus" in names(figure.axes[0])
    assert layout_faults(figure) == []


def test_no_two_bands_are_tinted():
    birth, death, growth = lf.plot.rates(fitted("trend")).collections
    assert [band.get_facecolor()[0][3] > 0 for band in (birth, death, growth)] == [
        True,
        False,
        False,
    ]
    assert death.get_hatch()


@pytest.mark.parametrize("present", [None, 2000])
@pytest.mark.parametrize("shift", [5, 95])
def test_the_end_of_the_axis_that_has_most_splits_is_stretched(shift, present):
    rng = np.random.default_rng(1)
    crowd = 1000 * (shift - 5) + rng.integers(1, 10_000, 200)
    tree = lf.CPPTree([*crowd, *rng.integers(1, 10**5, 20), 10**5], generation_time=1e-3)
    ax = lf.plot.rates(lf.fit(tree, rates=lf.Shifts(ages=[shift])), present=present)
    ax = pickle.loads(pickle.dumps(ax))
    place = shift if present is None else present - shift
    across, _ = (ax.transData + ax.transAxes.inverted()).transform((place, 0))
    assert 0.25 < across < 0.75
    assert ax.get_xlabel().endswith("arcsinh scale)")
    assert layout_faults(ax.figure) == []
    assert len(ax.get_xticks()) >= 4


def test_an_axis_with_splits_all_along_it_is_linear():
    assert lf.plot.rates(fitted("shift")).get_xscale() == "linear"


def test_a_label_does_not_replace_an_entry_of_the_same_name():
    entries = legend(lf.plot.rates(fitted("shift"), label="Shift"))
    assert [entry.strip() for entry in entries].count("Shift") == 2
