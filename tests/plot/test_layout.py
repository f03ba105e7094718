"""Names, layout, file formats, and leaving matplotlib as it was."""

import io
import pickle
import re
import runpy
import subprocess
import sys
from html import escape

import matplotlib
import pytest
from matplotlib import pyplot

import linfrac_phylo as lf
from linfrac_phylo.plot.lettering import font_for
from tests.plot.reading import ROOT, layout_faults, names, published

MODEL = lf.LinearFractional(0.5, 0.8)
AWKWARD = ["$5 or $x^2$", r"$\frac{$", "Ελληνικά кириллица", "two\nlines", "A" + "W" * 5000 + "Z"]


def draw_tree(tree):
    return lf.plot.tree(tree, sample=[0]).figure


def draw_comb(tree):
    return lf.plot.comb(tree, sample=[0]).figure


def draw_sample(tree):
    return lf.plot.sample(tree, range(0, tree.n_tips, 2))


@pytest.mark.parametrize("draw", [draw_tree, draw_comb, draw_sample])
@pytest.mark.parametrize("n_tips", [1, 5, 100, 200])
def test_tips_are_all_named_or_not_at_all(draw, n_tips):
    tree = lf.simulate(MODEL, 9, n_tips=n_tips, rng=1)
    figure = draw(tree)
    assert names(figure.axes[0]) == (list(tree.labels) if n_tips <= 100 else [])
    assert layout_faults(figure) == []


@pytest.mark.parametrize("draw", [draw_tree, draw_comb, draw_sample])
def test_awkward_labels_stay_text(draw):
    figure = draw(lf.CPPTree([1, 2, 3, 1], labels=AWKWARD, generation_time=0.1))
    *whole, cut = names(figure.axes[0])
    assert whole == [*AWKWARD[:3], "two lines"]
    assert re.fullmatch("AW+…W+Z", cut)
    assert layout_faults(figure) == []
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    assert all(f">{escape(label)}</text>" in svg.getvalue() for label in whole)


def test_letters_missing_from_the_font_come_from_another():
    # matplotlib ships STIX, which has this letter, and its default font does not.
    assert len(font_for(["\N{SCRIPT SMALL G}"], 9).get_family()) == 2
    assert len(font_for(["g"], 9).get_family()) == 1


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_users_axes_are_drawn_on_and_returned(layout):
    tree = published("bird_orders", 1)
    figure, ((a, b), (c, d)) = pyplot.subplots(2, 2, figsize=(10, 9), layout=layout)
    assert lf.plot.tree(tree, ax=a) is a
    assert lf.plot.comb(tree, ax=b) is b
    assert lf.plot.lineages(lf.fit(tree), ax=c) is c
    assert lf.plot.surface(lf.fit(tree), ax=d) is d
    assert names(a) == names(b) == list(tree.labels)
    assert pyplot.get_fignums() == [figure.number]
    assert layout_faults(figure) == []


def test_names_follow_the_size_of_the_axes():
    tree = published("hiv", 0.0023)
    short, tall = (pyplot.subplots(figsize=(6, height))[1] for height in (4, 25))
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


def test_matplotlib_loads_only_with_plot():
    code = (
        "import sys, linfrac_phylo as lf; lf.fit(lf.from_newick('((A:1,B:1):2,C:3):1;'));"
        "print('matplotlib' in sys.modules); lf.plot; print('matplotlib' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert output.split() == ["False", "True"]


def test_gallery_script_makes_every_figure_of_the_gallery(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    runpy.run_path("docs/make_gallery.py")["main"](tmp_path)
    shown = re.findall(r"\(figures/(.+?)\)", (ROOT / "docs/gallery.md").read_text("utf-8"))
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(shown)
    assert all(5_000 < path.stat().st_size < 150_000 for path in tmp_path.iterdir())
