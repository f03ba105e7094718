import tracemalloc

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.inference.skyline import result
from tests.inference.skyline.histories import (
    STEP,
    arrays,
    ladder,
)


def test_the_table_spans_the_splits_and_no_more(tree, sky):
    table, ends = arrays(sky), np.array([tree.depths.min(), tree.depths.max()]) * STEP
    names = [name + end for name in ("size", "growth_rate") for end in ("", "_low", "_high")]
    assert list(table) == ["age", *names]
    assert np.shape(list(table.values())) == (7, 100)
    assert np.isfinite(list(table.values())).all()
    assert np.all(np.diff(table["age"]) > 0)
    assert table["age"][[0, -1]] == pytest.approx(ends)
    edges = arrays(sky, ages=[0, 0.999 * ends[0], *ends, 1.001 * ends[1]])
    assert [np.isnan(edges[name]).tolist() for name in names] == [[1, 1, 0, 0, 1]] * 6
    assert sky.table(ages=table["age"]) == sky.table()
    assert sky.table(ages=100) == sky.table(ages=[100])


@pytest.mark.parametrize("name", ["size", "growth_rate"])
def test_bands_nest(sky, name):
    tables = [arrays(sky, level=level) for level in (0.01, 0.5, 0.999)]
    lows, highs = ([table[name + end] for table in tables] for end in ("_low", "_high"))
    assert np.all(np.diff([*lows[::-1], tables[0][name], *highs], axis=0) >= 0)


@pytest.mark.parametrize("factor", [3.7, 1e-9, 1e12])
def test_neither_the_unit_nor_the_hidden_generation_matters(tree, factor):
    ages = np.sort(tree.depths) * STEP
    plain, scaled = (
        arrays(lf.skyline(lf.from_newick(ladder(ages * x), generation_time="continuous")))
        for x in (1, factor)
    )
    assert scaled["size"] / factor == pytest.approx(plain["size"], rel=1e-3)
    assert scaled["growth_rate"] * factor == pytest.approx(plain["growth_rate"], rel=0.01)


def test_a_stem_changes_nothing(tree, sky):
    stem = lf.CPPTree(tree.depths, 3 * tree.height, generation_time=STEP)
    assert lf.skyline(stem).table() == sky.table()


def test_trees_of_a_sample_add_their_spread_and_not_their_evidence(tree, sky):
    alone = arrays(sky, ages=[100])
    copies = arrays(lf.skyline([tree] * 5), ages=[100])
    for name, column in alone.items():
        assert copies[name] == pytest.approx(column, rel=0.04)
    steps = STEP * np.geomspace(0.8, 1.25, 5)
    mixed = lf.skyline(lf.CPPTree(tree.depths, generation_time=step) for step in steps)
    assert mixed.table(ages=[100])["size_low"] < 0.8 * alone["size_low"]
    assert mixed.table(ages=[100])["size_high"] > 1.25 * alone["size_high"]
    assert "posterior sample" in mixed.notes[1]


def test_a_long_sample_is_thinned_evenly_and_not_held(monkeypatch):
    monkeypatch.setattr(result, "_MAX_TREES", 3)
    depths = np.random.default_rng(1).geometric(1e-2, 50_000)

    def run(n_trees):
        tracemalloc.start()
        sky = lf.skyline(lf.CPPTree(depths, generation_time=1 + i) for i in range(n_trees))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return sky, peak

    (_, short), (sky, long) = run(3), run(96)
    assert long < short + 10 * depths.nbytes
    assert "3 of them" in sky.notes[1]
    assert sky.table()["age"][-1] == pytest.approx(33 * depths.max())  # of trees 1, 33 and 65


@pytest.mark.parametrize(
    "depths",
    [[1, 2, 3], [1] * 500 + [2, 3], [1, 4, 7, 10**10], [2, 3, 5, 7, 10**14], [990, 995, 1000] * 40],
)
def test_awkward_trees_give_finite_tables(depths):
    table = arrays(lf.skyline(lf.CPPTree(depths)))
    assert np.isfinite(list(table.values())).all()
    assert np.all(table["size_low"] > 0)


def test_it_prints_times_and_offers_only_its_table_and_notes():
    sky = lf.skyline(lf.from_newick(ladder([1, 2, 4, 7]), generation_time="continuous"))
    assert repr(sky) == "<Skyline: 1 tree of 5 tips, ages 1 to 7>"
    assert "ages of the splits   1 to 7" in str(sky)
    assert "under 20 tips" in sky._repr_html_()
    assert [name for name in dir(sky) if not name.startswith("_")] == ["notes", "table"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lf.CPPTree([], 5), "1 tip has them at 0"),
        (lf.CPPTree([1, 2, 2, 1]), "shorter `generation_time`"),
        (lf.CPPTree(10**9 + np.arange(50)), "clearly different ages"),
        ([lf.CPPTree([1, 2, 3]), lf.CPPTree([5])], r"tree 2 \(index 1\): A skyline needs"),
        ([lf.CPPTree([1, 2, 3]), lf.CPPTree([100, 200, 300])], "do not overlap"),
        ([], "no trees"),
    ],
)
def test_trees_that_cannot_give_a_skyline(given, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.skyline(given)


def test_other_bad_input(sky):
    with pytest.raises(TypeError, match="read_tree"):
        lf.skyline("tree.nwk")
    for ages in ([-1], [np.nan], ["1"], [[1, 2]], "old"):
        with pytest.raises(lf.LinfracError, match="`ages`"):
            sky.table(ages=ages)
    for level in (0, 95, 0.99999):
        with pytest.raises(lf.LinfracError, match="`level`"):
            sky.table(level)
