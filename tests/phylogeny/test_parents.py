import io

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.phylogeny.parents import from_parents


def slow_newick(parents, row):
    children = [slow_newick(parents, child) for child in np.flatnonzero(parents == row)]
    return f"({','.join(children)})" * bool(children) + f"n{row}:{row + 1}"


@pytest.mark.parametrize("seed", range(20))
def test_rows_in_any_order_and_sisters_in_theirs(seed):
    rng = np.random.default_rng(seed)
    rows = rng.permutation(rng.integers(1, 40))
    parents = np.full(len(rows), -1)
    parents[rows[1:]] = rows[rng.integers(np.arange(1, len(rows)))]
    labels = [f"n{row}" for row in range(len(rows))]
    tree = lf.Phylogeny.from_parents(parents, lengths=np.arange(len(rows)) + 1, labels=labels)
    assert lf.to_newick(tree) == slow_newick(parents, rows[0]) + ";"


def test_a_deep_table():
    n = 100_000
    parents = np.concatenate([[n], np.arange(n, 2 * n - 1), np.arange(n + 1, 2 * n - 1), [-1]])
    ages = np.concatenate([np.zeros(n), np.arange(1, n)])
    depths = lf.Phylogeny.from_parents(parents, ages=ages).to_cpp().depths
    assert np.array_equal(depths, np.arange(n - 1, 0, -1))


@pytest.mark.parametrize(("root", "origin"), [(0, "crown"), (None, "crown"), (2, "stem")])
def test_only_a_positive_root_length_is_a_stem(root, origin):
    tree = lf.Phylogeny.from_parents([-1, 0, 0], lengths=[root, 1, 1], labels=[np.nan, "A", None])
    assert (tree.to_cpp().origin, tree.labels) == (origin, ("A", "t2"))


@pytest.mark.parametrize(
    ("parents", "options", "words"),
    [
        ([-1, 0, -1], {}, "2 roots, starting with line 2 and line 4"),
        ([-1, 2, 3, 2], {}, "cycle, in which line 4"),
        ([0, 0], {}, "line 2 is its own ancestor. Correct its parent, or make it the root"),
        ([-1, 0, 3], {}, "parent of line 4 is 3"),
        ([-1, 0.5], {}, "parent of line 3 is 0.5"),
        ([], {}, "no rows"),
        ([[-1]], {}, "flat sequence"),
        ([-1, 0, 0], {"labels": ["A", "B"]}, "inner nodes included"),
        ([-1, 0], {"lengths": [0, np.inf]}, "line 3 is infinite"),
        ([-1, 0], {"lengths": [0, 1], "ages": [1, 0]}, "not both"),
        ([-1, 0, 0], {"ages": [2001, 2020, 2020]}, "subtract each from the latest"),
    ],
)
def test_refusals(parents, options, words):
    with pytest.raises(lf.LinfracError, match=words):
        from_parents(parents, **options, row_name=lambda row: f"line {row + 2}")


@pytest.mark.parametrize("through_pandas", [False, True])
def test_the_columns_of_annotations_make_the_same_tree(through_pandas):
    text = "((A:1,B:1):2,C:3)top:0.5;"
    table = lf.read_phylogeny(io.StringIO(text)).annotations()
    if through_pandas:
        table = pytest.importorskip("pandas").DataFrame(table).convert_dtypes()
    columns = {"lengths": table["branch_length"], "labels": table["label"]}
    assert lf.to_newick(lf.Phylogeny.from_parents(table["parent"], **columns)) == text
