"""The quadratures of uniform samples change with k, so nine digits are checked across sizes."""

import pytest

from tests.core import extremes

# From a sample that is the whole population to one that is a speck of it.
CASES = {
    "dense": extremes.of_rates(1.0, 0.5, 1e-9, 4 * 10**9, (0, 3)),
    "half": extremes.of_rates(1.0, 0.0, 1e-9, 7 * 10**9, (200,)),
    "sparse": extremes.of_rates(3.0, 1.0, 1e-9, 15 * 10**9, (1e13,)),
    "few generations": extremes.of_p_and_r(0.2, 0.9, 5, (150,)),
    "declining": extremes.of_rates(1.0, 2.0, 0.01, 600, (100,)),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.parametrize("k", [39, 40, 150, 2000, 10**5])
def test_crown_samples_have_nine_digits(case, k):
    tree = extremes.sample(case, k, "crown", 4)
    assert max(extremes.unknown_size_errors(tree, case)) < 1e-9
    assert max(extremes.known_size_errors(tree, case)) < 1e-9
