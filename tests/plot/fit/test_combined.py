"""The figures of a posterior sample, against its combined estimates."""

from functools import cache

import pytest

import linfrac_phylo as lf
from tests.plot.reading import band_at, header, layout_faults, legend, published


@cache
def combined(rates):
    depths = published("mammals", 0.1).depths
    trees = [lf.CPPTree(depths * factor, generation_time=0.01) for factor in (9, 10, 11)]
    return lf.combine(lf.fit_each(trees, rates=rates))


def test_curves_and_bands_are_the_combined_estimates_and_intervals():
    together = combined(lf.Shifts(ages=[12]))
    ax = lf.plot.rates(together, level=0.8)
    for age, point in (5, 0), (30, -1):
        estimate = together.estimate("birth_rate", age=age)
        assert ax.lines[1].get_ydata()[point] == pytest.approx(estimate)
        interval = together.interval("birth_rate", 0.8, age=age)
        assert band_at(ax.collections[0], age) == pytest.approx(interval)
    assert legend(ax)[-1] == "Shift"
    assert ax.lines[-1].get_xdata() == pytest.approx([12])


@pytest.mark.parametrize(
    ("rates", "title"), [(lf.Constant(), "Rates"), (lf.Shifts(ages=[12]), "Rates through time")]
)
def test_the_report_takes_a_combination(rates, title):
    figure = lf.plot.report(combined(rates), level=0.8)
    assert header(figure)[0].startswith("Combined fits to 3 trees")
    assert header(figure)[1] == "Per unit of time (80% interval)"
    assert figure.axes[1].texts[0].get_text() == title
    assert layout_faults(figure) == []
