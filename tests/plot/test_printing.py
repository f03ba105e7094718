"""Names, layout, file formats, and leaving matplotlib as it was."""

import importlib
import inspect
import io
import pickle
import pkgutil
import re
import runpy
import subprocess
import sys
from functools import partial
from html import escape

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import linfrac_phylo as lf
from linfrac_phylo.plot.style.canvas import PrintFigure
from linfrac_phylo.plot.style.typography import font_for
from tests.plot.reading import ROOT, layout_faults, names, newick, published, smallest_print, texts

AWKWARD = ["$5 or $x^2$", r"$\frac{$", "Ελληνικά кириллица", "two\nlines", "A" + "W" * 5000 + "Z"]


def draw_tree(tree):
    return lf.plot.tree(tree, sample=[0]).figure


def draw_comb(tree):
    return lf.plot.comb(tree, sample=[0]).figure


def draw_sample(tree):
    return lf.plot.sample(tree, range(0, tree.n_tips, 2))


def draw_circle(tree):
    return lf.plot.tree(tree, sample=[0], layout="circular").figure


@pytest.mark.parametrize(
    ("draw", "most_named", "millimetres"),
    [(draw_tree, 100, 85), (draw_comb, 5, 85), (draw_circle, 49, 85), (draw_sample, 100, 180)],
)
@pytest.mark.parametrize("n_tips", [1, 5, 49, 200, 20_000])
def test_text_can_be_read_in_print_and_is_clear(draw, most_named, millimetres, n_tips):
    tree = lf.CPPTree(np.random.default_rng(1).geometric(0.01, n_tips - 1), 2000)
    figure = draw(tree)
    sampled = tree.labels[::2] if draw is draw_sample else tree.labels[:1]
    named = tree.labels if n_tips <= most_named else sampled if len(sampled) <= 100 else ()
    assert names(figure.axes[0]) == list(named)
    assert layout_faults(figure) == []
    assert smallest_print(figure, millimetres) >= 7


@pytest.mark.parametrize("layout", ["rectangular", "circular", "comb"])
@pytest.mark.parametrize("engine", [None, "constrained"])
def test_names_of_neighbours_in_a_crowd_are_spread_and_led_to_their_tips(layout, engine):
    tree, sample = lf.CPPTree(np.arange(999) % 7 + 1), [0, 1, 2, 500, 501, 502, 998, 999]
    draw = lf.plot.comb if layout == "comb" else partial(lf.plot.tree, layout=layout)
    ax = draw(tree, sample=sample, ax=pyplot.subplots(figsize=(5, 5), layout=engine)[1])
    assert names(ax) == [tree.labels[tip] for tip in sample]
    assert [leader.xy2 for leader in ax.patches] == [text.xy for text in ax.texts]
    assert np.allclose([leader.xy1 for leader in ax.patches], ax.lines[0].get_xydata())
    assert layout_faults(ax.figure) == []


@pytest.mark.parametrize("layout", ["rectangular", "circular"])
def test_a_users_column_has_text_of_seven_points(layout):
    _, ax = pyplot.subplots(figsize=(85 / 25.4, 3.6), layout="constrained")
    tree = published("bird_orders", 1)
    assert len(names(lf.plot.tree(tree, ax=ax, sample=[3], layout=layout))) == 23
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure) >= 7


@pytest.mark.parametrize("size", [6, 8, 18])
def test_the_users_font_sizes_are_followed(size):
    with matplotlib.rc_context({"font.size": size, "axes.labelsize": size + 1}):
        figure = draw_tree(published("mammals", 1))
        sizes = {text.get_text(): text.get_fontsize() for text in texts(figure)}
        assert sizes.pop(figure.axes[0].get_xlabel()) == size + 1
        assert set(sizes.values()) == {size}
        assert len(names(figure.axes[0])) == 49
        assert layout_faults(figure) == []


def test_plain_savefig_keeps_text_as_text(tmp_path):
    figure = draw_tree(lf.CPPTree([1], labels=["Homo_sapiens", "Pan"]))
    for kind in "pdf", "svg", "png":
        figure.savefig(tmp_path / f"tree.{kind}")
    assert b"/Type3" not in (tmp_path / "tree.pdf").read_bytes()
    assert b"/FontFile2" in (tmp_path / "tree.pdf").read_bytes()
    assert ">Homo sapiens</text>" in (tmp_path / "tree.svg").read_text("utf-8")
    assert pyplot.imread(tmp_path / "tree.png").shape[1] == int(300 * figure.get_figwidth())


def test_pages_of_one_pdf_are_drawn_for_the_fonts_that_it_will_embed():
    def page(save):
        file = io.BytesIO()
        with matplotlib.rc_context({"pdf.compression": 0}), PdfPages(file) as pages:
            save(draw_tree(lf.CPPTree([1])), pages, format="pdf")
        return re.findall(rb"\[.*\] TJ", file.getvalue())

    assert page(PrintFigure.savefig) == page(Figure.savefig) != []


@pytest.mark.parametrize(("layout", "millimetres"), [("rectangular", 85), ("circular", 180)])
def test_a_new_figure_grows_to_name_a_hundred_tips(layout, millimetres):
    labels = [f"Megaptera novaeangliae {number}" for number in range(100)]
    ax = lf.plot.tree(lf.CPPTree(range(1, 100), labels=labels), layout=layout)
    assert names(ax) == labels
    assert layout_faults(ax.figure) == []
    assert smallest_print(ax.figure, millimetres) >= 7


