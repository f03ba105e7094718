"""The three formulas that the paper prints wrongly, each beside the exact value and ours."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest

import linfrac_phylo as lf
from tests.core.oracle import GROWING, Oracle, all_trees

P, R, MODEL, HEIGHT = GROWING.p, GROWING.r, GROWING.model, 3


def tail(n, oracle=GROWING, y=1):
    """Return P(H > n), which is the chance that a surviving tree of height n has one tip."""
    return oracle.tree((), n, y) / oracle.survival(n, y)


def cdf(n):
    return 1 - tail(n)


def printed_joint_law(depths, size):
    k, total = len(depths) + 1, 0
    for ends, *gaps in itertools.product(range(size - k + 1), repeat=k):
        if ends + sum(gaps) == size - k:
            total += cdf(HEIGHT) ** ends * math.prod(
                cdf(x) ** (gap + 1) - cdf(x - 1) ** (gap + 1)
                for x, gap in zip(depths, gaps, strict=True)
            )
    return tail(HEIGHT) * total / math.comb(size, k)


def printed_joint_cdf(depths, size):
    k, top, values = len(depths) + 1, cdf(HEIGHT), Counter(map(cdf, depths))
    total = sum(
        v ** (len(values) - 2)
        * (v ** (size - k + 2) - top ** (size - k + 2))
        / ((v - top) * math.prod(v - other for other in values if other != v))
        for v in values
    )
    return math.prod(values.elements()) * (1 - top) * total / math.comb(size, k)


def exact_joint_cdf(bound, size):
    joint = GROWING.samples(3, size, HEIGHT)
    return sum(joint[depths] for depths in all_trees(bound, 3)) / GROWING.survival(HEIGHT)


def test_the_parameters_of_a_bernoulli_sample():
    y = Fraction(4, 5)
    truth = tail(HEIGHT, y=y)
    printed = Oracle(1 - y * (1 - P), 1 - y * (1 - P) + R - P)
    assert (round(float(tail(HEIGHT, printed)), 5), round(float(truth), 5)) == (0.24, 0.19501)

    corrected = Oracle(P / (P + y * (1 - P)), R / (P + y * (1 - P)))
    assert tail(HEIGHT, corrected) == truth
    thinned = MODEL.thinned(float(y))
    assert (thinned.p, thinned.r) == pytest.approx((corrected.p, corrected.r), rel=1e-14)
    assert thinned.depth_law().sf(HEIGHT) == pytest.approx(truth, rel=1e-13)


def test_the_joint_law_of_a_uniform_sample_and_the_population_size():
    truth = GROWING.samples(3, 5, HEIGHT)[1, 2] / GROWING.survival(HEIGHT)
    assert truth == Fraction(67082555, 5325000912)
    assert round(float(printed_joint_law((1, 2), 5)), 7) == 0.0074642

    sampling = lf.Uniform(population_size=5)
    value = lf.log_likelihood(lf.CPPTree([1, 2], HEIGHT), MODEL, sampling=sampling)
    assert math.exp(value) == pytest.approx(truth, rel=1e-11)


def test_the_joint_distribution_function():
    truth = exact_joint_cdf(2, 5)
    assert round(float(truth), 7) == 0.0515658
    assert round(float(printed_joint_cdf((2, 2), 5)), 7) == 0.0223722
    assert lf.joint_cdf([2, 2], MODEL, HEIGHT, 5) == pytest.approx(truth, rel=1e-11)


def test_the_joint_distribution_function_at_the_height():
    with pytest.raises(ZeroDivisionError):
        printed_joint_cdf((HEIGHT, HEIGHT), 5)
    value = lf.joint_cdf([HEIGHT, HEIGHT], MODEL, HEIGHT, 5)
    assert value == pytest.approx(exact_joint_cdf(HEIGHT, 5), rel=1e-11)
