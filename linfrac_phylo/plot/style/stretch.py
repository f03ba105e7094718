"""A time axis that is stretched at the end where a tree has most of its splits.

The scale is the inverse hyperbolic sine of the time from that end: linear close to the end, and
logarithmic further off. Coordinates stay ages or dates, so the user can add to the axes as usual.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tree import CPPTree

# The axis is stretched if half of the splits are within this share of it. In a growing clade of a
# few hundred tips they take about a sixth, and that is still easily read on a linear axis.
_CROWDED = 0.08
_NARROWEST = 1e-4  # the linear part, as a share of the axis


class Stretch(NamedTuple):
    """The end of an axis that is stretched, and the length over which its scale is near linear."""

    end: float
    linear_width: float

    def forward(self, times: Floats) -> Floats:
        """Map times to positions along the axis."""
        return np.arcsinh((times - self.end) / self.linear_width)

    def inverse(self, positions: Floats) -> Floats:
        """Map positions along the axis to times."""
        return self.end + self.linear_width * np.sinh(positions)


def stretch_for(trees: Sequence[CPPTree]) -> Stretch | None:
    """Return the stretch, in ages, that spreads out the trees' splits, if they need one."""
    split_ages = np.concatenate([tree.depths * tree.generation_time for tree in trees])
    height = max(tree.height * tree.generation_time for tree in trees)
    if len(split_ages) == 0:
        return None
    median = float(np.median(split_ages))
    end = 0.0 if median < height / 2 else height
    if abs(median - end) > _CROWDED * height:
        return None
    return Stretch(end, max(abs(median - end) / 2, _NARROWEST * height))