def test_a_fault_of_layout_is_found():
    ax = lf.plot.tree(lf.CPPTree([1, 2]), layout="circular")
    ax.texts[0].set(fontsize=60, text="A long name")
    ax.annotate("B", ax.texts[0].xy, xytext=(30, -40), textcoords="offset points", rotation=20)
    assert {"A long name", ("A long name", "B")} <= set(layout_faults(ax.figure))


@pytest.mark.parametrize("draw", [draw_tree, draw_comb, draw_circle, draw_sample])
def test_awkward_labels_stay_text(draw):
    figure = draw(lf.CPPTree([1, 2, 3, 1], labels=AWKWARD, generation_time=0.1))
    *whole, cut = names(figure.axes[0])
    assert whole == [*AWKWARD[:3], "two lines"]
    assert re.fullmatch("AW+…W+Z", cut)
    assert layout_faults(figure) == []
    svg = io.StringIO()
    figure.savefig(svg, format="svg")
    assert all(f">{escape(label)}</text>" in svg.getvalue() for label in whole)


@pytest.mark.parametrize("kind", ["tree", "comb", "lineages", "rates", "skyline", "report"])
def test_a_unit_is_never_mathtext(kind):
    tree, unit = lf.CPPTree([1, 3, 1, 2, 7, 4, 2, 5, 1, 9]), r"$\bad{$"
    subject = {"rates": lf.fit, "report": lf.fit, "skyline": lf.skyline}.get(kind, lambda t: t)(
        tree
    )
    svg = io.StringIO()
    getattr(lf.plot, kind)(subject, time_unit=unit).figure.savefig(svg, format="svg")
    assert f"({unit})" in svg.getvalue()


def test_the_name_of_an_annotation_is_never_mathtext():
    key, svg = r"a $\bad$ key", io.StringIO()
    tree = newick(f'(A[&"{key}"=1]:1,B[&"{key}"=3]:1);')
    lf.plot.tree(tree, color_by=key).figure.savefig(svg, format="svg")
    assert f">{key}</text>" in svg.getvalue()


def test_letters_missing_from_the_font_come_from_another():
    # matplotlib ships STIX, which has this letter, and its default font does not.
    assert len(font_for(["\N{SCRIPT SMALL G}"], 9).get_family()) == 2
    assert len(font_for(["g"], 9).get_family()) == 1


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_users_axes_are_drawn_on_and_returned(layout):
    tree = published("bird_orders", 1)
    figure, ((a, b), (c, d)) = pyplot.subplots(2, 2, figsize=(11, 10), layout=layout)
    assert lf.plot.tree(tree, ax=a) is a
    assert lf.plot.comb(tree, ax=b) is b
    assert lf.plot.lineages(lf.fit(tree), ax=c) is c
    assert lf.plot.surface(lf.fit(tree), ax=d) is d
    assert names(a) == names(b) == list(tree.labels)
    assert pyplot.get_fignums() == [figure.number]
    assert layout_faults(figure) == []


def test_names_follow_the_size_of_the_axes():
    tree = published("hiv", 0.0023)
    short, tall = (pyplot.subplots(figsize=(6, height))[1] for height in (4, 28))
    assert names(lf.plot.tree(tree, ax=short)) == []
    assert names(lf.plot.tree(tree, ax=tall)) == list(tree.labels)


def test_figures_save_and_change_no_setting():
    pyplot.figure()  # matplotlib itself settles on a backend with its first figure
    before = dict(matplotlib.rcParams)
    tree = lf.CPPTree([1, 3, 1, 2], 5)
    figures = [draw_comb(tree), draw_sample(tree), lf.plot.report(lf.fit(tree))]
    starts = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}
    for figure, (kind, start) in zip(figures, starts.items(), strict=True):
        file = io.BytesIO()
        pickle.loads(pickle.dumps(figure)).savefig(file, format=kind)
        assert file.getvalue().startswith(start)
        assert pyplot.fignum_exists(figure.number)  # so show() and notebooks find it
    assert dict(matplotlib.rcParams) == before


def test_matplotlib_loads_only_with_plot_and_numba_does_not():
    code = (
        "import sys, linfrac_phylo as lf; lf.fit(lf.from_newick('((A:1,B:1):2,C:3):1;'));"
        "print('matplotlib' in sys.modules); lf.plot; print('matplotlib' in sys.modules);"
        "print('numba' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert output.split() == ["False", "True", "False"]


def test_no_module_hides_the_function_of_its_name():
    for module in pkgutil.walk_packages(lf.plot.__path__, "linfrac_phylo.plot."):
        importlib.import_module(module.name)
    assert all(inspect.isfunction(getattr(lf.plot, name)) for name in lf.plot.__all__)


def test_gallery_script_makes_every_figure_of_the_gallery(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    runpy.run_path("docs/make_gallery.py")["main"](tmp_path)
    shown = re.findall(r"\(figures/(.+?)\)", (ROOT / "docs/gallery.md").read_text("utf-8"))
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*shown, "readme.png"])
    kept = {path.name for path in (ROOT / "docs/figures").iterdir()}
    assert kept == {*shown, "readme.png", "simulation_qq.png"}
    assert all(5_000 < path.stat().st_size < 150_000 for path in tmp_path.iterdir())
