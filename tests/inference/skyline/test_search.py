from itertools import combinations

import numpy as np
import pytest
from scipy import special

from linfrac_phylo.inference.skyline import prior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import fit_models
from linfrac_phylo.inference.skyline.search import likely_models
from tests.inference.skyline.histories import coalescent, dip


@pytest.mark.parametrize("n_changes", [1, 2])
def test_the_beam_finds_about_the_probability_of_all_models_of_a_size(n_changes):
    cells = Cells.of(coalescent(dip, 30, 1, until=30_000))
    values, slopes, log_odds = prior.changes(cells)
    every = np.array([(0, *rest) for rest in combinations(range(1, len(values)), n_changes)])
    models = prior.Basis(values[every], slopes[every], log_odds[every].sum(axis=1))
    exact = fit_models(cells, models, np.zeros(every.shape)).log_posterior
    found = likely_models(cells)[1 + n_changes].log_posterior
    assert special.logsumexp(found) == pytest.approx(special.logsumexp(exact), abs=0.5)
