import numpy as np
import pytest

import linfrac_phylo as lf
from tests.examples import by_dendropy, phylogeny, random_dated_newick

#        +-- A
#    +-x-+
#  --+   +-- B
#    +--u--- C      u has one child
TREE = "((A:1,B:1)x[&posterior=0.9]:2,(C:2)u:1)top"


@pytest.mark.parametrize("root_edge", ["", ":1.7"])
@pytest.mark.parametrize("seed", range(20))
def test_pruning_then_binning_is_binning_then_subtree(seed, root_edge):
    rng = np.random.default_rng(seed)
    tree = phylogeny(random_dated_newick(rng, 20, root_edge))
    binning = {"generation_time": 0.9, "tolerance": 1e-12}
    sample = lf.subsample(tree.to_cpp(**binning), lf.Uniform(2 + seed % 10), rng=rng)
    assert lf.prune(tree, sample).to_cpp(**binning) == sample


@pytest.mark.parametrize("seed", range(5))
def test_distances_are_those_before_pruning(seed):
    text = random_dated_newick(np.random.default_rng(seed), 15)
    whole = by_dendropy(text)
    pruned = lf.prune(whole, ["n1", "n4", "n7", "n8"])
    before, after = whole.phylogenetic_distance_matrix(), pruned.phylogenetic_distance_matrix()
    for pair in after.distinct_taxon_pair_iter():
        assert after.distance(*pair) == pytest.approx(before.distance(*pair), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "tips", "expected"),
    [
        (TREE, "AB", "(A:1,B:1)x;"),
        (TREE, "AC", "(A:3,(C:2)u:1)top;"),
        (TREE, "A", "A:3;"),
        (TREE + ":4", "AB", "(A:1,B:1)x:6;"),
        (TREE + ":0", "AB", "(A:1,B:1)x:0;"),
        (TREE + "[&lf_origin=stem]", "AB", "(A:1,B:1)x:2;"),
        ("((A:1,B:1):0,C:1)[&lf_origin=stem]", "AB", "((A:1,B:1):0);"),
        ("((A,B),(C,D))", "ACD", "(A,(C,D));"),
    ],
)
def test_small_cases(text, tips, expected):
    assert lf.to_newick(lf.prune(phylogeny(text), list(tips))) == expected


def test_metadata_stays_on_its_node():
    assert lf.prune(phylogeny(TREE), ["A", "B"]).annotations()["posterior"] == [0.9, None, None]


def test_names_that_fail_are_listed():
    tree = phylogeny("(Homo_sapiens:1,sp:1,sp:1);")
    with pytest.raises(lf.LinfracError, match=r"nearest: 'Homo_sapiens'.*'sp' matches 2 tips"):
        lf.prune(tree, ["Homo_sapien", "sp"])


def test_unnamed_tips_keep_the_names_they_were_known_by():
    assert lf.prune(phylogeny("(:1,:1,:1);"), ["t2", "t3"]).labels == ("t2", "t3")


def test_pruning_a_model_tree_gives_its_subtree():
    pruned = lf.prune(lf.CPPTree([1, 3, 2], 5), ["t1", 3])
    assert pruned == lf.CPPTree([3], 5, labels=["t1", "t4"])


@pytest.mark.parametrize(
    "key", ["length", "length_95%_HPD", "rate", "host.rate", "map", "mutations"]
)
def test_a_joined_branch_drops_what_described_a_part(key):
    tree = phylogeny(f"((A[&host=bat,{key}=1]:1,B:1):2,C[&{key}=2]:3);")
    with pytest.warns(lf.LinfracWarning, match="joined branch") as caught:
        table = lf.prune(tree, ["A", "C"]).annotations()
    assert (table["host"], table[key], len(caught)) == ([None, "bat", None], [None, None, 2], 1)


@pytest.mark.parametrize("make", [phylogeny, lf.from_newick, by_dendropy])
def test_integers_among_numerals_are_positions(make):
    tree = make("((3:1,2:1):2,1:3);")
    with pytest.warns(lf.LinfracWarning, match="1 chose the tip labelled '2'"):
        assert lf.to_newick(lf.prune(tree, [1, 2])) == "(2:3,1:3);"
    assert lf.to_newick(lf.prune(tree, ["3", "2"])) == "(3:1,2:1);"
    assert lf.to_newick(lf.prune(make("((0:1,1:1):2,2:3);"), [0, 1])) == "(0:1,1:1);"
