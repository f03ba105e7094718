"""The lines of trees, combs and samples, against the trees that they draw."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import same_color

import linfrac_phylo as lf
from linfrac_phylo.phylogeny.annotation import SAMPLE_COLOUR
from linfrac_phylo.plot.style.palette import INK
from linfrac_phylo.plot.tree.branches import UNSAMPLED
from linfrac_phylo.plot.tree.comb import TINTS
from tests.plot.reading import legend, lines, names, newick

#           ┌─ A
#      ┌────┼─ B
#   ───┤    └─ C
#      └────── D
#   4  3    1  0
SMALL = lf.CPPTree([1, 1, 3], 4, labels="ABCD")


def random_tree_and_sample(seed):
    rng = np.random.default_rng(seed)
    depths = rng.integers(1, 6, rng.integers(1, 25))
    tree = lf.CPPTree(depths, [None, 5, 7][seed % 3])
    size = rng.integers(1, min(tree.n_tips, 6) + 1)
    return tree, np.sort(rng.choice(tree.n_tips, size, replace=False))


def total_length(tree):
    return tree.height + tree.depths.sum()


def length_along(found, axis):
    return sum(abs(start[axis] - end[axis]) for start, end in found)


@pytest.mark.parametrize("convert", [lambda tree: tree, lf.to_dendropy, lf.to_ete])
def test_tree_has_a_branch_for_each_node_and_a_bar_for_each_split(convert):
    ax = lf.plot.tree(convert(SMALL))
    branches = [((0, row), (1, row)) for row in range(3)]
    branches += [((0, 3), (3, 3)), ((1, 1), (3, 1)), ((3, 1.5), (4, 1.5))]
    assert lines(ax, INK) == sorted([*branches, ((1, 0), (1, 2)), ((3, 1), (3, 3))])
    assert names(ax) == list("ABCD")
    assert [text.xy[1] for text in ax.texts] == [0, 1, 2, 3]
    assert ax.get_xlim()[0] > 4 > 0 > ax.get_xlim()[1]
    assert ax.yaxis_inverted()


def test_only_the_path_from_a_sampled_tip_to_the_founder_is_coloured():
    ax = lf.plot.tree(SMALL, sample=["A"])
    path = [(0, 0), (1, 0), (1, 1), (3, 1), (3, 1.5), (4, 1.5)]
    assert lines(ax, SAMPLE_COLOUR) == list(pairwise(path))
    assert lines(ax, UNSAMPLED) == lines(lf.plot.tree(SMALL), INK)
    assert [text.get_color() for text in ax.texts] == [SAMPLE_COLOUR, INK, INK, INK]


@pytest.mark.parametrize("seed", range(9))
def test_coloured_lineages_are_as_long_as_the_subtree(seed):
    tree, sample = random_tree_and_sample(seed)
    left, right = lf.plot.sample(tree, sample).axes
    expected = total_length(tree.subtree(sample))
    assert length_along(lines(left, UNSAMPLED), 0) == total_length(tree)
    assert length_along(lines(left, SAMPLE_COLOUR), 0) == expected
    assert length_along(lines(right, SAMPLE_COLOUR), 0) == expected
    assert names(right) == list(tree.subtree(sample).labels)
    assert left.get_xlim() == right.get_xlim()


@pytest.mark.parametrize("seed", range(30))
def test_comb_follows_the_papers_construction(seed):
    tree, sample = random_tree_and_sample(seed)
    x = [tree.height, *tree.depths.tolist()]
    left = {i: max(j for j in range(i) if x[j] >= x[i]) for i in range(1, len(x))}
    ax = lf.plot.comb(tree, sample=sample, ax=pyplot.subplots()[1])  # with no layout to solve
    teeth = [((i, 0), (i, depth)) for i, depth in enumerate(x)]
    assert lines(ax, UNSAMPLED) == sorted(teeth + [((j, x[i]), (i, x[i])) for i, j in left.items()])

    # Walk down from each sampled tip, in unit steps, and drop what a crown sample's tips all share.
    walks = []
    for tip in sample:
        steps, depth = set(), 0
        while True:
            steps |= {((tip, d), (tip, d + 1)) for d in range(depth, x[tip])}
            if tip == 0:
                break
            steps |= {((i, x[tip]), (i + 1, x[tip])) for i in range(left[tip], tip)}
            tip, depth = left[tip], x[tip]
        walks.append(steps)
    expected = set.union(*walks)
    if tree.origin == "crown" and len(sample) > 1:
        expected -= set.intersection(*walks)
    drawn = set()
    for (x0, y0), (x1, y1) in np.array(lines(ax, SAMPLE_COLOUR), dtype=int).tolist():
        drawn |= {((i, y0), (i + 1, y0)) for i in range(x0, x1)}
        drawn |= {((x0, d), (x0, d + 1)) for d in range(y0, y1)}
    assert drawn == expected


def test_comb_of_the_users_tree_is_in_its_own_units():
    ax = lf.plot.comb(newick("(((A:0.5,B:0.5):1):1,C:2.5):0.5;"))
    teeth = [((0, 0), (0, 3)), ((1, 0), (1, 0.5)), ((2, 0), (2, 2.5))]
    assert lines(ax, INK) == sorted([*teeth, ((0, 0.5), (1, 0.5)), ((0, 2.5), (2, 2.5))])


@pytest.mark.parametrize(
    ("tree", "label", "length"),
    [
        (lf.CPPTree([], 3), "Time", 3),
        (lf.CPPTree([1, 2], generation_time=0.5), "Time", 2.5),
        (newick("(((A:1):1,B:2):1):2;"), "Time", 7),
        (newick("A:2;"), "Time", 2),
        (newick("((A:1,B:0.25):1,C:0.5);"), "Distance", 2.75),
        (newick("((A,B),(C,D));"), "Cladogram", 6),
        (newick("((A:1,B),(C:2,D:1):1);"), "Cladogram", 6),
        (newick("(A:0,B:0);"), "Cladogram", 2),
        (newick("A;"), "Cladogram", 1),
    ],
)
def test_axis_says_what_it_measures(tree, label, length):
    ax = lf.plot.tree(tree)
    assert ax.get_xlabel().startswith(label)
    assert length_along(lines(ax, INK), 0) == length
    assert (len(ax.get_xticks()) == 0) == (label == "Cladogram")


def test_subtree_of_old_tips_keeps_their_ages():
    _, right = lf.plot.sample(newick("((A:1,B:2):1,C:5);"), ["A", "B"]).axes
    assert lines(right, SAMPLE_COLOUR) == [((2, 1), (4, 1)), ((3, 0), (4, 0)), ((4, 0), (4, 1))]


LARGE = pytest.mark.parametrize("depths", [range(1, 20_000), [1] * 19_999], ids=["ladder", "star"])


@LARGE
def test_large_comb_is_whole_and_its_sample_is_marked(depths):
    tree, sample = lf.CPPTree(depths), [7, 12_345]
    ax = lf.plot.comb(tree, sample=sample)
    assert length_along(lines(ax, UNSAMPLED) + lines(ax, TINTS[UNSAMPLED]), 1) == total_length(tree)
    assert names(ax) == ["t8", "t12346"]
    assert ax.lines[0].get_xdata().tolist() == sample


@LARGE
def test_large_tree_is_the_subtree_of_the_tips_drawn_and_has_its_whole_sample(depths):
    tree, sample = lf.CPPTree(depths), [7, 12_345]
    ax = lf.plot.tree(tree, sample=sample)
    drawn = [int(young[1]) for young, _ in lines(ax, UNSAMPLED) if young[0] == 0]
    assert ax.get_title("right") == f"Thinned to {len(drawn)} tips"
    assert length_along(lines(ax, UNSAMPLED), 0) == total_length(tree.subtree(drawn))
    assert length_along(lines(ax, SAMPLE_COLOUR), 0) == total_length(tree.subtree(sample))
    assert names(ax) == ["t8", "t12346"]
    assert ax.lines[0].get_ydata().tolist() == sample


@pytest.mark.parametrize(("n_tips", "whole"), [(400, True), (500, True), (600, False)])
def test_the_lines_of_a_tree_stay_apart(n_tips, whole):
    ax = lf.plot.tree(lf.CPPTree([1] * (n_tips - 1)))
    ax.figure.draw_without_rendering()
    rows = [young[1] for young, _ in lines(ax, INK) if young[0] == 0]
    points_per_row = 72 * ax.bbox.height / ax.figure.dpi / np.ptp(ax.get_ylim())
    assert np.diff(rows).min() * points_per_row >= 2.95 * ax.collections[0].get_linewidth()[0]
    assert (len(rows) == n_tips) == whole == (ax.get_title("right") == "")


@pytest.mark.parametrize(("draw", "axis"), [(lf.plot.tree, 0), (lf.plot.comb, 1)])
def test_crowded_lines_make_no_slab_and_hide_no_deep_branch(draw, axis):
    depths = np.full(4999, 50)
    depths[[1233, 1234]] = 90  # tip 1234 is alone
    ax = draw(lf.CPPTree(depths, 100), sample=range(0, 5000, 2))
    for colour in UNSAMPLED, SAMPLE_COLOUR:
        rows = [start[1 - axis] for start, end in lines(ax, colour) if start[axis] == 0 < end[axis]]
        assert 50 < len(rows) < 250
        assert 1234 in rows


@pytest.mark.parametrize("convert", [lambda tree: tree, lf.to_dendropy, lf.to_ete])
def test_a_pruned_tree_is_a_sample(convert):
    tree = convert(newick("((A_a:1,B:1):1,(C:1.5,D:1.5):0.5);"))
    left, right = lf.plot.sample(tree, lf.prune(tree, ["D", "A_a"])).axes
    assert names(right) == ["A a", "D"]
    assert lines(left, SAMPLE_COLOUR) == lines(lf.plot.tree(tree, sample=[0, 3]), SAMPLE_COLOUR)
    assert length_along(lines(left, SAMPLE_COLOUR), 0) == 4
    assert legend(left) == ["Sampled", "Not sampled"]


@pytest.mark.parametrize("present", [None, 2000])
def test_circle_has_each_tip_at_its_angle_and_each_split_on_its_ring(present):
    ax = lf.plot.tree(SMALL, layout="circular", present=present)
    (branches,) = (c for c in ax.collections if same_color(c.get_color()[0], INK))
    x, y = np.concatenate([path.vertices for path in branches.get_paths()]).T
    points = (4 - x if present is None else x - 1996) + 1j * y
    strokes = [s[np.isfinite(s)] for s in np.split(points, np.flatnonzero(np.isnan(points)))[:-1]]
    spokes = [s for s in strokes if np.ptp(abs(s)) > 1e-9]
    assert sorted(abs(s).round(9).tolist() for s in spokes) == [
        [0, 1],
        [1, 3],
        [1, 4],
        *[[3, 4]] * 3,
    ]
    tips = np.array([s[-1] for s in spokes if abs(s[-1]) > 3.9])
    assert -np.angle(tips, deg=True) % 360 == pytest.approx([46.5, 135.5, 224.5, 313.5])
    arcs = [s for s in strokes if np.ptp(abs(s)) <= 1e-9]
    assert [abs(arc[0]) for arc in arcs] == pytest.approx([1, 3])
    assert [abs(np.diff(arc)).sum() for arc in arcs] == pytest.approx(np.radians([178, 534]), 1e-3)
    assert [text.get_rotation() for text in ax.texts] == [313.5, 44.5, 315.5, 46.5]
    assert ax.get_aspect() == 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: lf.plot.comb(newick("(A:1,B:2);")), lf.NotUltrametricError, "not ultrametric"),
        (lambda: lf.plot.comb(newick("(A,B);")), lf.NotUltrametricError, "branch lengths"),
        (lambda: lf.plot.sample(SMALL, ["Z"]), lf.LinfracError, "'Z'"),
        (lambda: lf.plot.tree("(A,B);"), TypeError, "Expected a CPPTree"),
        (lambda: lf.plot.tree(SMALL, ax=[]), TypeError, "one matplotlib Axes"),
        (lambda: lf.plot.tree(SMALL, layout="fan"), lf.LinfracError, "rectangular, circular"),
        (lambda: lf.plot.tree(SMALL, color_by="host"), lf.LinfracError, "Choose from .*'age'"),
        (lambda: lf.plot.tree(SMALL, age_bars="HPD"), lf.LinfracError, "This tree has none"),
        (lambda: lf.plot.comb(SMALL, time_unit=1), lf.LinfracError, "`time_unit` must be a name"),
        (lambda: lf.plot.sample(SMALL, [0], present="now"), lf.LinfracError, "finite number"),
        (lambda: lf.plot.tree(newick("(A,B);"), present=2020), lf.LinfracError, "has no dates"),
        (lambda: lf.plot.report(SMALL), TypeError, "Expected a Fit"),
    ],
)
def test_bad_input_is_refused_before_a_figure_is_opened(call, error, message):
    before = pyplot.get_fignums()
    with pytest.raises(error, match=message):
        call()
    assert pyplot.get_fignums() == before
