import csv
import io
import json

import pytest

import linfrac_phylo as lf
from tests.examples import phylogeny

MAMMALS = "fixtures/mammals.nwk"
GOOD = "((A:1,B:1):4,((C:1,D:1):1,(E:1,F:1):1):3);\n"


def test_json_is_the_fit_and_tsv_agrees(linfrac):
    (row,) = linfrac(f"fit {MAMMALS} -g 1 --bernoulli 0.5 --level 0.9 --json").rows
    fit = lf.fit(lf.read_tree(MAMMALS, generation_time=1), sampling=lf.Bernoulli(0.5))
    assert row == {"source": MAMMALS, "index": 0, **fit.to_dict(0.9)}
    table = linfrac(f"fit {MAMMALS} -g 1 --bernoulli 0.5 --level 0.9 --tsv").out
    (cells,) = csv.DictReader(io.StringIO(table), delimiter="\t")
    assert [float(cells["m_low"]), float(cells["m_high"])] == row["intervals"]["m"]


@pytest.mark.parametrize("form", ["newick", "nexus", "nhx", "json"])
def test_simulate_pipes_into_fit(linfrac, form):
    trees = linfrac(f"simulate -p 0.5 -r 0.8 --height 7 --replicates 150 --seed 1 --to {form}").out
    done = linfrac("fit - --pool --json --level 0.999", trees)
    intervals = done.rows[0]["intervals"]
    assert intervals["p"][0] < 0.5 < intervals["p"][1] < intervals["r"][0] < 0.8 < intervals["r"][1]
    assert done.err == "linfrac: <stdin>: read 150 trees, dropped 0 as burn-in.\n"


def test_a_failed_tree_is_numbered_and_the_rest_are_kept(linfrac, workspace):
    done = linfrac("fit - --burnin 25% --json -o fits", "junk(;" + GOOD + "(A:1,B:x);" + GOOD)
    assert done.status == 1
    assert "tree 3 (index 2)" in done.err
    assert [
        json.loads(line)["index"] for line in (workspace / "fits").read_text().splitlines()
    ] == [1, 3]


def test_many_trees_are_summarised_and_checked_alike_with_any_jobs(linfrac):
    one, two = (linfrac(f"fit - --check --seed 1 --jobs {jobs}", GOOD * 3) for jobs in (1, 2))
    assert one == two
    assert "3, each fitted by itself" in one.out
    assert "No test rejects" in one.out


def test_score(linfrac):
    (row,) = linfrac("score - --birth-rate 0.5 --death-rate 0.1 -g 0.5 --uniform --json", GOOD).rows
    model = lf.LinearFractional.from_birth_death(0.5, 0.1, generation_time=0.5)
    expected = lf.log_likelihood(
        lf.from_newick(GOOD, generation_time=0.5), model, sampling=lf.Uniform()
    )
    assert (row["log_likelihood"], row["condition"]) == (expected, "tips")


def test_convert_counts_merged_nodes(linfrac):
    done = linfrac("convert - -g 2 --units generations", GOOD)
    assert done.out == "((A:1,B:1):2,(C:1,D:1,E:1,F:1):2);\n"
    assert "2 of 5 nodes merged" in done.err


def test_sample_takes_names_from_a_list_or_a_file(linfrac, workspace):
    (workspace / "tips").write_bytes("C\r\n\r\nA\r\n".encode("utf-16"))
    for tips in ("tips", "'A, C'"):
        assert linfrac(f"sample - --tips {tips}", GOOD).out == "(A:5,C:5);\n"
    assert phylogeny(linfrac("sample - -k 3 --seed 1", "((a,a),(a,a));").out).n_tips == 3


def test_annotate_lists_no_clade_that_chance_explains(linfrac):
    done = linfrac("annotate - -p 0.5 -r 0.8 --tips A,B -o out.nex", GOOD)
    assert "No clade is surprisingly large" in done.out
    assert sum(lf.read_phylogeny("out.nex").annotations()["lf_sampled"]) == 3


def test_annotate_lists_one_clade_for_each_cause(linfrac):
    bushes = ["(" + ",".join(f"{name}{i}:1" for i in range(20)) + ")" for name in "AB"]
    done = linfrac(
        "annotate - -p 0.5 -r 0.8 -o out.nex",
        "((({}:1,C:2):1,D:3):4,({}:1,E:2):5);".format(*bushes),
    )
    chance = lf.LinearFractional(0.5, 0.8).depth_law().cdf(1) ** 18
    assert [line.split() for line in done.out.splitlines() if "' to '" in line] == [
        [f"{chance:.2g}", "20", "2", f"'{name}0'", "to", f"'{name}19'"] for name in "AB"
    ]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (GOOD, ""),
        (GOOD.replace("1", "1.5").replace("3", "3.5").replace("4", "5"), "-g continuous"),
        ("(((A:17,B:17):17,C:34):51,D:85);", "-g 17"),
        (GOOD + GOOD.replace("A:1", "A:0.995"), "--tolerance 0.001"),
        (GOOD.replace("A:1", "A:0.1"), "--short-tips drop"),
        ("(A,B);" + GOOD, "--index 1"),
    ],
)
def test_info_ends_with_a_command_that_works(linfrac, workspace, text, flags):
    (workspace / "my tree").write_text(text)
    command = linfrac("info 'my tree'").out.splitlines()[-1].strip()
    assert command == f"linfrac fit 'my tree' {flags}".strip()
    assert linfrac(command.removeprefix("linfrac")).status == 0


