"""Families of rates on the command line, and a fit's JSON as a model."""

import json
import re

import pytest

import linfrac_phylo as lf
from tests.inference.problems import read, slowing

BIRDS = "fixtures/bird_families.nwk"
COVARIATE = [0, 10, 30], [1.5, 4, 2]


@pytest.mark.parametrize("step", [0.5, "continuous"])
@pytest.mark.parametrize(
    ("flags", "rates"),
    [
        ("", lf.Constant()),
        ("--shifts 1 --vary birth", lf.Shifts(1, vary="birth")),
        ("--shifts auto", lf.Shifts()),
        ("--shift-ages 20,10", lf.Shifts(ages=[10, 20])),
        ("--bottlenecks 1", lf.Bottlenecks(1)),
        ("--bottleneck-ages 15", lf.Bottlenecks(ages=[15])),
        ("--trend --fix death_rate=0", lf.Trend()),
        ("--covariate heat.csv --fix death_rate=0", lf.Trend(COVARIATE)),
    ],
    ids=str,
)
def test_a_stored_fit_is_the_fit_that_python_makes(linfrac, workspace, step, flags, rates):
    (workspace / "heat.csv").write_text("age;heat\n30;2\n0;1,5\n10;4\n")
    fixed = {"death_rate": 0} if "--fix" in flags else None
    fit = lf.fit(read("bird_families", step), rates=rates, sampling=lf.Bernoulli(0.9), fixed=fixed)
    assert linfrac(f"fit {BIRDS} -g {step} --bernoulli 0.9 {flags} --json -o fit.json").status == 0

    (scored,) = linfrac(f"score {BIRDS} --model fit.json --json").rows
    assert scored["log_likelihood"] == pytest.approx(fit.log_likelihood, abs=1e-6)
    linfrac("simulate --model fit.json --seed 1 -o made.json")
    assert lf.read_tree("made.json").depths.tolist() == lf.simulate(fit, rng=1).depths.tolist()
    linfrac(f"annotate {BIRDS} --model fit.json -o annotated.nex")
    total = lf.read_phylogeny("annotated.nex").annotations()["lf_log_likelihood"][0]
    assert total == pytest.approx(fit.log_likelihood, abs=1e-3)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda fit: json.dumps(fit)[:-9], "damaged"),
        (lambda fit: json.dumps(fit) * 2, "more in this file than one fit"),
        (lambda fit: json.dumps(fit | {"format_version": 3}), "Upgrade"),
        (lambda fit: json.dumps(fit | {"model": {}}), "damaged"),
        (lambda fit: json.dumps(fit | {"generation_time": 2}), "not that of its model"),
        (lambda fit: json.dumps(fit | {"sampling": {"scheme": "other"}}), "scheme"),
        (lambda fit: json.dumps({"depths": [1, 2]}), "not a fit"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(linfrac, workspace, damage, message):
    (workspace / "fit.json").write_text(damage(lf.fit(read("mammals", 1)).to_dict()))
    done = linfrac(f"score {BIRDS} --model fit.json")
    assert (done.status, done.out) == (1, "")
    assert message in done.err


def test_compare_tests_a_panel_or_the_family_that_is_named(linfrac):
    command = f"compare {BIRDS} -g continuous --jobs 1 --seed 1 --json"
    panel = linfrac(f"{command} --replicates 0").rows
    assert [row["n_parameters"] for row in panel] == [2, 3, 5, 4]
    tree = read("bird_families")
    expected = lf.compare([lf.fit(tree), lf.fit(tree, rates=lf.Shifts(ages=[5]))], 9, rng=1).table()
    rows = linfrac(f"{command} --shift-ages 5 --replicates 9").rows
    assert {name: [row[name] for row in rows] for name in expected} == expected


def test_imbalance_is_dealt_with_before_the_depths(linfrac):
    report = linfrac(f"fit {BIRDS} -g continuous --bernoulli 0.9 --check --seed 1").out
    assert "multifurcations" not in report
    assert "incomplete sample" not in report
    assert "rates differ among clades" in " ".join(report.split())
    assert report.endswith(f"linfrac fit {BIRDS} -g continuous --bernoulli 0.9 --clades --check\n")


def test_a_rejected_check_ends_with_a_command_that_runs(linfrac, workspace):
    lf.write_trees(slowing(200, 1, 1), workspace / "slowing.nwk")
    report = linfrac("fit slowing.nwk -g continuous --bernoulli 0.9 --check --seed 1").out
    (command,) = re.findall(r"^ +linfrac (compare .*--bernoulli 0.9.*)$", report, re.MULTILINE)
    assert "The lowest AIC" in linfrac(f"{command} --replicates 0").out


def test_a_check_suggests_sampling_only_if_none_was_declared(linfrac):
    command = f"fit {BIRDS} -g continuous --check --seed 1"
    assert "If tips are missing" in linfrac(command).out
    declared = linfrac(f"{command} --bernoulli 0.9")
    assert (declared.status, "If tips are missing" in declared.out) == (0, False)


def test_the_clades_that_are_looked_at_do_not_depend_on_the_unit(linfrac):
    linfrac("convert fixtures/hiv.nwk --keep-lengths --scale 435 -o years.nwk")
    for path in "fixtures/hiv.nwk", "years.nwk":
        assert "the 131 clades" in linfrac(f"annotate {path} -g continuous --uniform -o a.nex").out


def test_a_figure_says_that_its_model_was_rejected(linfrac, workspace):
    for name, rejected in ("bird_families", True), ("mammals", False):
        linfrac(f"fit fixtures/{name}.nwk -g continuous --check --seed 1 --plot {name}.svg")
        assert ("rejects" in (workspace / f"{name}.svg").read_text()) == rejected


def test_a_clade_that_was_cut_out_can_be_dropped(linfrac):
    linfrac("sample fixtures/mammals.nwk --clade U._maritimus,U._americanus -o bears.nwk")
    linfrac("sample fixtures/mammals.nwk --drop bears.nwk -o rest.nwk")
    bears, rest = (lf.read_phylogeny(f"{name}.nwk").labels for name in ("bears", "rest"))
    assert (len(bears), sorted(bears + rest)) == (3, sorted(read("mammals").labels))
