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
    """Return order + 1 nodes on [0, 1] and their weights."""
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
    x = np.arange(-30, 36, 1 / 3)
    t = softplus(x)
    return t, np.exp(x - 2 * t) / 3


@cache
def exponential_rule(gentle: bool) -> tuple[Floats, Floats]:
    """Return a rule for t ~ Exp(1). A dozen nodes do if the function changes little in one unit."""
    return laggauss(12) if gentle else _fine_exponential_rule()


@cache
def interpolating_rule(n_probes: int, n_nodes: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return a rule on [0, 1] for exp(f), where f is much smoother than exp(f) and costs more.

    That is: the points at which to probe f, the matrix that takes its values there to its values
    at the Gauss-Legendre nodes, those nodes, and their weights.
    """
    probes, (nodes, weights) = chebpts1(n_probes), leggauss(n_nodes)
    spread = np.linalg.solve(chebvander(probes, n_probes - 1).T, chebvander(nodes, n_probes - 1).T)
    return (1 + probes) / 2, spread, (1 + nodes) / 2, weights / 2


# The rule includes a panel's ends, so it cannot miss a cliff at the edge of a plateau. Every other
# node gives a rule of half the order, and the two differ by about that one's error.
_NODES, _WEIGHTS = _clenshaw_curtis(32)
_ERROR_WEIGHTS = _WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _clenshaw_curtis(16)[1]
_COARSE_TOLERANCE = 1e-7  # the finer rule then has twelve digits
_MOST_HALVINGS = 30


class Panels(NamedTuple):
    """The nodes of some integrals, a panel to a row, and what each node adds to its integral."""

    rows: Ints
    nodes: Floats
    masses: Floats


def integrate(integrand: Callable[[Ints, Floats], Floats], edges: Floats, noise: Floats) -> Panels:
    """Integrate one function for each row of `edges`, halving panels until they are accurate.

    `integrand(rows, nodes)` evaluates function `rows[i]` at `nodes[i]`. `noise` is the relative
    rounding error of each function, below which halving cannot help.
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
