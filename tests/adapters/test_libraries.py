"""The traps of DendroPy and ETE."""

import pickle
import sys
from types import SimpleNamespace

import dendropy
import ete3
import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.adapters.library import Library
from linfrac_phylo.core.libraries import PACKAGES
from linfrac_phylo.phylogeny.nodes import Nodes
from tests.examples import HUGE, by_dendropy, phylogeny, written

MODEL = lf.LinearFractional(0.5, 0.8)
BEAST = "((A_a[&rate=0.10]:1,B:1)90[&posterior=0.9,hpd={1,2}]:2,(C:2,D:2)[note]:1);"


def test_inputs_are_left_untouched():
    theirs, ete = by_dendropy(BEAST), ete3.Tree("((A:1,B:1)0.9:2,(C:2,D:2):1);")
    before = theirs.as_string("nexus"), pickle.dumps(ete)
    for tree, convert in ((theirs, lf.from_dendropy), (ete, lf.from_ete)):
        convert(tree)
        lf.prune(tree, ["B", "C"])
        lf.annotate(tree, MODEL, sample=["B"])
    assert (theirs.as_string("nexus"), pickle.dumps(ete)) == before


def test_pruned_dendropy_tree_keeps_taxa_annotations_and_comments():
    theirs = by_dendropy(BEAST)
    theirs.seed_node.child_nodes()[0].edge.annotations.add_new("on_edge", 7)
    pruned = lf.prune(theirs, ["A a", "B", "C", "D"])
    left, right = pruned.seed_node.child_nodes()
    assert pruned.taxon_namespace is theirs.taxon_namespace
    assert left.label == "90"
    assert left.annotations.values_as_dict() == {"posterior": "0.9", "hpd": ["1", "2"]}
    assert left.edge.annotations.values_as_dict() == {"on_edge": 7}
    assert left.child_nodes()[0].annotations.get_value("rate") == "0.10"
    assert right.comments == ["note"]


def test_annotating_twice_replaces_our_keys():
    once = lf.annotate(by_dendropy(BEAST), MODEL, sample=["B"])
    twice = lf.annotate(once, lf.LinearFractional(0.4, 0.9))
    names = [entry.name for entry in twice.seed_node.annotations]
    assert len(names) == len(set(names))
    assert twice.seed_node.annotations.get_value("lf_p") == 0.4
    assert not any(e.name in ("lf_sampled", "!color") for node in twice for e in node.annotations)


def test_ete_trees_get_features_and_keep_supports():
    tree = lf.annotate(ete3.Tree("((A:1,B:1)0.9:2,(C:2,D:2):1);"), MODEL)
    assert isinstance(tree, ete3.Tree)
    assert [(node.lf_depth, node.support) for node in tree.children] == [(1, 0.9), (2, 1.0)]
    assert "lf_depth" in tree.features


def test_metadata_cannot_overwrite_an_ete_node():
    with pytest.warns(lf.LinfracWarning, match="'children', 'dist'"):
        tree = lf.to_ete(phylogeny("(A[&up=1,dist=9,name=x,children=2,features=3]:2,B:2);"))
    tip = tree.children[0]
    assert (tip.name, tip.dist, tip.up, tip.children) == ("A", 2, tree, [])
    assert (tip.name_, tip.dist_) == ("x", 9)


def test_ete3_defaults_are_pointed_out():
    built = ete3.Tree()
    built.add_child(name="A", dist=2)
    built.add_child(name="B", dist=2)
    with pytest.warns(lf.LinfracWarning, match="ete3's default"):
        assert lf.from_ete(built).height == 3
    assert lf.from_ete(built, origin="crown").height == 2
    with pytest.warns(lf.LinfracWarning, match="cladogram"):
        lf.from_ete(ete3.Tree("((A,B),(C,D));"))


class Ete4Node:
    """The parts of ETE 4's interface that differ from ETE 3's."""

    __module__ = "ete4.core.tree"

    def __init__(self, children=(), **props):
        self.children, self.props = list(children), props

    name = property(lambda self: self.props.get("name"))
    dist = property(lambda self: self.props.get("dist"))


def test_ete4_nodes():
    tree = Ete4Node([Ete4Node(name="A", dist=1.0, host="bat"), Ete4Node(name="B", dist=1.0)])
    assert lf.from_ete(tree) == lf.CPPTree([1], labels=["A", "B"])
    assert lf.to_dendropy(tree).leaf_nodes()[0].annotations.get_value("host") == "bat"
    with pytest.raises(lf.LinfracError, match="no length"):
        lf.from_ete(Ete4Node([Ete4Node(name="A"), Ete4Node(name="B")]))


