"""Results as tables, comparisons over a posterior sample, and shares written as text."""

import csv
import io
from pathlib import Path

import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.compare_sample import evenly_spaced
from tests.inference.problems import read, slowing

MAMMALS = "fixtures/mammals.nwk -g continuous"


def table(path):
    rows = list(csv.DictReader(io.StringIO(Path(path).read_text()), delimiter="\t"))
    return {column: [row[column] for row in rows] for column in rows[0]}


def numbers(path):
    return {column: [float(cell) for cell in cells] for column, cells in table(path).items()}


@pytest.fixture
def chain(workspace):
    """Write two trees that slowed down and two that did not, and return them."""
    steady = lf.LinearFractional(0.8, 0.9)
    trees = [slowing(300, seed, 1) for seed in (1, 2)]
    trees += [lf.simulate(steady, 30, n_tips=100, origin="crown", rng=seed) for seed in (1, 2)]
    Path("chain.nwk").write_text("\n".join(map(lf.to_newick, trees)))
    return trees


def test_every_epoch_is_saved_whatever_the_form_of_the_result(linfrac):
    done = linfrac(f"fit {MAMMALS} --shift-ages 10 --level 0.8 --json --through-time rates.tsv")
    expected = lf.fit(read("mammals"), rates=lf.Shifts(ages=[10])).through_time(0.8)
    assert (done.status, len(done.rows)) == (0, 1)
    for column, values in numbers("rates.tsv").items():
        assert values == pytest.approx(expected[column], rel=1e-4), column


def test_a_posterior_sample_saves_its_combined_rates(linfrac, chain):
    assert linfrac("fit chain.nwk --tsv --through-time rates.tsv").status == 0
    assert numbers("rates.tsv") == lf.combine(lf.fit_each(chain)).through_time()


def test_files_of_one_tree_each_save_their_own_rates(linfrac):
    linfrac(f"fit fixtures/bird_orders.nwk {MAMMALS} --shift-ages 24 --through-time rates.tsv")
    sources = [Path(source).stem for source in table("rates.tsv")["source"]]
    assert sources == ["bird_orders", "bird_orders", "mammals", "mammals"]


def test_an_unbounded_end_is_an_empty_cell(linfrac):
    linfrac("fit fixtures/hiv.nwk -g continuous --uniform --through-time rates.tsv")
    assert table("rates.tsv")["birth_rate_high"] == [""]


@pytest.mark.parametrize(
    "flags", ["--through-time chain.nwk", "--through-time a -o ./a", "--through-time -"]
)
def test_the_table_overwrites_neither_input_nor_other_output(linfrac, chain, flags):
    before = Path("chain.nwk").read_text()
    done = linfrac(f"fit chain.nwk {flags}")
    assert (done.status, done.out, Path("chain.nwk").read_text()) == (1, "", before)


@pytest.mark.parametrize(
    ("flags", "said"),
    [("--shift-ages 10", 1), ("--trend", 1), ("--bottleneck-ages 10", 0), ("", 0)],
)
def test_rows_say_once_if_they_hold_only_the_present_rates(linfrac, chain, flags, said):
    done = linfrac(f"fit chain.nwk --burnin 2 --tsv {flags}")
    assert done.err.count("--through-time") == said
    assert done.out.count("at the present") == 2 * said


def test_a_posterior_sample_is_compared_tree_by_tree(linfrac, chain):
    done = linfrac("compare chain.nwk --shift-ages 12 --jobs 1 --json")
    aics = [
        [lf.fit(tree, rates=rates).aic for tree in chain]
        for rates in (lf.Constant(), lf.Shifts(ages=[12]))
    ]
    wins = sum(shifted < constant for constant, shifted in zip(*aics, strict=True))
    assert 0 < wins < 4
    assert [row["share_best"] for row in done.rows] == [1 - wins / 4, wins / 4]
    assert [row["aic"] for row in done.rows] == pytest.approx([sum(each) / 4 for each in aics])
    assert [row["p_value"] for row in done.rows] == [None, None]


def test_a_family_that_chooses_no_event_does_not_beat_constant_rates(linfrac, chain):
    out = linfrac("compare chain.nwk --burnin 50% --bottlenecks auto --jobs 1").out
    assert out.index("100% of trees") < out.index(" 0% of trees")


def test_a_tree_that_fails_is_named_and_the_rest_are_compared(linfrac, chain):
    Path("chain.nwk").write_text(Path("chain.nwk").read_text() + "\n(A:1,B:1);")
    done = linfrac("compare chain.nwk --trend --jobs 1 --json")
    assert (done.status, done.rows[0]["n_trees"]) == (1, 4)
    assert "2 tips cannot" in done.err


@pytest.mark.parametrize("n", [2, 100, 101, 401, 12345])
def test_trees_are_taken_evenly_from_the_whole_chain(n):
    chosen, count = evenly_spaced(iter(range(n)))
    assert (count, len(set(chosen))) == (n, min(n, 100))
    even = [i * (n - 1) / (len(chosen) - 1) for i in range(len(chosen))]
    assert chosen == pytest.approx(even, abs=n / 100)


def test_compare_fixes_a_quantity_in_every_model(linfrac):
    done = linfrac(f"compare {MAMMALS} --trend --fix death_rate=0 --replicates 0 --json")
    yule = lf.fit(read("mammals"), fixed={"death_rate": 0})
    assert [row["n_parameters"] for row in done.rows] == [1, 2]
    assert done.rows[0]["log_likelihood"] == yule.log_likelihood


def test_what_only_clades_have_is_fixed_only_in_them(linfrac):
    flags = "-g continuous --clades --fix switch_rate=0.01 --replicates 0 --json"
    done = linfrac(f"compare fixtures/bird_orders.nwk {flags}")
    assert [row["n_parameters"] for row in done.rows] == [2, 3]


@pytest.mark.parametrize(("text", "y"), [("87/89", 87 / 89), ("44%", 0.44), ("12.3%", 0.123)])
def test_a_sampling_fraction_can_be_a_ratio_or_a_percentage(linfrac, text, y):
    assert linfrac(f"fit {MAMMALS} --bernoulli {text} --json").rows[0]["sampling"]["y"] == y


@pytest.mark.parametrize("text", ["1/0", "89/87", "0%", "101%", "1/2%", "1/2/3", "%", "half"])
def test_other_fractions_are_refused(linfrac, text):
    done = linfrac(f"fit {MAMMALS} --bernoulli {text}")
    assert done.status in (1, 2)
    assert not done.out


def test_a_burn_in_can_be_a_percentage_in_python(chain):
    assert [tree.n_tips for tree in lf.read_trees("chain.nwk", burnin="25%")] == [300, 100, 100]
    assert len(list(lf.read_phylogenies("chain.nwk", burnin="0%"))) == 4
    for text in "100%", "-5%", "nan%", "10", "ten%":
        with pytest.raises(lf.LinfracError, match="10%"):
            lf.read_trees("chain.nwk", burnin=text)