def test_info_on_a_cladogram(linfrac):
    assert "cladogram cannot be" in " ".join(linfrac("info -", "((A,B,C),D);").out.split())
    (row,) = linfrac("info - --json", "((A,B,C),D);").rows
    assert (row["n_multifurcations"], row["root_age"], row["fit_command"]) == (1, None, None)


@pytest.mark.parametrize(
    ("command", "start"),
    [
        (f"plot {MAMMALS} -o f.svg", b"<?xml"),
        (f"plot {MAMMALS} -g 1 --kind comb -o f.pdf", b"%PDF"),
        (f"plot {MAMMALS} --kind sample --tips U._arctos,C._lupus -o f.png", b"\x89PNG"),
        (f"sample {MAMMALS} -k 5 --plot f.png", b"\x89PNG"),
        (f"fit {MAMMALS} -g 1 --plot f.png", b"\x89PNG"),
    ],
)
def test_figures(linfrac, workspace, command, start):
    assert linfrac(command).status == 0
    assert (workspace / command.split()[-1]).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("fit missing.nwk", 1, "no such file"),
        (f"fit {MAMMALS}", 1, "--generation-time continuous"),
        ("fit undated -g 1", 1, "--short-tips drop"),
        ("fit tree --bernoulli 2", 1, "at most 1"),
        ("fit tree --uniform --population-size 3", 1, "--population-size counts"),
        ("fit tree --fix q=1", 1, "birth_rate"),
        ("fit tree --level 95", 1, "--level must"),
        ("fit tree --jobs 0", 1, "--jobs is"),
        ("fit tree --plot f.doc", 1, ".png, .svg or .pdf"),
        ("fit tree tree --plot f.png -o out", 1, "Give one file"),
        ("score tree -p 1 -r 1 -o out", 1, "below 1"),
        ("convert tree -o tree", 1, "would be overwritten"),
        ("sample tree -k 7 -o out", 1, "Take fewer"),
        ("sample tree --tips names.txt", 1, "no such file"),
        ("annotate tree -o out.nwk", 1, "no annotations"),
        ("simulate -p 0.5 -r 0.8 --height 400 -o out", 1, "-k 50"),
        ("simulate -p 0.5 -r 0.8 --height 4 --seed -1", 1, "--seed must"),
        ("fit tree --uniform --bernoulli 0.5", 2, "not allowed"),
        ("fit tree --population-size 9", 2, "needs --uniform"),
        ("fit tree --burnin 100%", 2, "under 100%"),
        ("score tree -p 0.5", 2, "-p and -r"),
        ("plot tree --kind sample -o f.png", 2, "needs --tips"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(
    linfrac, workspace, command, status, message
):
    (workspace / "tree").write_text(GOOD)
    (workspace / "undated").write_text("((A:0.2,B:0.1):0.1,C:0.5);")
    done = linfrac(command)
    assert (done.status, done.out, done.err.count("error:")) == (status, "", 1)
    assert message in done.err
    assert "`" not in done.err
    assert sorted(path.name for path in workspace.iterdir()) == ["fixtures", "tree", "undated"]
    assert (workspace / "tree").read_text() == GOOD


def test_a_file_name_stays_text_in_a_table(linfrac, workspace):
    (workspace / '=1+1\t"x').write_text(GOOD)
    table = linfrac("""info '=1+1\t"x' --tsv""").out
    assert next(csv.DictReader(io.StringIO(table), delimiter="\t"))["source"] == './=1+1\t"x'


@pytest.mark.parametrize(
    "name",
    [
        "",
        "info",
        "fit",
        "compare",
        "skyline",
        "score",
        "convert",
        "sample",
        "simulate",
        "annotate",
        "plot",
    ],
)
def test_help_ends_with_an_example_that_runs(linfrac, name):
    example = linfrac(f"{name} --help").out.splitlines()[-1].strip()
    assert example.startswith(f"linfrac {name}")
    assert linfrac(example.removeprefix("linfrac")).status == 0


def test_surprising_clades_are_those_of_the_binned_tree(linfrac):
    text = "((((X:1,(A:1,B:1,C:1):1):1):7,F:10):1,G:11);"
    table = linfrac("annotate - -p 0.999 -r 0.999 --short-tips drop -o out.nex", text).out
    assert "4 11 'A' to 'F'" in " ".join(table.split())
