import numpy as np
import pytest
from scipy import optimize, special

from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import fit_models
from linfrac_phylo.inference.skyline.prior import Basis


def test_evidence_and_moments_agree_with_quadrature(tree):
    cells = Cells.of(tree)
    shape = 3 * cells.ages - 1.5
    shapes = shape[None, None]
    fitted = fit_models(cells, Basis(shapes, shapes, np.zeros(1)), np.zeros((1, 1)))

    def log_density(weight):
        expected = cells.mean_rate * cells.exposure @ np.exp(weight * shape)
        return weight * shape @ cells.splits - expected - (weight**2 + np.log(2 * np.pi)) / 2

    grid = optimize.minimize_scalar(lambda w: -log_density(w)).x + np.linspace(-1, 1, 2001)
    logs = np.array([log_density(weight) for weight in grid])
    shares = special.softmax(logs)
    assert fitted.log_posterior[0] == pytest.approx(
        special.logsumexp(logs) + np.log(1e-3), abs=0.03
    )
    means, variances = np.array(fitted.moments(np.array([0])))[:, 0, 0]
    assert means == pytest.approx(shares @ grid * shape, abs=0.002)
    assert variances == pytest.approx(np.cov(grid, aweights=shares) * shape**2, rel=0.03)
