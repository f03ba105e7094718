"""Tables in which each row names its parent."""

import csv

import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats.tables import spreadsheet
from tests.examples import phylogeny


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
