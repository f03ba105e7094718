"""The advice of `linfrac info`."""

import os
import shlex
import subprocess
import sys

import pytest

from linfrac_phylo.cli.main import main

SETTLED = [5.1, 5.3, 4.9, 5.2, 4.8] * 4


def newick(age):
    return f"((A:1,B:1):{age - 1:.6g},((C:1,D:1):1,(E:1,F:1):1):{age - 2:.6g});"


def nexus(name, first, ages):
    trees = (f"tree {name}{first + 100 * n} = {newick(age)}\n" for n, age in enumerate(ages))
    return f"#NEXUS\nbegin trees;\n{''.join(trees)}end;\n"


def revbayes(ages):
    return "Iteration\tpsi\n" + "".join(f"{n}\t{newick(age)}\n" for n, age in enumerate(ages))


@pytest.fixture
def advice(tmp_path, monkeypatch, capsys):
    def run(text, name="trees"):
        monkeypatch.chdir(tmp_path)
        (tmp_path / name).write_text(text)
        assert main(["info", name, "-o", "advice"]) == 0
        return (tmp_path / "advice").read_text(encoding="utf-8")

    return run


CHAINS = {
    "BEAST": (nexus("STATE_", 0, SETTLED), " --burnin 10%"),
    "MrBayes": (nexus("gen.", 0, SETTLED), " --burnin 25%"),
    "RevBayes": (revbayes(SETTLED), " --burnin 25%"),
    "slow to settle": (nexus("STATE_", 0, [30.5] * 10 + SETTLED), " --burnin 50%"),
    "a bad first tree": (nexus("STATE_", 0, SETTLED).replace("A:1", "A:9", 1), " --burnin 10%"),
    "already cut": (nexus("STATE_", 5000, SETTLED), ""),
    "cut too little": (nexus("STATE_", 5000, [30.5, *SETTLED]), " --burnin 10%"),
    "no chain": (nexus("tree_", 0, [30.5, *SETTLED]), ""),
    "one state": (nexus("STATE_", 0, SETTLED[:1]), ""),
}


@pytest.mark.parametrize("case", CHAINS)
def test_a_burnin_is_suggested_where_a_chain_needs_one(advice, case):
    text, flags = CHAINS[case]
    command = advice(text).splitlines()[-1].strip()
    assert command == f"linfrac fit trees -g continuous{flags}"
    assert main([*shlex.split(command)[1:], "--json"]) == 0


def test_rounded_dates_are_not_taken_for_generations(advice):
    words = " ".join(advice("(((A:17,B:17):17,C:34):51,D:85);").split())
    assert "rounded, use -g continuous" in words


@pytest.mark.skipif(sys.platform != "linux", reason="other systems forbid such names")
@pytest.mark.parametrize("name", [b"a\rb'\\", b"caf\xe9"])
def test_a_shell_reads_an_awkward_name_back(advice, name):
    command = advice(newick(5), os.fsdecode(name)).splitlines()[-1]
    shell = ["bash", "-c", f'linfrac() {{ printf %s "$2"; }}; {command}']
    assert subprocess.run(shell, capture_output=True, check=True).stdout == name


def test_tips_of_different_ages_are_plainly_not_ultrametric(linfrac):
    assert "ultrametric       no: " in linfrac("info fixtures/ebola.nwk").out
