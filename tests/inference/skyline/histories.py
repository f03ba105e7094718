"""Histories of population size, and trees drawn from them."""

import numpy as np
from scipy import integrate, special

import linfrac_phylo as lf

STEP = 1e-6


def coalescent(size, n_tips, seed, until=3000):
    """Draw the splits of Kingman's coalescent by inverting its clock."""
    grid = np.linspace(0, until, 30_001)
    clock = integrate.cumulative_trapezoid(1 / size(grid), grid, initial=0)
    pairs = special.comb(np.arange(n_tips, 1, -1), 2)
    ages = np.interp(np.cumsum(np.random.default_rng(seed).exponential(1 / pairs)), clock, grid)
    return lf.CPPTree(np.ceil(ages / STEP), generation_time=STEP)


def constant(ages):
    return np.full(np.shape(ages), 100.0)


def growing(ages):
    return 1e4 * np.exp(-0.03 * ages)


def dip(ages):
    return np.where((ages > 20) & (ages < 30), 200.0, 2000.0)


def arrays(sky, **options):
    return {name: np.array(column) for name, column in sky.table(**options).items()}


def ladder(ages):
    """Return the Newick text of a tree with splits at these increasing ages."""
    text, below = "t0", 0.0
    for number, age in enumerate(map(float, ages), start=1):
        text, below = f"({text}:{age - below!r},t{number}:{age!r})", age
    return text + ";"
