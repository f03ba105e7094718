"""Trees, samplings and families that the tests of inference share."""

import numpy as np

import linfrac_phylo as lf
from tests.examples import FIXTURES

TEMPERATURE = np.arange(0, 80, 5.0), np.sin(np.arange(16) * 0.6) + 15
SAMPLINGS = {
    "complete": lf.Complete(),
    "bernoulli": lf.Bernoulli(0.5),
    "unknown size": lf.Uniform(),
    "known size": lf.Uniform(population_size=150),
}
FAMILIES = {
    "constant": lf.Constant(),
    "given shift": lf.Shifts(ages=[12]),
    "estimated shift": lf.Shifts(1),
    "given bottleneck": lf.Bottlenecks(ages=[12]),
    "estimated bottleneck": lf.Bottlenecks(1),
    "trend": lf.Trend(),
    "covariate": lf.Trend(TEMPERATURE),
}


def read(name, generation_time="continuous", **options):
    return lf.read_tree(FIXTURES / f"{name}.nwk", generation_time=generation_time, **options)


def slowing(n_tips, seed, generation_time="continuous"):
    """Return a crown tree of age 30, whose birth rate fell from 0.3 to 0.1 at age 12."""
    continuous = generation_time == "continuous"
    step = 1e-6 if continuous else generation_time
    model = lf.Epochs.from_birth_death([0.1, 0.3], [0.05, 0.1], [12], generation_time=step)
    options = {"n_tips": n_tips, "origin": "crown", "generation_time": generation_time}
    return lf.simulate(model, 30 if continuous else round(30 / step), rng=seed, **options)
