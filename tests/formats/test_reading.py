"""Each file in `files` is one small tree, written by us in the form that some program uses."""

import gzip
import io
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats import registry
from linfrac_phylo.formats.format import Format
from linfrac_phylo.formats.tree_file import TreeFile
from linfrac_phylo.phylogeny.nodes import Nodes
from tests.examples import phylogeny, written

FOLDER = Path(__file__).parent
FILES = sorted((FOLDER / "files").iterdir())
TREE = lf.CPPTree([1, 3], labels=["Pan_t", "Homo s", "Müller"])


class Trickle(io.BytesIO):
    """Like a pipe, it cannot seek, and gives a few bytes at a time."""

    seek = tell = None

    def read(self, size=-1):
        return super().read(5)


def test_stored_files_of_format_1_open_for_ever():
    assert list(lf.read_trees(FOLDER / "stored_version_1.json")) == [
        lf.CPPTree([1, 1, 3, 1], 4, labels=["A", "b c", "O'Neil", "É", '"q"'], generation_time=17),
        lf.CPPTree([10**12], generation_time=1e-10),
        lf.CPPTree([], 10),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "1\n3\n2",
        "depth\n1\n3\n2\n\n",
        "1 3 2",
        "1,3,2\n",
        "1, 3, 2",
        "1;3;2",
        '"depth"\n"1"\n"3"\n"2"',
        "# run 4\n# years\ndepth\n1\n3\n2",
        "[1, 3, 2]",
        "age (Ma): x\n1.0\n3e0\n2\n",
    ],
)
def test_depth_lists(text):
    assert lf.read_tree(io.StringIO(text)) == lf.CPPTree([1, 3, 2])


@pytest.mark.parametrize(
    "layout", ["a\t{0}\nb\t{0}", 'psi\tn\n"{0}"\t1\n {0} \t2\n', "n\tpsi\n1\t{0}\nn\tpsi\n1\t{0}"]
)
def test_tables_of_trees_lose_no_row(layout):
    assert list(lf.read_trees(io.StringIO(layout.format(lf.to_newick(TREE))))) == [TREE] * 2


def test_indented_json():
    text = json.dumps(json.loads(written(TREE, "json")), indent=2) + "\n"
    assert list(lf.read_trees(io.StringIO(text * 2))) == [TREE] * 2


def test_a_sorted_list_fits_but_warns_where_shape_matters():
    tree = lf.read_tree(io.StringIO(" ".join(map(str, [1, 1, 1, 2, 2, 3, 3, 4, 5, 7, 9]))))
    fit = lf.fit(tree)
    for use in (lf.to_newick, lambda t: t.subtree([0, 1]), lambda t: lf.annotate(t, fit.model)):
        with pytest.warns(lf.LinfracWarning, match="sorted list"):
            use(tree)
    with pytest.warns(lf.LinfracWarning, match="only the depths"):
        assert "not tested" in str(lf.check_adequacy(fit, 5, rng=1))


def test_labels_and_metadata_are_as_written():
    table = phylogeny(
        '[&R] ((O\'Neil[&id=007,n=3,on]:1,:1)95/100[&hpd={1.5,2E1},s="a,b"]:[&rate=-Infinity]2[98],'
        '"x,y":\n3.0[&&NHX:S=ape:label=z]);'
    ).annotations()
    assert table["label"] == [None, "95/100", "O'Neil", None, "x,y"]
    assert table["branch_length"] == [None, 2, 1, 1, 3]
    assert [table[key][2] for key in ("id", "n", "on")] == ["007", 3, True]
    assert [table[key][1] for key in ("hpd", "s", "comment")] == [[1.5, 20], "a,b", 98]
    assert (table["rate"][1], table["S"][4], table["label_"][4]) == (-float("inf"), "ape", "z")


def test_each_trees_block_has_its_own_table():
    block = "begin trees; translate 1 {}, 2 B; tree t = (1:1,2:1); end;"
    source = io.StringIO("#NEXUS\n" + block.format("A") + block.format("Z"))
    assert [tree.labels for tree in lf.read_trees(source)] == [("A", "B"), ("Z", "B")]


CHAIN = "".join(f"(A:{age},B:{age});\n" for age in range(1, 101))


@pytest.mark.parametrize(("burnin", "first"), [(0, 1), (1, 2), (99, 100), (0.29, 30), (0.999, 100)])
def test_burnin_from_a_file_or_a_pipe(burnin, first, tmp_path):
    (tmp_path / "chain").write_text(CHAIN)
    for source in (tmp_path / "chain", Trickle(CHAIN.encode())):
        heights = [tree.height for tree in lf.read_trees(source, burnin=burnin)]
        assert heights == list(range(first, 101))


def test_index_counts_from_zero():
    assert lf.read_tree(io.StringIO(CHAIN), index=4).height == 5
    with pytest.raises(lf.LinfracError, match="from 0 to 99"):
        lf.read_tree(io.StringIO(CHAIN), index=100)
    with pytest.raises(lf.LinfracError, match="leaves none"):
        lf.read_trees(io.StringIO(CHAIN), burnin=100)


@pytest.mark.parametrize("form", ["newick", "nexus", "json", "revbayes"])
def test_a_running_chain_gives_its_whole_trees(form):
    if form == "revbayes":
        text = "Iteration\tpsi\n" + f"10\t{lf.to_newick(TREE)}\n" * 3
    else:
        text = written([TREE] * 3, form).removesuffix("END;\n")
    last = text.rindex("\n", 0, -1)
    for end in range(last + 8, len(text) - 3):
        with pytest.warns(lf.LinfracWarning, match="cut off"):
            assert list(lf.read_trees(io.StringIO(text[:end]))) == [TREE] * 2


