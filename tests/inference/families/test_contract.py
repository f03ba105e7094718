"""The shipped families keep the rules of a space, and each broken rule is reported by name."""

import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.inference.families.family import Family, Parameter, ParameterSpace, Rates
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from tests.inference.families.contract import check_family
from tests.inference.problems import FAMILIES, slowing

TREE = slowing(100, 1, 1)
BREAKPOINTS = np.array([12.0, 20.0])


class ToySpace(ParameterSpace):
    description = "three birth rates"
    parameters = (Parameter(-10.0, 10.0),) * 3
    breakpoints = BREAKPOINTS

    def rates(self, x, ages):
        return PiecewiseRates.from_per_span(np.exp(x), np.exp(x), 30, self.breakpoints)

    def starts(self, simpler):
        return np.zeros((1, 1, 3))


class Toy(Rates):
    """A sound family, but for the attributes and methods that are given."""

    def __init__(self, **faults):
        self.space = type("Faulty", (ToySpace,), faults)

    @property
    def _family(self):
        return Family({"family": "toy"}, lambda objective, fixed: [self.space(objective, fixed)])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("fixed", [None, {"death_rate": 0}, {"death_rate": 0.05}], ids=str)
def test_the_shipped_families_pass(family, fixed):
    assert check_family(FAMILIES[family], TREE, fixed) is None


@pytest.mark.parametrize("name", ["p", "r", "m", "birth_rate", "growth_rate", "turnover"])
def test_they_hold_whatever_is_fixed(name):
    families = [lf.Constant(), lf.Shifts(), lf.Bottlenecks()]
    if name in ("birth_rate", "turnover"):
        families.append(lf.Trend(vary="both"))
    for rates in families:
        assert check_family(rates, TREE, {name: 0.8}) is None


def test_a_fit_refuses_to_fix_what_a_space_does_not_hold():
    assert lf.fit(TREE, rates=Toy()).converged
    with pytest.raises(lf.LinfracError, match=r"cannot hold birth.*Faulty\.can_fix"):
        lf.fit(TREE, rates=Toy(), fixed={"birth_rate": 0.1})
    with pytest.raises(ValueError, match=r"Faulty\.rates does not hold birth_rate"):
        check_family(Toy(can_fix={"birth"}), TREE, {"birth_rate": 0.1})


@pytest.mark.parametrize("ages", [[12.5, 20], [20, 12], [12, 12], [0, 12], [12, 30], [12, np.nan]])
def test_a_fit_refuses_bad_breakpoints(ages):
    with pytest.raises(ValueError, match=r"Faulty\.breakpoints must be whole"):
        lf.fit(TREE, rates=Toy(breakpoints=np.array(ages)))


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        (lambda self, simpler: np.zeros((1, 3)), r"Faulty\.starts .* not \(1, 3\)"),
        (lambda self, simpler: np.zeros((1, 1, 2)), r"Faulty\.starts .* not \(1, 1, 2\)"),
        (lambda self, simpler: np.array([[[0, 0, 0]] for _ in simpler]), "simpler is not set"),
    ],
)
def test_a_fit_refuses_bad_starts(starts, message):
    with pytest.raises(ValueError, match=message):
        lf.fit(TREE, rates=Toy(starts=starts))


def giving(rates):
    return Toy(rates=lambda self, x, ages: rates(np.exp(x) / 30))


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (Toy(starts=lambda self, simpler: simpler[0]), "starts is given no rates"),
        (Toy(breakpoints=BREAKPOINTS[:1]), "rates .* one column more"),
        (giving(lambda b: PiecewiseRates(b, b)), "rates must pass the space's breakpoints"),
        (giving(lambda b: PiecewiseRates(b, b[:, :1], BREAKPOINTS)), "rates .* must be the same"),
        (giving(lambda b: PiecewiseRates(b, 2 * b, BREAKPOINTS)), "rates .* births less deaths"),
        (giving(lambda b: PiecewiseRates(b, b, BREAKPOINTS, -b)), "rates must give a drop"),
        (Toy(steady={"death_rate"}), "steady takes only"),
        (Toy(steady={"birth"}), "steady has birth"),
    ],
)
def test_the_check_names_the_class_and_method_at_fault(family, message):
    with pytest.raises(ValueError, match=rf"Faulty\.{message}"):
        check_family(family, TREE)
