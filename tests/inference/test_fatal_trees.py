"""A tree that kills every worker that it reaches."""

import json
import os

import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from tests import faults

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture
def trees(monkeypatch):
    """Four trees, of which the third is fatal to unpickle."""
    usual = lf.CPPTree.__reduce_ex__
    monkeypatch.setattr(
        lf.CPPTree,
        "__reduce_ex__",
        lambda tree, protocol: (faults.die, ()) if tree.n_tips == 31 else usual(tree, protocol),
    )
    model = lf.LinearFractional(0.5, 0.8)
    return [lf.simulate(model, 9, n_tips=n, rng=n) for n in (29, 30, 31, 32)]


def test_fit_each_keeps_the_rest(trees):
    *before, error, after = lf.fit_each(trees, errors="keep", n_jobs=2)
    assert [fit.model for fit in (*before, after)] == [lf.fit(trees[n]).model for n in (0, 1, 3)]
    assert "tree 3" in str(error).lower()


def test_so_does_the_command(trees, tmp_path, capsys):
    lf.write_trees(trees, tmp_path / "trees.nwk")
    assert main(["fit", str(tmp_path / "trees.nwk"), "--json", "--jobs", "2"]) == 1
    rows, errors = capsys.readouterr()
    assert [json.loads(row)["index"] for row in rows.splitlines()] == [0, 1, 3]
    assert "tree 3" in errors.lower()
