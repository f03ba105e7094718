import csv
import io
import json
from pathlib import Path

import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main

HIV = "fixtures/hiv.nwk"
SAMPLE = "(A:9,B:9);\n(((A:1,B:1):1,C:2):2,D:4);\n(((A:1,B:1):2,C:3):2,D:5);\n"

pytestmark = pytest.mark.usefixtures("workspace")


@pytest.fixture
def skyline(capsys):
    def run(words):
        return main(["skyline", *words.split()]), *capsys.readouterr()

    return run


def test_the_report_and_the_rows_are_the_librarys(skyline):
    sky = lf.skyline(lf.read_tree(HIV, generation_time="continuous"))
    assert skyline(f"{HIV} -g continuous") == (0, f"{sky}\n", "")
    assert "80% band" in skyline(f"{HIV} -g continuous --level 0.8")[1]
    lines = skyline(f"{HIV} -g continuous --level 0.8 --json")[1].splitlines()
    table = io.StringIO(skyline(f"{HIV} -g continuous --level 0.8 --tsv")[1])
    for rows in (list(map(json.loads, lines)), list(csv.DictReader(table, delimiter="\t"))):
        assert {name: [float(row[name]) for row in rows] for name in rows[0]} == sky.table(0.8)


def test_it_draws_in_calendar_time(skyline):
    assert skyline(f"{HIV} -g continuous --plot sky.svg --present 1997 --time-unit years")[0] == 0
    assert "Year" in Path("sky.svg").read_text("utf-8")


def test_a_posterior_sample_may_span_files_and_its_notes_stay_out_of_the_rows(skyline):
    Path("run.trees").write_text(SAMPLE)
    assert "4 in each of 4 trees" in skyline("run.trees run.trees --burnin 1")[1]
    status, out, err = skyline("run.trees --burnin 1 --tsv")
    assert (status, len(out.splitlines())) == (0, 101)
    assert "note: The trees are taken as one posterior sample" in err


def test_an_error_names_the_tree_and_leaves_no_output(skyline):
    Path("run.trees").write_text(SAMPLE)
    status, _, err = skyline("run.trees -o sky.txt")
    assert status == 1
    assert "run.trees" in err
    assert "(index 0): A skyline needs" in err
    assert not Path("sky.txt").exists()
    assert "--level" in skyline("run.trees --level 95")[2]
