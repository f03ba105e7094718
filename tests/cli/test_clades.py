"""--clades and its results, against the same calls in Python."""

import csv
import re

import pytest

import linfrac_phylo as lf
from tests.conftest import ROOT

WHALES = "fixtures/whales.nwk -g continuous --bernoulli 0.98"
DOLPHINS = ["Delphinus_delphis", "Orcinus_orca"]
CONTRAST = f"--contrast {','.join(DOLPHINS)}"


@pytest.fixture(scope="module")
def whales():
    tree = lf.read_tree(ROOT / "fixtures/whales.nwk", generation_time="continuous")
    return lf.fit(tree, sampling=lf.Bernoulli(0.98), rates=lf.Clades())


def rows_in(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def test_the_tables_are_those_of_python(linfrac, workspace, whales):
    done = linfrac(f"fit {WHALES} --clades {CONTRAST} --tip-rates tips.tsv --json --level 0.9")
    assert done.rows[0]["clade_rates"] == whales.clade_rates(DOLPHINS, 0.9)
    rows, table = rows_in((workspace / "tips.tsv").read_text()), whales.tip_rates(0.9)
    assert [row["label"] for row in rows] == table["label"]
    assert [float(row["birth_rate_high"]) for row in rows] == table["birth_rate_high"]


def test_a_failed_test_of_imbalance_gives_a_command_whose_check_passes(linfrac):
    first = linfrac(f"fit {WHALES} --check --seed 1")
    (command,) = re.findall(r"^  linfrac (.*)", first.out, re.MULTILINE)
    assert command == f"fit {WHALES} --clades --check"
    second = linfrac(f"{command} --seed 1 {CONTRAST}")
    assert "No test rejects" in second.out
    assert "lenient" in second.out
    assert re.search(r"^difference +0\.1\d \(0\.0", second.out, re.MULTILINE)


def test_each_of_many_trees_has_its_tips_and_its_contrast(linfrac, workspace):
    (workspace / "two.nwk").write_text((ROOT / "fixtures/bird_orders.nwk").read_text() * 2)
    command = "fit two.nwk -g continuous --clades --contrast Galliformes,Anseriformes"
    assert "--tsv" in linfrac(command).err
    first, second = rows_in(linfrac(f"{command} --tsv --tip-rates tips.tsv").out)
    assert float(first["clade_birth_rate"]) == float(second["clade_birth_rate"]) > 0
    indices = [row["index"] for row in rows_in((workspace / "tips.tsv").read_text())]
    assert indices == ["0"] * 23 + ["1"] * 23


@pytest.mark.parametrize(
    ("flags", "sizes"), [("--clades", [2, 4]), ("--clades --shift-ages 20", [4, 6])]
)
def test_what_compare_sets_clades_against(linfrac, flags, sizes):
    done = linfrac(f"compare fixtures/bird_orders.nwk -g continuous {flags} --replicates 0 --json")
    assert [row["n_parameters"] for row in done.rows] == sizes


def test_compare_offers_clades(linfrac):
    done = linfrac("compare fixtures/bird_orders.nwk -g continuous --replicates 0")
    assert done.out.rstrip().endswith("add --clades.")


@pytest.mark.parametrize(
    ("flags", "status", "mentions"),
    [
        ("--tip-rates tips.tsv", 2, "needs --clades"),
        ("--clades --vary birth", 2, "--clade-vary"),
        ("--clades --uniform", 1, "--bernoulli"),
        ("--clades --condition tips", 1, "--condition survival"),
        ("--clades --contrast Galliformes,Anseriforms --tip-rates tips.tsv", 1, "'Anseriformes'"),
        ("--clades --tip-rates tips.tsv -o tips.tsv", 1, "both name"),
    ],
)
def test_bad_input_names_the_fix_and_writes_nothing(linfrac, workspace, flags, status, mentions):
    done = linfrac(f"fit fixtures/bird_orders.nwk -g continuous {flags}")
    assert done.status == status
    assert mentions in done.err
    assert not (workspace / "tips.tsv").exists()


def test_each_epoch_has_a_row_however_short_it_is(linfrac):
    report = linfrac(f"fit {WHALES} --clades --shift-ages 2").out
    assert re.findall(r"^([\d.]+) +0", report, re.MULTILINE) == ["0", "1", "18.71"]
    assert "are for the present" in report
