import io
import itertools
import pickle

import dendropy
import pytest
from hypothesis import given

import linfrac_phylo as lf
from tests.examples import AWKWARD, HUGE, cpp_trees, written

FORMS = ["biopython", "dendropy", "ete", "tskit", "newick", "nexus", "nhx", "json"]


def there_and_back(tree, form):
    step = tree.generation_time
    if form == "tskit":
        return lf.from_tskit(lf.to_tskit(tree).first(), generation_time=step)
    if form in ("biopython", "dendropy", "ete", "newick"):
        return getattr(lf, f"from_{form}")(getattr(lf, f"to_{form}")(tree), generation_time=step)
    return lf.read_tree(io.StringIO(written(tree, form), newline=""), generation_time=step)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", AWKWARD | HUGE)
def test_examples_survive(name, form):
    tree = (AWKWARD | HUGE)[name]
    assert there_and_back(tree, form) == tree


@pytest.mark.parametrize("form", FORMS)
@given(tree=cpp_trees())
def test_any_tree_survives(tree, form):
    assert there_and_back(tree, form) == tree


@given(cpp_trees())
def test_any_tree_survives_in_generations(tree):
    back = lf.from_newick(lf.to_newick(tree, units="generations"), generation_time=1)
    assert (back.depths.tolist(), back.height) == (tree.depths.tolist(), tree.height)


@given(cpp_trees(min_tips=2, named=False))
def test_distances_are_those_of_both_libraries(tree):
    theirs, ete = lf.to_dendropy(tree), lf.to_ete(tree)
    matrix, taxa = theirs.phylogenetic_distance_matrix(), list(theirs.taxon_namespace)
    for i, j in itertools.combinations(range(tree.n_tips), 2):
        expected = pytest.approx(2 * tree.depths[i:j].max() * tree.generation_time)
        assert matrix.distance(taxa[i], taxa[j]) == expected
        assert ete.get_distance(tree.labels[i], tree.labels[j]) == expected


@given(cpp_trees(min_tips=2))
def test_no_branch_has_length_zero(tree):
    assert all(edge.length > 0 for edge in list(lf.to_dendropy(tree).preorder_edge_iter())[1:])


@given(cpp_trees(min_tips=2, named=False))
def test_reordering_children_keeps_the_likelihood(tree):
    theirs, model = lf.to_dendropy(tree), lf.LinearFractional(0.5, 0.8)
    theirs.ladderize()
    turned = lf.from_dendropy(theirs, generation_time=tree.generation_time)
    for sampling in (lf.Complete(), lf.Uniform()):
        scores = [
            lf.log_likelihood(t, model, sampling=sampling, labelled=True) for t in (tree, turned)
        ]
        assert scores[0] == scores[1]


def test_trees_share_a_namespace():
    namespace = dendropy.TaxonNamespace(["t2", "other"])
    first, second = (
        lf.to_dendropy(lf.CPPTree(x), taxon_namespace=namespace) for x in ([1, 2], [2, 1])
    )
    assert namespace.labels() == ["t2", "other", "t1", "t3"]
    assert first.is_rooted
    assert dendropy.calculate.treecompare.symmetric_difference(first, second) == 2


def test_a_phylogeny_pickles_with_its_metadata():
    tree = lf.read_phylogeny(io.StringIO("((A[&x=1]:1,B:1)n:1,C:2);"))
    assert pickle.loads(pickle.dumps(tree)).annotations() == tree.annotations()
