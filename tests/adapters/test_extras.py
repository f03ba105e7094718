"""The traps of Biopython and tskit."""

import io
import sys

import dendropy
import numpy as np
import pytest
import tskit
from Bio import Phylo

import linfrac_phylo as lf
from tests.examples import by_dendropy, phylogeny, written

MODEL = lf.LinearFractional(0.5, 0.8)
PHYLOXML = """<phyloxml xmlns="http://www.phyloxml.org"><phylogeny rooted="true"><name>Best</name>
<clade><clade><branch_length>3</branch_length><confidence type="bootstrap">89</confidence>
  <color><red>255</red><green>0</green><blue>0</blue></color>
  <property ref="beast:height" datatype="xsd:double" applies_to="clade">2</property>
  <clade><name>A</name><branch_length>2</branch_length><date><value>1999</value></date></clade>
  <clade><branch_length>2</branch_length>
    <taxonomy><id provider="ncbi">10090</id><code>MOUSE</code></taxonomy></clade></clade>
<clade><name>C</name><branch_length>5</branch_length></clade></clade></phylogeny></phyloxml>"""


def table(tree):
    return phylogeny(written(tree, "nexus")).annotations()


@pytest.mark.parametrize("there", [lf.to_biopython, lambda tree: lf.to_tskit(tree).first()])
def test_names_and_metadata_come_back(there):
    tree = phylogeny("((A[&host=bat]:2,B[note]:2)[&support=0.9,hpd={1,3.5}]:3,C[&ok=true]:5)Top;")
    assert table(there(tree)) == tree.annotations()


@pytest.mark.parametrize(
    ("form", "start"), [("newick", ""), ("nexus", "#NEXUS\nbegin trees;\ntree best = ")]
)
def test_what_biopython_read_is_kept(form, start):
    text = start + "((A[&height=0.5]:2,B:2)0.9:3,C:5);" + "\nend;" * bool(start)
    result = lf.rescale(Phylo.read(io.StringIO(text), form), factor=2)
    columns = table(result)
    assert (columns["support"][1], columns["height"][2]) == (0.9, 1)
    assert (result.root[0].confidence, result.name) == (0.9, "best" if start else None)


def test_phyloxml_elements_are_metadata():
    columns = table(Phylo.read(io.StringIO(PHYLOXML), "phyloxml"))
    assert columns["label"] == [None, None, "A", "MOUSE", "C"]
    assert [columns[key][1] for key in ("bootstrap", "!color", "height")] == [89, "#ff0000", 2]
    assert (columns["date"][2], columns["taxonomy_id"][3]) == (1999, 10090)


def test_an_edited_phyloxml_tree_is_still_phyloxml():
    tree, file = Phylo.read(io.StringIO(PHYLOXML), "phyloxml"), io.StringIO()
    result = lf.annotate(lf.rescale(tree, factor=2), MODEL, generation_time=1)
    Phylo.write(result, file, "phyloxml")
    back = Phylo.read(io.StringIO(file.getvalue()), "phyloxml")
    properties = {entry.ref: entry.value for entry in back.root[0].properties}
    assert (properties["beast:height"], properties["linfrac:lf_depth"]) == ("4.0", "4")
    assert (back.name, back.root[0][1].taxonomy.code) == ("Best", "MOUSE")
    assert [entry.value for entry in tree.root[0].properties] == ["2"]


def test_a_biopython_clade_is_a_tree():
    clade = Phylo.read(io.StringIO("((A:2,B:2):3,C:5);"), "newick").root[0]
    clade.host = "bat"
    assert lf.from_biopython(clade) == lf.CPPTree([2], 5, labels="AB")
    assert (lf.rescale(clade, factor=2).host, table(clade)["host"][0]) == ("bat", "bat")


def sequence():
    """Tips 0 and 2 meet at time 3, and tip 1, which is older, joins them at 7."""
    tables = tskit.TableCollection(1)
    tables.time_units = "generations"
    for population, time in enumerate([0, 1, 1, 3, 7]):
        tables.populations.add_row()
        tables.nodes.add_row(int(time < 3), time, population)
    for parent, child in (3, 0), (3, 2), (4, 1), (4, 3):
        tables.edges.add_row(0, 1, parent, child)
    tables.mutations.add_row(tables.sites.add_row(0.5, "A"), 0, "T")
    return tables.tree_sequence()


