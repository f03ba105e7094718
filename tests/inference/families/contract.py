"""`check_family`, which tells the author of a family what is wrong with it, and where."""

import numpy as np

import linfrac_phylo as lf
from linfrac_phylo.inference.families.contract import check_attributes, checked_starts
from linfrac_phylo.inference.likelihood.quantities import (
    MEASURES,
    Point,
    checked_fixed,
    rate_quantities,
)
from linfrac_phylo.inference.optimize.request import Request

N_MODELS = 7  # unlike the other lengths, so that swapped axes show


def check_family(rates, tree, fixed=None):
    """Raise an error that names the class and method of a family's first fault, if it has one.

    The arguments are those of `fit`. Nothing is maximized: each space's rates are examined at a few
    points near one of its starts.
    """
    fixed = checked_fixed(fixed)
    for space in Request(lf.Complete(), "survival", fixed, rates).spaces([tree]):
        simpler = []
        for nested in space.nested_spaces():
            simpler = [_check_space(nested, simpler, fixed)]


def _check_space(space, simpler, fixed):
    """Check one space, and return the rates of one of its models."""
    check_attributes(space)
    if space.n_ages:
        ages = np.array(space.minimum_epoch.youngest(space.n_ages), dtype=float)
        start = space.nearest_parameters(simpler[0], ages[None])[0]
    else:
        ages, grids = np.empty(0), _starts(space, simpler)
        start = grids[0, grids.shape[1] // 2]
    scatter = np.random.default_rng(0).uniform(0, 0.2, (N_MODELS, len(start)))
    x, ages = space.bounds.clip(start + scatter), np.tile(ages, (N_MODELS, 1))
    rates = space.rates(x, ages)
    _check_shapes(space, rates, ages)
    _check_values(space, rates, x, fixed)
    return space.rates(x[:1], ages[:1])


def _require(condition, space, part, rule):
    if not condition:
        raise ValueError(f"{type(space).__name__}.{part} {rule}.")


def _starts(space, simpler):
    try:
        return checked_starts(space, simpler)
    except IndexError:
        _require(simpler, space, "starts", "is given no rates, because `simpler` is not set")
        raise


def _check_shapes(space, rates, ages):
    expected = ages if space.n_ages else space.breakpoints
    rule = "must pass the space's breakpoints, or else the estimated ages, to PiecewiseRates"
    _require(np.array_equal(rates.breakpoints, expected), space, "rates", rule)
    n_epochs, shape = expected.shape[-1] + 1, rates.birth.shape
    rule = f"gives birth the shape {shape} and growth {rates.growth.shape}, which must be the same"
    _require(shape == rates.growth.shape, space, "rates", rule)
    rule = (
        f"gives the shape {shape} for {N_MODELS} models and {n_epochs - 1} breakpoints. It needs a "
        "row for each model, and one column more than there are breakpoints, or just one"
    )
    _require(shape in [(N_MODELS, n_epochs), (N_MODELS, 1)], space, "rates", rule)
    if rates.drops is not None:
        rule = "must give a drop for each model and breakpoint"
        _require(rates.drops.shape == (N_MODELS, n_epochs - 1), space, "rates", rule)


def _check_values(space, rates, x, fixed):
    point = Point(x, rates.birth, rates.growth)  # with a column for each epoch
    rule = "must give positive births, and then growth, which is births less deaths"
    _require(np.all(point.birth > 0) and np.all(point.death >= 0), space, "rates", rule)
    for part in ("steady", "can_fix"):
        _require(getattr(space, part) <= MEASURES, space, part, f"takes only {sorted(MEASURES)}")
    for name, quantity in rate_quantities(space.objective).items():
        values = quantity.value(quantity.measure.of(point))
        if name in fixed:
            rule = f"does not hold {name} at {fixed[name]}, though `can_fix` says that it can"
            _require(np.allclose(values, fixed[name]), space, "rates", rule)
        if quantity.measure.name in space.steady:
            rule = f"has {quantity.measure.name}, but that changes with age"
            _require(np.allclose(values, values[:, :1]), space, "steady", rule)
