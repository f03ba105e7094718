"""Other programs' forms. Nearly every text here holds the same tree."""

import gzip
import io
import json
import random
import re
import sys
import warnings
import zipfile

import pytest
import tskit

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from linfrac_phylo.formats.stream import decoding

TREE = "((A:1.5,B:1.5):2,C:3.5);"
UNDATED = "((A:14,B:9):21,C:33);"


def auspice_node(name, date, *children, **more):
    attributes = {"div": 0.1, "num_date": {"value": date}, **more}
    return {"name": name, "node_attrs": attributes} | ({"children": children} if children else {})


def auspice(tree):
    return json.dumps({"version": "v2", "meta": {"title": "A (small) one"}, "tree": tree}, indent=1)


def version_1(node):
    children = list(map(version_1, node.get("children", ())))
    traits = {"div": 0.1, "num_date": node["node_attrs"]["num_date"]["value"]}
    return {"attr": traits, "children": children, "strain": node["name"]}


def phyloxml(clades, namespace=' xmlns="http://www.phyloxml.org"'):
    trees = f'<phylogeny rooted="true"><clade>{clades}</clade></phylogeny>'
    return f'<?xml version="1.0"?>\n<phyloxml{namespace}>{trees}</phyloxml>'


PAIR = auspice_node("", 2019, auspice_node("A", 2020.5), auspice_node("B", 2020.5))
ROOT = auspice_node("", 2017, PAIR, auspice_node("C", 2020.5))
CLADES = (
    '<clade branch_length="2"><clade branch_length="1.5"><name>A</name></clade>'
    "<clade><name>B</name><branch_length>1.5</branch_length></clade></clade>"
    '<clade branch_length="3.5"><taxonomy><scientific_name>C</scientific_name></taxonomy></clade>'
)
FORMS = {
    "ms": f"ms 3 1 -T -r 1 9\n1 2 3\n\n//\t0.5\n[9]{TREE}\ntime:\t3.5\t8.5\nsegsites: 1\n0\n1\n",
    "r8s": (
        f"[r8s version 1.8]\nReading tree one\nIt's [unclosed\n[PHYLO DESCRIPTION of tree one]\n\n"
        f"tree one = {UNDATED}\n[TREE DESCRIPTION of tree one]\n\ntree one = {TREE}\n"
        f"[RATO DESCRIPTION of tree one]\n\ntree one = {UNDATED}\n"
    ),
    "part of an r8s log": (
        f"[Printing tree 1]\n[PHYLO DESCRIPTION of tree one]\ntree one = {UNDATED}\n"
        f"[TREE DESCRIPTION of tree one]\ntree one = {TREE}\n"
    ),
    "PATHd8": f"***\n* d 8 *\n***\n\nd8 tree    : {TREE}\n\nMPL tree   : {UNDATED}\n",
    "late Nexus": f"1 tree ('best) saved [\n#NEXUS\nbegin trees;\ntree t = {TREE}\nend;\n",
    "rates": "((A:1.5@0.1,B:1.5@1e-3):2@3,C:3.5@1);",
    "bars": "((A:1.5|7,B:[&x=1]15e-1|.5):2|3,C:3.5 | 1);",
    "SIMMAP": (
        "#NEXUS\nbegin smptrees;\ntranslate 1 A, 2 B, 3 C;\n"
        "tree * t = [&R] ((1:{wet,1:dry,0.5},2:{dry,1.5}):{0,1:1,0.5:0,0.5},3:{wet,3.5});\nend;"
    ),
    "lengths": "id,parent,length,label\n4,2.0,1.5,A\n1,,,\n5,2.0,1.5,B\n2,1,2,\n3,1,3.5,C\n",
    "treeio": (
        '"","parent","node","branch.length","label","length"\n"1",1e+05,1,1.5,"A",9\n'
        '"2",1e+05,2,1.5,"B",9\n"3",4,4,NA,NA,9\n"4",4,100000,2,NA,9\n"5",4,3,3.5,"C",9\n'
    ),
    "R": '"id" "parent" "age"\n"1" r -1 3.5\n"2" x r 1.5\n"3" A x 0\n"4" B x 0\n"5" C r 0',
    "ALife": "id,ancestor_list,origin_time\n0,[NONE],1\n1,[0],3\nA,[1],4.5\nB,[1],4.5\nC,[0],4.5\n",
    "spreadsheet": (
        "sep=;\r\nTree of x, n=3, by parent;;\r\n;;\r\n;Parent ID;Age (Myr);NODE\r\n;NA;3,5;r\r\n"
        ";r;1,5;x\r\n;;;\r\n;x;0;A\r\n;x;0;B\r\n;r;0;C\r\n"
    ),
    "edges": "parent,child,edge.length\nr,x,2\nx,A,1.5\nx,B,1.5\nr,C,3.5\n",
    "a root whose parent is 0": "node,ancestor,age\nr,0,3.5\nx,r,1.5\nA,x,0\nB,x,0\nC,r,0\n",
    "phylobase": "label,node,ancestor,edge.length\n,4,,\n,5,4,2\nA,1,5,1.5\nB,2,5,1.5\nC,3,4,3.5\n",
    "words run on": "nodeId,ParentID,branchlength\nr,,\nx,r,2\nA,x,1.5\nB,x,1.5\nC,r,3.5\n",
    "lengths and times": (
        "id,parent,length,time\nr,,,0\nx,r,2,2.001\nA,x,1.5,3.5\nB,x,1.5,3.5\nC,r,3.5,3.5\n"
    ),
    "Auspice 1": json.dumps(version_1(ROOT), indent=1),
    "Auspice's tree alone": json.dumps(ROOT),
    "Auspice": auspice(ROOT),
    "Auspice list": auspice([ROOT]),
    "PhyloXML": phyloxml(CLADES),
    "PhyloXML 1.20": phyloxml(
        CLADES.replace('"2">', '"2" collapse="true"><x:a xmlns:x="x"><x:name>y</x:name></x:a>')
    ),
    "PhyloXML from ETE": phyloxml(CLADES, ' xmlns="http://www.phyloxml.org/1.10/phyloxml.xsd"')
    .replace("<phyloxml", "<Phyloxml")
    .replace("</phyloxml", "</Phyloxml"),
    "PhyloXML with little said": phyloxml(
        CLADES.replace("scientific_", "common_")
        + '<property ref="a:b" datatype="xsd:string" applies_to="node"/>'
    ),
    "PhyloXML with no namespace": phyloxml(CLADES, ""),
}
DEPTHS = [
    "Clone 7\nDepth\n1.5\n3.5\n",
    "2020 splits, by age\n\nsep=,\nAge (Myr)\n1.5\n3.5",
    "depth in years\n1.5\n3.5",
    "depths, in years\n1.5,3.5,",
    "# age\n# years\n1.5\n3.5",
    "node age\n1.5 3.5",
    "depth;\n1,5;\n3,5;\n",
]
DEPTHS_AMONG_OTHERS = [
    "Splits, by age\npair;AGE;note\n1;1,5;sure\n\n2;3,5;\n",
    '"","depth"\n"1",1.5\n"2",3.5\n',
    "id depth age\n1 1.5 9\n2 3.5 9\n",
]


