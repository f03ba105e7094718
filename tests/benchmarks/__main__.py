"""Time each piece of work in a process of its own, and print tables of ratios and peak memory."""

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
from tests.benchmarks.workloads import FAMILIES, REPEATS, median_time


def output_of(*words):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True).stdout


@functools.cache
def python(*workload):
    return tuple(
        map(float, output_of(sys.executable, "-m", "tests.benchmarks.workloads", *workload).split())
    )


def castor(path):
    return python("castor", path) if importlib.util.find_spec("castorbind") else None


def in_r(package, code):
    """Return the median of three runs in R, or None without R or the package."""
    timing = f"system.time(capture.output({code}))[['elapsed']]"
    script = f"library({package}); cat(median(replicate(3, {timing})))"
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
    yield work, ours, "ape", in_r("ape", f"birthdeath(read.tree('{large}'))")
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
    many = folder / "200.nwk"
    ours, theirs = python("ours_posterior", many), python("dendropy_posterior", many, "newick")
    yield "read and fit 200 Newick trees", ours, "DendroPy, reading only", theirs
    ours, complete = (python("intervals", scheme) for scheme in ("Uniform", "Complete"))
    yield "uniform fit with all intervals, k = 200", ours, "our complete fit", complete
    yield (
        "simulate 10⁶ tips",
        python("simulation"),
        "NumPy, logs of 10⁶ uniforms",
        python("numpy_logs"),
    )

    ours, work = python("ours_to_dendropy"), "simulate 10⁴ tips as a DendroPy tree"
    yield work, ours, "`fast_birth_death_tree`", python("dendropy_simulation")
    yield work, ours, "ape's `rphylo`, as an ape tree", in_r("ape", "rphylo(10000, 1, 0.5)")

    linfrac = shutil.which("linfrac", path=Path(sys.executable).parent)
    for words, module in (("--help", "numpy"), ("fit fixtures/mammals.nwk -g 1", "scipy.optimize")):
        peer = command(sys.executable, "-c", f"import {module}")
        yield f"`linfrac {words}`", command(linfrac, *words.split()), f"`import {module}`", peer


def interactive(folder):
    """Yield rows like those of `comparisons`, for the work that a user waits on."""
    unit = "DendroPy reading 200 tips", python("dendropy_reading")
    yield "uniform fit of `hiv.nwk`", python("hiv"), *unit
    yield "the same, with all intervals", python("hiv", "to_dict"), *unit
    for name in "one shift", "two shifts":
        yield f"{name}, 500 tips", python("family", name, 500), *unit
    yield "skyline, 200 tips", python("skyline", 200), *unit
    yield "the report of a shift as a PNG, 500 tips", python("report_figure"), *unit
    for n_tips in 200, 1000, 10_000:
        yield f"clades, {n_tips:,} tips", python("clades", n_tips), *unit
        yield "the same, with all tips' intervals", python("clades", n_tips, "tip_rates"), *unit

    large = folder / "slowing_100000.nwk"
    unit = "our reading of it", python("reading", large)
    yield "one shift, 10⁵ tips", python("family", "one shift", 10**5), *unit
    yield "skyline, 10⁵ tips", python("skyline", 10**5), *unit
    yield "write Newick, 10⁵ tips", python("writing", large), *unit
    yield "write annotated Nexus, 10⁵ tips", python("annotated_writing", large), *unit
    dated = folder / "tip_dated.nwk"
    unit = "our reading of it", python("reading_as_written", dated)
    yield "read and skyline, 10⁵ dated tips", python("tip_dated_skyline", dated), *unit

    options = "age_grid=c(0, 2, 20), splines_degree=0, fixed_rho0=1, condition='crown'"
    fit = f"fit_hbd_model_on_grid(read_tree(file='{folder / 'slowing_500.nwk'}'), {options})"
    yield (
        "given shift, 500 tips",
        python("family", "given shift", 500),
        "castor",
        in_r("castor", fit),
    )
    for n_ages in 1, 30:
        ours, theirs = (python("climbs", optimiser, n_ages) for optimiser in ("ours", "scipy"))
        yield f"maximize at {n_ages} of a shift's ages", ours, "SciPy's L-BFGS-B", theirs


def groups(folder):
    """Yield rows like those of `comparisons`, for trees whose tips each stand for a genus."""
    path = folder / "genera_12500_330000.nwk"
    ours, reading = python("genera", path), python("dendropy_posterior", path, "newick")
    yield "read and fit 12,500 genera of 330,000 species", ours, "DendroPy, reading only", reading
    yield (
        "the same, with clades",
        python("genera", path, "Clades"),
        "DendroPy, reading only",
        reading,
    )
    for work, name in {
        "10,000 times the species": "genera_12500_3300000000.nwk",
        "ten times the genera": "genera_125000_3300000.nwk",
    }.items():
        yield work, python("genera", folder / name), "our 12,500 genera", ours


def long_waits():
    """Yield such rows for the steps that repeat a fit many times, or search for many ages."""
    unit = "DendroPy reading 200 tips", python("dendropy_reading")
    yield "uniform fit of `Shifts()`, with its report", python("chosen_shifts"), *unit
    repeated = {
        "one replicate of its check": "check_of_chosen_shifts",
        "one replicate of the default `compare` of `hiv.nwk`": "default_comparison",
        "each tree of a combined trend, 12 tips": "combined_trend",
    }
    for work, name in repeated.items():
        seconds, megabytes = python(name)
        yield work, (seconds / REPEATS, megabytes), *unit


def print_scaling():
    print("\n| fit | 10⁴ | 10⁵ | 10⁶ |\n|---|---|---|---|")
    rows = {name: ("family", name) for name in FAMILIES}
    rows |= {"skyline": ("skyline",), "1,000 tips out of N": ("known_size",)}
    for name, workload in rows.items():
        cells = (cell(*python(*workload, 10**power)) for power in (4, 5, 6))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def cell(seconds, megabytes):
    return f"{seconds:.3g} s" + ("" if math.isnan(megabytes) else f", {megabytes:.0f} MB")


def print_comparisons(rows):
    print("\n| work | ours | beside | theirs | ours / theirs |\n|---|---|---|---|---|")
    for work, ours, peer, theirs in rows:
        cells = f"{cell(*theirs)} | {ours[0] / theirs[0]:.2g}" if theirs else "not installed |"
        print(f"| {work} | {cell(*ours)} | {peer} | {cells} |", flush=True)


def main():
    compileall.compile_dir(Path(lf.__file__).parent, quiet=1)  # as pip does on installing
    with tempfile.TemporaryDirectory() as folder:
        inputs.write_all(Path(folder))
        print_comparisons(comparisons(Path(folder)))
        print_comparisons(interactive(Path(folder)))
        print_comparisons(groups(Path(folder)))
    print_comparisons(long_waits())
    print_scaling()


if __name__ == "__main__":
    main()
