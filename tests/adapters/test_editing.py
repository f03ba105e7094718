"""Dropping, cutting out, scaling and sampling, for each kind of tree."""

import io
import itertools
import re
import warnings

import dendropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import linfrac_phylo as lf
from linfrac_phylo.adapters.edit import subsample
from tests.examples import by_dendropy, cpp_trees, phylogeny, random_dated_newick, written

KINDS = {
    "Phylogeny": lambda tree: tree,
    "DendroPy": lf.to_dendropy,
    "ETE": lf.to_ete,
    "Biopython": lf.to_biopython,
    "tskit": lambda tree: lf.to_tskit(tree).first(),
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
TREE = phylogeny("((Mus_a:2,Mus_b:2)Mice:3,((Rat:2,Vole:2):1,Hare:3)Rest:2);")
MODEL = lf.LinearFractional(0.5, 0.8)


def distances(tree):
    matrix, taxa = tree.phylogenetic_distance_matrix(), [tip.taxon for tip in tree.leaf_nodes()]
    return {(a.label, b.label): matrix.distance(a, b) for a, b in itertools.permutations(taxa, 2)}


def table(tree):
    return phylogeny(written(tree, "nexus")).annotations()


@every_kind
@pytest.mark.parametrize("seed", range(6))
def test_drop_and_clade_agree_with_dendropy(kind, seed):
    rng = np.random.default_rng(seed)
    text = random_dated_newick(rng, 12, ":0.5" * (seed % 2))
    tree, theirs = kind(phylogeny(text)), by_dendropy("[&R]" + text)
    names = [f"n{tip}" for tip in rng.choice(12, 2 + seed // 2, replace=False)]
    below = {tip.taxon.label for tip in theirs.mrca(taxon_labels=names).leaf_nodes()}
    others = {f"n{tip}" for tip in range(12)} - set(names)
    for edit, tips in (lf.drop, others), (lf.clade, below):
        result = edit(tree, names)
        expected = {pair: x for pair, x in distances(theirs).items() if tips.issuperset(pair)}
        assert type(result) is type(tree)
        assert distances(by_dendropy(lf.to_newick(result))) == pytest.approx(expected)


@given(cpp_trees(min_tips=2, named=False), st.data())
def test_a_model_tree_is_cut_as_its_phylogeny_is(tree, data):
    some = st.lists(st.sampled_from(tree.labels), min_size=1, max_size=tree.n_tips - 1)
    names, own = data.draw(some), phylogeny(written(tree, "nexus"))
    edits = [lf.drop, lf.clade, lambda *args: lf.clade(*args, stem=True)]
    for edit in edits:
        assert edit(tree, names) == edit(own, names).to_cpp(generation_time=tree.generation_time)


@every_kind
def test_edits_leave_their_input_alone(kind):
    tree = kind(phylogeny("((A[&age=0]:2,B:2)Pair[&age=2,hpd={1,3}]:3,C:5);"))
    before = written(tree, "nexus")
    results = [lf.drop(tree, "A"), lf.clade(tree, "Pair"), lf.rescale(tree, factor=3)]
    results += [subsample(tree, lf.Uniform(2), rng=1), lf.annotate(tree, MODEL, sample=["A"])]
    assert {type(result) for result in results} == {type(tree)}
    assert written(tree, "nexus") == before


@every_kind
def test_tips_by_pattern_and_by_tree(kind):
    some = kind(lf.prune(TREE, re.compile("^Mus|e$")))
    assert lf.drop(TREE, some).labels == ("Rat",)
    assert lf.prune(TREE.to_cpp(), some).labels == ("Mus_a", "Mus_b", "Vole", "Hare")


@pytest.mark.parametrize(
    ("text", "stem", "expected"),
    [
        ("(((A:1,B:1)X:1)Y:2,C:4):1;", False, "(A:1,B:1)X;"),
        ("(((A:1,B:1)X:1)Y:2,C:4):1;", True, "((A:1,B:1)X:1)Y:2;"),
        ("((A:1,B:1)X:0,C:1);", True, "((A:1,B:1)X:0);"),
        ("(A:1,B:1)X[&lf_origin=stem]:0;", False, "(A:1,B:1)X;"),
        ("(X:3,B:3);", False, "X:3;"),
    ],
)
def test_the_stem_of_a_clade(text, stem, expected):
    assert lf.to_newick(lf.clade(phylogeny(text), "X", stem=stem)) == expected


@every_kind
def test_a_cut_drops_what_it_makes_untrue(kind):
    tree = lf.annotate(kind(phylogeny("((A:2,B:2)X[&length=3,posterior=0.9]:3,C:5);")), MODEL)
    with pytest.warns(lf.LinfracWarning, match="'length'.*likelihood") as caught:
        columns = table(lf.clade(tree, "X"))
    assert len(caught) == 1
    assert list(columns)[5:] in (["posterior", "lf_depth"], ["lf_depth", "posterior"])


TIMES = "height CAheight_mean age_95%_HPD length_range height_95%HPD brlen 95%HPD 95%"
RATES = "rate rate_95%_HPD default.rate branch_rates clockrate rateIgrBrlens_mean"
OTHERS = "date posterior age_group rate_category mutation_length effectivebrlenIgrBrlens_mean"


@every_kind
def test_rescale_reaches_the_metadata(kind):
    factors = {4: TIMES.split(), 0.25: RATES.split(), 1: OTHERS.split()}
    comment = ",".join(f"{key}={{2,6}}" for keys in factors.values() for key in keys)
    columns = table(lf.rescale(kind(phylogeny(f"((A:2,B:2)[&{comment}]:3,C:5);")), root_age=20))
    assert columns["age"] == [20, 8, 0, 0, 0]
    for factor, keys in factors.items():
        assert {key: columns[key][1] for key in keys} == {k: [2 * factor, 6 * factor] for k in keys}


@pytest.mark.parametrize("extract", [True, False])
def test_rescale_reaches_what_dendropy_holds_as_text(extract):
    text = "((A:2,B:2)[&height=2.0,height_range={1,3},host=bat]:3,C:5);"
    tree = dendropy.Tree.get(data=text, schema="newick", extract_comment_metadata=extract)
    result = lf.rescale(tree, factor=2)
    columns = table(result)
    assert [columns[key][1] for key in ("height", "height_range", "host")] == [4, [2, 6], "bat"]
    assert "height=2" not in result.as_string("nexus")


def test_rescaled_model_trees():
    assert lf.rescale(lf.CPPTree([1, 4], 6), root_age=2) == lf.CPPTree(
        [1, 4], 6, generation_time=0.5
    )
    stored = phylogeny(written(lf.CPPTree([1, 4]), "json"))
    assert lf.rescale(stored, factor=3).to_cpp() == lf.CPPTree([1, 4], generation_time=3)


def test_rescale_divides_the_rates_of_branches():
    def branch_rates(tree, unit):
        models = [
            lf.LinearFractional.from_birth_death(
                birth / unit, 0.1 / unit, generation_time="continuous"
            )
            for birth in (0.3, 1)
        ]
        model = lf.RateClasses(models, switch_rate=0.2 / unit)
        return lf.annotate(tree, model, generation_time="continuous")

    with warnings.catch_warnings(action="ignore", category=lf.LinfracWarning):  # of densities
        scaled = lf.rescale(branch_rates(TREE, 1), factor=10).annotations()
    expected = branch_rates(lf.rescale(TREE, factor=10), 10).annotations()
    for key in "lf_branch_birth", "lf_branch_death", "lf_branch_growth", "lf_shift_prob":
        assert scaled[key] == pytest.approx(expected[key], rel=1e-4)


def test_rescale_drops_densities():
    model = lf.LinearFractional.from_birth_death(1, 0.5, generation_time=1e-6)
    before = lf.annotate(TREE, model, generation_time="continuous")
    with pytest.warns(lf.LinfracWarning, match="densities"):
        columns = lf.rescale(before, factor=10).annotations()
    assert columns["lf_birth_rate"][0] == pytest.approx(0.1)
    assert "lf_log_likelihood" not in columns


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lf.drop(TREE, "Hair"), "nearest: 'Hare'"),
        (lambda: lf.drop(TREE, ["Rat", "Mice"]), "'Mice' names a clade"),
        (lambda: lf.clade(TREE, "Mise"), "nearest: 'Mice'"),
        (lambda: lf.clade(phylogeny("((A,B)9,(C,D)9);"), "9"), "matches 2 nodes"),
        (lambda: lf.drop(TREE, re.compile("^rat")), "matches no tip .nearest: 'Rat'"),
        (lambda: lf.drop(TREE, TREE), "every tip"),
        (lambda: lf.rescale(TREE), "exactly one"),
        (lambda: lf.rescale(TREE, factor=1, root_age=1), "exactly one"),
        (lambda: lf.rescale(TREE, factor=0), "above 0"),
        (lambda: lf.rescale(TREE, factor=1e308), "too extreme"),
        (lambda: lf.rescale(phylogeny("(A,B);"), root_age=1), "no length"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(lf.LinfracError, match=words):
        call()


def test_dropping_nothing_keeps_all():
    assert lf.to_newick(lf.drop(TREE, [])) == lf.to_newick(TREE)


@pytest.mark.parametrize("unit", ["e-9", "", "e12"])
def test_a_continuous_tree_shows_only_its_ages(unit):
    text = f"((A:1.1{unit},B:1.1{unit}):2.2{unit},(C:0.7{unit},D:0.7{unit}):2.6{unit});"
    tree = lf.from_newick(text, generation_time="continuous")
    assert lf.to_newick(tree) == lf.to_newick(phylogeny(text))
    assert lf.read_tree(io.StringIO(written(tree, "json"))) == tree
    parts = [tree.subtree(["A", "C"]), subsample(tree, lf.Uniform(2), rng=1)]
    parts += [lf.drop(tree, "A"), lf.clade(tree, ["C", "D"]), lf.rescale(tree, factor=7)]
    assert all(part.continuous for part in parts)
    larger = lf.rescale(phylogeny(text), factor=7).to_cpp(generation_time="continuous")
    assert parts[-1] == larger
    for convert in lf.to_newick, lf.to_dendropy, lf.to_ete, lf.to_biopython, lf.to_tskit:
        with pytest.raises(lf.LinfracError, match="continuous time has no generations"):
            convert(tree, units="generations")
    for format in "newick", "nexus", "nhx", "json":
        with pytest.raises(lf.LinfracError, match="continuous time has no generations"):
            lf.write_trees(tree, io.StringIO(), format=format, units="generations")
