"""The work that is timed. Each function does its imports, and returns what to time.

    python -m tests.benchmarks.workloads NAME [ARGUMENT...]

prints the median time in seconds and the process's peak memory in megabytes.
"""

import io
import math
import re
import sys
import time
from pathlib import Path

import numpy as np

import linfrac_phylo as lf
from tests.benchmarks import inputs

MODEL = lf.LinearFractional(0.5, 0.8)
REPEATS = 10  # replicates or trees, in work that is reported for each one
FAMILIES = {
    "constant": lf.Constant(),
    "given shift": lf.Shifts(ages=[2]),
    "one shift": lf.Shifts(1),
    "two shifts": lf.Shifts(2),
    "shifts, number chosen": lf.Shifts(),
    "one bottleneck": lf.Bottlenecks(1),
    "trend": lf.Trend(),
}


def ours(path, step):
    read, fit = lf.read_tree, lf.fit
    return lambda: fit(read(path, generation_time=float(step)))


def _nelder_mead():
    from scipy.optimize import minimize

    def fit(log_likelihood):
        return minimize(lambda x: -log_likelihood(*np.exp(x)), [0.5, -0.5], method="Nelder-Mead")

    return fit


def castor(path):
    from castorbind import legacy

    fit = _nelder_mead()

    def work():
        tree = legacy.read_Newick_string(Path(path).read_text(), False, False, False, False)
        sizes = tree["Ntips"], tree["Nnodes"], tree["Nedges"]
        distances = np.asarray(
            legacy.get_distances_from_root(*sizes, tree["tree_edge"], tree["edge_lengths"])
        )
        ages = np.sort(distances.max() - distances[sizes[0] :])

        def log_likelihood(birth, death):
            return legacy.CR_HBD_model_loglikelihood(ages, ages[-1], 1, birth, death, "crown")[
                "loglikelihood"
            ]

        return fit(log_likelihood)

    return work


def dendropy_fit(path):
    import dendropy
    from dendropy.model.birthdeath import fit_pure_birth_model_to_tree

    def work():
        tree = dendropy.Tree.get(path=path, schema="newick")
        return fit_pure_birth_model_to_tree(tree, ultrametricity_precision=1e-6)

    return work


def ours_posterior(path):
    read, fit_each = lf.read_trees, lf.fit_each
    return lambda: sum(fit.aic for fit in fit_each(read(path, generation_time=1e-6)))


def dendropy_posterior(path, schema="nexus"):
    import dendropy

    return lambda: sum(1 for _ in dendropy.Tree.yield_from_files([path], schema))


def dendropy_reading():
    import dendropy

    text = lf.to_newick(inputs.dated_tree(200, 1))
    return lambda: dendropy.Tree.get(data=text, schema="newick")


def _read(path):
    return lf.read_tree(path, generation_time="continuous")


def reading(path):
    return lambda: _read(path)


def writing(path):
    tree = _read(path)
    return lambda: lf.write_trees(tree, io.StringIO(), format="newick")


def annotated_writing(path):
    tree = _read(path)
    annotated = lf.annotate(tree, lf.fit(tree))
    return lambda: lf.write_trees(annotated, io.StringIO(), format="nexus")


def hiv(then=None):
    tree = _read("fixtures/hiv.nwk")
    return lambda: (fit := lf.fit(tree, sampling=lf.Uniform()), then and getattr(fit, then)())


def _chosen_shifts(path):
    tree = _read(path) if path else inputs.stem_cell_tree()
    return lambda: lf.fit(tree, sampling=lf.Uniform(), rates=lf.Shifts())


def chosen_shifts(path=None):
    fit = _chosen_shifts(path)
    return lambda: str(fit())


def check_of_chosen_shifts(path=None):
    fit = _chosen_shifts(path)()
    return lambda: lf.check_adequacy(fit, REPEATS, rng=1)


def default_comparison():
    tree = _read("fixtures/hiv.nwk")
    families = lf.Constant(), lf.Trend(), lf.Shifts(1), lf.Bottlenecks(1)
    fits = [lf.fit(tree, sampling=lf.Uniform(), rates=rates) for rates in families]
    return lambda: lf.compare(fits, REPEATS, rng=1)


def combined_trend(path=None):
    if path:
        trees = list(lf.read_trees(path, generation_time="continuous"))[-REPEATS:]
    else:
        trees = inputs.small_posterior(REPEATS)
    return lambda: str(lf.combine(lf.fit_each(trees, rates=lf.Trend())))


def _tree(n_tips):
    """Return a tree that was never text, so that reading has no part in the peak memory."""
    return inputs.slowing_tree(int(n_tips))