def test_reading_goes_on_after_a_bad_tree():
    trees = lf.read_trees(io.StringIO("(A:1,B:1);\n(A:1,B:x);\n(A:2,B:2);"))
    next(trees)
    with pytest.raises(lf.TreeFormatError, match=r"tree 2 \(index 1\), line 2, column 8"):
        next(trees)
    assert next(trees).height == 2


def test_memory_follows_one_tree(tmp_path):
    line = f"(A[{'x' * 10_000}]:1,B:1);\n"
    (tmp_path / "chain").write_text(line * 2000)
    tracemalloc.start()
    count = sum(1 for _ in lf.read_trees(tmp_path / "chain", burnin=0.5))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak < len(line) * 2000 / 4


def test_metadata_in_the_taxa_block_reaches_the_tips():
    assert (
        lf.read_phylogeny(FOLDER / "files" / "figtree.nex").annotations()["!color"][2] == "#ff0000"
    )


def test_nexml_labels_may_be_on_nodes_and_lengths_may_be_missing():
    text = (FOLDER / "files" / "treebase.xml").read_text("utf-8")
    moved = text.replace(' label="Pan_t"', "").replace('otu="a"', 'otu="a" label="Pan_t"')
    assert lf.read_tree(io.StringIO(moved)) == TREE
    with pytest.raises(lf.TreeFormatError, match="no length on 1"):
        lf.read_tree(io.StringIO(text.replace(' length="2"', "")))


@pytest.mark.parametrize("form", ["newick", "nexus"])
@pytest.mark.parametrize("lost", range(1, 5))
def test_a_chain_cut_off_in_a_root_edge(form, lost):
    tree = lf.CPPTree([1], 26)
    text = written([tree] * 2, form).removesuffix("END;\n").rstrip()
    with pytest.warns(lf.LinfracWarning, match="cut off"):
        assert list(lf.read_trees(io.StringIO(text[:-lost]))) == [tree]


def test_nexus_goes_on_after_a_bad_statement():
    text = "#NEXUS begin trees; tree a (A:1,B:1); (A:1,B:1); tree c = (A:2,B:2);"
    assert lf.read_tree(io.StringIO(text), index=2).height == 2


def test_nexml_labels_may_hold_angle_brackets():
    text = (FOLDER / "files" / "treebase.xml").read_text("utf-8")
    text = text.replace("<edge ", '<edge label="C>T length=" ')
    assert lf.read_tree(io.StringIO(text)) == TREE
    assert phylogeny(text).annotations()["edge_label"][1] == "C>T length="


def test_translate_keys_ignore_case_and_underscores():
    text = "#NEXUS begin trees; translate one A, k_2 B, K_2 C; tree t = (ONE,'k_2',K_2,'O ne');"
    assert phylogeny(text).labels == ("A", "B", "C", "O ne")
    assert phylogeny(text.replace(", K_2 C", "").replace("'k_2'", "'k 2'")).labels[1] == "B"


@pytest.mark.parametrize(("tips", "sites"), [("2,1,3", [2, 1, None]), ("sp,C,sp", [1, None, 2])])
def test_a_repeated_taxon_keeps_its_own_metadata(tips, sites):
    taxa = "#NEXUS begin taxa; taxlabels sp[&site=1] sp[&site=2] C; end;"
    assert phylogeny(f"{taxa} begin trees; tree t = ({tips});").annotations()["site"][1:] == sites


def test_a_binary_format_needs_only_to_be_registered(monkeypatch):
    def trees(chunks):
        ages = np.frombuffer(b"".join(chunks)[2:], dtype=np.uint8)
        yield lambda: Nodes.of_ages(ages.astype(float), None)

    ours = Format("bytes", trees, lambda head: head.raw.startswith(b"\x89\0"), binary=True)
    monkeypatch.setattr(registry, "FORMATS", [*registry.FORMATS, ours])
    source = Trickle(gzip.compress(b"\x89\0\1\xff"))
    assert list(lf.read_trees(source, burnin=0.1)) == [lf.CPPTree([1, 255])]


@pytest.mark.parametrize("burnin", [0, 10])
def test_the_index_that_is_advised_is_the_last(burnin):
    with pytest.raises(lf.LinfracError, match=r"several trees.*`index=99`"):
        TreeFile(io.StringIO(CHAIN), burnin).only(None)


@pytest.mark.parametrize("tips", ["1:1,2", "1:1.0,2", "2,1:1"])
def test_a_tip_with_no_length_is_named_by_its_taxon(tips):
    text = f"#NEXUS begin trees; translate 1 Oak, 2 Elm, 3 Ash; tree t = (({tips}):2,3:3);"
    with pytest.raises(lf.TreeFormatError, match="that of 'Elm'"):
        lf.read_tree(io.StringIO(text))


def test_a_network_beside_a_nexml_tree_is_mentioned():
    text = (FOLDER / "files" / "treebase.xml").read_text("utf-8")
    text = text.replace("</trees>", '<network id="net"><node id="x"/></network></trees>')
    with pytest.warns(lf.LinfracWarning, match="<network>"):
        assert lf.read_tree(io.StringIO(text)) == TREE
