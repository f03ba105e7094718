"""Faults in a tree that a fit would take for biology draw a note, and sound trees draw none."""

import pickle
import re
import shlex

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.messages import with_flags
from tests.verification.cautions import (
    WORDS,
    with_fast_clade,
    with_outgroup,
    with_root_edge,
    without_young_splits,
)

MODEL = lf.LinearFractional.from_birth_death(0.2, 0.05, generation_time="continuous")


def simulated(n_tips=120, age=28, seed=1):
    options = {"origin": "crown", "generation_time": "continuous", "n_tips": n_tips}
    return lf.simulate(MODEL, age, rng=seed, **options)


def dated(text, generation_time="continuous", **options):
    return lf.from_newick(text, generation_time=generation_time, **options)


def note_on(word, tree, **options):
    found = [note for note in lf.fit(tree, **options).notes if word in note]
    assert len(found) <= 1
    return "".join(found)


def with_twins(length, tips=(3, 10, 50)):
    text = lf.to_newick(simulated())
    for tip in tips:
        twins = f"(t{tip}:{length},copy{tip}:{length}):"
        text = re.sub(rf"t{tip}:", twins, text)
    return text


def test_sound_trees_draw_no_caution():
    for seed, n_tips, age in [(1, 10, 12), (2, 20, 16), (3, 120, 28), (4, 5000, 50)]:
        notes = " ".join(lf.fit(dated(lf.to_newick(simulated(n_tips, age, seed)))).notes)
        assert not [word for word in WORDS.values() if word in notes]


@pytest.mark.parametrize("length", [0, 1e-8, 1e-6])
@pytest.mark.parametrize("generation_time", ["continuous", 0.5])
def test_duplicates_are_counted_and_named(length, generation_time):
    tree = pickle.loads(pickle.dumps(dated(with_twins(length), generation_time)))
    note = note_on("duplicates", tree)
    assert "3 tips" in note
    assert "'copy3', 'copy10', 'copy50'" in note


def test_the_command_that_info_gives_drops_the_duplicates(linfrac, workspace):
    (workspace / "twins.nwk").write_text(with_twins(0))
    (command,) = re.findall("linfrac (sample twins.*)", linfrac("info twins.nwk").out)
    assert linfrac(command).status == 0
    kept = lf.read_tree(shlex.split(command)[-1], generation_time="continuous")
    assert kept.labels == simulated().labels
    assert "duplicates" in linfrac("info twins.nwk --json").err
    assert "sample --drop" in linfrac("fit twins.nwk -g continuous --json").rows[0]["notes"][0]


def test_a_label_in_a_note_is_never_taken_for_an_option():
    assert with_flags("The tree's tip '`origin`' needs `origin`.").count("--origin") == 1
    with_apostrophe = repr("Gray's `origin`")
    assert with_flags(f"{with_apostrophe} needs `origin`.") == f"{with_apostrophe} needs --origin."


def from_ages(ages):
    return dated(lf.to_newick(lf.CPPTree(np.ceil(ages * 1e6), generation_time=1e-6)))


def test_splits_heaped_on_one_date_are_counted():
    tree = simulated()
    ages = tree.depths * tree.generation_time
    cherries = np.flatnonzero((ages[1:-1] < 2) & (np.minimum(ages[:-2], ages[2:]) > 2)) + 1
    ages[cherries] = 2
    assert f"{len(cherries)} splits share one date, at age 2." in note_on("date", from_ages(ages))


def test_splits_collapsed_into_polytomies_are_counted():
    tree = simulated()
    ages = tree.depths * tree.generation_time
    clade = np.cumsum(ages > 3)
    for number in np.unique(clade):
        young = (clade == number) & (ages <= 3)
        ages[young] = ages[young].max(initial=0)
    n_lost = len(ages) - len(np.unique(ages))
    assert note_on("polytomies", from_ages(ages)).startswith(f"{n_lost} splits")


def test_the_last_generation_of_a_fast_population_is_no_heap():
    tree = lf.simulate(lf.LinearFractional(0.1, 0.9), 3, n_tips=500, rng=1)
    assert not note_on("one date", tree)


@pytest.mark.parametrize("rates", [lf.Constant(), lf.Shifts(ages=[5])])
def test_an_outgroup_is_named_with_the_growth_rate_of_the_rest(rates):
    tree = simulated()
    note = note_on("outgroup", with_outgroup(tree), rates=rates)
    assert "'out'" in note
    assert f"{lf.fit(tree).estimate('growth_rate'):.4g} for the rest" in note


def test_a_long_root_edge_is_doubted_unless_the_stem_was_asked_for():
    tree = simulated()
    stem = with_root_edge(tree)
    assert f"{lf.fit(tree).estimate('growth_rate'):.4g} without" in note_on("root edge", stem)
    assert not note_on("root edge", dated(lf.to_newick(stem), origin="stem"))


def test_a_shift_may_be_missing_young_splits():
    tree = without_young_splits(simulated(400, 36))
    assert note_on("lumped", tree, rates=lf.Shifts())
    assert "youngest 5%" in note_on("lumped", simulated(), rates=lf.Shifts(ages=[1]))
    assert not note_on("lumped", simulated(), rates=lf.Shifts(ages=[8]))


def test_an_old_shift_after_which_splits_stop_may_be_a_tree_of_higher_taxa():
    birds = lf.read_tree("fixtures/bird_families.nwk", generation_time="continuous")
    assert "nearly stop" in note_on("lumped", birds, rates=lf.Shifts(1))


def test_a_fast_clade_is_said_to_pass_for_extinction():
    fit = lf.fit(with_fast_clade(np.random.default_rng(1)))
    assert fit.interval("death_rate")[0] > 0  # though nothing died
    assert "reads as extinction" in " ".join(str(lf.check_adequacy(fit, 99, rng=1)).split())


def test_sampling_fractions_are_not_compared():
    tree = simulated(40, 20)
    fits = [lf.fit(tree), lf.fit(tree, sampling=lf.Bernoulli(0.5)), lf.fit(tree, rates=lf.Trend())]
    comparison = lf.compare(fits, 19, rng=1)
    alike = lf.compare(fits[::2], 19, rng=1).table()["p_value"][1]
    assert comparison.table()["p_value"] == [None, None, alike]
    assert "No tree can tell" in str(comparison)
    assert "supports" not in str(lf.compare(fits[:2], 19, rng=1))


def test_the_price_of_an_age_is_stated_where_one_is_estimated():
    tree = simulated(40, 20)
    fits = [lf.fit(tree, rates=rates) for rates in (lf.Constant(), lf.Shifts(1))]
    assert "costs 6" in str(lf.compare(fits, 0))


def test_a_combined_note_says_when_its_details_are_one_trees():
    fits = [lf.fit(with_root_edge(simulated(age=age))) for age in (28, 30)]
    same, different = (lf.combine(each).to_dict()["notes"] for each in (fits[:1] * 2, fits))
    assert any("root edge" in note and "details differ" in note for note in different)
    assert not any("details differ" in note for note in same)
