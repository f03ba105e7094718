"""True models under which to simulate trees of about a given size."""

import functools
import math
from typing import NamedTuple

import numpy as np

import linfrac_phylo as lf

# Each scheme, with the share of the population that it samples on average.
SCHEMES = {"complete": 1, "Bernoulli": 0.1, "known N": 0.1, "uniform": 1e-3, "uniform, dense": 0.1}
FEW = "15 generations"
SURVIVAL = 0.3  # of a bottleneck
_FINE = 1e-3  # the generation of a model in continuous time, whose growth rate is 1
_TREND_STEPS = 200


class Scenario(NamedTuple):
    """Growth is 1 at the present. A shift doubles it in the past, and a trend raises the births.

    Events are at the median split.
    """

    history: str  # constant, shift, bottleneck or trend
    scheme: str
    n_tips: int
    origin: str = "crown"
    time: str = "continuous"  # or about so many generations, as in FEW
    turnover: float = 0.5  # deaths per birth

    @functools.cache  # noqa: B019 (there are few scenarios, and they live as long as the program)
    def truth(self):
        """Return the model, the tree's age, the event's age, and the generation time."""
        y, size = SCHEMES[self.scheme], self.n_tips / (2 if self.origin == "crown" else 1)

        def in_steps_of(step):
            age = self._model("constant", 1, step).depth_law(y).ppf(0.5) * step
            model = self._model(self.history, age, step)
            return model, model.depth_law(y).ppf(1 - 1 / size) * step, age, step

        fine = in_steps_of(_FINE)
        return (
            fine if self.time == "continuous" else in_steps_of(fine[1] / int(self.time.split()[0]))
        )

    def slope(self):
        return 0.3 / math.log(self.n_tips / SCHEMES[self.scheme])

    def _model(self, history, age, step):
        birth = 1 / (1 - self.turnover)
        ages = np.arange(1, _TREND_STEPS) * 20 / _TREND_STEPS
        births, shifts = {
            "shift": ([birth, birth + 1], [age]),
            "trend": (birth * np.exp(self.slope() * (np.append(0, ages) + ages[0] / 2)), ages),
        }.get(history, ([birth], []))
        bottlenecks = {age: SURVIVAL} if history == "bottleneck" else None
        deaths = [birth - 1] * len(births)
        return lf.Epochs.from_birth_death(
            births, deaths, shifts, bottlenecks=bottlenecks, generation_time=step
        )

    def draw(self, rng, exactly=False):
        """Return a tree and its sampling. Only a uniform sample has a set number of tips.

        With `exactly`, they all have.
        """
        (model, age, _, step), y = self.truth(), SCHEMES[self.scheme]
        time = (age, "continuous") if self.time == "continuous" else (round(age / step), step)
        draw = functools.partial(
            lf.simulate, model, time[0], origin=self.origin, generation_time=time[1], rng=rng
        )
        if self.scheme == "known N":
            # The population's size is data too, so it is drawn from the model.
            size = 0
            while size < self.n_tips:
                size = draw().n_tips
            sampling = lf.Uniform(self.n_tips, population_size=size)
        elif self.scheme.startswith("uniform"):
            sampling = lf.Uniform(self.n_tips)
        else:
            sampling = lf.Complete() if y == 1 else lf.Bernoulli(y)
        return draw(sampling=sampling, n_tips=self.n_tips if exactly else None), sampling

    def cells(self):
        tips = f"{self.n_tips:,}" + ", stem" * (self.origin == "stem")
        return [self.scheme, tips, self.time]


def percent(outcomes):
    """Return a share and its standard error, or a dash if nothing was measured."""
    outcomes = np.asarray(outcomes, dtype=float)
    outcomes = outcomes[~np.isnan(outcomes)]
    if not len(outcomes):
        return "-"
    share = outcomes.mean()
    return f"{100 * share:.1f} ± {100 * math.sqrt(share * (1 - share) / len(outcomes)):.1f}"


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*cells):
    print_row(*cells)
    print("|---" * len(cells) + "|")
