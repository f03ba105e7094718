"""Tables of parents, ALife's snapshots, and what R saves."""

import csv
import io
import itertools
import random
import re

import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats.tables import spreadsheet
from linfrac_phylo.formats.tables.names import split_names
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


@pytest.mark.parametrize(
    ("text", "newick"),
    [
        ("id,parent,length,label,taxon_label\n0,,,,\n1,0,1,,A\n2,0,1,,B\n", "(A:1,B:1);"),
        ("id,parent,length,label,taxon_label\n0,,,r,\n1,0,1,,A\n2,0,1,b,B\n", "(A:1,b:1)r;"),
        ("id,parent,length,taxon_label\n0,,,\n1,0,1,A\n2,0,1,B\n", "(A:1,B:1);"),
        ("label,id,parent,length\n,0,,\n# a, note\nA,1,0,1\n# 2,2,0,1\n", "(A:1,'# 2':1);"),
    ],
)
def test_labels(text, newick):
    assert lf.to_newick(phylogeny(text)) == newick


@pytest.mark.parametrize(
    ("headings", "root", "inner", "tip"),
    [("length,age", ",", "1,", 2), ("time,age", "0,", "1,", 3)],
)
@pytest.mark.parametrize("trait", [34, "adult"])
def test_an_age_that_only_tips_have_is_a_trait(headings, root, inner, tip, trait):
    rows = f"r,,{root}\nx,r,{inner}\nA,x,{tip},{trait}\nB,x,{tip},{trait}\nC,r,3,{trait}\n"
    tree = phylogeny(f"id,parent,{headings}\n{rows}")
    assert lf.to_newick(tree) == "((A:2,B:2):1,C:3);"
    assert tree.annotations()["age_"] == [None, None, trait, trait, trait]


def test_a_cell_may_be_of_any_length():
    genome, limit = "ACGT" * 50_000, csv.field_size_limit()
    tree = phylogeny(f'genome,id,parent,length\n"{genome}",r,,\nA,a,r,1\nC,b,r,1\n')
    assert tree.annotations()["genome"] == [genome, "A", "C"]
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 100), ("MAX_CELLS", 300)])
def test_the_limits_of_a_table(limit, size, monkeypatch):
    monkeypatch.setattr(spreadsheet, limit, size)
    text = "id,parent,length\n0,,\n" + "".join(f"{row},0,1\n" for row in range(1, 100))
    assert phylogeny(text).n_tips == 99
    with pytest.raises(lf.TreeFormatError, match=r"101 rows.*the limit for a table"):
        phylogeny(text + "100,0,1\n")


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n"5",3\n"6",1\n"7",2.5\n',
        '"";"x"\r\n"5";3\r\n"6";1\r\n"7";2,5\r\n',
        '"x"\n"5" 3\n"6" 1\n"7" 2.5\n',
        '"","branching.times.tree."\n"Root",3\n"",1\n"95",2.5\n',
        "sep=,\nWhales\n, X,\n5, 3,\n6, 1,\n7, 2.5,\n",
        ",x\n5,3\n6,1\n7,2.5\n",
    ],
)
def test_branching_times_from_r_have_lost_their_shape(text):
    tree = lf.read_tree(io.StringIO(text), generation_time=0.5)
    assert tree.depths.tolist() == [6, 2, 5]
    with pytest.warns(lf.LinfracWarning, match="shape"):
        lf.to_newick(tree)


def test_a_plain_vector_from_r_keeps_its_shape():
    assert lf.to_newick(phylogeny('"","x"\n"1",1\n"2",3\n')) == "((t1:1,t2:1):2,t3:3);"


@pytest.mark.parametrize(
    "text",
    [
        "Oak\nO'Neil, 2\n",
        '"Oak"\r\n"O\'Neil, 2"\r\n',
        '"","x"\n"1","Oak"\n"2","O\'Neil, 2"\n',
        '"";"species"\n"3";"Oak"\n"9";"O\'Neil, 2"\n',
        '"x"\n"1" "Oak"\n"2" "O\'Neil, 2"\n',
        'c("Oak",\n"O\'Neil, 2")\n',
        '[1] "Oak"\n[2] "O\'Neil, 2"\n',
        "['Oak', \"O'Neil, 2\"]",
    ],
)
def test_names_as_r_and_python_write_them(text):
    assert split_names(text, "\r\n") == ["Oak", "O'Neil, 2"]


def test_the_heading_of_a_bare_vector_is_no_name():
    with pytest.warns(lf.LinfracWarning, match="R's heading"):
        assert split_names('"x"\n"Oak"\n', "\r\n") == ["Oak"]
