"""Programs written for a release keep working, and what it stored still opens.

The files in released/ were written by the release in their name. They are never rewritten.
"""

import csv
import doctest
import io
import json
import re
from pathlib import Path

import pytest

import linfrac_phylo as lf
from tests.test_manual import shell_output

RELEASED = Path(__file__).parent / "released"
NUMBER = re.compile(r"(?<![\w'])-?\d[\d,]*\.?\d*(?:e-?\d+)?")

# What 1.0.0 printed, and what has taken its place.
CORRECTIONS = {
    "hiv.nwk -g 1e-07": "hiv.nwk -g continuous",
    # p and r were printed, though the tree does not determine them.
    "p = 0.873, r = 1, ": "",
    # These clades are no surprise among so many, or repeat the cause of the first.
    "0.0014    14     0.108334": "",
    "0.0023    69     0.144394": "",
    "0.0033    20     0.120499": "",
    "0.0044    10     0.104696": "",
}


def assert_gives_its_numbers(shown, printed):
    """Words may change and lines be added, but each number that was shown must come in turn."""
    remaining = iter(NUMBER.findall(printed))
    assert all(number in remaining for number in NUMBER.findall(shown)), (shown, printed)
    assert "error" not in printed.lower()


class Numbers(doctest.OutputChecker):
    def check_output(self, shown, printed, flags):
        assert_gives_its_numbers(shown, printed)
        return True


@pytest.mark.usefixtures("workspace")
def test_the_readme_and_tutorial_of_1_0_0_give_their_numbers():
    text = (RELEASED / "examples_1.0.0.txt").read_text("utf-8")
    for old, new in CORRECTIONS.items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            assert_gives_its_numbers(shown, shell_output(command))
    python = "".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(python, {}, "1.0.0", None, 0)
    failed, attempted = doctest.DocTestRunner(Numbers()).run(test)
    assert (failed, attempted) == (0, python.count(">>> "))


@pytest.mark.parametrize("path", sorted(RELEASED.glob("fit_*.json")), ids=lambda path: path.stem)
def test_a_stored_fit_gives_its_tree_the_stored_likelihood(linfrac, path):
    stored = json.loads(path.read_text())
    # 1.0.0 did not record a founder's age.
    origin = "--origin 90" * (path.stem == "fit_1.0.0_stem")
    (scored,) = linfrac(f"score {stored['source']} --model {path} {origin} --json").rows
    assert scored["log_likelihood"] == pytest.approx(stored["log_likelihood"], abs=1e-6)
    simulated = linfrac(f"simulate --model {path} --seed 1")
    if stored["sampling"]["scheme"] == "groups":  # no model says which clades get names
        assert (simulated.status, "groups" in simulated.err) == (1, True)
    else:
        assert simulated.out.endswith(";\n")


def test_a_stored_continuous_tree_opens():
    tree = lf.read_tree(RELEASED / "tree_1.1.0.json")
    assert tree == lf.from_newick("((A:1,B:1):1.5,C:2.5);", generation_time="continuous")


def test_the_keys_and_columns_of_1_0_0_are_there_with_their_values(linfrac):
    command = "fit fixtures/mammals.nwk -g 0.00001 --bernoulli 0.5"
    old = json.loads((RELEASED / "fit_1.0.0_bernoulli.json").read_text())
    (new,) = linfrac(f"{command} --json").rows
    assert old.keys() <= new.keys()
    for name, estimate in old["estimates"].items():
        expected = pytest.approx([estimate, *old["intervals"][name]], rel=1e-5)
        assert [new["estimates"][name], *new["intervals"][name]] == expected

    tables = (
        (RELEASED / "fit_1.0.0.tsv").read_text(),
        linfrac(f"{command} --check --seed 1 --tsv").out,
    )
    (old,), (new,) = (csv.DictReader(io.StringIO(table), delimiter="\t") for table in tables)
    assert list(new)[: len(old)] == list(old)
    assert new["adequacy_depths"] == old["adequacy_depths"]
