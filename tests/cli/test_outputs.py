"""Tables, figure files, and what is kept of an unfinished output."""

import gzip
import io
import math
from argparse import Namespace

import matplotlib
import pytest
from matplotlib.image import imread

from linfrac_phylo.cli import outputs
from linfrac_phylo.parallel.map import ClusterLostError
from linfrac_phylo.plot.style.canvas import PrintFigure


def written(*rows, json=False):
    file = io.StringIO()
    outputs.write_rows(Namespace(json=json), rows, file)
    return file.getvalue()


def test_flat_rows_are_written_as_they_are():
    row = {"sampling": "uniform", "fixed": "r=1", "notes": "Two words.", "k": None, "m": math.nan}
    assert written(row) == "sampling\tfixed\tnotes\tk\tm\nuniform\tr=1\tTwo words.\t\t\n"
    assert written({"m": [math.nan, 1]}, json=True) == '{"m": [null, 1]}\n'


def test_a_cell_stays_under_its_own_header():
    assert written({"a": 1, "b": 2}, {"b": 4, "a": 3}, {"b": 5}) == "a\tb\n1\t2\n3\t4\n\t5\n"
    with pytest.raises(ValueError, match="shift_2"):
        written({"shift_1": 1}, {"shift_2": 2})


def test_no_character_splits_a_row():
    everything = "".join(map(chr, range(0x10000)))
    assert len(written({"source": everything}).encode().decode().splitlines()) == 2
    assert written({"source": "caf\udce9\r\n"}) == "source\ncaf\\xe9\\r\\n\n"


def lose_cluster(path, text):
    with outputs.opened(Namespace(output=str(path))) as file:
        file.write(text)
        raise ClusterLostError("Lost.")


@pytest.mark.parametrize(("suffix", "decode"), [("tsv", bytes), ("gz", gzip.decompress)])
def test_finished_rows_are_kept_and_overwrite_nothing(tmp_path, suffix, decode):
    path = tmp_path / f"fits.{suffix}"
    with pytest.raises(ClusterLostError, match=r"Lost\.$"):
        lose_cluster(path, "")
    for mark in ("partial", "partial-2"):
        with pytest.raises(ClusterLostError, match=f"fits.{mark}.{suffix}"):
            lose_cluster(path, mark)
    assert {file.name: decode(file.read_bytes()) for file in tmp_path.iterdir()} == {
        f"fits.partial.{suffix}": b"partial",
        f"fits.partial-2.{suffix}": b"partial-2",
    }


def saved(path):
    figure = PrintFigure(figsize=(2, 1))
    figure.text(0.1, 0.5, "Ursus")
    with outputs.figure_file(Namespace(output=None), str(path)) as save:
        save(figure)
    return path


def test_figures_suit_a_journal(tmp_path):
    assert b">Ursus<" in saved(tmp_path / "f.svg").read_bytes()
    assert b"/Type3" not in saved(tmp_path / "f.pdf").read_bytes()
    assert b"/FontType 42" in saved(tmp_path / "f.eps").read_bytes()
    assert imread(saved(tmp_path / "f.TIFF")).shape[:2] == (300, 600)
    assert matplotlib.rcParams["pdf.fonttype"] == matplotlib.rcParamsDefault["pdf.fonttype"]
