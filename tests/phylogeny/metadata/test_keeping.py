"""Whatever a tree came with, it leaves with, or there is one warning."""

import io
import pickle
import warnings

import dendropy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from tests.examples import LABELS, by_dendropy, phylogeny, written

WHOLE = (
    "#NEXUS begin trees; tree * 'the best' [&lnP=-12.5] = [&U] [&W 1/4] [&prior=yule] (A:1,B:1);"
)
FIGTREE = '!hilight={2,0.0,#ffcc00},!collapse={"collapsed",1.0},!color=#-16776961,rate=1.50E-4'

KEYS = ["host", "name", "dist", "up", "age", "h_95%_HPD", "!color", "p(%)", "é", "comment"]
SCALARS = [
    *("1", "-0.0", "1.50", "1.0E-4", "007", "-Infinity", "true", "bat", "#ff0000", "É", "a b"),
    *('"a,b"', "'x=y'", '"1e5"', '"true"', '""', '"{1}"', '" pad"', '"12:30"', '"it\'s"', '"(;"'),
]
values = st.recursive(
    st.sampled_from(SCALARS),
    lambda members: st.lists(members, max_size=3).map(lambda items: "{" + ",".join(items) + "}"),
    max_leaves=3,
)
comments = st.just("") | st.dictionaries(st.sampled_from(KEYS), values, min_size=1, max_size=2).map(
    lambda row: "[&" + ",".join(f"{key}={value}" for key, value in row.items()) + "]"
)
names = st.sampled_from(LABELS).map(lambda label: "'" + label.replace("'", "''") + "'")


@st.composite
def nexus_files(draw):
    def node(start):
        return f"{start}{draw(comments)}:{draw(st.sampled_from(['2', '0.25', '1e-300', '0']))}"

    clades = [node(draw(names)) for _ in range(draw(st.integers(1, 4)))]
    while len(clades) > 1:
        size = draw(st.integers(2, len(clades)))
        clades[:size] = [node(f"({','.join(clades[:size])}){draw(st.just('') | names)}")]
    marks = draw(st.sampled_from(["", "[&R]", "[&U]", "[&W 0.5]", "[&lnP=-1.50]"]))
    return f"#NEXUS begin trees; tree {draw(st.just('tree1') | names)} = {marks} {clades[0]};"


def contents(tree):
    """Return all that a tree holds, with each set spread over keys as NHX spreads it."""
    table = tree.annotations()
    cells, waiting = {}, [(k, n, x) for k, column in table.items() for n, x in enumerate(column)]
    for key, node, value in waiting:
        if isinstance(value, list) and value:
            is_interval = [type(x) in (int, float) for x in value] == [True, True]
            ends = ["low", "high"] if is_interval else range(1, len(value) + 1)
            stem = key.removesuffix("_")  # the table's own age makes the user's age_
            waiting += [(f"{stem}_{end}", node, x) for end, x in zip(ends, value, strict=True)]
        elif value is not None:
            cells[key, node] = value
    theirs = lf.to_dendropy(tree)
    return cells, tree.name or "tree1", theirs.is_rooted, theirs.weight


def through_library(convert):
    def route(tree):
        theirs = convert(tree)
        return phylogeny(written(lf.prune(theirs, range(tree.n_tips)), "nexus"))

    return route


ROUTES = {
    **{
        form: lambda tree, f=form: phylogeny(written(tree, f))
        for form in ("newick", "nexus", "nhx")
    },
    "dendropy": through_library(lf.to_dendropy),
    "ete": through_library(lf.to_ete),
    "pickle": lambda tree: pickle.loads(pickle.dumps(tree)),
}


@pytest.mark.parametrize("route", ROUTES)
@given(text=nexus_files())
def test_all_is_kept_or_there_is_a_warning(text, route):
    tree = phylogeny(text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        back = ROUTES[route](tree)
    losses = [warning for warning in caught if "Could not keep" in str(warning.message)]
    before, after = contents(tree), contents(back)
    if route == "ete":  # which has no missing support, and takes a numeric name as one
        after = ({k: x for k, x in after[0].items() if k[0] != "support"}, *after[1:])
    assert back.labels == tree.labels
    assert losses or before == after
    assert len(losses) <= 1 + (route == "ete")  # that route has two steps that can lose
    if route in ("nexus", "dendropy") and "12:30" not in text:
        assert not losses


@pytest.mark.parametrize("read", [phylogeny, lambda text: lf.to_dendropy(phylogeny(text))])
def test_dendropy_reads_what_we_say_of_a_whole_tree(read):
    text = written(lf.prune(read(WHOLE), ["A", "B"]), "nexus")
    (theirs,) = dendropy.TreeList.get(data=text, schema="nexus", store_tree_weights=True)
    assert (theirs.label, theirs.weight, theirs.is_rooted) == ("the best", 0.25, False)
    assert theirs.annotations.values_as_dict().keys() == {"lnP", "prior"}
    assert not theirs.seed_node.annotations


def test_the_heading_of_a_tree():
    tree = phylogeny(WHOLE)
    assert (tree.name, phylogeny("(A,B);").name) == ("the best", None)
    assert tree.annotations()["lnP"] == [-12.5, None, None]
    assert type(tree.annotations()["lnP"][0]) is float
    with pytest.warns(lf.LinfracWarning, match="unrooted"):
        tree.to_cpp()


def test_values_are_written_as_they_were_read():
    tree = phylogeny(f"((A:1,B:1)[&{FIGTREE}]:2,C:3);")
    assert FIGTREE in written(lf.annotate(tree, lf.LinearFractional(0.5, 0.8)), "nexus")
    assert FIGTREE in written(pickle.loads(pickle.dumps(tree)), "nexus")
    for theirs in (
        lf.to_dendropy(tree),
        lf.to_ete(tree),
        by_dendropy(written(tree, "nexus"), "nexus"),
    ):
        text = written(theirs, "nexus")
        assert "!hilight={2,0.0,#ffcc00}" in text
        assert "!color=#-16776961" in text


@pytest.mark.parametrize("read", [phylogeny, by_dendropy])
def test_quoted_members_of_a_set(read):
    tree = read("""(A[&hosts={'a,b',"c"}]:1,B:1);""")
    assert phylogeny(written(tree, "nexus")).annotations()["hosts"][1] == ["a,b", "c"]


def test_convert_keeps_what_it_can_and_warns_once(capsys, tmp_path):
    (tmp_path / "in").write_text("(((A[&x=1]:1,:1)young:0.5,C:1.5)old[&x=2]:2,D:3.5):1;" * 2)
    assert main(["convert", str(tmp_path / "in"), "-g", "2", "--to", "nexus"]) == 0
    out, err = capsys.readouterr()
    table = next(lf.read_phylogenies(io.StringIO(out))).annotations()
    assert table["label"] == [None, "old", "A", "t2", "C", "D"]
    assert (table["x"][1:3], table["branch_length"]) == ([2, 1], [2, 2, 2, 2, 2, 4])
    assert (err.count("warning"), "merged with a parent, or" in err) == (1, True)
    assert main(["convert", str(tmp_path / "in"), "-g", "2", "--to", "json"]) == 0
    assert capsys.readouterr().err.count("warning") == 1
