"""The posterior of the classes, and simulation, against trees grown forwards with their classes."""

import math
import os
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import linfrac_phylo as lf
from linfrac_phylo.core.multitype.posterior import draw_histories
from linfrac_phylo.core.multitype.simulation import ClassSimulator
from linfrac_phylo.core.process import Frame, process_of
from linfrac_phylo.core.sampling import scheme_of

LAWS, WEIGHTS, SWITCH_RATE, HEIGHT, Y = [(0.85, 0.8), (0.5, 0.9)], [0.6, 0.4], 0.5, 3, 0.4
MODEL = lf.RateClasses(
    [lf.LinearFractional(*law) for law in LAWS], weights=WEIGHTS, switch_rate=SWITCH_RATE
)
SAMPLING = lf.Bernoulli(Y)


def descendants(k, generation, rng):
    """Return the depths of an individual's sampled tree, and the classes of its nodes; or None."""
    if generation == 0:
        return ((), ()) if rng.random() < Y else None
    (p, r), depths, classes, n_parts = LAWS[k], (), (), 0
    for _ in range(rng.geometric(p) if rng.random() < r else 0):
        own = k if rng.random() < math.exp(-SWITCH_RATE) else int(rng.random() < WEIGHTS[1])
        if part := descendants(own, generation - 1, rng):
            depths += (generation, *part[0]) if n_parts else part[0]
            classes, n_parts = classes + part[1], n_parts + 1
    return (depths, (k, *classes) if n_parts > 1 else classes) if n_parts else None


@pytest.fixture(scope="module")
def grown():
    """For each stem tree, the classes of the founder and of the splits, each time it was grown."""
    rng, found = np.random.default_rng(1), defaultdict(list)
    for founder in (rng.random(20_000) < WEIGHTS[1]).astype(int).tolist():
        while not (tree := descendants(founder, HEIGHT, rng)):
            pass
        found[tree[0]].append((founder, *tree[1]))
    return found


def fits_law(counts, chances):
    n, shapes = sum(counts.values()), [shape for shape, _ in counts.most_common(12)]
    seen, expected = [counts[shape] for shape in shapes], [n * chances(shape) for shape in shapes]
    return stats.chisquare([*seen, n - sum(seen)], [*expected, n - sum(expected)]).pvalue > 1e-3


def chance_of(depths, origin="stem"):
    tree = lf.CPPTree(depths, HEIGHT, origin=origin)
    return math.exp(lf.log_likelihood(tree, MODEL, sampling=SAMPLING))


def test_trees_grown_forwards_follow_the_likelihood(grown):
    assert fits_law(Counter({depths: len(each) for depths, each in grown.items()}), chance_of)


def test_the_posterior_is_that_of_trees_grown_forwards(grown):
    founder, split = np.array(grown[(1,)]).T
    posterior = process_of(MODEL).class_posterior(lf.CPPTree([1], HEIGHT), scheme_of(SAMPLING))
    error = 3 * 0.5 / math.sqrt(len(split))
    assert posterior.node_classes[0, 0, 1] == pytest.approx(split.mean(), abs=error)
    assert posterior.shift_chances[0] == pytest.approx(np.mean(founder != split), abs=error)


@pytest.mark.parametrize("origin", ["stem", "crown"])
def test_simulated_trees_follow_the_likelihood(origin):
    rates = process_of(MODEL).rates(Frame(HEIGHT, origin, 1.0, False))
    simulator, rng = ClassSimulator(rates, HEIGHT, origin == "crown", Y), np.random.default_rng(2)
    counts = Counter(tuple(simulator.depths(1000, rng).tolist()) for _ in range(3000))
    assert fits_law(counts, lambda depths: chance_of(depths, origin))


def test_replicates_of_one_size_follow_the_likelihood_given_that_size():
    draw = process_of(MODEL).replicator(lf.CPPTree([1, 2, 3]), scheme_of(SAMPLING))
    rng = np.random.default_rng(3)
    drawn = [tuple(draw(rng).tolist()) for _ in range(6000)]
    assert {len(depths) + 1 for depths in drawn} == {3, 4, 5}
    counts = Counter(depths for depths in drawn if len(depths) == 3)
    total = sum(chance_of(depths, "crown") for depths in counts)
    assert len(counts) == 27 - 8
    assert fits_law(counts, lambda depths: chance_of(depths, "crown") / total)


def test_continuous_trees_have_the_mean_size_and_a_large_one_repeats():
    births, age = np.array([0.3, 1.2]), 3
    classes = [
        lf.LinearFractional.from_birth_death(b, 0, generation_time="continuous") for b in births
    ]
    model = lf.RateClasses(classes, switch_rate=0.7)
    generator = np.diag(births - 0.7) + 0.35
    values, vectors = np.linalg.eigh(generator)
    expected = (vectors @ np.diag(np.exp(age * values)) @ vectors.T).sum() / 2
    sizes = [
        lf.simulate(model, age, generation_time="continuous", rng=i).n_tips for i in range(600)
    ]
    assert abs(np.mean(sizes) - expected) < 3 * stats.sem(sizes)
    one, other = (lf.simulate(model, 13, generation_time="continuous", rng=4) for _ in range(2))
    assert one.n_tips > 2**14
    assert one.depths.tolist() == other.depths.tolist()
    assert 1 <= one.depths.min() <= one.depths.max() <= one.height


def test_random_histories_average_to_the_posterior():
    tree = lf.read_tree("fixtures/bird_orders.nwk", generation_time="continuous")
    options = {"generation_time": "continuous"}
    classes = [lf.Epochs.from_birth_death([b, 3 * b], [0, b], [20], **options) for b in (0.01, 0.1)]
    process = process_of(lf.RateClasses(classes, switch_rate=0.1))
    exact = process.class_posterior(tree, scheme_of(lf.Complete()))
    drawn = draw_histories(exact.tree, exact.rates, 3000, np.random.default_rng(1))
    assert drawn.branch_rates.mean(axis=0) == pytest.approx(exact.branch_rates[0], rel=0.1, abs=0)
    at_nodes, parents = drawn.node_classes.argmax(axis=2), exact.tree.branches.parent[1:]
    shifts = np.mean(at_nodes[:, 1:] != at_nodes[:, parents], axis=0)
    assert shifts == pytest.approx(exact.shift_chances[1:], abs=0.04)
    lineages = exact.lineage_counts.at(np.array([1, 10]) / tree.generation_time)[0].sum(axis=1)
    assert lineages == pytest.approx([23, 23])


def run_python(code, **environment):
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        env=env | environment,
        capture_output=True,
        text=True,
        cwd=environment.get("PYTHONPATH"),
    )
    assert done.stderr == ""
    return done.stdout.strip()


def test_other_models_do_not_import_numba():
    code = (
        "import sys, linfrac_phylo as lf, linfrac_phylo.cli.fit; lf.Clades(), lf.RateClasses;"
        "str(lf.fit(lf.CPPTree([1, 3, 1, 2, 1], 5))); print('numba' in sys.modules)"
    )
    assert run_python(code) == "False"


def test_it_compiles_where_no_cache_can_be_written(tmp_path):
    # A file in the place of each folder stops even a user who may write anywhere.
    package = tmp_path / "linfrac_phylo"
    shutil.copytree(Path(lf.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "core" / "multitype" / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    code = "from linfrac_phylo.core.multitype.survival import exprel; print(exprel(0.0))"
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(home))
    assert run_python(code, PYTHONPATH=str(tmp_path), **places) == "1.0"
