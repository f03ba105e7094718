"""Run the gallery's examples and save their figures: `python docs/make_gallery.py [FOLDER]`.

Run it from the top of the project. It also draws the README's figure.
"""

import doctest
import math
import re
import sys
from io import BytesIO
from pathlib import Path

from matplotlib import pyplot
from PIL import Image

import linfrac_phylo as lf

PAGE = Path(__file__).with_name("gallery.md")
DPI, MOST_PIXELS = 130, 1_300_000
EXAMPLE = re.compile(r"```pycon\n([^`]*)```\s*!\[.*\]\(figures/(.+)\)")  # and the image under it


def draw_readme(clades: lf.Fit, whales: lf.CPPTree, ebola: object) -> None:
    """Draw two of the gallery's results side by side."""
    _, (left, right) = pyplot.subplots(
        1, 2, figsize=(11.5, 5), width_ratios=(1.15, 1), layout="constrained"
    )
    left.set_title("Speciation in 87 whales and dolphins")
    right.set_title("The Ebola epidemic, from 1,583 genomes")
    lf.plot.skyline(ebola, ax=right, time_unit="years", present=2015.81)
    lf.plot.tree(lf.annotate(whales, clades), color_by="lf_branch_birth", ax=left, time_unit="Myr")


def save(path: Path) -> None:
    png, figure = BytesIO(), pyplot.gcf()
    dpi = min(DPI, math.sqrt(MOST_PIXELS / figure.get_size_inches().prod()))
    figure.savefig(png, format="png", dpi=dpi)
    pyplot.close("all")
    # A palette makes the files a third of the size.
    image = Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(path, optimize=True)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names = {"lf": lf}
    for code, file in EXAMPLE.findall(PAGE.read_text("utf-8")):
        exec(doctest.script_from_examples(code), names)
        save(folder / file)
    draw_readme(names["clades"], names["whales"], names["ebola"])
    save(folder / "readme.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "docs/figures"))
