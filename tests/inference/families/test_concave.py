"""The shortcut to a constant fit, against the general optimizer."""

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.core.tally import Precision
from linfrac_phylo.inference.families.constant import ConstantSpace
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.quantities import FixedParameter
from linfrac_phylo.inference.optimize.surface import Surface
from tests.inference.problems import read


@pytest.mark.parametrize("generation_time", [0.5, "continuous"])
@pytest.mark.parametrize("y", [1, 0.2])
@pytest.mark.parametrize("name", ["mammals", "bird_families"])  # with deaths, and with none
def test_it_finds_the_same_maximum(name, y, generation_time):
    objective = Objective([read(name, generation_time)], lf.Bernoulli(y), "survival")
    space = ConstantSpace(objective, FixedParameter())
    quick, general = space.shortcut(), Surface(space, Precision.CLOSE).maxima(np.ones((1, 2)))[0]
    assert quick.value == pytest.approx(general.value, abs=1e-4)
    assert quick.x == pytest.approx(general.x, abs=1e-4)
