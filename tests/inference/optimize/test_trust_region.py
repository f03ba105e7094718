"""The optimizer, on functions whose maxima are known."""

import numpy as np
import pytest
from scipy import optimize

from linfrac_phylo.inference.likelihood.bounds import Bounds
from linfrac_phylo.inference.optimize.derivatives import expand
from linfrac_phylo.inference.optimize.trust_region import maximize_batch


def box(low, high, n_parameters):
    return Bounds(np.full(n_parameters, float(low)), np.full(n_parameters, float(high)))


def maximize(function, starts, bounds, tolerance=1e-12, **options):
    """Maximize one function of points, whose last axis runs over parameters, from each start."""
    starts = np.array(starts, dtype=float)
    return maximize_batch(lambda rows, x: function(x), starts, bounds, tolerance, **options)


def quadratic(centre, curvature):
    return lambda x: -np.einsum("...i,ij,...j", x - centre, curvature, x - centre) / 2


def rosenbrock(x):
    return -optimize.rosen(np.moveaxis(x, -1, 0))


def test_finite_differences_along_any_axes_give_the_derivatives():
    x = np.array([[-0.5, 0.3, 1.2]])
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(1, 3, 3)))[0]
    spacing = np.array([[[1e-5, 2e-5, 4e-5]]])
    found = expand(lambda rows, points: rosenbrock(points), np.arange(1), x, axes, spacing)
    assert found.gradients[0] == pytest.approx(-optimize.rosen_der(x[0]), rel=1e-6)
    assert found.curvatures[0] == pytest.approx(optimize.rosen_hess(x[0]), abs=0.1)


@pytest.mark.parametrize("n_parameters", [1, 2, 6])
def test_a_badly_conditioned_quadratic_gives_its_centre_and_curvature(n_parameters):
    rng = np.random.default_rng(n_parameters)
    axes = np.linalg.qr(rng.normal(size=(n_parameters, n_parameters)))[0]
    curvature = axes * np.geomspace(1e-2, 1e6, n_parameters) @ axes.T
    centre, starts = rng.normal(size=n_parameters), rng.normal(0, 5, (4, n_parameters))
    result = maximize(quadratic(centre, curvature), starts, box(-50, 50, n_parameters))
    assert result.converged.all()
    assert np.abs(result.x - centre).max() < 1e-4
    assert result.values == pytest.approx(0, abs=1e-9)
    assert np.linalg.eigvalsh(result.curvatures[0]) == pytest.approx(
        np.linalg.eigvalsh(curvature), rel=1e-3
    )


def test_a_curved_valley_is_followed():
    result = maximize(rosenbrock, [[-1.2, 1], [3, -3], [0, 0]], box(-5, 5, 2))
    assert result.converged.all()
    assert np.abs(result.x - 1).max() < 1e-4


@pytest.mark.parametrize("seed", range(5))
def test_bounds_are_met_exactly_and_as_by_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(6, 4)), rng.normal(0, 3, 6)
    expected = optimize.lsq_linear(matrix, target, (0, 1), method="bvls")
    result = maximize(
        lambda x: -((x @ matrix.T - target) ** 2).sum(axis=-1) / 2, [[0.5] * 4], box(0, 1, 4)
    )
    assert result.x[0] == pytest.approx(expected.x, abs=1e-6)
    assert np.isin(result.x[0], [0, 1]).tolist() == (expected.active_mask != 0).tolist()
    assert result.values[0] == pytest.approx(-expected.cost)


def test_each_start_finds_the_maximum_of_its_own_basin():
    result = maximize(lambda x: -((x[..., 0] ** 2 - 1) ** 2), [[-0.1], [0.1], [7]], box(-9, 9, 1))
    assert result.x[:, 0] == pytest.approx([-1, 1, 1], abs=1e-5)


def test_each_problem_has_its_own_function_however_soon_the_others_finish():
    means = np.array([1.0, 3.0, 1e3, 1e6])

    def poisson(rows, x):
        return means[rows, None] * x[..., 0] - np.exp(x[..., 0])

    result = maximize_batch(poisson, np.zeros((4, 1)), box(-30, 30, 1), 1e-10)
    assert np.exp(result.x[:, 0]) == pytest.approx(means, rel=1e-5)


def test_an_asymptote_takes_fewer_steps_than_by_newton_alone():
    # Each of Newton's steps on this function has length 1, and 23 are needed.
    result = maximize(
        lambda x: -np.exp(-x[..., 0]), [[0]], box(-1, 300, 1), 1e-10, max_iterations=14
    )
    assert result.converged.all()
    assert result.values[0] > -1e-9


def test_a_flat_direction_is_left_alone():
    result = maximize(lambda x: -((x[..., 0] - 2) ** 2), [[0, 0.7]], box(-9, 9, 2))
    assert result.x[0] == pytest.approx([2, 0.7], abs=1e-6)


def test_a_step_to_where_the_function_is_undefined_is_refused():
    result = maximize(lambda x: np.log(x[..., 0]) - 10 * x[..., 0], [[0.9]], box(-9, 9, 1))
    assert result.x[0, 0] == pytest.approx(0.1, abs=1e-5)


def test_running_out_of_iterations_is_reported():
    result = maximize(rosenbrock, [[-1.2, 1]], box(-5, 5, 2), max_iterations=2)
    assert not result.converged[0]
    assert result.values == pytest.approx(rosenbrock(result.x))