def family(name, n_tips):
    tree = _tree(n_tips)
    return lambda: lf.fit(tree, rates=FAMILIES[name])


def skyline(n_tips):
    tree = _tree(n_tips)
    return lambda: lf.skyline(tree).table()


def genera(path, rates="Constant"):
    """Read a tree and its table of groups, and fit them."""
    table, family = Path(path).with_suffix(".txt"), getattr(lf, rates)()
    return lambda: lf.fit(_read(path), sampling=lf.read_groups(table), rates=family)


def reading_as_written(path):
    return lambda: lf.read_phylogeny(path)


def tip_dated_skyline(path):
    """Time the reading too, since a tree remembers its ages once they are computed."""
    return lambda: lf.skyline(lf.read_phylogeny(path), tip_dates=True).table()


def known_size(size):
    tree, sampling = _tree(1000), lf.Uniform(population_size=int(size))
    return lambda: lf.fit(tree, sampling=sampling)


def climbs(optimiser, n_ages):
    """Maximise over the rates of two epochs, at each of some ages, as a search for a shift does."""
    from scipy.optimize import minimize

    from linfrac_phylo.core.tally import Precision
    from linfrac_phylo.inference.optimize.request import Request
    from linfrac_phylo.inference.optimize.surface import Surface

    tree, request = _tree(500), Request.checked(lf.Complete(), "survival", None, lf.Shifts(1))
    (space,), constant = request.spaces([tree]), request._replace(rates=lf.Constant())
    ages = np.quantile(tree.depths, np.linspace(0.1, 0.9, int(n_ages))).round()[:, None]
    starts = space.nearest_parameters(constant.solve([tree]).rates, ages)
    surface, steps = Surface(space, Precision.ROUGH, ages), 1e-7 * np.eye(5, 4, -1)

    def loss(x, row):
        values = -surface(np.array([row]), (x + steps)[None])[0]
        return values[0], (values[1:] - values[0]) / 1e-7

    def scipy():
        options = {"jac": True, "bounds": np.transpose(space.bounds), "tol": 1e-7}
        return [minimize(loss, x, (row,), **options) for row, x in enumerate(starts)]

    return {"ours": lambda: surface.maximize(starts), "scipy": scipy}[optimiser]


def intervals(scheme):
    model = lf.LinearFractional.from_birth_death(1, 0.5, generation_time=1e-9)
    tree = lf.simulate(model, 2 * 10**10, sampling=lf.Uniform(200), generation_time=1e-9, rng=1)
    return lambda: lf.fit(tree, sampling=getattr(lf, scheme)()).to_dict()


def simulation():
    return lambda: lf.simulate(MODEL, 28, n_tips=10**6, rng=1)


def numpy_logs():
    return lambda: np.log(np.random.default_rng(1).random(10**6))


def ours_to_dendropy():
    model = lf.LinearFractional.from_birth_death(1, 0.5, generation_time=1e-9)
    lf.to_dendropy(lf.CPPTree([1]))
    return lambda: lf.to_dendropy(lf.simulate(model, 17 * 10**9, n_tips=10**4, rng=1))


def dendropy_simulation():
    import random

    from dendropy.model.birthdeath import fast_birth_death_tree

    return lambda: fast_birth_death_tree(1, 0.5, num_extant_tips=10**4, rng=random.Random(1))


def clades(n_tips, then=""):
    """Fit `Clades`, and then perhaps call a method of the fit. Compiling is not timed."""
    tree = inputs.clade_tree(int(n_tips))
    str(lf.fit(inputs.clade_tree(50), rates=lf.Clades()))

    def work():
        fit = lf.fit(tree, rates=lf.Clades())
        return then and getattr(fit, then)()

    return work


def report_figure():
    """Draw the report of a shift in 500 tips, and save it as a PNG."""
    from matplotlib import pyplot

    model = lf.Epochs.from_birth_death([0.18, 0.05], [0.15, 0.04], [24], generation_time=1e-6)
    tree = lf.simulate(model, 340, n_tips=500, generation_time="continuous", rng=1)
    fit = lf.fit(tree, rates=lf.Shifts(1))

    def work():
        lf.plot.report(fit).savefig(io.BytesIO(), format="png")
        pyplot.close()

    return work


def median_time(work):
    """Run for two seconds, and at least three times. A minimum would favour the shorter work."""
    times = []
    while len(times) < 3 or sum(times) < 2:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_megabytes():
    # getrusage would report the peak of the process that started this one, if that is higher.
    status = Path("/proc/self/status")
    return (
        int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024
        if status.exists()
        else math.nan
    )


if __name__ == "__main__":
    print(median_time(globals()[sys.argv[1]](*sys.argv[2:])), peak_megabytes())
