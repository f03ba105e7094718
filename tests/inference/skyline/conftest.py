import pytest

import linfrac_phylo as lf
from tests.inference.skyline.histories import coalescent, growing


@pytest.fixture(scope="package")
def tree():
    return coalescent(growing, 200, 1)


@pytest.fixture(scope="package")
def sky(tree):
    return lf.skyline(tree)
