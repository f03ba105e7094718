"""Integration rules that take many integrands at once.

`scipy.integrate` takes one integrand a call, at milliseconds each, and a fit needs thousands.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.polynomial.laguerre import laggauss
from numpy.polynomial.legendre import leggauss

from linfrac_phylo.core.numerics import Floats, Ints, softplus


def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """Return the order + 1 nodes on [0, 1] and the weights of Clenshaw-Curtis quadrature."""
    angles = np.pi * np.arange(order + 1) / order
    degrees = np.arange(order + 1)
    moments = np.zeros(order + 1)
    moments[::2] = 1 / (1 - degrees[::2] ** 2)
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


def _fine_exponential_rule() -> tuple[Floats, Floats]:
    """Return nodes t and weights for the mean of a smooth function of t ~ Exp(1).

    It is the trapezoid rule in x, with t = log(1 + exp(x)). The nodes are then evenly spread in
    log t near 0 and in t beyond 1, the scales on which our integrands change.
    """
    x = np.arange(-30, 36, 1 / 3)  # the weight beyond either end is below 1e-13
    t = softplus(x)
    return t, np.exp(x - 2 * t) / 3


@cache
def exponential_rule(slowly_varying: bool) -> tuple[Floats, Floats]:
    """Return nodes and weights for the mean of a function of t ~ Exp(1).

    If the function changes little over one unit of t, twelve Gauss-Laguerre nodes are enough.
    """
    return laggauss(12) if slowly_varying else _fine_exponential_rule()


@cache
def interpolating_rule(n_samples: int, n_nodes: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return a rule on [0, 1] for exp(f), where f is much smoother than exp(f) and costs more.

    f is evaluated at a few Chebyshev points, and interpolated to many Gauss-Legendre nodes.

    Returns
    -------
    samples : (n_samples,)
        Where to evaluate f.
    interpolation : (n_samples, n_nodes)
        The matrix that takes those values to the values at the nodes.
    nodes, weights : (n_nodes,)
    """
    samples, (nodes, weights) = chebpts1(n_samples), leggauss(n_nodes)
    interpolation = np.linalg.solve(
        chebvander(samples, n_samples - 1).T, chebvander(nodes, n_samples - 1).T
    )
    return (1 + samples) / 2, interpolation, (1 + nodes) / 2, weights / 2


# The rule includes a panel's ends, so it cannot miss a cliff at the edge of a plateau. Every other
# node gives a rule of half the order, and the two differ by about that one's error.
_NODES, _WEIGHTS = _clenshaw_curtis(32)
_ERROR_WEIGHTS = _WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _clenshaw_curtis(16)[1]
_COARSE_TOLERANCE = 1e-7  # the finer rule then has twelve digits
_MOST_HALVINGS = 30  # a guard: a panel is by then a billionth of its first width


class Panels(NamedTuple):
    """The pieces of some integrals. Summing a function's `masses` gives its integral.

    Attributes
    ----------
    rows : (n_panels,)
        The function that each panel belongs to.
    nodes, masses : (n_panels, n_nodes)
        Where it was evaluated, and its values there times the weights.
    """

    rows: Ints
    nodes: Floats
    masses: Floats


def integrate(integrand: Callable[[Ints, Floats], Floats], edges: Floats, noise: Floats) -> Panels:
    """Integrate many functions at once, by adaptive Clenshaw-Curtis quadrature.

    Parameters
    ----------
    integrand
        `integrand(rows, nodes)` evaluates function `rows[i]` at `nodes[i]`.
    edges : (n_functions, n_edges)
        The ends of each function's first panels, which are halved until they are accurate.
    noise : (n_functions,)
        The relative rounding error of each function, below which halving cannot help.
    """
    rows = np.repeat(np.arange(len(edges)), edges.shape[1] - 1)
    starts, widths = edges[:, :-1].ravel(), np.diff(edges).ravel()
    rows, starts, widths = rows[widths > 0], starts[widths > 0], widths[widths > 0]
    settled, done = np.zeros(len(edges)), []
    for halvings in range(_MOST_HALVINGS + 1):
        nodes = starts[:, None] + widths[:, None] * _NODES
        values = integrand(rows, nodes) * widths[:, None]
        areas = values @ _WEIGHTS
        totals = settled + np.bincount(rows, areas, len(edges))
        allowed = (_COARSE_TOLERANCE + noise) * totals
        halve = (np.abs(values @ _ERROR_WEIGHTS) > allowed[rows]) & (halvings < _MOST_HALVINGS)
        done.append((rows[~halve], nodes[~halve], values[~halve] * _WEIGHTS))
        if not halve.any():
            break
        settled += np.bincount(rows[~halve], areas[~halve], len(edges))
        half = widths[halve] / 2
        rows, widths = np.tile(rows[halve], 2), np.tile(half, 2)
        starts = np.concatenate([starts[halve], starts[halve] + half])
    return Panels(*map(np.concatenate, zip(*done, strict=True)))
