"""Skylines from tips of different ages."""

import io
from itertools import pairwise

import dendropy
import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.tip_dated import TipDatedTree
from linfrac_phylo.inference.skyline.cells import Cells
from tests.inference.skyline.histories import arrays
from tests.verification.skyline_histories import History
from tests.verification.skyline_tip_dates import (
    BOOM,
    CONSTANT,
    N_TIPS,
    SEASONS,
    SIX_JUMPS,
    collapsed,
)

EVEN = np.linspace(0, 1, N_TIPS)
SMALL = "(((A:3,B:1):2,C:2.5):2,(D:1,E:2.25):0.5);"


def newick(text):
    return lf.read_phylogeny(io.StringIO(text))


def simulated(history, tip_ages, seed=1, share_collapsed=0):
    ancestry = history.ancestry(tip_ages, seed)
    parents, ages = ancestry.first().parent_array[:-1], ancestry.nodes_time
    if share_collapsed:
        ages = collapsed(parents, ages, share_collapsed)
    return lf.Phylogeny.from_parents(parents, ages=ages)


def dated(tree):
    return lf.skyline(tree, tip_dates=True)


def noted(tree, words):
    return any(words in note for note in dated(tree).notes)


def test_exposure_is_the_pairs_of_branches_that_coexist():
    tree = simulated(CONSTANT, np.append(300 * EVEN[:200], 9000 + EVEN[:50]))
    table = tree.annotations()
    young = np.array(table["age"][1:])
    old = young + table["branch_length"][1:]
    exposure = moment = 0
    for start, end in pairwise(np.unique(table["age"])):
        middle = (start + end) / 2
        k = np.sum((young < middle) & (middle < old))
        exposure += k * (k - 1) / 2 * (end - start)
        moment += k * (k - 1) / 2 * (end - start) * middle
    is_tip = np.isin(table["node"], table["parent"][1:], invert=True)
    tips, splits = (np.sort(np.array(table["age"])[which]) for which in (is_tip, ~is_tip))
    cells = Cells.of(TipDatedTree(tips, splits, np.ones(249, dtype=int), n_copies=0))
    assert cells.splits.sum() == 249
    assert cells.exposure.sum() * cells.root == pytest.approx(exposure, rel=1e-4)
    assert cells.exposure @ cells.ages * cells.root**2 == pytest.approx(moment, rel=1e-4)


@pytest.mark.parametrize(
    ("history", "span", "most"),
    [(CONSTANT, 2000, 0.1), (BOOM, 200, 0.25), (SEASONS, 1200, 0.4), (SIX_JUMPS, 1600, 0.4)],
)
def test_sizes_are_near_the_truth_and_within_the_bands(history, span, most):
    ages = span * np.linspace(0.3, 0.9, 60)
    truth = np.exp(history.log_size(ages, N_TIPS))
    tables = [arrays(dated(simulated(history, span * EVEN, s)), ages=ages) for s in range(1, 7)]
    assert np.sqrt(np.mean([np.log(t["size"] / truth) ** 2 for t in tables])) < most
    assert np.mean([(t["size_low"] < truth) & (truth < t["size_high"]) for t in tables]) > 0.85


def test_bands_widen_where_there_is_one_lineage():
    sky = dated(simulated(CONSTANT, [0] * 100 + [20_000] * 100))
    table = arrays(sky, ages=[50, 12_000, 20_050])
    assert table["size"] == pytest.approx(1000, rel=0.25)
    before, within, after = np.log(table["size_high"] / table["size_low"])
    assert within > 5 * max(before, after)
    assert "only one lineage from age" in str(sky)


def test_growth_is_followed_where_branches_become_very_short():
    history = History(((0, 3e4, 0.05),))
    ages = np.array([100, 200, 300, 350])
    table = arrays(dated(simulated(history, 400 * EVEN)), ages=ages)
    assert np.log(table["size"]) == pytest.approx(history.log_size(ages, N_TIPS), abs=0.4)


def test_polytomies_widen_the_bands_and_make_no_dips():
    ages = np.linspace(100, 1900, 200)
    resolved, unresolved = (
        arrays(dated(simulated(CONSTANT, 2000 * EVEN, share_collapsed=share)), ages=ages)
        for share in (0, 0.5)
    )
    widths = [np.mean(np.log(t["size_high"] / t["size_low"])) for t in (resolved, unresolved)]
    assert widths[1] > 1.3 * widths[0]
    assert np.ptp(np.log(unresolved["size"])) < 0.3


@pytest.mark.parametrize("name", ["hiv", "bird_families"])
def test_tips_of_one_age_give_the_same_skyline_by_either_route(workspace, name):
    tree = lf.read_phylogeny(f"fixtures/{name}.nwk")
    plain = lf.skyline(tree.to_cpp(generation_time="continuous"))
    assert dated(tree).table()["size"] == pytest.approx(plain.table()["size"], rel=0.02)
    assert dated(tree).notes == plain.notes


