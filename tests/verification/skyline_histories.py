"""Histories of population size, and trees drawn from them, mostly by msprime."""

from dataclasses import dataclass

import msprime
import numpy as np

import linfrac_phylo as lf

STEP = 1e-6  # a generation so short that time is as good as continuous


@dataclass(frozen=True)
class History:
    """Epochs from the present back: the age at which each starts, its size then, its growth."""

    epochs: tuple

    @classmethod
    def through(cls, ages, sizes):
        """Join some sizes by steady growth, and stay at the last."""
        rates = np.append(-np.diff(np.log(sizes)) / np.diff(ages), 0)
        return cls(tuple(zip(ages, sizes, rates, strict=True)))

    def _at(self, ages):
        epochs = np.array(self.epochs, dtype=float)
        return epochs[np.searchsorted(epochs[:, 0], ages, side="right") - 1].T

    def log_size(self, ages, n_tips):
        start, size, rate = self._at(ages)
        return np.log(size) - rate * (ages - start)

    def growth_rate(self, ages):
        return self._at(ages)[2]

    def ancestry(self, tip_ages, seed):
        """Return a tree sequence of one tree, whose first nodes are tips of these ages."""
        demography = msprime.Demography.isolated_model([1])
        for age, size, rate in self.epochs:
            demography.add_population_parameters_change(age, initial_size=size, growth_rate=rate)
        ages, counts = np.unique(tip_ages, return_counts=True)
        samples = [msprime.SampleSet(n, time=age) for age, n in zip(ages, counts, strict=True)]
        return msprime.sim_ancestry(samples, demography=demography, ploidy=1, random_seed=seed)

    def tree(self, n_tips, seed):
        ancestry = self.ancestry(np.zeros(n_tips), seed)
        # A skyline reads only the ages of the splits, so their order is of no account.
        return lf.CPPTree(np.ceil(ancestry.nodes_time[n_tips:] / STEP), generation_time=STEP)


@dataclass(frozen=True)
class BirthDeath:
    """A share of a population born at rate 1. The truth is its trend, from which it strays."""

    death_rate: float
    share: float

    def log_size(self, ages, n_tips):
        return np.log(n_tips / self.share / 2) - self.growth_rate(ages) * ages

    def growth_rate(self, ages):
        return 1 - self.death_rate

    def tree(self, n_tips, seed):
        model = lf.LinearFractional.from_birth_death(1, self.death_rate, generation_time=STEP)
        size, growth = round(n_tips / self.share), 1 - self.death_rate
        age = np.log1p(size * growth) / growth  # at which a surviving clade is about that large
        sampling = lf.Uniform(n_tips, population_size=size)
        return lf.simulate(
            model, round(age / STEP), sampling=sampling, generation_time=STEP, rng=seed
        )


def _epochs(*epochs):
    return History(epochs)


def curve(size, until):
    ages = np.linspace(0, until, 120)
    return History.through(ages, size(ages))


STANDARD = {
    "constant": _epochs((0, 1e3, 0)),
    "exponential growth": _epochs((0, 1e5, 0.02)),
    "growth, then a plateau": _epochs((0, 1e4, 0), (300, 1e4, 0.05)),
    "boom and bust": _epochs((0, 2000, -0.02), (100, 2000 * np.e**2, 0.03)),
    "bottleneck": _epochs((0, 1e4, 0), (100, 1e3, 0), (150, 1e4, 0.005)),
}

OTHERS = {
    "sudden expansion": _epochs((0, 2e4, 0), (250, 2500, 0)),
    "crash": _epochs((0, 1500, 0), (40, 9000, 0)),
    "recent growth": _epochs((0, 5e4, 0.03), (100, 5e4 / np.e**3, 0)),
    "logistic growth": curve(lambda age: 2e4 / (1 + np.exp((age - 300) / 50)), 900),
    "cycles": curve(lambda age: 6000 * np.exp(np.sin(age / 40)), 1500),
}

# Changes of at most a few times over the whole tree. A decline must have begun at some time, or
# the lineages might never merge.
MILD = {
    "growth of 0.0003": _epochs((0, 1e3, 0.0003)),
    "growth of 0.001": _epochs((0, 1e3, 0.001)),
    "growth of 0.005": _epochs((0, 1e3, 0.005)),
    "decline of 0.0002": History.through([0, 8000], [1e3, 1e3 * np.exp(1.6)]),
    "decline of 0.0007": History.through([0, 2500], [1e3, 1e3 * np.exp(1.75)]),
    "decline of 0.002": History.through([0, 1200], [1e3, 1e3 * np.exp(2.4)]),
}

BIRTH_DEATH = {
    "no deaths, all sampled": BirthDeath(0, 1),
    "turnover 0.5, all sampled": BirthDeath(0.5, 1),
    "turnover 0.9, half sampled": BirthDeath(0.9, 0.5),
    "turnover 0.5, 1% sampled": BirthDeath(0.5, 0.01),
}


def random_history(rng):
    """Return a history of the kind on which the prior was tuned.

    A third are smooth curves. The rest have up to four epochs, each steady or growing, which may
    start with a jump.
    """
    size = 1e4 * np.exp(rng.uniform(-0.5, 1.5))
    if rng.random() < 1 / 3:
        ages = np.append(0, np.geomspace(2, 5000, 80))
        clock = np.log1p(ages / np.exp(rng.uniform(4, 7)))
        clock /= np.interp(600, ages, clock)
        waves = rng.normal(0, 0.5, 3) @ np.sin(
            rng.uniform(1, 9, (3, 1)) * clock + rng.uniform(0, 2 * np.pi, (3, 1))
        )
        trend = rng.choice([0, rng.uniform(0, 0.01)]) * ages
        return History.through(ages, size * np.exp(waves - waves[0] - trend))
    starts = np.append(0, np.sort(np.exp(rng.uniform(3.5, 6.3, rng.choice([0, 1, 1, 1, 2, 2, 3])))))
    epochs = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        if end is None:
            rate = np.exp(rng.uniform(-6, -3))
        else:
            rate = rng.normal(0.7, 2) / max(end - start, 50)
        rate *= rng.random() < 0.55
        epochs.append((start, size, rate))
        size *= np.exp(-rate * ((end or start) - start))
        if rng.random() < (0.35 if rate else 0.55):
            size *= np.exp(rng.choice([-1, 1]) * rng.uniform(0.7, 2.7))
    return History(tuple(epochs))
