"""True models under which to simulate trees of about a given size."""

import itertools
import math
from typing import NamedTuple

import linfrac_phylo as lf

# Each scheme, with the share of the population that it samples on average.
SCHEMES = {"complete": 1, "Bernoulli": 0.1, "known N": 0.1, "uniform": 1e-3, "uniform, dense": 0.1}
LOG_M = 0.1


class Scenario(NamedTuple):
    scheme: str
    origin: str
    n_tips: int
    turnover: float  # deaths per birth

    @property
    def model(self):
        birth = LOG_M / (1 - self.turnover)
        return lf.LinearFractional.from_birth_death(birth, birth - LOG_M, generation_time=1)

    def draw(self, rng):
        """Return a tree and its sampling. Only a uniform sample has a set number of tips."""
        y = SCHEMES[self.scheme]
        founders = 2 if self.origin == "crown" else 1
        growth = 1 + (self.n_tips / founders - 1) * (1 - self.turnover) / y
        height = round(math.log(growth) / LOG_M)
        if self.scheme == "known N":
            # The population's size is data too, so it is drawn from the model.
            size = 0
            while size < self.n_tips:
                size = lf.simulate(self.model, height, origin=self.origin, rng=rng).n_tips
            sampling = lf.Uniform(self.n_tips, population_size=size)
        elif self.scheme.startswith("uniform"):
            sampling = lf.Uniform(self.n_tips)
        else:
            sampling = lf.Complete() if y == 1 else lf.Bernoulli(y)
        tree = lf.simulate(self.model, height, sampling=sampling, origin=self.origin, rng=rng)
        return tree, sampling


def scenarios(sizes, turnovers):
    choices = itertools.product(SCHEMES, ("stem", "crown"), sizes, turnovers)
    return list(itertools.starmap(Scenario, choices))
