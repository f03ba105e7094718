import bz2
import gzip
import io
import lzma
import re
from functools import partial

import pytest

import linfrac_phylo as lf

# With no time stamp, since the bytes are in the tests' names, which all workers must agree on.
gzipped = partial(gzip.compress, mtime=0)

NEXUS = "#NEXUS\nbegin trees;\n"
JSON = '{"format_version":%s,"depths":%s,"height":3,"origin":"stem","generation_time":1}\n'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no trees"),
        ("[only a comment]", "no trees"),
        ("#NEXUS\nbegin data; matrix a ACGT; end;", "alignment"),
        ("((A:1,B:1):1,\r\nÉ:2;", "line 2, column 4: the tree ends with 1 bracket open"),
        ("(A:1,B:1)):1;", "column 10: this ')' is outside"),
        ("(A:1,B:1),C:1;", "this ',' is outside"),
        ("((A:1,B:1", "ends in the middle"),
        ("(A:1,B:1)\n(A:1,B:1)", "line 2, column 1: this '(' follows"),
        ("(A:1 B:1);", "second ':'"),
        ("(A:1,\n'B:1);", "line 2, column 1: this quote is never closed"),
        ("(A:1,B:1);\n(A[:1,B:1);\n(A:1,B:1);", "tree 2 (index 1), line 2, column 3: this comment"),
        ("(A:1,B:1,);", "stray comma"),
        ("('A' x:1,B:1);", "partly in quotes"),
        ("(A]:1,B:1);", "closes no comment"),
        *[
            (f"(A:1,B:{x});", "not a finite number")
            for x in ("", "nan", "inf", "1e999", "1_0", "1 2", "0x1")
        ],
        ("((A:1,B:1):2.5\n1,C:2);", "split by a line break"),
        ("((A:0,5,B:0,5):1,5,C:2);", "decimal commas"),
        ("(A:1,B:1):0,0;", "decimal commas"),
        ("(A:1,B:1);\nthe end", "'the end' is not a tree"),
        (NEXUS + "tree t (A:1,B:1);", "no '='"),
        (NEXUS + "tree t = (A:1,B:1); tre u = (A:1,B:1);", "does not start with TREE"),
        (NEXUS + "translate 1 A, 1 B; tree t = (1:1,2:1);", "exactly one name"),
        (NEXUS + "translate 1 A\n2 B; tree t = (1:1,2:1);", "exactly one name"),
        ("1,5\n2,5\n", "decimal commas"),
        ("1,5 2,5", "decimal commas"),
        ("depth\nNA\n1\n", "line 2, column 1: the depth 'NA'"),
        ('1\n""\n2', "empty field"),
        ("1,000", "decimal commas"),
        ("span,note\n1,a\n2,b", "several columns"),
        ("[1] 3 2 5", "row numbers"),
        ("(A:1,B:1);\nend;", "'end' is not a tree"),
        ("(A:1,B:1);\n(A:1,'B:1);", "Nothing after it was read"),
        (NEXUS + "translate 1 A 2 B; tree t = (1:1,2:1);", "exactly one name"),
        ("1,,2", "empty field"),
        ("id span\n1 3\n2 1\n", "several columns"),
        ("1\n-2\n", "line 2, column 1: the depth '-2'"),
        ("depth\n1\nNA\n", "the depth 'NA'"),
        (JSON % (2, [1]), "Upgrade"),
        (JSON % (1, [9]), "at least the largest depth"),
        (JSON % (1, [1.5]), "whole numbers"),
        ('{"tree": 1}', "no format_version"),
        (">seq\nACGT\n", "FASTA"),
        (" 2 4\na ACGT\nb ACGT\n", "PHYLIP alignment"),
        ("CLUSTAL W\n", "alignment"),
        ("state\tposterior\n0\t-1\n", "log of parameters"),
        ('<?xml version="1.0"?><phyloxml/>', "no phylogeny"),
        ("<nexml><trees>", "NeXML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><nexml/>', "entities"),
        ("Dear all\nsee attached", "not Newick"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "binary"),
        (b"PK\x03\x04", "zip"),
        (bz2.compress(b"(A:1,B:1);"), "bzip2"),
        *[(pack(b"RDX3\nX\n\0\0\0\3"), ".rda") for pack in (bytes, bz2.compress, lzma.compress)],
        (gzipped(b"X\n\0\0\0\3\0\4"), "readRDS"),
        ("A\n3\n262658\n197888\n5\n", "readRDS"),
        (NEXUS + "translate 1 Oak, 2 Elm; tree t = (1:1,2:);", "'' of 'Elm'"),
        (gzipped(b"(A:1,B:1);")[:15], "damaged"),
        (gzipped(b"1\n2\n3\n")[:-6], "damaged"),
        (gzipped(b"(A:1,B:1);")[:-8] + b"wrongsum", "damaged"),
        ("Run summary\n3 chains finished, and none converged.\n", "starts with 'Run summary"),
    ],
)
def test_the_message_names_the_cause(content, message):
    source = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(lf.TreeFormatError, match=re.escape(message)):
        list(lf.read_phylogenies(source))


def test_paths_that_are_no_tree_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        lf.read_trees(tmp_path / "missing")
    with pytest.raises(lf.LinfracError, match="cannot be read"):
        lf.read_tree(tmp_path)
    with pytest.raises(lf.LinfracError, match="from_newick"):
        lf.read_tree("(A:1,B:1);")


@pytest.mark.parametrize("start", [b"(", b"(A['", b"1\n", b'{"', b"<nexml>"])
def test_text_past_the_limit_is_refused_as_it_arrives(start, monkeypatch):
    monkeypatch.setattr("linfrac_phylo.formats.stream.text.MAX_BYTES", 10**6)
    with pytest.raises(lf.TreeFormatError, match="limit for one tree"):
        lf.read_tree(io.BytesIO(gzipped(start + b"1" * 10**7)))


def test_hostile_shapes():
    n = 10**6
    with pytest.raises(lf.TreeFormatError, match="1,000,000 brackets open"):
        lf.from_newick("(" * n + ";")
    with pytest.raises(lf.TreeFormatError, match="not a finite") as refusal:
        lf.from_newick(f"(A:{'9' * n},B:1);")
    assert len(str(refusal.value)) < 200
    assert lf.from_newick(f"(A{'[' * n}{']' * n}:1,B:1);").labels == ("A", "B")
    assert lf.from_newick(f"('{'x' * n}':1,B:1);").labels[0] == "x" * n
    assert lf.from_newick("(" * n + "A:1" + "):1" * n).height == n + 1
