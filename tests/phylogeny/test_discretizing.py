import io
import math

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.examples import FIXTURES, by_dendropy, phylogeny, random_dated_newick, written

CHERRY = "((A:1,B:1):1,C:2)"


@pytest.mark.parametrize("seed", range(10))
def test_depths_are_dendropy_ages_rounded_up(seed):
    text = random_dated_newick(np.random.default_rng(seed), 30)
    theirs = by_dendropy(text)
    theirs.calc_node_ages()
    ages = [node.age for node in theirs.inorder_node_iter() if node.is_internal()]
    tree = lf.from_newick(text, generation_time=0.7, tolerance=1e-12)
    assert tree.depths.tolist() == [math.ceil(age / 0.7) for age in ages]


@pytest.mark.parametrize(
    ("text", "origin", "expected"),
    [
        (CHERRY, "auto", (2, "crown")),
        (CHERRY, "stem", (2, "stem")),
        (CHERRY, 7, (7, "stem")),
        (CHERRY + ":0", "auto", (2, "crown")),
        (CHERRY + ":3", "auto", (5, "stem")),
        (CHERRY + ":3", "crown", (2, "crown")),
        (f"({CHERRY}:0)", "auto", (2, "stem")),
        (f"({CHERRY})", "auto", (2, "crown")),
        (f"(({CHERRY}:1):2):3", "auto", (8, "stem")),
        (CHERRY + "[&lf_origin=stem]", "auto", (2, "stem")),
        (CHERRY + "[&&NHX:lf_origin=stem]", "auto", (2, "stem")),
    ],
)
def test_origin(text, origin, expected):
    tree = lf.from_newick(text, origin=origin)
    assert (tree.depths.tolist(), tree.height, tree.origin) == ([1, 2], *expected)


@pytest.mark.parametrize(
    ("text", "step", "depths"),
    [
        ("(((A:1,B:1):0,C:1):2,D:3);", None, [1, 1, 3]),
        ("((((A:1):0,B:1):1):1,C:3);", None, [1, 3]),
        ("((A:0,B:0):2,C:2);", None, [1, 2]),
        ("((A:100.005,B:100.005):900,C:1000.005);", 1, [100, 1000]),
        ("((A:100.02,B:100.02):900,C:1000.02);", 1, [101, 1001]),
        ("((A:1.005,B:1.005):1,C:2.005);", 1, [2, 3]),
        ("((A:5,B:5):-1e-9,C:5);", None, [5, 5]),
    ],
)
def test_rules_that_need_no_warning(text, step, depths):
    assert lf.from_newick(text, generation_time=step).depths.tolist() == depths


@pytest.mark.parametrize(
    ("text", "options", "depths", "warning"),
    [
        ("(((A:5,B:5):-1,C:4):-1,D:3);", {}, [3, 3, 3], "Moved 2 nodes by up to 2"),
        ("((A:-1,B:-1):3,C:2);", {}, [1, 2], "Moved 1 node"),
        ("((A:2,F:1):1,C:3);", {"short_tips": "extend"}, [2, 3], "Extended 1 of 3 tips"),
        ("((A:2,B:2):1,F:1);", {"short_tips": "drop"}, [2], "Dropped 1 of 3 tips"),
        ("(((A:17,B:17):17,C:34):51,D:85);", {}, [17, 34, 85], "generation_time=17"),
    ],
)
def test_repairs_warn(text, options, depths, warning):
    with pytest.warns(lf.LinfracWarning, match=warning):
        assert lf.from_newick(text, **options).depths.tolist() == depths


def test_a_repair_warns_once_for_a_whole_file():
    with pytest.warns(lf.LinfracWarning) as caught:
        trees = list(lf.read_trees(io.StringIO("(A:2,B:2,F:1);" * 5), short_tips="drop"))
    assert (len(trees), len(caught)) == (5, 1)


def test_the_few_long_tips_are_named_and_the_suggested_tolerance_passes():
    text = "(" + ",".join(f"n{i}:10" for i in range(40)) + ",Long:10.01);"
    with pytest.raises(lf.NotUltrametricError, match=r"1 tip went past.*'Long'.*tolerance=0\.001`"):
        lf.from_newick(text, generation_time=1)
    assert lf.from_newick(text, generation_time=1, tolerance=0.001).n_tips == 41


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("((A:0.2,B:0.1):0.1,C:0.3);", {}, "Shortest: 'B'.*undated"),
        ("((A,B):1,C:2);", {}, "no length on 2 of its 4 branches, starting with that of 'A'"),
        ("((A:1,B:1),C:2);", {}, "that of the clade from 'A' to 'B'"),
        ("((A,B),C);", {}, "cladogram"),
        ("(A:0,B:0);", {}, "spans no time"),
        ("(A:-1,B:-1);", {}, "spans no time"),
        ("((A:1e308,B:1e308):1e308,C:1);", {}, "infinity"),
        ("(A:1.5,B:1.5);", {}, 'generation_time="continuous"'),
        (CHERRY, {"generation_time": 1e-20}, "too many"),
        (CHERRY, {"generation_time": 0}, "above 0"),
        (CHERRY, {"origin": 1}, "less than the root's"),
        (CHERRY, {"origin": "root"}, "auto, stem, crown"),
        (CHERRY, {"short_tips": "cut"}, "error, extend, drop"),
        ("A:3;", {"origin": "crown"}, "one tip"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.from_newick(text, **options)


def test_json_is_never_binned_again():
    tree = lf.CPPTree([1, 3], 5, generation_time=17)
    stored = phylogeny(written(tree, "json"))
    assert (stored.to_cpp(), stored.root_age) == (tree, 51)
    assert stored.to_cpp(origin="crown") == lf.CPPTree([1, 3], generation_time=17)
    assert stored.to_cpp(origin=170).height == 10
    with pytest.warns(lf.LinfracWarning, match="already in generations"):
        assert stored.to_cpp(generation_time=1) == tree


def test_only_coarse_binning_of_real_ages_warns():
    mammals = lf.read_phylogeny(FIXTURES / "mammals.nwk")  # 70 old
    assert mammals.to_cpp(generation_time=6.9).height == 11
    with pytest.warns(lf.LinfracWarning, match="biases the rates.*continuous"):
        coarse = mammals.to_cpp(generation_time=10)
    assert lf.from_newick(lf.to_newick(coarse), generation_time=10) == coarse
