"""When the tips of a serial sample were collected, in the little space that one tree may keep."""

from dataclasses import dataclass

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline.events import Events

_RESOLUTION = 1e-3  # of the root's age; no figure or cell shows less


@dataclass(frozen=True, eq=False)
class SerialSampling:
    """A summary of a tree whose tips differ in age. All ages are in the tree's units.

    Attributes
    ----------
    ages, counts : (n_dates,)
        The ages of the tips in increasing order, and how many tips have each. Close ages are
        replaced by their mean.
    gaps : (n_gaps, 2)
        The youngest and oldest age of each stretch between splits that has only one lineage.
    unresolved
        The share of the splits that polytomies hide: 0 in a binary tree, and near 1 in a star.
    """

    ages: Floats
    counts: Ints
    gaps: Floats
    unresolved: float

    @classmethod
    def of(cls, events: Events) -> "SerialSampling":
        resolution = _RESOLUTION * events.splits[-1]
        _, date, counts = np.unique(
            events.tips // resolution, return_inverse=True, return_counts=True
        )
        gaps = events.gaps()
        return cls(
            ages=np.bincount(date, events.tips) / counts * events.step,
            counts=counts,
            gaps=gaps[gaps[:, 1] - gaps[:, 0] > resolution] * events.step,
            unresolved=float(1 - np.mean(1 / events.multiplicities)),
        )
