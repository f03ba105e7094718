import io
import json
import os
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from linfrac_phylo.cli.main import main

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """Work in an empty folder that has the fixtures, as the examples in the manual expect."""
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    return tmp_path


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def linfrac(workspace, monkeypatch, capsys):
    def run(command, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            status = main(shlex.split(command))
        except SystemExit as stop:
            status = stop.code
        return Done(status, *capsys.readouterr())

    return run
