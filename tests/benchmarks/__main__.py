"""Time each piece of work in a process of its own, and print a table of ratios and peak memory."""

import compileall
import functools
import importlib.util
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import linfrac_phylo as lf
from tests.benchmarks import inputs
from tests.benchmarks.workloads import median_time


def output_of(*words):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True).stdout


@functools.cache
def python(*workload):
    return tuple(
        map(float, output_of(sys.executable, "-m", "tests.benchmarks.workloads", *workload).split())
    )


def castor(path):
    return python("castor", path) if importlib.util.find_spec("castorbind") else None


def ape(code):
    """Return the median of three runs in R, or None without R or ape."""
    script = (
        f"library(ape); cat(median(replicate(3, system.time(capture.output({code}))[['elapsed']])))"
    )
    try:
        return float(output_of("Rscript", "-e", script)), math.nan
    except (FileNotFoundError, subprocess.CalledProcessError):
        return None


def command(*words):
    return median_time(lambda: output_of(*words)), math.nan


def comparisons(folder):
    """Yield the work, our measurement, the peer's name and the peer's measurement."""
    large, huge = folder / "1e5.nwk", folder / "1e6.nwk"
    ours = python("ours", large, 1e-3)
    work = "read and fit 10⁵ tips, T = 20,000"
    yield work, ours, "castorbind", castor(large)
    yield work, ours, "ape", ape(f"birthdeath(read.tree('{large}'))")
    yield work, ours, "DendroPy (pure birth)", python("dendropy_fit", large)
    yield "the same, T = 10¹⁰", python("ours", large, 2e-9), "castorbind", castor(large)
    yield "10⁶ tips, T = 20,000", python("ours", huge, 1e-3), "our 10⁵ tips", ours
    yield (
        "10⁶ tips, T = 10¹⁰",
        python("ours", huge, 2e-9),
        "our 10⁵ tips",
        python("ours", large, 2e-9),
    )

    ours, work = python("ours_posterior", folder / "1000.trees"), "read and fit 1,000 BEAST trees"
    yield work, ours, "DendroPy, reading only", python("dendropy_posterior", folder / "1000.trees")
    yield work, ours, "our 100 trees", python("ours_posterior", folder / "100.trees")
    yield (
        "uniform fit with all intervals, k = 200",
        python("intervals", "Uniform"),
        "our complete fit",
        python("intervals", "Complete"),
    )
    yield (
        "simulate 10⁶ tips",
        python("simulation"),
        "NumPy, logs of 10⁶ uniforms",
        python("numpy_logs"),
    )

    ours, work = python("ours_to_dendropy"), "simulate 10⁴ tips as a DendroPy tree"
    yield work, ours, "`fast_birth_death_tree`", python("dendropy_simulation")
    yield work, ours, "ape's `rphylo`, as an ape tree", ape("rphylo(10000, 1, 0.5)")

    linfrac = shutil.which("linfrac", path=Path(sys.executable).parent)
    for words, module in (("--help", "numpy"), ("fit fixtures/mammals.nwk -g 1", "scipy.optimize")):
        peer = command(sys.executable, "-c", f"import {module}")
        yield f"`linfrac {words}`", command(linfrac, *words.split()), f"`import {module}`", peer


def cell(seconds, megabytes):
    return f"{seconds:.3g} s" + ("" if math.isnan(megabytes) else f", {megabytes:.0f} MB")


def main():
    compileall.compile_dir(Path(lf.__file__).parent, quiet=1)  # as pip does on installing
    print("| work | ours | beside | theirs | ours is |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        inputs.write_all(Path(folder))
        for work, ours, peer, theirs in comparisons(Path(folder)):
            if theirs is None:
                print(f"| {work} | {cell(*ours)} | {peer} | skipped: not installed | |")
                continue
            ratio = theirs[0] / ours[0]
            verdict = f"{ratio:.1f}x faster" if ratio >= 1 else f"{1 / ratio:.1f}x the time"
            print(f"| {work} | {cell(*ours)} | {peer} | {cell(*theirs)} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
