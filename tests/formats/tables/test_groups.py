"""BAMM's, MEDUSA's and plain tables of groups, as people save them."""

import gzip
import io
import random
import re

import pytest

import linfrac_phylo as lf
from tests.formats.test_forms import mutated

BAMM = "0.8\nA\tx\t0.25\nB\tx\t0.25\nC\ty\t0.5\n"
CLADES = {"sizes": {"x": 8, "y": 2}, "members": {"A": "x", "B": "x", "C": "y"}}
GENERA = {"Pan": 2, "Mus musculus": 1200}


def read(text, **options):
    return lf.read_groups(io.StringIO(text, newline=""), **options)


@pytest.mark.parametrize(
    "text",
    [
        BAMM,
        BAMM.replace("\n", "\r\n"),
        BAMM.replace("\t", "  ").strip(),
        "0.8 \nA x\t0.25\nB\t\tx 0.25\n\nC\ty\t0.5",
        "0.8\nOur clades\n# from: Smith\n" + BAMM[4:],
        "0.8,,\nA,x,0.25\nB,x,0.25\nC,y,0.5\n",
        "sep=;\n0,8;;\nA;x;0,25\nB;x;0,25\nC;y;0,5\n",
        "0,8\nA x 0,25\nB x 0,25\nC y 0,5\n",
        "80%\t\t\nA\tx\t25%\nB\tx\t25%\nC\ty\t50%\n",
        "0.8\nspeciesName\tcladeName\tsamplingFraction\nA\tx\t0.25\nB\tx\t0.25\nC\ty\t0.5\n",
        '"0.8" "" NA\n"A" "x" 0.25\n"B" "x" 0.25\n"C" "y" 0.5\n',
        '"","V1","V2","V3"\n"1","0.8","",NA\n"2","A","x",0.25\n"3","B","x",0.25\n"4","C","y",0.5\n',
    ],
)
def test_the_table_of_bamm(text):
    assert read(text) == lf.Groups(**CLADES, backbone=0.8)


@pytest.mark.parametrize(
    "text",
    [
        "taxon,n.taxa\nPan,2\nMus musculus,1200\n",
        "Pan\t2\nMus musculus\t1200",
        "Species of each genus;\n;\nGenus;Species\nPan;2\nMus musculus;1 200\n",
        '"","taxon","n.taxa"\n"1","Pan",2\n"2","Mus musculus",1200\n',
        '"taxon" "n.taxa"\n"1" "Pan" 2\n"2" "Mus musculus" 1200\n',
        '"","x"\n"Pan",2\n"Mus musculus",1.2e+03\n',
        '"n.taxa"\n"Pan" 2\n"Mus musculus" 1200\n',
        "n.taxa,taxon\n2,Pan\n1200,Mus musculus\n2,Pan\n",
    ],
)
def test_the_table_of_medusa(text):
    assert read(text) == lf.Groups(GENERA)


