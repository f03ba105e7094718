"""Encodings, line endings and compression."""

import gzip
import io
import zlib

import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats.stream import decoding
from tests.examples import FIXTURES, written
from tests.formats.test_reading import CHAIN, FILES, TREE, Trickle

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_producer_in_every_encoding(path, ending):
    text = path.read_text(encoding="utf-8").replace("\n", ending)
    for encoding in ENCODINGS:
        assert lf.read_tree(io.BytesIO(text.encode(encoding))) == TREE
    assert lf.read_tree(Trickle(gzip.compress(text.encode()))) == TREE


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_one_fit_from_any_form(encoding):
    tree = lf.read_tree(FIXTURES / "mammals.nwk", generation_time=0.5)
    ages = "".join(f"{depth / 2}\n" for depth in tree.depths)
    for text in (written(tree, "newick"), written(tree, "nexus"), ages, "âge\n" + ages):
        source = io.BytesIO(text.replace("\n", "\r\n").encode(encoding))
        assert lf.fit(lf.read_tree(source, generation_time=0.5)).model == lf.fit(tree).model


@pytest.mark.parametrize("size", range(60, 90))
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_chunks_may_end_anywhere(size, encoding, monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK", size)
    text = "((Pan_t[a;[it's]]:1,'Homo s':1)'x'';y':2,\r\nMüller:3);\r\n" * 8
    assert list(lf.read_trees(io.BytesIO(text.encode(encoding)))) == [TREE] * 8


@pytest.mark.parametrize("burnin", [0, 0.5])
def test_a_cut_off_gzip_gives_its_whole_trees(burnin):
    packed = gzip.compress(CHAIN.encode())[:200]
    n_whole = zlib.decompressobj(31).decompress(packed).count(b";")
    with pytest.warns(lf.LinfracWarning, match="cut off") as caught:
        heights = [tree.height for tree in lf.read_trees(Trickle(packed), burnin=burnin)]
    assert (heights, len(caught)) == (list(range(int(burnin * n_whole) + 1, n_whole + 1)), 1)
