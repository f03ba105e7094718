"""linfrac sample, and linfrac convert without generations."""

from pathlib import Path

import pytest

from linfrac_phylo.cli.main import main

CHAIN = "((A:1,B:1)Pair:2,(C:2,D:2):1);\n((A:1,C:1):3,(B:2,D:2)Pair:2);\n"

pytestmark = pytest.mark.usefixtures("workspace")


@pytest.fixture
def linfrac(capsys):
    def run(command, flags, text=CHAIN):
        Path("chain.nwk").write_text(text)
        return main([command, "chain.nwk", *flags.split()]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--drop A,B", "(C:2,D:2); (C:4,D:4);"),
        ("--match [CD]", "(C:2,D:2); (C:4,D:4);"),
        ("--clade Pair", "(A:1,B:1)Pair; (B:2,D:2)Pair;"),
        ("--drop Pair", "(C:2,D:2); (A:1,C:1);"),
        ("--tips Pair", "(A:1,B:1)Pair; (B:2,D:2)Pair;"),
        ("--tips Pair,C --index 0", "((A:1,B:1)Pair:2,C:3);"),
        ("--clade A,C --burnin 1", "(A:1,C:1);"),
    ],
)
def test_each_tree_of_a_chain_is_cut(linfrac, flags, expected):
    status, out, err = linfrac("sample", flags)
    assert (status, out.split(), "warning" in err) == (0, expected.split(), False)


def test_a_name_means_a_tip_before_a_clade_and_never_two_clades(linfrac):
    tree = "(((A:1,B:1)C:1,C:2)90:1,(D:2,E:2)90:1);"
    assert linfrac("sample", "--tips C,D", tree)[1] == "(C:3,D:3);\n"
    status, _, err = linfrac("sample", "--drop 90", tree)
    assert (status, "matches 2 clades" in err) == (1, True)


def test_a_clade_that_not_every_tree_has(linfrac):
    assert "has 2 to 4 tips" in linfrac("sample", "--clade A,B")[2]


@pytest.mark.parametrize("flag", ["--drop", "--clade"])
def test_a_file_of_names_is_read_and_never_overwritten(linfrac, flag):
    Path("names.txt").write_text("A\nB\n")
    from_file = linfrac("sample", f"{flag} names.txt")
    assert from_file[0] == 0
    assert from_file == linfrac("sample", f"{flag} A,B")
    assert linfrac("sample", f"{flag} names.txt -o names.txt")[0] == 1
    assert Path("names.txt").read_text() == "A\nB\n"


@pytest.mark.parametrize(
    ("command", "flags", "words"),
    [
        ("sample", "--match *A", "'*A' is not one"),
        ("sample", "--clade Pare", "nearest: 'Pair'"),
        ("sample", "--drop ,", "has no names"),
        ("convert", "--keep-lengths --scale 0", "--scale must be above 0"),
        ("convert", "-g continuous --units generations", "Use --units time"),
    ],
)
def test_refusals(linfrac, command, flags, words):
    status, out, err = linfrac(command, flags)
    assert (status, out) == (1, "")
    assert words in err


def test_each_tree_is_scaled_to_the_root_age(linfrac):
    out = linfrac("convert", "--keep-lengths --root-age 12")[1]
    assert out.split() == ["((A:4,B:4)Pair:8,(C:8,D:8):4);", "((A:3,C:3):9,(B:6,D:6)Pair:6);"]


def test_continuous_time_is_converted_without_generations(linfrac):
    text = "((A:0.1,B:0.1):0.2,C:0.3);\n"
    assert linfrac("convert", "-g continuous", text) == (0, text, "")
    assert "same age" in linfrac("convert", "-g continuous", "((A:0.1,B:0.1):0,C:0.1);")[2]