@pytest.mark.parametrize(
    "text",
    [
        "tip,group,size\nA,x,8\nB,x,8\n\nC,y,2\n",
        "Species;Clade;Fraction\nC;y;0,5\nA;x;0,25\nB;x;0,25\n",
        "size,family,label,note\n8,x,A,\n,x,B,merged cell\n2,y,C,\nNA,NA,D,outgroup\n",
        "tip,group,genus,size,fraction\nA,x,a,8,0.25\nB,x,b,8,0.25\nC,y,c,2,0.5\n",
        '"","group","size"\n"A","x",8\n"B","x",8\n"C","y",2\n',
        ",tip,genus,species\n0,A,x,8\n1,B,x,8\n2,C,y,2\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plain_table(text, encoding):
    assert lf.read_groups(io.BytesIO(gzip.compress(text.encode(encoding)))) == lf.Groups(**CLADES)


def test_tips_may_be_numbers_or_have_spaces():
    assert dict(read("1\n1\t7\t0.5\n2\t7\t0.5\n").members) == {"1": "7", "2": "7"}
    assert dict(read("1\nPan t\tPan\t0.5\nMus Mus 0.1\n").members) == {"Pan t": "Pan", "Mus": "Mus"}


def test_an_exemplar_is_the_tip_of_its_taxon():
    groups = read("taxon,n.taxa,exemplar\nPan,2,Pan_t\nMus,40,NA\n")
    assert groups == lf.Groups({"Pan": 2, "Mus": 40}, members={"Pan_t": "Pan", "Mus": "Mus"})


@pytest.mark.parametrize("other", ["É", "é.", "e\N{COMBINING ACUTE ACCENT}"])
def test_two_spellings_of_a_group_warn(other):
    with pytest.warns(lf.LinfracWarning, match="two groups"):
        assert len(read(f"1\nA é 0.5\nB {other} 0.5\n").sizes) == 2


def test_a_backbone_that_is_given_wins():
    assert read(BAMM, backbone=0.5).backbone == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lineage,spp\nPan,2\nMus musculus,1200\n", "Took the column 'spp'"),
        ("taxon,size,area\nPan,2,Africa\nMus musculus,1200,Asia\n", "ignored 'area'"),
        ("tip,size,fraction\nPan,2,0.9\nMus musculus,1200,0.001\n", "fractions of 'Pan' are not"),
    ],
)
def test_a_guess_warns(text, message):
    with pytest.warns(lf.LinfracWarning, match=message):
        assert read(text) == lf.Groups(GENERA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row has a name and a number"),
        (
            BAMM.replace("B\tx\t0.25", "B\tx\t0.4"),
            "line 3: 'x' has the fraction 0.4, but on line 2",
        ),
        (BAMM.replace("0.25", "25"), "line 2: the fraction 25 is not"),
        (BAMM.replace("0.5", "0"), "line 4: the fraction 0 is not"),
        (BAMM.replace("0.8", "80"), "line 1: the fraction 80 is not"),
        (BAMM.replace("A\tx\t0.25", "A\tx\tlow"), "line 2: 'low' is not a finite number"),
        (BAMM + "A\ty\t0.5\n", "line 5: 'A' is in the group 'y', but on line 2 it is in 'x'"),
        (BAMM + "D\n", "line 5: 'D' has no group"),
        (BAMM[4:], "put the backbone's fraction on a line above"),
        (BAMM[4:] + "0.8\nD\ty\t0.5\n", "line 4: this number is alone on its line"),
        (BAMM[4:] + "0.8\n", "line 4: this number is alone on its line"),
        ("tip,group,size\nA,x,1\nB,x,1\n", "line 2: 'x' has the size 1, but the table gives it 2"),
        ("tip,group,size\nA,x,4\nB,,4\n", "line 3: 'B' has no group"),
        ("tip,group,size\nA,x,4\nB,NA,4\n", "line 3: 'B' has no group"),
        ("tip,group,size\nA,x,4\n,x,4\n", "line 3: this row names no tip"),
        ("tip,genus,family,size\nA,x,X,4\n", "could be the group: 'genus', 'family'"),
        ("taxon,n.taxa\nPan,2\nMus,NA\n", "line 3: 'Mus' has no size"),
        ("taxon,n.taxa\nPan,2\nPan,3\n", "line 3: 'Pan' has the size 3"),
        ("taxon,n.taxa\nPan,2\nTotal,2\n", "seems to sum up"),
        ("taxon;n.taxa\nMus;1,200\n", "line 2: '1,200' has a comma"),
        ("Pan,0.5\nMus,0.1\n", "head the column 'fraction'"),
    ],
)
def test_what_is_wrong_is_named(text, message, tmp_path):
    (path := tmp_path / "groups.txt").write_text(text)
    with pytest.raises(lf.LinfracError, match="groups.txt.*" + re.escape(message)):
        lf.read_groups(path)


@pytest.mark.filterwarnings("ignore::linfrac_phylo.LinfracWarning")
@pytest.mark.parametrize(
    "text", [BAMM, "taxon,n.taxa\nA,2\nB,3\n", "tip;group;size\nA;x;8\nB;x;8\n"]
)
def test_damaged_text_gives_groups_or_our_error(text):
    rng, refused = random.Random(text), 0
    for _ in range(300):
        try:
            read(mutated(text, rng))
        except lf.LinfracError:
            refused += 1
    assert 0 < refused < 300
