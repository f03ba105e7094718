"""Notes are worded in one place, in Python's terms. Only the command speaks of flags."""

import ast
import re

import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli import next_steps
from linfrac_phylo.inference.reporting import wording
from tests.conftest import ROOT

PACKAGE = ROOT / "linfrac_phylo"
STEPS = list(wording.checks._NEXT_STEPS)


def syntax_of(*folders):
    for folder in folders:
        for path in (PACKAGE / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(path.read_text("utf-8")))


def test_every_kind_of_note_has_words_and_all_words_are_used():
    calls = [node for node in syntax_of(".") if isinstance(node, ast.Call)]
    kinds = {call.args[0].value for call in calls if getattr(call.func, "id", "") == "Note"}
    assert kinds == set(wording._TEXTS)


def test_the_library_names_no_flag_or_subcommand():
    nodes = syntax_of("core", "inference", "parallel")
    texts = [node.value for node in nodes if isinstance(getattr(node, "value", None), str)]
    assert len(texts) > 1000
    command = re.compile(r"(?<![\w-])--[a-z]|linfrac (fit|compare|info|sample|skyline|annotate)")
    assert [text for text in texts if command.search(text)] == []


@pytest.mark.parametrize("step", STEPS)
def test_the_python_that_a_failed_check_advises_runs(step, monkeypatch):
    monkeypatch.setattr(lf, "check_adequacy", lambda fit: fit)  # whose default run is long
    path = ROOT / "fixtures/bird_orders.nwk"
    tree = lf.read_tree(path, generation_time="continuous")
    fit = lf.fit(tree, sampling=lf.Bernoulli(0.5))
    call = wording.checks.python_call(step, ", sampling=lf.Bernoulli(y=0.5)", "")
    call = call.replace("])", "], 0)") if step == "compare" else call
    names = {"lf": lf, "path": path, "tree": tree, "trees": [tree], "fit": fit}
    assert type(eval(call, names)).__module__.startswith("linfrac_phylo")


def test_the_command_has_a_line_for_every_next_step():
    assert list(next_steps._COMMANDS) == STEPS


def test_a_note_names_pythons_call_in_python_and_the_command_on_the_command_line(linfrac):
    tree = lf.read_tree("fixtures/bird_orders.nwk", generation_time="continuous")
    assert lf.fit(tree, rates=lf.Shifts(1)).notes[-1].endswith("with `compare`.")
    (row,) = linfrac("fit fixtures/bird_orders.nwk -g continuous --shifts 1 --json").rows
    assert row["notes"][-1].endswith("with linfrac compare.")
