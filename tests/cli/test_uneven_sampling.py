"""--diversified and --groups."""

import csv
import io
import json
import re

import pytest

import linfrac_phylo as lf
from tests.inference.problems import read

WHALES = "fixtures/whales.nwk -g continuous"
ORDERS, SPECIES = "fixtures/bird_orders.nwk -g continuous", "fixtures/bird_orders_species.csv"


@pytest.mark.parametrize(
    ("name", "flags", "sampling"),
    [
        ("whales", "--diversified --bernoulli 0.5", lambda: lf.Diversified(y=0.5)),
        (
            "whales",
            "--diversified --cutoff 4 --population-size 89",
            lambda: lf.Diversified(4, population_size=89),
        ),
        (
            "bird_orders",
            f"--groups {SPECIES} --backbone 0.8",
            lambda: lf.read_groups(SPECIES, backbone=0.8),
        ),
    ],
)
def test_the_flags_are_the_schemes_and_a_stored_fit_keeps_them(linfrac, name, flags, sampling):
    tree, fit = f"fixtures/{name}.nwk -g continuous", lf.fit(read(name), sampling=sampling())
    assert linfrac(f"fit {tree} {flags} --json -o fit.json").status == 0
    (scored,) = linfrac(f"score {tree} --model fit.json --json").rows
    assert scored["log_likelihood"] == pytest.approx(fit.log_likelihood, abs=1e-6)
    assert scored["sampling"] == fit.to_dict()["sampling"]
    assert linfrac(f"annotate {tree} --model fit.json -o nodes.nex").status == 0


@pytest.mark.parametrize("command", ["fit", "score --birth-rate 0.3 --death-rate 0"])
def test_new_columns_follow_the_old_and_hold_no_tables(linfrac, command):
    def header(flags):
        return next(
            csv.reader(io.StringIO(linfrac(f"{command} {ORDERS} {flags} --tsv").out), "excel-tab")
        )

    assert header("--diversified") == [*header(""), "cutoff", "n_species", "n_ignored"]
    assert header(f"--groups {SPECIES}") == [*header(""), "backbone", "n_species"]


def test_sample_and_simulate_have_no_young_split(linfrac):
    for command in (
        "sample fixtures/whales.nwk",
        "simulate --birth-rate 0.3 --death-rate 0.1 --height 30 -g continuous --origin crown",
    ):
        text = linfrac(f"{command} --diversified --cutoff 8 --seed 1").out
        tree = lf.from_newick(text, generation_time="continuous")
        assert 8 < tree.depths.min() * tree.generation_time < 10


def test_the_advice_of_a_check_repeats_the_sampling(linfrac, monkeypatch):
    monkeypatch.setattr("linfrac_phylo.inference.bootstrap.adequacy._REPLICATES", 39)
    report = linfrac(f"fit {WHALES} --diversified --cutoff 2 --population-size 89 --check --seed 1")
    (command,) = re.findall(
        r"^ +linfrac (.*--diversified --cutoff 2 .*)$", report.out, re.MULTILINE
    )
    assert linfrac(command).status == 0


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        (f"fit {WHALES} --cutoff 2", 2, "needs --diversified"),
        (f"fit {WHALES} --backbone 0.5", 2, "needs --groups"),
        (f"fit {WHALES} --diversified --uniform", 2, "not allowed"),
        (f"fit {ORDERS} --diversified --groups {SPECIES}", 2, "not allowed"),
        (f"fit {WHALES} --diversified --bernoulli 0.5 --population-size 99", 2, "not both"),
        (f"fit {WHALES} --diversified --cutoff 50", 1, "Give --cutoff as an age"),
        (f"fit {ORDERS} --diversified --cutoff 27.9", 1, "Give a younger --cutoff"),
        (f"fit {WHALES} --diversified --population-size 9", 1, "--population-size counts"),
        (f"fit {WHALES} --groups {SPECIES}", 1, "'Struthioniformes' matches none (nearest:"),
        (f"fit {ORDERS} --groups missing.csv", 1, "no such file"),
        (f"fit {ORDERS} --groups {SPECIES} --backbone 2", 1, "--backbone must"),
        (f"fit {ORDERS} --groups {SPECIES} --check", 1, "cannot be checked"),
        (f"fit {ORDERS} --groups table -o table", 1, "would be overwritten"),
        ("sample fixtures/whales.nwk --diversified", 1, "without its --cutoff"),
        ("sample undated --diversified --cutoff 1", 1, "have no ages"),
    ],
)
def test_bad_input_gets_one_message(linfrac, workspace, command, status, message):
    (workspace / "table").write_bytes((workspace / SPECIES).read_bytes())
    (workspace / "undated").write_text("((A,B),C);")
    done = linfrac(command)
    assert (done.status, done.out, done.err.count("error:")) == (status, "", 1)
    assert message in done.err
    assert "`" not in done.err


def test_the_cutoff_of_one_tree_is_not_given_as_that_of_all(linfrac, workspace):
    texts = [f"(((A:{age},B:{age}):{4 - age},C:4):2,(D:5,E:5):1);" for age in (2, 3)]
    for name, text in zip(("one", "two", "both"), [*texts, "".join(texts)], strict=True):
        (workspace / name).write_text(text)
    for command in "fit one two", "fit both --plot both.svg", "compare both --shift-ages 4.5":
        assert "each tree's youngest split" in linfrac(f"{command} -g continuous --diversified").out
    assert "lineage at age" not in (workspace / "both.svg").read_text()
    trees = [lf.from_newick(text, generation_time="continuous") for text in texts]
    for cutoff in None, 1:
        combined = lf.combine(lf.fit_each(trees, sampling=lf.Diversified(cutoff)))
        assert combined.to_dict()["sampling"]["cutoff"] == cutoff


def test_the_advice_of_a_check_rounds_a_ratio(linfrac, monkeypatch):
    monkeypatch.setattr("linfrac_phylo.inference.bootstrap.adequacy._REPLICATES", 199)
    assert (
        "--bernoulli 0.977528 " in linfrac(f"fit {WHALES} --bernoulli 87/89 --check --seed 1").out
    )


def test_a_combined_estimate_is_not_taken_for_a_damaged_fit(linfrac, workspace):
    combined = lf.combine(lf.fit_each([read("bird_orders")] * 2))
    (workspace / "all.json").write_text(json.dumps(combined.to_dict()))
    done = linfrac(f"score {ORDERS} --model all.json")
    assert (done.status, "holds no model" in done.err) == (1, True)


def test_rates_of_branches_are_not_said_to_be_left_out(linfrac):
    linfrac(f"fit {ORDERS} --diversified --cutoff 22 --clades --json -o fit.json")
    done = linfrac(f"annotate {ORDERS} --model fit.json")
    assert "lf_branch_birth=" in done.out
    assert "may fit as well" in done.err
    assert "left out" not in done.err
