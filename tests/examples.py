"""Awkward trees and strategies, shared by the tests of every layer."""

import io
from pathlib import Path

import dendropy
import numpy as np
from hypothesis import strategies as st

import linfrac_phylo as lf

FIXTURES = Path(__file__).parents[1] / "fixtures"
LABELS = ["a b", "a_b", "A_B", "O'Neil (1)", "x,y:z;", "[no]", "É$1$", '"q"', " pad\t", "1", "end"]

AWKWARD = {
    "multifurcations": lf.CPPTree([1, 1, 3, 2, 3, 1], 5),
    "founder is the root": lf.CPPTree([1, 3], 3),
    "root edge of one": lf.CPPTree([1, 3], 4),
    "every branch is one": lf.CPPTree([1, 2, 1]),
    "one tip": lf.CPPTree([], 4),
    "labels": lf.CPPTree(range(1, len(LABELS)), labels=LABELS, generation_time=0.1),
    "repeated labels": lf.CPPTree([1, 2], labels=["sp", "sp", "Sp"]),
    "numbers out of order": lf.CPPTree([1, 2], labels=["3", "1", "2"]),
    "long stem": lf.CPPTree([1], 974007856623, generation_time=0.07636336028457892),
    "short generations": lf.CPPTree([3, 10**12, 10**12 - 1], 10**12 + 1, generation_time=7e-11),
}
HUGE = {
    "caterpillar": lf.CPPTree(np.arange(1, 20_001)),
    "star": lf.CPPTree(np.full(99_999, 3), 5),
}

labels = st.sampled_from(LABELS) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0\ufeff"), min_size=1, max_size=6
)


@st.composite
def cpp_trees(draw, min_tips=1, named=True):
    top = draw(st.sampled_from([3, 20, 10**9]))
    depths = draw(st.lists(st.integers(1, top), min_size=min_tips - 1, max_size=14))
    stem = not depths or draw(st.booleans())
    n_tips = len(depths) + 1
    return lf.CPPTree(
        depths,
        max(depths, default=1) + draw(st.integers(0, 2)) if stem else None,
        labels=draw(st.lists(labels, min_size=n_tips, max_size=n_tips)) if named else None,
        generation_time=draw(st.sampled_from([1, 17, 0.1, 0.0023, 1 / 3])),
    )


def phylogeny(text):
    return lf.read_phylogeny(io.StringIO(text))


def written(trees, format):
    file = io.StringIO(newline="")
    lf.write_trees(trees, file, format=format)
    return file.getvalue()


def by_dendropy(text, schema="newick"):
    return dendropy.Tree.get(
        data=text,
        schema=schema,
        preserve_underscores=True,
        case_sensitive_taxon_labels=True,
        taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
    )


def random_dated_newick(rng, n_tips, root_edge=""):
    """Join random pairs at real ages, without using the package."""
    clades, age = [(f"n{tip}", 0.0) for tip in range(n_tips)], 0.0
    while len(clades) > 1:
        age += float(rng.exponential())
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        clades.append(("(" + ",".join(f"{text}:{age - at!r}" for text, at in pair) + ")", age))
    return f"{clades[0][0]}{root_edge};"
