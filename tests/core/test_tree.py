"""`CPPTree`, and the clades that its depths describe."""

import copy
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import linfrac_phylo as lf
from linfrac_phylo.core.topology import deeper_to_the_left, topology
from tests.core.oracle import all_trees, families, restricted

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
depth_lists = st.lists(st.integers(1, 6), min_size=1, max_size=40)

#  0   A   B   C   D   E
#  1   +---+---+   +---+
#  2   |           |
#  3   +-----------+
#  4   |
TREE = lf.CPPTree([1, 1, 3, 1], 4, labels="ABCDE", generation_time=2.5)


def test_a_height_makes_a_stem_tree():
    crown, stem = lf.CPPTree([1, 3]), lf.CPPTree([1, 3], 3)
    assert (crown.origin, crown.height, stem.origin, stem.height) == ("crown", 3, "stem", 3)
    assert lf.CPPTree([1, 3], origin="stem") == stem
    assert lf.CPPTree([1, 3], 3, origin="crown") == crown
    assert (crown.n_tips, crown.labels, crown.generation_time) == (3, ("t1", "t2", "t3"), 1.0)


def test_a_tree_is_immutable_and_does_not_share_its_input():
    depths = np.array([1, 2])
    tree = lf.CPPTree(depths)
    depths[0] = 2
    assert tree.depths.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        tree.depths[0] = 2
    with pytest.raises(AttributeError):
        tree.height = 5


@pytest.mark.parametrize("depths", [(1, 2), [1.0, 2.0], range(1, 3), np.array([1, 2], np.uint8)])
def test_equal_trees_hash_alike(depths):
    tree = lf.CPPTree(depths, labels=["t1", "t2", "t3"])
    assert tree.depths.dtype == np.int64
    assert {tree} == {lf.CPPTree([1, 2])}


def test_every_field_counts_for_equality():
    trees = [
        lf.CPPTree([1, 2]),
        lf.CPPTree([2, 1]),
        lf.CPPTree([1, 2], 2),
        lf.CPPTree([1, 2], 3),
        lf.CPPTree([1, 2], labels="ABC"),
        lf.CPPTree([1, 2], generation_time=2),
        [1, 2],
    ]
    assert all(first != second for first, second in itertools.combinations(trees, 2))


@pytest.mark.parametrize("tree", [TREE, TREE.subtree("C"), lf.CPPTree([2, 1]).subtree([1, 2])])
def test_pickles_and_copies_are_equal_and_read_only(tree):
    for twin in (pickle.loads(pickle.dumps(tree)), copy.deepcopy(tree), copy.copy(tree)):
        assert twin == tree
        assert not twin.depths.flags.writeable


def test_the_repr_rebuilds_a_small_tree_and_cuts_a_large_one_short():
    tree = lf.CPPTree([1, 3, 2], 5, generation_time=0.5)
    assert eval(repr(tree), {"CPPTree": lf.CPPTree}) == tree
    assert len(repr(lf.CPPTree(np.ones(10_000)))) < 120


@quick
@given(depth_lists, st.booleans(), st.data())
def test_a_subtree_keeps_the_common_ancestors_of_its_tips(depths, stem, data):
    tree = lf.CPPTree(depths, 8 if stem else None, generation_time=0.5)
    tips = data.draw(st.lists(st.integers(0, len(depths)), min_size=1))
    ordered = sorted(set(tips))
    expected = lf.CPPTree(
        restricted(depths, ordered),
        tree.height if stem or len(ordered) == 1 else None,
        labels=[tree.labels[tip] for tip in ordered],
        generation_time=0.5,
    )
    assert tree.subtree(tips) == expected
    assert tree.subtree(tree.labels[tip] for tip in tips) == expected


def test_an_exact_name_wins_and_otherwise_underscores_match_spaces():
    tree = lf.CPPTree([1, 2], labels=["a b", "a_b", "c_d"])
    assert tree.subtree(["a_b", "c d"]).labels == ("a_b", "c_d")


def test_lineages_of_the_drawn_tree():
    assert [column.tolist() for column in TREE.lineages()] == [[0, 1, 3, 4], [5, 2, 1, 1]]
    assert [column.tolist() for column in lf.CPPTree([], 7).lineages()] == [[0, 7], [1, 1]]


@quick
@given(depth_lists, st.sampled_from([None, 6, 9]))
def test_lineages_count_the_ancestors_in_every_generation(depths, height):
    tree = lf.CPPTree(depths, height)
    generations, counts = tree.lineages()
    for generation in range(tree.height + 1):
        listed = np.searchsorted(generations, generation, side="right") - 1
        assert counts[listed] == 1 + sum(depth > generation for depth in depths)


def slow_clades(depths, parent=-1, nodes=None):
    """Return (parent, depth, tips, children) in preorder, by cutting at the deepest splits."""
    nodes = [] if nodes is None else nodes
    index, deepest = len(nodes), max(depths, default=0)
    parts = families(depths, deepest) if depths else []
    nodes.append((parent, deepest, len(depths) + 1, len(parts)))
    for part in parts:
        slow_clades(part, index, nodes)
    return nodes


def fast_clades(depths):
    nodes = topology(np.array(depths))
    return list(zip(*(column.tolist() for column in (*nodes, nodes.n_children)), strict=True))


@pytest.mark.parametrize("n_tips", range(1, 7))
def test_clades_of_every_small_tree(n_tips):
    for depths in all_trees(3, n_tips):
        assert fast_clades(depths) == slow_clades(depths), depths


@pytest.mark.parametrize("n_depths", [15, 16, 17, 63, 64, 65, 500])
def test_clades_of_larger_trees_with_whole_or_real_depths(n_depths):
    rng = np.random.default_rng(n_depths)
    for depths in (rng.geometric(0.3, n_depths).tolist(), rng.random(n_depths).tolist()):
        assert fast_clades(depths) == slow_clades(depths)
        nearest = [
            max((j for j in range(i) if depths[j] > depth), default=-1)
            for i, depth in enumerate(depths)
        ]
        assert deeper_to_the_left(np.array(depths)).tolist() == nearest


def test_clades_of_a_deep_caterpillar_and_a_wide_star():
    caterpillar, star = topology(np.arange(1, 20_001)), topology(np.full(99_999, 7))
    assert caterpillar.parents[:20_001].tolist() == list(range(-1, 20_000))
    assert caterpillar.sizes[:20_001].tolist() == list(range(20_001, 0, -1))
    assert star.n_children.tolist() == [100_000] + [0] * 100_000
