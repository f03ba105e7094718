"""The figures that the command draws."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from linfrac_phylo.plot.style.canvas import PrintFigure
from tests.plot.reading import header, layout_faults, legend, smallest_print

pytestmark = pytest.mark.usefixtures("workspace")

BIRDS = "fixtures/bird_orders.nwk"
TREES = [lf.CPPTree(np.array([1, 2, 9, 1, 3, 5, 1, 2, 14]) * factor) for factor in (4, 5, 6)]


def posterior():
    Path("sample.nwk").write_text("\n".join(map(lf.to_newick, TREES)), "utf-8")


@pytest.mark.parametrize(
    ("command", "n_time_axes"),
    [
        (f"plot {BIRDS} -o", 1),
        (f"plot {BIRDS} --kind comb -o", 1),
        (f"plot {BIRDS} --kind sample --tips Galliformes -o", 2),
        (f"sample {BIRDS} -k 4 --plot", 2),
        (f"skyline {BIRDS} -g continuous --plot", 1),
        (f"fit {BIRDS} -g continuous --shift-ages 22 --plot", 4),
        ("fit sample.nwk -g continuous --plot", 1),
    ],
)
def test_the_unit_and_the_present_reach_every_time_axis(command, n_time_axes):
    posterior()
    assert main([*command.split(), "out.svg", "--time-unit", "years", "--present", "2020"]) == 0
    svg = Path("out.svg").read_text("utf-8")
    assert svg.count(">Year</text>") == n_time_axes
    assert ">2000</text>" in svg
    assert "unit of time" not in svg


def test_the_skyline_has_the_level_of_its_table():
    assert main(f"skyline {BIRDS} -g continuous --level 0.8 --plot out.svg".split()) == 0
    assert "Estimate and 80% band" in Path("out.svg").read_text("utf-8")


def test_a_posterior_sample_has_each_trees_lineages_and_the_combined_estimates(monkeypatch):
    posterior()
    monkeypatch.setattr(PrintFigure, "savefig", lambda *_, **__: None)
    assert main(["fit", "sample.nwk", "-g", "1", "--plot", "out.png"]) == 0
    figure, fits = pyplot.gcf(), [lf.fit(tree) for tree in TREES]
    left, right = figure.axes
    assert header(figure)[0] == "Combined fits to 3 trees: constant rates"
    for tree, line in zip(TREES, left.lines, strict=True):
        assert line.get_xdata().tolist() == tree.lineages()[0].tolist()
    together = lf.combine(fits)
    for row, name in enumerate(["birth_rate", "death_rate", "growth_rate"]):
        dots, bar = (line.get_xdata() for line in right.lines[2 * row : 2 * row + 2])
        assert dots == pytest.approx([fit.estimate(name) for fit in fits])
        assert bar == pytest.approx([together.estimate(name), *together.interval(name)])
    assert layout_faults(figure) == []
    assert smallest_print(figure, 180) >= 7


@pytest.mark.parametrize("file", [BIRDS, "sample.nwk"])
def test_the_figure_of_a_fit_has_the_level_of_its_report(file):
    posterior()
    assert main(f"fit {file} -g continuous --level 0.8 --plot out.svg".split()) == 0
    svg = Path("out.svg").read_text("utf-8")
    assert "(80% interval)" in svg
    assert "95%" not in svg


ANNOTATED = "((A[&host=bat]:1,B[&host=pig]:1)[&age_HPD={0.5,2}]:2,C[&host=pig]:3);"


@pytest.mark.parametrize("flags", ["", "-g continuous"])
def test_a_tree_is_drawn_with_its_annotations(flags, monkeypatch):
    Path("tree.nwk").write_text(ANNOTATED, "utf-8")
    monkeypatch.setattr(PrintFigure, "savefig", lambda *_, **__: None)
    command = f"plot tree.nwk --color-by host --age-bars age_HPD --layout circular {flags} -o t.png"
    assert main(command.split()) == 0
    assert legend(pyplot.gca()) == ["bat", "pig", "No value", "age HPD"]
    assert pyplot.gca().get_aspect() == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--color-by place", "--color-by must name an annotation"),
        ("--age-bars host", "Choose from 'age_HPD'"),
        ("--layout circular --kind comb", "--layout is for --kind tree"),
        ("--color-by host -g 1", "Leave out --generation-time"),
    ],
)
def test_an_annotation_that_cannot_be_drawn_is_refused(flags, message, capsys):
    Path("tree.nwk").write_text(ANNOTATED, "utf-8")
    assert main(f"plot tree.nwk {flags} -o t.png".split()) == 1
    assert message in capsys.readouterr().err
    assert not Path("t.png").exists()
