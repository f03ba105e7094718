import gzip
import io

import pytest

import linfrac_phylo as lf
from tests.examples import AWKWARD, by_dendropy, phylogeny, written

TREE = lf.CPPTree([1, 3], 4)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("t.nwk", b"(("),
        ("t.NEX", b"#NEXUS"),
        ("t.json", b'{"format_version":1,'),
        ("t.nex.gz", b"#NEXUS"),
    ],
)
def test_the_suffix_picks_the_format(name, start, tmp_path):
    lf.write_trees(TREE, tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert (gzip.decompress(content) if name.endswith("gz") else content).startswith(start)


def test_lengths_are_exact_and_short():
    text = "((A:0.30000000000000004,B:1e-300):2,C:1e+22);"
    assert lf.to_newick(phylogeny(text)) == text
    assert lf.to_newick(lf.CPPTree([3], generation_time=0.1)) == "(t1:0.3,t2:0.3);"


@pytest.mark.parametrize("format", ["newick", "nexus"])
def test_dendropy_reads_our_labels(format):
    tree = AWKWARD["labels"]
    theirs = by_dendropy(written(tree, format), format)
    assert tuple(node.taxon.label for node in theirs.leaf_nodes()) == tree.labels


def test_trees_on_different_tips_share_one_nexus_file():
    trees = [TREE, lf.CPPTree([2], labels=["t3", "new"])]
    assert list(lf.read_trees(io.StringIO(written(iter(trees), "nexus")))) == trees


def test_nexus_keeps_all_metadata():
    tree = phylogeny(
        '(A[&s="a, b",id=007,n="1e5",ok=true,r={1,{2,x}}]:1,B[&x=-Infinity]:1[98])[&p=1e-9];'
    )
    assert phylogeny(written(tree, "nexus")).annotations() == tree.annotations()


@pytest.mark.parametrize("format", ["nexus", "nhx"])
def test_text_that_a_comment_cannot_hold_is_reported(format):
    theirs = by_dendropy("(A:1,B:1);")
    theirs.seed_node.annotations.add_new("place", "x]:9,(y")
    with pytest.warns(lf.LinfracWarning, match="'place'"):
        assert lf.to_newick(phylogeny(written(theirs, format))) == "(A:1,B:1);"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "trees.nwk"
    path.write_text("old")
    with pytest.raises(TypeError):
        lf.write_trees([TREE, "not a tree"], path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_binary_file_stays_open():
    file = io.BytesIO()
    lf.write_trees(TREE, file)
    assert file.getvalue() == b"((t1:1,t2:1):2,t3:3):1;\n"


@pytest.mark.parametrize(
    ("trees", "name", "options", "message"),
    [
        (TREE, "t.xlsx", {}, "names no format"),
        (TREE, "no/t.nwk", {}, "Cannot write"),
        ([], "t.nwk", {}, "no trees"),
        (phylogeny("(A:1,B:1);"), "t.nwk", {"units": "generations"}, "Bin the tree"),
    ],
)
def test_refusals_write_nothing(trees, name, options, message, tmp_path):
    with pytest.raises(lf.LinfracError, match=message):
        lf.write_trees(trees, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_only_two_numbers_are_an_interval_in_nhx():
    tree = phylogeny('(A[&s={x,y},n={1,y},q={"1","2"},r={1,2.5}]:1,B:1);')
    fields = 's_1=x:s_2=y:n_1=1:n_2=y:q_1="1":q_2="2":r_low=1:r_high=2.5'
    assert written(tree, "nhx") == f"(A:1[&&NHX:{fields}],B:1);\n"
