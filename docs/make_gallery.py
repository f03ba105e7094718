"""Make the figures of the gallery: run `python docs/make_gallery.py [FOLDER]` from the top."""

import sys
from io import BytesIO
from pathlib import Path

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import linfrac_phylo as lf

MODEL = lf.LinearFractional(0.5, 0.8)


def paper_cpp() -> Figure:
    figure, ax = pyplot.subplots(figsize=(7, 3), layout="constrained")
    lf.plot.comb(lf.simulate(MODEL, 6, n_tips=20, rng=4), ax=ax)
    return figure


def paper_bernoulli() -> Figure:
    tree = lf.simulate(MODEL, 10, n_tips=160, rng=3)
    figure, ax = pyplot.subplots(figsize=(7, 3.2), layout="constrained")
    lf.plot.comb(tree, sample=lf.subsample(tree, lf.Bernoulli(0.1), rng=1), ax=ax)
    return figure


def paper_uniform() -> Figure:
    tree = lf.CPPTree([1, 2, 3, 1, 3, 2, 3, 1, 5, 2, 1, 4, 1, 4, 2, 3, 1], 6)
    sample = tree.subtree([2, 7, 10, 15])
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(8, 3), width_ratios=[3.5, 1], sharey=True, layout="constrained"
    )
    lf.plot.comb(tree, sample=sample, ax=left)
    lf.plot.comb(sample, sample=sample, ax=right).set_ylabel("")
    return figure


def trees() -> Figure:
    orders = lf.read_phylogeny("fixtures/bird_orders.nwk")
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(8, 4), layout="constrained")
    lf.plot.tree(orders, ax=left)
    lf.plot.tree(orders.to_cpp(generation_time=2, origin=32), ax=right)
    return figure


def sample_mammals() -> Figure:
    mammals = lf.read_tree("fixtures/mammals.nwk", generation_time=1e-5)
    return lf.plot.sample(mammals, lf.subsample(mammals, lf.Uniform(10), rng=1))


def sample_large() -> Figure:
    model = lf.LinearFractional.from_birth_death(0.01, 0.005, generation_time=1)
    tree = lf.simulate(model, 1700, n_tips=20_000, rng=1)
    return lf.plot.sample(tree, lf.subsample(tree, lf.Uniform(30), rng=1))


def fits() -> Figure:
    figure, rows = pyplot.subplots(2, 3, figsize=(11.5, 6.4), layout="constrained")
    for name, row in zip(["mammals", "bird_families"], rows, strict=True):
        fit = lf.fit(lf.read_tree(f"fixtures/{name}.nwk", generation_time=1e-5))
        for draw, ax in zip([lf.plot.lineages, lf.plot.depths, lf.plot.surface], row, strict=True):
            draw(fit, ax=ax)
    return figure


def report_hiv() -> Figure:
    hiv = lf.read_tree("fixtures/hiv.nwk", generation_time=0.0023)
    return lf.plot.report(lf.fit(hiv, sampling=lf.Uniform()))


def readme() -> Figure:
    years = lf.rescale(lf.read_phylogeny("fixtures/hiv.nwk"), factor=1 / 0.0023)
    hiv, dates = years.to_cpp(generation_time="continuous"), {"time_unit": "years", "present": 1997}
    figure, (left, middle, right) = pyplot.subplots(1, 3, figsize=(11.5, 4), layout="constrained")
    left.set_title("193 sequences of HIV-1")
    middle.set_title("Ages of the splits, and a fitted model")
    right.set_title("Population size through time")
    lf.plot.depths(lf.fit(hiv, sampling=lf.Uniform()), ax=middle, **dates)
    lf.plot.skyline(lf.skyline(hiv), ax=right, **dates)
    lf.plot.tree(hiv, layout="circular", ax=left, **dates)
    return figure


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    from_the_paper = paper_cpp, paper_bernoulli, paper_uniform
    for make in (readme, trees, sample_mammals, sample_large, fits, report_hiv, *from_the_paper):
        figure, png = make(), BytesIO()
        figure.savefig(png, format="png", dpi=170)
        pyplot.close(figure)
        # A palette makes the files a third of the size.
        image = Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        image.save(folder / f"{make.__name__}.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "docs/figures"))
