"""Snapshots of digital evolution, in which parents live on beside their children."""

import itertools
import random
import re

import pytest

import linfrac_phylo as lf
from tests.examples import by_dendropy, phylogeny

ALIFE = "id,ancestor_list,origin_time,destruction_time\n"


def living(text):
    with pytest.warns(lf.LinfracWarning, match="tree of the living"):
        return phylogeny(text)


@pytest.mark.parametrize(
    ("rows", "newick"),
    [
        ("0,[none],0,inf\n1,[0],1,inf\n2,[0],1,inf\n3,[1],2,inf\n", "(0:2,(1:1,3:1):1,2:2);"),
        ("0,[none],0,1\n1,[0],1,\n2,[0],1,2\n3,[2],2,NA\n4,[2],2,3\n", "(1:2,3:2);"),
        ("0,[],0,Inf\n1,[0],0.5,Infinity\n2,[1],1,2.5\n", "(0:2,1:2);"),
        ("0,[],0,2\n9,[],0,1\n1,[0],1,inf\n2,[0],2,inf\n8,[9],1,2\n", "(2:2,1:2);"),
        ("1,[0],1,inf\n2,[0],2,inf\n", "(1:2,2:2);"),
    ],
    ids=["living parents", "dead leaves", "real times", "an extinct founder", "no founder's row"],
)
def test_a_snapshot_gives_the_tree_of_the_living(rows, newick):
    assert lf.to_newick(living(ALIFE + rows)) == newick


@pytest.mark.parametrize("seed", range(5))
def test_the_living_meet_where_their_lines_part(seed):
    rng, parents, births, deaths = random.Random(seed), [None], [0], {}
    for step in range(120):
        alive = [row for row in range(len(births)) if row not in deaths]
        parents.append(rng.choice(alive))
        births.append(1 + step // 3)
        if rng.random() < 0.6:
            deaths[rng.choice(alive)] = births[-1]
    rows = [
        f"{row},[{parents[row]}],{birth},{deaths.get(row, 'inf')}\n"
        for row, birth in enumerate(births)
    ]
    rng.shuffle(rows)
    tree = by_dendropy(lf.to_newick(living(ALIFE + "".join(rows))))

    def departures(row):
        """When the ancestry of a row leaves the line of each of its ancestors."""
        found = {row: float("inf")}
        while parents[row] is not None:
            found[parents[row]], row = births[row], parents[row]
        return found

    distance = tree.phylogenetic_distance_matrix()
    assert {int(taxon.label) for taxon in tree.taxon_namespace} == set(range(121)) - set(deaths)
    for pair in itertools.combinations(tree.taxon_namespace, 2):
        first, second = (departures(int(taxon.label)) for taxon in pair)
        ancestor = max(first.keys() & second.keys())
        assert distance(*pair) / 2 == births[-1] + 1 - min(first[ancestor], second[ancestor])


def test_a_snapshot_keeps_labels_and_traits():
    text = "id,parent,origin_time,destruction_time,length,label\n0,,0,inf,90,\n1,0,1,inf,99,B\n"
    table = living(text).annotations()
    assert (table["label"], table["length"]) == ([None, "0", "B"], [90, 90, 99])


def test_with_no_destruction_each_row_is_a_node():
    assert lf.to_newick(phylogeny(ALIFE + "0,[],0,\n1,[0],2,\n2,[0],2,\n")) == "(1:2,2:2);"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIFE + "0,[],0,1\n1,[0],1,2\n", "none is alive"),
        (ALIFE + "0,[],0,-1\n1,[0],1,inf\n", "line 2: this row is destroyed before its origin"),
        (ALIFE + "0,[],3,inf\n1,[0],1,inf\n", "'1' on line 3 has an origin before its parent's"),
        (ALIFE + "0,[],0,inf\n1,[0],,inf\n", "'1' on line 3 has no time of origin"),
        (ALIFE + "0,[],,inf\n1,[0],,inf\n", "no 'origin_time'"),
        (ALIFE + "0,[],0,inf\n1,[],0,inf\n", "2 roots"),
        (ALIFE + "0,[1],0,inf\n1,[0],0,inf\n", "cycle"),
        ("id,parent,length,destruction_time\n0,,,1\n1,0,1,inf\n", "no 'origin_time'"),
    ],
)
def test_a_snapshot_that_cannot_be_right(text, message):
    with pytest.raises(lf.TreeFormatError, match=re.escape(message)):
        phylogeny(text)