def test_a_tree_in_generations_keeps_them(tree, sky):
    assert dated(tree).table() == sky.table()


@pytest.mark.parametrize(
    "text",
    [
        "((((A:1):2,B:1):2,C:2.5):2,((D:1,E:2.25):0.25):0.25);",  # nodes of one child
        "((((A:3,B:1):2,C:2.5):2,(D:1,E:2.25):0.5):9);",  # a stem
        "(((A:3,(B:0,B2:0):1):2,C:2.5):2,(D:1,E:2.25):0.5);",  # a copy of a tip
        "(((((A:3,B:1):2,C:2.5):2,(D:1,E:2.25):0.5):1,F:0):1,G:0);",  # tips on the only lineage
        "(((A:3,(B:1e-8,B2:1e-8):1):2,C:2.5):2,(D:1,E:2.25):0.5);",
    ],
)
def test_what_adds_no_lineage_changes_nothing(text):
    assert dated(newick(text)).table()["size"] == pytest.approx(
        dated(newick(SMALL)).table()["size"], rel=0.01
    )


@pytest.mark.parametrize("length", [0, 1e-8, -0.001])
def test_a_branch_of_no_length_makes_a_polytomy(length):
    rest = "C:2.5):2,(D:1,E:2.25):0.5);"
    resolved = newick(f"((((A:{3 - length},F:{2 - length}):{length},B:1):2,{rest}")
    expected = dated(newick(f"(((A:3,F:2,B:1):2,{rest}")).table()
    assert dated(resolved).table()["size"] == pytest.approx(expected["size"], rel=0.01)


def test_a_very_negative_branch_warns_once():
    with pytest.warns(lf.LinfracWarning, match="Moved 1 node by up to 0.5") as caught:
        dated([newick(SMALL.replace("B:1", "B:-0.5"))] * 2)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "convert",
    [lf.to_dendropy, lf.to_ete, lf.to_biopython, lambda tree: lf.to_tskit(tree).first()],
)
def test_every_library_gives_the_same(convert):
    expected = dated(newick(SMALL)).table()["size"]
    assert dated(convert(newick(SMALL))).table()["size"] == pytest.approx(expected, rel=0.01)


def test_a_posterior_sample_may_be_a_librarys_list():
    sky = dated(dendropy.TreeList.get(data=SMALL * 3, schema="newick", rooting="force-rooted"))
    assert repr(sky) == "<Skyline: 3 trees of 5 tips, ages 3 to 7>"


@pytest.mark.parametrize(
    ("tip_ages", "share", "words"),
    [
        (np.repeat([0, 300, 600], 100), 0, "half of the tips fall in 2%"),
        (20 * EVEN, 0, "bunched within"),
        (2000 * EVEN, 0.3, "Polytomies hide the ages of 30%"),
    ],
)
def test_notes_say_what_could_mislead(tip_ages, share, words):
    assert noted(simulated(CONSTANT, tip_ages, share_collapsed=share), words)


@pytest.mark.parametrize("n_tips", [30, 300])
def test_random_dates_get_only_the_note_on_sampling(n_tips):
    tree = simulated(CONSTANT, np.random.default_rng(1).uniform(0, 2000, n_tips))
    notes = [note for note in dated(tree).notes[1:] if not note.startswith("With under")]
    assert len(notes) == 1
    assert "when the population was large" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(A,(B,(C,D)));", "no length on 6"),
        ("A:1;", "spans no time"),
        ("(A:0,B:0);", "spans no time"),
        ("(A:1,(B:1,C:2):1);", "has them at 2"),
        ("((((A:1,B:0):1,C:0):1,D:0):1,E:0);", "has them at 0"),
    ],
)
def test_trees_that_cannot_give_a_skyline(text, message):
    with pytest.raises(lf.LinfracError, match=message):
        dated(newick(text))


@pytest.mark.parametrize(
    "text", [SMALL, "(A:2.00001,B:2,C:1.99);", "(" + "A:1," * 20 + "B:2);"], ids=str
)
def test_every_refusal_of_uneven_tips_offers_it(text):
    with pytest.raises(lf.NotUltrametricError, match="tip_dates=True"):
        lf.from_newick(text, generation_time="continuous")
    with pytest.raises(TypeError, match="tip_dates=True"):
        lf.skyline(newick(text))


def test_dates_and_paths_are_not_taken():
    with pytest.raises(TypeError, match="True or False, not a dict"):
        lf.skyline(newick(SMALL), tip_dates={"A": 2020})
    with pytest.raises(TypeError, match="read_phylogeny"):
        dated("tree.nwk")