def phylogeny(text):
    return lf.read_phylogeny(io.StringIO(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_tree(form, encoding):
    source = io.BytesIO(gzip.compress(FORMS[form].encode(encoding)))
    assert lf.to_newick(lf.read_phylogeny(source)) == TREE


@pytest.mark.parametrize("text", DEPTHS)
def test_depths_under_a_title(text):
    assert lf.read_tree(io.StringIO(text), generation_time=0.5).depths.tolist() == [3, 7]


@pytest.mark.parametrize("text", DEPTHS_AMONG_OTHERS)
def test_depths_among_other_columns_warn(text):
    with pytest.warns(lf.LinfracWarning, match="Took the column '(AGE|depth)'"):
        assert lf.read_tree(io.StringIO(text), generation_time=0.5).depths.tolist() == [3, 7]


def test_what_else_a_form_holds_is_metadata():
    assert phylogeny(FORMS["rates"]).annotations()["rate"] == [None, 3, 0.1, 0.001, 1]
    assert phylogeny(FORMS["bars"]).annotations()["extra"] == [None, 3, 7, 0.5, 1]
    assert phylogeny(FORMS["SIMMAP"]).annotations()["map"][2] == ["wet", 1, "dry", 0.5]
    assert phylogeny(FORMS["r8s"]).name == "one"
    tip = auspice_node("C", 1, host={"value": "bat"}, num_date={"value": 2, "confidence": [1, 3]})
    tip["branch_attrs"] = {"labels": {"clade": "2a"}, "mutations": {"nuc": ["A1T"], "S": ["D6G"]}}
    table = phylogeny(auspice(tip)).annotations()
    keys = "host", "num_date_confidence", "clade_label", "mutations"
    assert [table[key][0] for key in keys] == ["bat", [1, 3], "2a", ["A1T", "S_D6G"]]


def test_auspice_keeps_discrete_confidences_and_the_mutations_of_version_1():
    host = {"value": "bat", "confidence": {"bat": 0.9, "cat": 0.1}, "entropy": 0.3}
    table = phylogeny(auspice(auspice_node("C", 1, host=host))).annotations()
    keys = "host", "host_confidence_bat", "host_confidence_cat", "host_entropy"
    assert [table[key][0] for key in keys] == ["bat", 0.9, 0.1, 0.3]
    old = {"attr": {"host_confidence": {"bat": 1}}, "muts": ["A1T"], "aa_muts": {"S": ["D6G"]}}
    table = phylogeny(json.dumps(old)).annotations()
    assert (table["mutations"], table["host_confidence_bat"]) == ([["A1T", "S_D6G"]], [1])


@pytest.mark.parametrize(
    "newick", ["((A[&hpd={1,2.5},age=7]:1,:1)x[&on=true,s=a]:2,C:3):0.5;", "(:1,:1);", "(A,B);"]
)
def test_a_table_of_annotations_reads_back(newick):
    table = phylogeny(newick).annotations()
    rows = [table, *zip(*table.values(), strict=True)]
    text = "\n".join("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)
    assert phylogeny(text).annotations() == table


def test_a_log_may_be_longer_than_a_chunk(monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK", 64)
    for form in ("ms", "r8s", "PATHd8", "late Nexus"):
        assert lf.to_newick(phylogeny(FORMS[form])) == TREE


@pytest.mark.parametrize("end", ["[4", "[4](1:2,2:", "(1:2,2:2):1"])
def test_ms_that_is_still_running(end):
    with pytest.warns(lf.LinfracWarning, match="cut off"):
        assert len(list(lf.read_trees(io.StringIO(f"ms\n//\n(1:2,2:2);\n{end}")))) == 1


def tree_sequence(tmp_path, time_units="generations"):
    tables = tskit.TableCollection(2)
    tables.time_units = time_units
    for time in (0, 0, 0, 1, 3):
        tables.nodes.add_row(flags=int(time == 0), time=time)
    for edge in [(0, 2, 3, 0), (0, 2, 3, 1), (0, 1, 4, 2), (0, 1, 4, 3)]:
        tables.edges.add_row(*edge)
    tables.tree_sequence().dump(tmp_path / "two.trees")
    return (tmp_path / "two.trees").read_bytes()


def test_a_tree_sequence_is_read_a_tree_at_a_time(tmp_path):
    content = tree_sequence(tmp_path)
    trees = lf.read_trees(io.BytesIO(gzip.compress(content)))
    first = next(trees)
    with pytest.raises(lf.LinfracError, match=r"tree 2 .*2 roots"):
        next(trees)
    assert (first.depths.tolist(), first.labels) == ([1, 3], ("0", "1", "2"))
    with pytest.raises(lf.TreeFormatError, match="tskit cannot read"):
        lf.read_tree(io.BytesIO(content[:-100]))


def test_uncalibrated_times_warn(tmp_path):
    with pytest.warns(lf.LinfracWarning, match="tsdate"):
        lf.read_tree(io.BytesIO(tree_sequence(tmp_path, "uncalibrated")), index=0)
    with pytest.warns(lf.LinfracWarning, match="tsdate"):
        lf.from_tskit(tskit.load(tmp_path / "two.trees").first())


def test_the_empty_flanks_of_a_tree_sequence_are_skipped(tmp_path, capsys):
    whole = tskit.Tree.generate_comb(3, span=10).tree_sequence
    whole.keep_intervals([[2, 8]], simplify=False).dump(path := tmp_path / "flanks.trees")
    with pytest.warns(lf.LinfracWarning, match="Skipped 2 empty trees"):
        assert lf.read_tree(path).depths.tolist() == [2, 1]
    assert main(["info", str(path)]) == 0
    assert re.search(r"trees +1\n", capsys.readouterr().out)


def test_unrooted_phyloxml_warns():
    with pytest.warns(lf.LinfracWarning, match="unrooted"):
        phylogeny(FORMS["PhyloXML"].replace("true", "false")).to_cpp(generation_time=0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,parent,time,length\nr,,0,100\na,r,2,100\nb,r,2,99\n", "'length', though 'time'"),
        ("id,parent,origin_time,age\nr,,0,9\na,r,2,0\nb,r,2,1\n", "'age', though 'origin_time'"),
        (
            "id,parent,branch_length,time\nr,,,0\na,r,1,2\nb,r,1,2\n",
            "'branch_length', though 'time'",
        ),
        ("id,parent,age,edge.length\nr,,2,\na,r,0,1\nb,r,0,1\n", "'edge.length', though 'age'"),
        ("id,parent,length,age\nr,,,2\na,r,1,0\nb,r,1,0\n", "'age', though 'length'"),
        ("id,parent,brlen,host\nr,,,bat\na,r,2,bat\nb,r,2,cat\n", "If they are in 'brlen',"),
        ("id;parent;time\nr;;0\na;r;1.200\nb;r;950\n", "'1.200' as a decimal point"),
        ("pair;depth\na;1.200\nb;12.500\n", "'1.200' as a decimal point"),
        (
            FORMS["PhyloXML"].replace(
                "</phylogeny>",
                '<clade_relation id_ref_0="a" id_ref_1="b" type="network_connection"/></phylogeny>',
            ),
            "network_connection",
        ),
    ],
)
def test_what_may_mean_another_tree_warns(text, message):
    with pytest.warns(lf.LinfracWarning) as caught:
        phylogeny(text)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize("other", ["0.125", "1.5", "1200"])
def test_another_number_settles_a_point_among_semicolons(other):
    tree = phylogeny(f"id;parent;length\nr;;\na;r;1.200\nb;r;{other}\n")
    assert lf.to_newick(tree) == f"(a:1.2,b:{other});"


@pytest.mark.parametrize("member", ["[Content_Types].xml", "docProps/app.xml", "mimetype"])
def test_a_workbook_is_not_to_be_unpacked(member):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(lf.TreeFormatError, match="Save it as CSV"):
        lf.read_tree(io.BytesIO(file.getvalue()))


def test_auspice_with_no_dates_still_opens():
    tips = [{"name": name, "node_attrs": {"div": div}} for name, div in (("A", 2), ("B", 5))]
    text = auspice({"node_attrs": {"div": 1}, "children": tips})
    assert lf.to_newick(phylogeny(text)) == "(A:1,B:4);"


@pytest.mark.parametrize(
    ("module", "extra"), [("tskit", "tskit"), ("Bio.Phylo.PhyloXMLIO", "biopython")]
)
def test_a_missing_extra_says_what_to_install(module, extra, tmp_path, monkeypatch):
    content = tree_sequence(tmp_path) if extra == "tskit" else FORMS["PhyloXML"].encode()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=re.escape(f"linfrac_phylo[{extra}]")):
        lf.read_tree(io.BytesIO(content))


HEADER = "id,parent,length\n"
REFUSALS = [
    (HEADER + "r,,\na,b,1\nb,a,1\n", "cycle, in which 'a' on line 3"),
    (HEADER + "r,,\na,r,1\n\nb,NA,1\n", "2 roots, starting with 'r' on line 2 and 'b' on line 5"),
    (HEADER + "1,,\n2,1,1\n2.0,1,1\n", "line 4: the id '2' is repeated from line 3"),
    (HEADER + "1,,\n2,7,1\n", "line 3: the parent '7' is missing"),
    (HEADER + "a,x,1\nb,y,1\n", "'x' is missing: no row has that id. Nor has any the id 'y'"),
    ('"","V1","V2"\n"1",4,5\n"2",5,1\n"3",5,2\n"4",4,3\n', "edge matrix, which has no branch"),
    ("4 5\n5 1\n5 2\n4 3\n", "edge matrix, which has no branch"),
    ("V1,V2,V3\n4,5,0.5\n5,1,2\n5,2,2\n4,3,2.5\n", "head the columns 'parent', 'node'"),
    ("generation,leftchild,rightchild,abstime,lambdainit\n0,A,B,0,0.1\n", "BAMM's event data"),
    (HEADER + "1,,\n,1,1\n", "line 3: this row has no id"),
    (HEADER + "1,,\n2,1,0,5\n3,1,0,5\n", "line 3: this row has 4 cells"),
    (HEADER + "1,,\n2,1,long\n", "line 3: 'long' under 'length'"),
    (HEADER + "1,,\n2,1,\n3,1,1\n", "starting with that of '2'"),
    ("a,r,1\n" + HEADER + "r,,\nb,r,1\nc,r,1\n", "line 1: this looks like a row"),
    (HEADER, "no rows"),
    ('id,ancestor_id,ancestor_list\n0,0,[]\n1,0,"[0, 2]"\n', "line 3: this row has the parents"),
    ("taxon,parent,age\nr,,1\na,r,0\n", "headed 'id' or 'node'"),
    ("id,parent,Age,AGE\nr,,1,2\na,r,0,0\n", "several columns could be the age"),
    ("id;parent;length\nr;;\na;r;1,000\n", "line 3: '1,000' has a comma"),
    ("pair,depth\n1,2\n2,-1\n", "line 3: the depth '-1'"),
    ("pair,depth\na,2\nb,1\nTotal,3\n", "line 4: the row 'Total' seems to sum up"),
    (json.dumps([{"id": 0, "ancestor_list": []}] * 3), "a list in JSON"),
    (json.dumps({"nodes": {"A": {"date": 1}, "B": {"date": 2}}}, indent=1), "no format_version"),
    (f"[PHYLO DESCRIPTION of one]\ntree one = {UNDATED}\n", "r8s writes a dated tree only"),
    (phyloxml(CLADES.replace(">1.5<", ">1,5<")), "the branch length '1,5' is not a number"),
    ("1\n2\ndepth\n3\n", "the depth 'depth'"),
    ("ms 2 1 -t 1\n1 2 3\n\n//\nsegsites: 0\n", "only with -T"),
    (f"Reading tree one\n[PHYLO DESCRIPTION of one]\ntree one = {UNDATED}\n", "chrono_description"),
    (f"Clock tests : 2\nMPL tree   : {UNDATED}\n", "undated"),
    ("saved\n#NEXUS\nbegin trees;\ntree t = (A:1,B:x);", "line 4, column 17"),
    ("(A:{0,1:1},B:1);", "the history '0,1:1'"),
    ("(A:1|one,B:1);", "'1|one' is not a finite"),
    (auspice({"node_attrs": {"div": 0}, "children": [{"node_attrs": {"div": 1}}] * 2}), "undated"),
    (auspice(auspice_node("A", "2020-01-01")), "num_date of 'A'"),
    (auspice(ROOT)[:-9], "not whole JSON"),
    ('{"meta":{},"tree":' + '{"children":[' * 10**5, "too deeply"),
    (phyloxml("<clade>" * 10**4 + "</clade>" * 10**4), "too deeply"),
    ('<!DOCTYPE x [<!ENTITY a SYSTEM "other.xml">]><phyloxml>&a;</phyloxml>', "entities"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(lf.LinfracError, match=re.escape(message)):
        lf.read_tree(io.StringIO(text))


@pytest.mark.parametrize(
    "start",
    [b"id,parent\n", b"a,depth\n", b'{"meta":{', b"<phyloxml>", b"//\n", b"\x89KAS\r\n\x1a\n"],
)
def test_the_limit_on_size_holds_for_every_form(start, monkeypatch):
    monkeypatch.setattr("linfrac_phylo.formats.stream.text.MAX_BYTES", 10**6)
    with pytest.raises(lf.TreeFormatError, match="limit for one tree") as refusal:
        lf.read_tree(io.BytesIO(gzip.compress(start + b"1" * 2 * 10**6)))
    assert "semicolon" not in str(refusal.value)


PIECES = [*"(){}[],:;|@#\"'\t\r\n -.0é", "//", "1e999", "1e308", "NA", "null", "[]", "9" * 400]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        new = rng.choice(["", rng.choice(PIECES), rng.choice(PIECES), text[other : other + 20]])
        text = text[:start] + new + text[start + rng.choice([0, 1, 1, 4, 30]) :]
    return text


@pytest.mark.parametrize("text", [*FORMS.values(), DEPTHS[1], *DEPTHS_AMONG_OTHERS], ids=len)
def test_damaged_text_gives_a_tree_or_our_error(text):
    rng, refused, n = random.Random(text), 0, 150
    for _ in range(n):
        try:
            with warnings.catch_warnings(action="ignore", category=lf.LinfracWarning):
                for tree in lf.read_phylogenies(io.StringIO(mutated(text, rng), newline="")):
                    assert len(tree.annotations()["node"]) >= len(tree.labels) > 0
                    tree.to_cpp(generation_time=0.5, short_tips="extend")
        except lf.LinfracError:
            refused += 1
    assert 0 < refused < n
