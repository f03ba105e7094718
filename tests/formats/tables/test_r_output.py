"""Branching times and lists of names, as R saves them."""

import io

import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats.tables.names import split_names
from tests.examples import phylogeny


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
