"""Trees coloured by the rates of their branches, against the annotations."""

import numpy as np
import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from tests.plot.reading import layout_faults, legend, lines, names, newick, smallest_print

BIRTH = "lf_branch_birth"
TREE = newick(
    f"((A[&{BIRTH}=0.4]:1,B[&{BIRTH}=0.5]:1)[&{BIRTH}=0.3,lf_shift_rank=1]:2,"
    f"C[&{BIRTH}=0.1,host=bat]:3)[&{BIRTH}=0.2];"
)
TO_A, TO_B, TO_C = ((0, 0), (1, 0)), ((0, 1), (1, 1)), ((0, 2), (3, 2))


def shade(ax, value):
    return ax.child_axes[0].collections[-1].to_rgba(value)


@pytest.mark.parametrize(("unit", "label"), [(None, "Birth rate"), ("Myr", "Birth rate (per Myr)")])
def test_the_colour_bar_names_the_rate(unit, label):
    assert lf.plot.tree(TREE, color_by=BIRTH, time_unit=unit).child_axes[0].get_xlabel() == label


def test_figures_with_the_same_limits_give_a_value_the_same_colour():
    other = newick(f"(A[&{BIRTH}=0.4]:1,B[&{BIRTH}=0.9]:1);")
    first, second = (lf.plot.tree(t, color_by=BIRTH, color_limits=(0, 1)) for t in (TREE, other))
    assert first.child_axes[0].get_xlim() == (0, 1)
    assert lines(first, shade(first, 0.4)) == lines(second, shade(first, 0.4)) == [TO_A]


def test_values_beyond_the_limits_take_the_colours_of_the_ends():
    ax = lf.plot.tree(TREE, color_by=BIRTH, color_limits=(0.15, 0.35))
    assert lines(ax, shade(ax, 0.35)) == [TO_A, TO_B]
    assert lines(ax, shade(ax, 0.15)) == [TO_C]
    assert len(ax.child_axes[0].patches) == 2  # the bar's pointed ends


@pytest.mark.parametrize("other", [0.2, 0.2001])
def test_rates_that_hardly_differ_look_alike(other):
    ax = lf.plot.tree(newick(f"(A[&{BIRTH}=0.2]:1,B[&{BIRTH}={other}]:1);"), color_by=BIRTH)
    assert ax.child_axes[0].get_xlim() == pytest.approx((0.16, 0.24), abs=1e-3)


def test_a_named_branch_has_its_number_at_its_middle():
    ax = lf.plot.tree(TREE, color_by=BIRTH)
    assert (ax.texts[-1].get_text(), ax.texts[-1].xy) == ("1", (2, 0.5))
    assert legend(ax) == ["Change of rate"]
    assert names(lf.plot.tree(TREE, color_by="age")) == list("ABC")


@pytest.mark.parametrize("layout", ["rectangular", "circular"])
def test_the_marks_of_branches_that_touch_do_not_cover_each_other(layout):
    first, second = (f"[&{BIRTH}=0.{rank},lf_shift_rank={rank}]" for rank in (1, 2))
    tree = newick(f"(((A:5,B:5){first}:0.01){second}:0.01,C:5.02);")
    crowded = lf.plot.tree(tree, color_by=BIRTH, layout=layout)
    assert names(crowded)[-2:] == ["1", "2"]
    assert layout_faults(crowded.figure) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color_limits": (0, 1)}, "so give that too"),
        ({"color_by": "host", "color_limits": (0, 1)}, "holds categories"),
        ({"color_by": BIRTH, "color_limits": (1, 1)}, "1 is not below 1"),
        ({"color_by": BIRTH, "color_limits": 1}, "must be two numbers"),
        ({"color_by": BIRTH, "color_limits": (0, np.inf)}, "finite number"),
    ],
)
def test_bad_limits_are_refused_before_a_figure_is_opened(options, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.plot.tree(TREE, **options)
    assert pyplot.get_fignums() == []


@pytest.fixture(scope="module")
def crowd():
    """5,000 tips, of which a third are fast, beside a lone old tip and a named young one."""
    tips = [f"t{i}[&{BIRTH}={0.5 if 2000 <= i < 3667 else 0.1}]:1" for i in range(5000)]
    tips[1001] = f"named[&{BIRTH}=0.3,lf_shift_rank=1]:1"
    return newick(f"(old[&{BIRTH}=0.2]:9,({','.join(tips)})[&{BIRTH}=0.4]:8)[&{BIRTH}=0.4];")


def test_thinning_keeps_the_share_of_each_colour_and_the_old_and_named_branches(crowd):
    ax = lf.plot.tree(crowd, color_by=BIRTH)
    fast, slow = (len(lines(ax, shade(ax, rate))) for rate in (0.5, 0.1))
    assert fast / (fast + slow) == pytest.approx(1 / 3, abs=0.02)
    assert lines(ax, shade(ax, 0.2)) == [((0, 0), (9, 0))]
    assert lines(ax, shade(ax, 0.3)) == [((0, 1002), (1, 1002))]
    assert ax.get_title("right") == f"Thinned to {fast + slow + 2} tips"


@pytest.mark.parametrize(("layout", "millimetres"), [("rectangular", 85), ("circular", 180)])
def test_a_crowded_tree_can_be_read_in_print(crowd, layout, millimetres):
    ax = lf.plot.tree(crowd, color_by=BIRTH, layout=layout)
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure, millimetres) >= 7
