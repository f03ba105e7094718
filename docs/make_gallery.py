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


def draw_readme() -> None:
    years = lf.rescale(lf.read_phylogeny("fixtures/hiv.nwk"), factor=1 / 0.0023)
    hiv, dates = years.to_cpp(generation_time="continuous"), {"time_unit": "years", "present": 1997}
    _, (left, middle, right) = pyplot.subplots(1, 3, figsize=(11.5, 4), layout="constrained")
    left.set_title("193 sequences of HIV-1")
    middle.set_title("Ages of the splits, and a fitted model")
    right.set_title("Population size through time")
    lf.plot.depths(lf.fit(hiv, sampling=lf.Uniform()), ax=middle, **dates)
    lf.plot.skyline(lf.skyline(hiv), ax=right, **dates)
    lf.plot.tree(hiv, layout="circular", ax=left, **dates)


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
    draw_readme()
    save(folder / "readme.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "docs/figures"))
