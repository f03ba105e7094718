"""Files that parse as an ordinary tree and mean something else."""

import io

import pytest

import linfrac_phylo as lf
from tests.examples import by_dendropy, phylogeny, written

TREE = "((A:1,B:1):2,C:3);"
TREETIME = "((A:1[&date=2020],B:1):2[&date=2019],C:3):0.10000[&date=2017];"


def sampled(*rates):
    trees = (f"tree gen.1 [&B IgrBrlens] = [&R] [&clockrate = {rate}] {TREE}" for rate in rates)
    return "#NEXUS\nbegin trees;\n" + "\n".join(trees) + "\nend;"


def test_each_tree_is_divided_by_its_own_clock_rate():
    with pytest.warns(lf.LinfracWarning, match="already in time, delete") as caught:
        trees = list(lf.read_phylogenies(io.StringIO(sampled(0.5, "2.5e-01", 1))))
    assert ([tree.root_age for tree in trees], len(caught)) == ([6, 12, 3], 1)
    assert phylogeny(written(trees[1], "nexus")).annotations() == trees[1].annotations()
    assert lf.from_dendropy(lf.to_dendropy(trees[1]), generation_time=1).height == 12


@pytest.mark.parametrize("rate", ["0", "-1", "fast", "1e-320"])
def test_a_clock_rate_that_cannot_divide(rate):
    with pytest.raises(lf.TreeFormatError, match="clockrate"):
        phylogeny(sampled(rate))


def test_the_tree_of_a_library_is_not_divided():
    theirs = by_dendropy(sampled(0.5), "nexus")
    with pytest.warns(lf.LinfracWarning, match="not divided"):
        assert lf.from_dendropy(theirs).height == 3
    with pytest.warns(lf.LinfracWarning, match="may be substitutions"):
        text = written(theirs, "nexus")
    assert phylogeny(text).root_age == 3


@pytest.mark.parametrize("read", [phylogeny, lambda text: lf.prune(by_dendropy(text), [0, 1, 2])])
def test_a_placeholder_is_no_stem(read):
    with pytest.warns(lf.LinfracWarning, match="TreeTime"):
        tree = read(TREETIME)
    assert lf.to_newick(lf.prune(tree, ["A", "B"])) == "(A:1,B:1);"


def test_lengths_that_are_not_the_time_between_the_dates():
    text = '((A[&date=2020]:1e-3,B[&date=2020]:1e-3):2e-3,C[&date=2020]:3e-3)[&date="2017"];'
    with pytest.warns(lf.LinfracWarning, match="substitutions"):
        phylogeny(text)
    assert phylogeny(text.replace("e-3", "")).root_age == 3


@pytest.mark.parametrize(
    "text",
    [
        "((A:2,(B:1)#H1:1):1,(#H1:2,C:2):1);",
        "((A:2,(B:1)x#LGT2:1::0.7):1,(x#LGT2:1::0.3,C:2):1);",
        "((A:2,B#R1:2):1,(#R1[&gamma=0.1]:2,C:2):1);",
        "((A:1,(B:0.5,#0[&conv=0]:0.1):0.5):1,(C:0.5)#0:1.5);",  # Bacter
    ],
)
def test_networks_are_refused(text):
    with pytest.raises(lf.TreeFormatError, match="network"):
        phylogeny(text)


def test_population_sizes_are_not_labels():
    table = phylogeny("((A #0.04: 1, B #2e-3: 1) #0.03: 2, C: 3) #0.06;").annotations()
    assert table["label"] == [None, None, "A", "B", "C"]
    assert table["theta"] == [0.06, 0.03, 0.04, 0.002, None]
    with pytest.warns(lf.LinfracWarning, match="only tips have one"):
        assert phylogeny("(A #0.04: 1, B: 1);").labels == ("A", "B")


@pytest.mark.parametrize(
    ("text", "labels", "origin"),
    [
        ("((a#1:1,b#1:1):2,c#2.5:3);", ("a#1", "b#1", "c#2.5"), "crown"),
        ("((a#R1:1,b#R1:1):2,'c #1.5':3);", ("a#R1", "b#R1", "c #1.5"), "crown"),
        ("((a #1.5:1,b #2e3:1)x:2,c:3);", ("a #1.5", "b #2e3", "c"), "crown"),
        ("((a #1:1,b:1) #1:2,c:3) #1;", ("a #1", "b", "c"), "crown"),  # PAML's classes
        ("((a:1,b:1):2,c:3)[&clockrate=0.5]:0.1;", ("a", "b", "c"), "stem"),
        ("((a:1,b:1):2,c:3):0.2[&date=2017];", ("a", "b", "c"), "stem"),
    ],
)
def test_ordinary_trees_that_look_like_them(text, labels, origin):
    tree = lf.from_newick(text, generation_time=0.1)
    assert (tree.depths.tolist(), tree.labels, tree.origin) == ([10, 30], labels, origin)
