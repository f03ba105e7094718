"""Generated and mutated text, read by us and by DendroPy."""

import io
import random
import warnings

import pytest

import linfrac_phylo as lf
from tests.examples import LABELS, by_dendropy, phylogeny, written
from tests.formats.test_reading import FILES, TREE

PADDING = ["", "", "", " ", "\n", "\t ", "[x]", "[it's (a), b:c;]", "[[1][2]]", "[&k={1,2}]"]


def random_newick(rng):
    def pad():
        return rng.choice(PADDING)

    def branch(text):
        length = rng.choice(["1", "0.25", "1e-05", "2.5E+1", "-0.5", ".5", "0"])
        return f"{pad()}{text}{pad()}:{pad()}{length}{pad()}"

    labels = rng.sample([*LABELS, "plain", "Homo_sapiens"], rng.randint(2, 9))
    clades = [x if x.isidentifier() else " '" + x.replace("'", "''") + "' " for x in labels]
    while len(clades) > 1:
        children = [clades.pop() for _ in range(rng.randint(1, min(3, len(clades))))]
        name = rng.choice(["", "", "95", "'f__X; g__Y'"])
        clades.insert(rng.randint(0, len(clades)), f"({','.join(map(branch, children))}){name}")
    return f"{clades[0]};"


def ours(text):
    table = phylogeny(text).annotations()
    return list(zip(table["parent"], table["label"], table["branch_length"], strict=True))


def theirs(text, schema="newick"):
    nodes = list(by_dendropy(text, schema).preorder_node_iter())
    return [
        (
            nodes.index(node.parent_node) if node.parent_node else None,
            (node.taxon.label if node.taxon else node.label) or None,
            node.edge.length,
        )
        for node in nodes
    ]


def mutate(text, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *"(),:;'[] \n1.e-=x"]) + text[at + rng.randint(0, 2) :]
    return text


def test_generated_trees_are_read_alike():
    rng = random.Random(1)
    for text in (random_newick(rng) for _ in range(400)):
        assert ours(text) == theirs(text), text


@pytest.mark.filterwarnings("ignore::linfrac_phylo.LinfracWarning")
def test_mutants_that_both_accept_are_the_same_tree():
    rng, compared = random.Random(2), 0
    for _ in range(3000):
        text = mutate(random_newick(rng), rng)
        try:
            found = ours(text)
        except lf.LinfracError:
            continue
        try:
            expected = theirs(text)
        except Exception:
            continue
        compared += 1
        assert found == expected, text
    assert compared > 500


def test_any_mutant_is_a_tree_or_our_error():
    rng, outcomes = random.Random(3), set()
    samples = [path.read_text(encoding="utf-8") for path in FILES]
    for text in [*samples, written(TREE, "json"), "age\n1\n3.5\n2\n"] * 150:
        try:
            with warnings.catch_warnings(action="ignore", category=lf.LinfracWarning):
                for tree in lf.read_phylogenies(io.StringIO(mutate(text, rng))):
                    tree.annotations()
                    written(tree, "nexus")
                    outcomes.add(type(tree.to_cpp(generation_time=1)))
        except lf.LinfracError as error:
            outcomes.add(type(error))
    assert {lf.CPPTree, lf.TreeFormatError, lf.NotUltrametricError} <= outcomes
