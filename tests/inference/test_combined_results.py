"""The combined fits of a posterior sample, as tables and plain values."""

import json

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.inference.combine import sample_of
from linfrac_phylo.inference.curves.rates import combined_curves
from tests.inference.problems import read, slowing

MAMMALS = read("mammals")
SAMPLE = [lf.rescale(MAMMALS, root_age=age) for age in (50, 70, 100)]


@pytest.mark.parametrize("rates", [lf.Constant(), lf.Shifts(ages=[12])], ids=str)
def test_one_tree_combined_has_the_table_of_its_fit(rates):
    fit = lf.fit(slowing(150, 1, 1), rates=rates)
    table, expected = lf.combine([fit]).through_time(0.9), fit.through_time(0.9)
    assert list(table) == list(expected)
    for column, values in expected.items():
        assert table[column] == pytest.approx(values, rel=0.03, abs=3e-3), column


def test_given_shifts_make_the_rows_and_the_median_age_ends_them():
    table = lf.combine(lf.fit_each(SAMPLE, rates=lf.Shifts(ages=[10]))).through_time()
    assert table["from_age"] == pytest.approx([0, 10])
    assert table["to_age"] == pytest.approx([10, 70])


def test_epochs_that_differ_among_trees_give_even_periods():
    fits = list(lf.fit_each(SAMPLE, rates=lf.Trend()))
    together = lf.combine(fits)
    table = together.through_time()
    assert table["to_age"] == pytest.approx(np.arange(7, 71, 7))
    own = sorted(fit.estimate("birth_rate", age=10.5) for fit in fits)
    assert own[0] < table["birth_rate"][1] < own[2]
    assert table["birth_rate_high"][1] == together.interval("birth_rate", age=10.5)[1]
    curve = combined_curves(sample_of(together))["birth_rate"]
    assert np.interp(10.5, curve.ages, curve.middle) == pytest.approx(table["birth_rate"][1])


def test_the_values_are_ready_for_json():
    together = lf.combine(lf.fit_each(SAMPLE, fixed={"death_rate": 0}))
    result = json.loads(json.dumps(together.to_dict(0.5), allow_nan=False))
    facts = [result[key] for key in ("n_trees", "n_tips", "height", "origin", "identified")]
    assert facts == [3, 49, None, "crown", True]
    middle = lf.fit(MAMMALS, fixed={"death_rate": 0}).estimate("birth_rate")
    assert result["estimates"]["birth_rate"] == pytest.approx(middle, rel=0.02)
    assert result["intervals"]["birth_rate"] == list(together.interval("birth_rate", 0.5))
    assert "through_time" not in result


def test_what_the_trees_do_not_bound_is_marked_and_not_drawn():
    together = lf.combine([lf.fit(read("hiv"), sampling=lf.Uniform())])
    result = json.loads(json.dumps(together.to_dict(), allow_nan=False))
    assert (result["identified"], result["intervals"]["birth_rate"][1]) == (False, None)
    curves = combined_curves(sample_of(together))
    assert np.isnan(curves["birth_rate"].middle).all()
    assert np.isfinite(curves["growth_rate"].middle).all()
