"""`annotate` with rate classes, against Bayes' rule and the same tree written in other ways."""

import numpy as np
import pytest

import linfrac_phylo as lf
from tests.examples import phylogeny

BIRTHS, WEIGHTS = np.array([0.2, 0.9]), np.array([0.3, 0.7])
MODELS = [
    lf.LinearFractional.from_birth_death(b, 0.1, generation_time="continuous") for b in BIRTHS
]
SWITCHING = lf.RateClasses(MODELS, weights=WEIGHTS, switch_rate=0.05)
KEYS = "lf_branch_birth", "lf_branch_death", "lf_branch_growth", "lf_shift_prob"


def by_label(text, model=SWITCHING, **options):
    """Map the label of each node to its four values."""
    tree = lf.annotate(phylogeny(text), model, generation_time="continuous", **options)
    table = tree.annotations()
    rows = zip(*(table[key] for key in KEYS), strict=True)
    return dict(zip(table["label"], rows, strict=True))


def test_without_switches_every_node_has_the_posterior_of_the_whole_tree():
    text = "((A:1,B:1)x:2,(C:2,D:2)y:1)root;"
    tree = lf.from_newick(text, generation_time="continuous")
    odds = WEIGHTS * np.exp([lf.log_likelihood(tree, model) for model in MODELS])
    birth = np.average(BIRTHS, weights=odds)
    found = by_label(text, lf.RateClasses(MODELS, weights=WEIGHTS))
    assert list(found.values()) == [pytest.approx((birth, 0.1, birth - 0.1, 0), abs=1e-3)] * 7


def test_a_node_with_one_child_has_the_values_of_its_branch():
    plain = by_label("((A:1,B:1)x:8,C:9)root;")
    found = by_label("(((A:1,B:1)x:3)u:5,((C:1)v:1)w:7)root;")
    assert found == plain | {"u": plain["x"], "v": plain["C"], "w": plain["C"]}
    assert plain["A"][0] > plain["C"][0]


def test_a_merged_split_has_its_parents_rates_and_no_shift():
    plain = by_label("((A:1,B:1,C:1)x:8,D:9)root;")
    found = by_label("((A:1,(B:1,C:1)m:0)x:8,D:9)root;")
    assert found == plain | {"m": (*plain["x"][:3], 0)}


def test_a_tip_that_was_dropped_has_no_values():
    with pytest.warns(lf.LinfracWarning, match="Dropped"):
        found = by_label("((A:1,B:1)x:8,(fossil:1,C:5)y:4)root;", short_tips="drop")
    assert found["fossil"] == (None,) * 4
    assert found["C"] == by_label("((A:1,B:1)x:8,C:9)root;")["C"]


def test_each_kind_of_model_replaces_the_keys_of_the_other():
    tree, options = phylogeny("((A:1,B:1):8,C:9);"), {"generation_time": "continuous"}
    single, classes = (lf.annotate(tree, model, **options) for model in (MODELS[0], SWITCHING))
    assert {key for key in classes.annotations() if "lf_" in key} == {*KEYS, "lf_log_likelihood"}
    assert lf.annotate(single, SWITCHING, **options).annotations() == classes.annotations()
    assert lf.annotate(classes, MODELS[0], **options).annotations() == single.annotations()


def test_the_stem_of_a_fast_clade_is_ranked_once():
    slow, fast = (
        lf.LinearFractional.from_birth_death(birth, 0, generation_time="continuous")
        for birth in (0.05, 2)
    )
    model = lf.RateClasses([slow, fast], switch_rate=0.01)
    burst = "(((a:.3,b:.3):.3,(c:.2,d:.2):.4):.4,((e:.4,f:.4):.3,(g:.1,h:.1):.6):.3)burst"
    tree = phylogeny(f"(((({burst}:4)knee:5,I:10):10,J:20):10,K:30);")
    table = lf.annotate(tree, model, generation_time="continuous").annotations()
    ranked = zip(table["label"], table["lf_shift_rank"], strict=True)
    assert [(label, rank) for label, rank in ranked if rank] == [("burst", 1)]