def test_an_edited_tskit_tree_keeps_times_and_populations():
    with pytest.warns(lf.LinfracWarning, match="mutations"):
        result = lf.drop(sequence().first(), ["0"]).tree_sequence
    rows = [(node.metadata.get("name"), node.time, node.population) for node in result.nodes()]
    assert rows == [("2", 1, 2), ("1", 1, 1), (None, 7, 4)]
    assert (result.time_units, result.num_samples) == ("generations", 2)


def test_tskit_sisters_are_ordered_by_their_lowest_tips():
    assert lf.to_newick(sequence().first()) == "((0:3,2:2):4,1:6);"


@pytest.mark.parametrize(("raw", "label"), [(b"A", "A"), (b'{"label":"A"}', "A"), (b"\1\0", "0")])
def test_tskit_metadata_without_a_schema(raw, label):
    tables = tskit.Tree.generate_star(2).tree_sequence.dump_tables()
    tables.nodes.packset_metadata([raw, b"", b""])
    assert lf.from_tskit(tables.tree_sequence().first()).labels == (label, "1")


def test_a_tskit_leaf_that_is_no_sample_warns():
    tables = tskit.Tree.generate_star(3).tree_sequence.dump_tables()
    tables.nodes.flags = [1, 0, 1, 0]
    with pytest.warns(lf.LinfracWarning, match="not samples"):
        assert lf.from_tskit(tables.tree_sequence().first()).n_tips == 3
    assert lf.from_tskit(tables.tree_sequence().simplify().first()).n_tips == 2


def test_tskit_times_have_no_rounding_dust():
    times = lf.to_tskit(lf.CPPTree([1, 3, 2, 7], generation_time=0.1)).nodes_time
    assert times.tolist() == [0] * 5 + [0.7, 0.3, 0.1, 0.2]


def test_what_tskit_cannot_hold():
    with pytest.warns(lf.LinfracWarning, match="length 0"):
        tree = lf.to_tskit(phylogeny("(((A:0,B:0):0,C:0):2,D:2);")).first()
    assert (tree.tmrca(0, 2), tree.tmrca(0, 3)) == (pytest.approx(0, abs=1e-14), 2)
    for text in "(A,B);", "((A:2,B:2):-1,C:1);":
        with pytest.raises(lf.LinfracError, match="length of 0 or more"):
            lf.to_tskit(phylogeny(text))


def test_a_comb_of_100_000_tips():
    tree = lf.CPPTree(np.arange(1, 100_000))
    assert lf.from_tskit(lf.to_tskit(tree).first()) == tree
    assert lf.from_biopython(lf.to_biopython(tree)) == tree


@pytest.mark.parametrize(("module", "name"), [("Bio.Phylo.Newick", "biopython"), ("tskit",) * 2])
def test_a_missing_extra_says_what_to_install(module, name, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install 'linfrac_phylo\[{name}\]'"):
        getattr(lf, f"to_{name}")(lf.CPPTree([1]))


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("tree", by_dendropy("((A:1,B:1):2,C:3);")),
        ("tree", lf.to_biopython(lf.CPPTree([1, 3]))),
        ("trees", dendropy.TreeList.get(data="((A:1,B:1):2,C:3);", schema="newick")),
        ("sequence", lf.to_tskit(lf.CPPTree([1, 3]))),
    ],
)
def test_the_line_that_an_error_shows_runs(name, given):
    with pytest.raises(TypeError, match="Convert it with") as caught:
        lf.fit(given)
    line = str(caught.value).partition("Convert it with ")[2].rpartition(", or with")[0]
    assert lf.fit(eval(line, {"lf": lf, name: given})).estimate("birth_rate") > 0


def test_the_default_root_edge_of_biopython_is_no_stem():
    text = lf.to_dendropy(phylogeny("((A:2,B:2):3,C:5);")).as_string("nexml")
    theirs = Phylo.read(io.StringIO(text), "nexml")
    assert theirs.root.branch_length == 1
    with pytest.warns(lf.LinfracWarning, match="Biopython's default"):
        tree = lf.from_biopython(theirs)
    assert (tree.origin, tree.height) == ("crown", 5)
