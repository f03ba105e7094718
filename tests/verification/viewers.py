"""Open what we write with FigTree's own parser and drawing code, and with R's ape.

On Debian, these need: apt-get install figtree default-jdk-headless r-cran-ape

    python -m tests.verification.viewers
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import linfrac_phylo as lf
from tests.examples import FIXTURES, by_dendropy, phylogeny

JARS = ":".join(f"/usr/share/java/{name}.jar" for name in ("figtree", "jebl", "jam"))
JAVA = ["java", "-Djava.awt.headless=true", "-Dstdout.encoding=UTF-8", "-Dfile.encoding=UTF-8"]
APE = """tree <- ape::%s(commandArgs(TRUE)[1])
depths <- ape::node.depth.edgelength(tree)[seq_along(tree$tip.label)]
writeLines(c("0", paste(format(depths, digits = 15), tree$tip.label, sep = "\\t")))"""
READERS = {
    "FigTree": (".nex", [*JAVA, "-cp", JARS, str(Path(__file__).with_suffix(".java"))]),
    "ape, Nexus": (".nex", ["Rscript", "-e", APE % "read.nexus"]),
    "ape, Newick": (".nwk", ["Rscript", "-e", APE % "read.tree"]),
    "ape, NHX": (".nhx", ["Rscript", "-e", APE % "read.tree"]),
}
# ape misreads punctuation in a label, though it is in quotes.
FIGTREE_ONLY = {"punctuation"}
STYLED = (
    "((((A:1,B:1)[&!hilight={2,0.0,#ffcc00},!color=#-16776961]:1,C[&!color=#ff0000]:2):1,"
    '(D:1,E:1)[&!collapse={"collapsed",0.0}]:2):1,(F:2,G:2)[&!cartoon={2,1.0E-4}]:2);'
)
NAMED = (
    "#NEXUS begin trees; tree 'the best' [&lnP=-12.5] = [&R] [&W 0.25] "
    "((A[&hosts={'a,b',c},low=-Infinity]:1,B[&note=\"x=y; (z)\"]:1)Pair[&p=0.90]:2,C:3);"
)


def examples():
    mammals = lf.read_phylogeny(FIXTURES / "mammals.nwk")
    model, sample = lf.LinearFractional(0.9, 0.95), mammals.labels[:9]
    whales = lf.read_phylogeny(FIXTURES / "whales.nwk")
    clades = lf.fit(whales.to_cpp(generation_time="continuous"), rates=lf.Clades())
    return {
        "rates of branches": lf.annotate(whales, clades),
        "annotated, with a sample": lf.annotate(mammals, model, generation_time=1, sample=sample),
        "FigTree's own styles": phylogeny(STYLED),
        "the same through DendroPy": by_dendropy(STYLED),
        "the same through ETE": lf.to_ete(phylogeny(STYLED)),
        "name, weight and sets": phylogeny(NAMED),
        "stem and multifurcation": lf.CPPTree([1, 1, 3], 5),
        "spaces and accents": lf.CPPTree([1, 2], labels=["a b", "Müller", "x/y|2020"]),
        "punctuation": lf.CPPTree([1, 2], labels=["O'Neil (1)", "x,y:z;", "[no]"]),
    }


def verdict(tree, path, command):
    with warnings.catch_warnings(action="ignore"):
        lf.write_trees(tree, path)
    done = subprocess.run([*command, path], capture_output=True, text=True, check=False)
    if done.returncode:
        return "FAILS: " + " ".join(done.stderr.split())[:150]
    ours = lf.read_phylogeny(path)
    n_values, *lines = done.stdout.splitlines()
    depths, labels = zip(*(line.split("\t") for line in lines), strict=True)
    if len(depths) != ours.n_tips or not np.allclose(np.array(depths, float), ours.root_age):
        return "FAILS: the tips are not where they were"
    # ape leaves the quotes on a label.
    if sorted(label.strip("'") for label in labels) != sorted(ours.labels):
        return f"FAILS: the labels are {labels}"
    return "ok" + f", with {n_values} values" * (n_values != "0")


def main():
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for name, tree in examples().items():
            for reader, (suffix, command) in READERS.items():
                if name in FIGTREE_ONLY and reader != "FigTree":
                    continue
                result = verdict(tree, Path(folder, "tree" + suffix), command)
                failures += result.startswith("FAILS")
                print(f"{name:28}{reader:13}{result}", flush=True)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
