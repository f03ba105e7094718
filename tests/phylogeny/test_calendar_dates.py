"""The date of the youngest tip, from the forms in which programs write it."""

import io
import json

import pytest

import linfrac_phylo as lf

TEMPLATE = "(((A{}:3,B{}:1):2,C{}:2.5):2,(D{}:1,E{}:2.25):0.5);"
DATES = [2020.5, 2018.5, 2018.0, 2015.0, 2016.25]


def with_dates(dates):
    return TEMPLATE.format(*("" if date is None else f"[&date={date}]" for date in dates))


def auspice():
    def node(date, *children, name=""):
        return {"name": name, "node_attrs": {"num_date": {"value": date}}, "children": children}

    a, b, c, d, e = (node(date, name=name) for date, name in zip(DATES, "ABCDE", strict=True))
    root = node(2013.5, node(2015.5, node(2017.5, a, b), c), node(2014, d, e))
    return json.dumps({"version": "v2", "meta": {}, "tree": root})


def skyline(text):
    return lf.skyline(lf.read_phylogenies(io.StringIO(text)), tip_dates=True)


@pytest.mark.parametrize(
    "text",
    [
        with_dates(DATES),
        with_dates(f'"{date}"' for date in DATES),
        with_dates(["2020-07-02", "2018-07-02", '"2018-01-01"', "2015-01-01", "2016-04-01"]),
        with_dates([None, *DATES[1:]]),
        with_dates(["unknown", *DATES[1:]]),
        with_dates(["2020-XX-XX", *DATES[1:]]),
        auspice(),
    ],
)
def test_the_table_has_dates(text):
    assert skyline(text).table(ages=[6])["date"] == pytest.approx([2014.5], abs=0.003)


@pytest.mark.parametrize("dates", [[None] * 5, [2020] * 5])
def test_no_date_is_made_up(dates):
    assert "date" not in skyline(with_dates(dates)).table()


@pytest.mark.parametrize("factor", [1e-3, 365])
def test_lengths_in_another_unit_are_not_given_dates(factor):
    tree = lf.rescale(lf.read_phylogeny(io.StringIO(with_dates(DATES))), factor=factor)
    with pytest.warns(lf.LinfracWarning, match="do not match their ages"):
        assert "date" not in lf.skyline(tree, tip_dates=True).table()


def test_trees_that_end_on_different_dates_get_a_note():
    sky = skyline(with_dates(DATES) + with_dates(date + 1 for date in DATES))
    assert "date" not in sky.table()
    assert "youngest tips have different dates" in sky.notes[2]