@pytest.mark.parametrize("library", ["dendropy", "ete"])
def test_deep_trees_are_pruned_and_annotated(library):
    tree = HUGE["caterpillar"]
    theirs, back = getattr(lf, f"to_{library}")(tree), getattr(lf, f"from_{library}")
    assert back(lf.prune(theirs, tree.labels[1:])) == tree.subtree(tree.labels[1:])
    assert back(lf.annotate(theirs, MODEL)) == tree


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: lf.fit(by_dendropy(BEAST)), "from_dendropy"),
        (lambda: lf.fit([ete3.Tree("(A,B);")]), "from_ete"),
        (lambda: lf.fit(phylogeny(BEAST)), "to_cpp"),
        (lambda: lf.fit("tree.nwk"), "read_tree"),
        (lambda: lf.from_ete(by_dendropy(BEAST)), "from_dendropy"),
        (lambda: lf.from_dendropy(dendropy.TreeList()), "Convert each"),
        (lambda: lf.to_ete("(A,B);"), "from_newick"),
    ],
)
def test_the_wrong_kind_of_tree_names_the_converter(call, advice):
    with pytest.raises(TypeError, match=advice):
        call()


def test_repeated_dendropy_annotations_survive():
    theirs = by_dendropy(BEAST)
    for value in "ab":
        theirs.seed_node.annotations.add_new("cite", value)
    entries = lf.annotate(theirs, MODEL).seed_node.annotations.findall(name="cite")
    assert [entry.value for entry in entries] == ["a", "b"]


def test_a_support_of_one_is_kept_beside_others():
    theirs = lf.to_dendropy(ete3.Tree("(((A:1,B:1)1.0:1,C:2)0.8:1,D:3);"))
    assert [node.annotations.get_value("support") for node in theirs.internal_nodes()] == [
        None,
        0.8,
        1,
    ]


def test_a_shared_namespace_matches_underscores_to_spaces():
    taxa = dendropy.TaxonNamespace(["a b", "c d"])
    tree = lf.to_dendropy(phylogeny("(a_b,'a b',c_d);"), taxon_namespace=taxa)
    assert [tip.taxon.label for tip in tree.leaf_nodes()] == ["a_b", "a b", "c d"]
    assert len(taxa) == 3


@pytest.mark.parametrize(
    "tree", [phylogeny("((A:1,B:1)0.9:2,C:3);"), by_dendropy("((A:1,B:1)[&support=0.9]:2,C:3);")]
)
def test_supports_reach_ete(tree):
    assert lf.to_ete(tree).children[0].support == 0.9


def test_ete_subclasses_keep_what_they_add():
    text = "((mouse_1:1,rat_1:1):2,vole_1:3);"
    genes = ete3.PhyloTree(text, sp_naming_function=lambda name: name.split("_")[0])
    for edit in (lambda tree: lf.prune(tree, [0, 1, 2]), lambda tree: lf.annotate(tree, MODEL)):
        assert [tip.species for tip in edit(genes)] == ["mouse", "rat", "vole"]
        assert type(edit(ete3.ClusterTree(text))) is ete3.ClusterTree


def test_real_ete4_trees():
    ete4 = pytest.importorskip("ete4")
    text = "((mouse_1:1,rat_1:1)0.9:2,vole_1:3);"
    tree = ete4.PhyloTree(text, sp_naming_function=lambda name: name.split("_")[0], parser=0)
    tree["rat_1"].add_prop("level", 7)
    for result in lf.prune(tree, [0, 1, 2]), lf.annotate(tree, MODEL):
        assert [tip.species for tip in result] == ["mouse", "rat", "vole"]
        assert (result["rat_1"].props["level"], result.children[0].support) == (7, 0.9)
        assert lf.from_ete(result) == lf.from_newick(text)
    assert "lf_depth" not in tree.props


def test_a_library_needs_only_to_be_registered(monkeypatch):
    class Star(list):
        __module__ = "stars"

    def read(star):
        return Nodes.of_ages(np.full(len(star) - 1, 2.0), lambda: star)

    module = SimpleNamespace(LIBRARY=Library(bool, read, lambda _, nodes, __: Star(nodes.labels)))
    monkeypatch.setitem(sys.modules, "linfrac_phylo.adapters.star_trees", module)
    monkeypatch.setitem(PACKAGES, "star", ("stars",))
    assert lf.prune(Star("ABC"), ["A", "C"]) == Star("AC")
    assert written(Star("AB"), "newick") == "(A:2,B:2);\n"
    with pytest.raises(TypeError, match="from_star"):
        lf.fit(Star("ABC"))
