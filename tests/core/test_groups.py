"""Groups, against a pruning algorithm that solves the birth-death equations on every branch."""

import math
import pickle

import dendropy
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import linfrac_phylo as lf

SHIFT = 1.5
MODEL = lf.Epochs.from_birth_death([0.6, 0.9], [0.2, 0.5], [SHIFT], generation_time="continuous")
CROWN = "(((A:1,B:1):1,C:2):2,((D:0.5,E:0.5,F:0.5):2.5,G:3):1);"
STEM = CROWN.replace(";", ":2;")


def tree(text=CROWN):
    return lf.from_newick(text, generation_time="continuous")


def groups(backbone=1.0, **sizes):
    """Each group is named by its tips."""
    members = {tip: name for name in sizes for tip in name}
    return lf.Groups(sizes, members=members, backbone=backbone)


def rates(age):
    return (0.6, 0.2) if age <= SHIFT else (0.9, 0.5)


def solved(y, age):
    """Return the chance of a sampled descendant, and that of exactly one."""

    def slopes(t, state, birth, death):
        some, one = state
        return [(birth - death - birth * some) * some, (birth - death - 2 * birth * some) * one]

    state = [y, y]
    for start, end in (0, min(age, SHIFT)), (SHIFT, age):
        if end > start:
            state = solve_ivp(
                slopes, (start, end), state, args=rates(end), rtol=1e-11, atol=1e-13
            ).y[:, -1]
    return state


def by_pruning(text, sampling):
    nodes = dendropy.Tree.get(data=text, schema="newick")
    nodes.calc_node_ages()
    total = 0.0
    for node in nodes:
        names = {sampling.members.get(tip.taxon.label) for tip in node.leaf_iter()}
        name = names.pop() if len(names) == 1 else None
        y = sampling.backbone if name is None else len(name) / sampling.sizes[name]
        top = node.age + (node.edge.length or 0)
        if name is not None and len(name) == 1:
            y = 1.0
            some, one = solved(y, top)  # the number of species is geometric
            total += (sampling.sizes[name] - 1) * math.log1p(-one / some)
        total += math.log(solved(y, top)[1] / solved(y, node.age)[1])
        birth = rates(node.age)[0]
        total += math.log(y if node.is_leaf() else birth ** (len(node.child_nodes()) - 1))
        if node.parent_node is None:
            some = solved(y, top)[0]
            total -= math.log(some if node.edge.length else birth * some**2)
    return total


@pytest.mark.filterwarnings("ignore::linfrac_phylo.LinfracWarning")
@pytest.mark.parametrize("text", [CROWN, STEM])
@pytest.mark.parametrize(
    "sampling",
    [
        groups(ABC=10, DEF=4, G=1),
        groups(A=3, B=1, C=7.5, D=1.2, E=2, F=2, G=40),
        groups(0.7, AB=9, DEF=3, G=12),
        groups(0.5, ABG=20, DE=5),
        groups(0.5, ABCDEFG=20),
    ],
    ids=lambda sampling: "-".join(sampling.sizes),
)
def test_the_likelihood_solves_the_equations(text, sampling):
    score = lf.log_likelihood(tree(text), MODEL, sampling=sampling)
    assert score == pytest.approx(by_pruning(text, sampling), abs=1e-6)


def test_the_counts_of_a_lone_tip_are_a_distribution():
    scores = [lf.log_likelihood(tree("A:1;"), MODEL, sampling=groups(A=n)) for n in range(1, 50)]
    assert np.exp(scores).sum() == pytest.approx(1)


def test_one_fraction_in_large_groups_does_not_depend_on_how_it_is_tallied(monkeypatch):
    sampling = groups(ABC=10, DEFG=5)
    together = lf.log_likelihood(tree(), MODEL, sampling=sampling)
    monkeypatch.setattr("linfrac_phylo.core.sampling.groups._WORTH_A_TALLY", 4)
    assert lf.log_likelihood(tree(), MODEL, sampling=sampling) == pytest.approx(together)


def test_strays_and_broken_groups_are_named_but_part_of_a_polytomy_is_no_fault():
    lf.log_likelihood(tree(), MODEL, sampling=groups(ABC=5, DF=4, E=1, G=1))
    with pytest.warns(lf.LinfracWarning, match="1 group is not a clade of the tree: 'ABG'"):
        lf.log_likelihood(tree(), MODEL, sampling=groups(ABG=5, C=1, DEF=4))
    with pytest.warns(lf.LinfracWarning, match="leave out 2 tips of 7: 'C', 'G'"):
        lf.log_likelihood(tree(), MODEL, sampling=groups(AB=5, DEF=4))


def test_groups_are_immutable_values():
    sizes = {"A": 2, "B": 3}
    value = lf.Groups(sizes)
    sizes["A"] = 5
    assert {value, pickle.loads(pickle.dumps(value))} == {groups(B=3, A=2)}
    assert value != groups(0.5, A=2, B=3)
    with pytest.raises(TypeError):
        value.sizes["A"] = 5


def score(sampling, scored=None, **options):
    return lf.log_likelihood(scored or tree(), MODEL, sampling=sampling, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lf.Groups("sizes.csv"), "read_groups"),
        (lambda: lf.Groups({}), "empty"),
        (lambda: lf.Groups({1: 5}), "must be text"),
        (lambda: lf.Groups({"A": math.nan}), "group 'A' must be a finite"),
        (lambda: groups(ABC=2), "'ABC' has 3 tips, but a size of 2"),
        (lambda: groups(0, A=2), "`backbone`"),
        (lambda: lf.Groups({"x": 2}, members={"A": "y"}), "'y', which has no size"),
        (lambda: lf.Groups({"x": 2, "y": 2}, members={"A": "x"}), "No tip is in 'y'"),
        (lambda: score(lf.Groups({"Pinnus": 2}), tree("(Pinus:1,Abies:1);")), "nearest: 'Pinus'"),
        (lambda: score(lf.Groups({"a b": 2, "a_b": 3}), tree("(a_b:1,c:1);")), "one tip twice"),
        (lambda: score(groups(A=2, B=1, C=1), tree("((A:0,B:0):1,C:1);")), "no length"),
        (lambda: score(groups(A=2), lf.from_newick(CROWN, generation_time=0.5)), "continuous"),
        (lambda: score(groups(A=2), condition="tips"), "survival"),
        (
            lambda: lf.simulate(MODEL, 3, sampling=groups(A=2), generation_time=0.5),
            "named as groups",
        ),
        (lambda: lf.subsample(tree(), groups(A=2)), "prune"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(lf.LinfracError, match=message):
        call()
