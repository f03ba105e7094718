import csv
import io
import json
from pathlib import Path

import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from tests.phylogeny.test_calendar_dates import DATES, with_dates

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


def test_ebola_rises_through_2014_and_then_falls(linfrac):
    done = linfrac("skyline fixtures/ebola.nwk --tip-dates --present 2015.81 --json")
    peak = max(done.rows, key=lambda row: row["size"])
    assert 2014.6 < peak["date"] < 2014.9
    assert peak["size"] > 10 * max(done.rows[0]["size"], done.rows[-1]["size"])
    assert "Polytomies" in done.err


def test_the_files_last_date_is_the_present_unless_one_is_given(linfrac):
    Path("dated.nwk").write_text(with_dates(DATES))
    for flags, present in ("", 2020.5), ("--present 100", 100):
        row = linfrac(f"skyline dated.nwk --tip-dates --json {flags}").rows[0]
        assert row["date"] + row["age"] == pytest.approx(present)
    assert "\n2013.50   7 " in linfrac("skyline dated.nwk --tip-dates --plot sky.svg").out
    assert ">2016<" in Path("sky.svg").read_text("utf-8")


@pytest.mark.parametrize("command", ["skyline", "fit", "compare"])
def test_uneven_tips_are_refused_with_the_offer(linfrac, command):
    done = linfrac(f"{command} fixtures/ebola.nwk -g continuous")
    assert done.status == 1
    assert "linfrac skyline --tip-dates" in done.err


@pytest.mark.parametrize("flags", ["-g 0.1", "--short-tips drop"])
def test_flags_that_would_change_the_ages_are_refused(linfrac, flags):
    assert linfrac(f"skyline fixtures/ebola.nwk --tip-dates {flags}").status == 2


def test_info_offers_a_command_that_works(linfrac):
    trees = "".join(f"tree STATE_{n} = {with_dates(DATES)}\n" for n in range(10))
    Path("run.trees").write_text(f"#NEXUS\nbegin trees;\n{trees}end;\n")
    command = "skyline run.trees --tip-dates --burnin 10%"
    assert f"\n  linfrac {command}\n" in linfrac("info run.trees").out
    assert "5 in each of 9 trees" in linfrac(command).out


def test_a_date_with_a_month_and_day_is_told_its_form(linfrac):
    done = linfrac("skyline fixtures/ebola.nwk --tip-dates --present 2015-10-24")
    assert (done.status, "such as 2015.81" in done.err) == (2, True)
