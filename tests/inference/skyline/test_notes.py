import numpy as np
import pytest

import linfrac_phylo as lf
from tests.inference.skyline.histories import STEP, ladder


def test_notes_warn_of_a_heap_of_splits_but_not_of_whole_generations(tree, sky):
    heaped = lf.CPPTree([*tree.depths, *(120_000_000 + np.arange(30))], generation_time=STEP)
    assert "30 splits share one date, at age 120" in lf.skyline(heaped).notes[1]
    binned = lf.CPPTree(np.ceil(tree.depths * STEP / 20), generation_time=20)
    assert lf.skyline(binned).notes == sky.notes
    assert len(sky.notes) == 1


def test_tips_at_no_distance_count_as_one(tree):
    ages = np.sort(tree.depths) * STEP
    plain, doubled = (
        lf.skyline(lf.from_newick(ladder(splits), generation_time="continuous"))
        for splits in (ages, [0, 0, *ages])
    )
    assert doubled.table()["size"] == pytest.approx(plain.table()["size"])
    assert "leaves out 2 tips" in doubled.notes[1]


@pytest.mark.parametrize(
    ("n_tips", "blind_spot"), [(19, "very large change"), (50, "quick swings")]
)
def test_a_small_tree_says_what_it_cannot_show(n_tips, blind_spot):
    _, note = lf.skyline(lf.CPPTree(np.arange(1, n_tips) ** 2)).notes
    assert blind_spot in note
