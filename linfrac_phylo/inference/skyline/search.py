"""The models that hold most of the posterior: too many to list, so they are grown shape by shape."""

from collections.abc import Iterator

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline import prior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import Peaks, climb

_BEAM = 50  # models kept of each size
_MOST_CHANGES = 12
_NEGLIGIBLE = 2.5  # the fall in log mass at which larger models are given up


def likely_models(cells: Cells) -> list[Peaks]:
    shapes, log_odds = prior.drifts(cells)
    return [climb(cells, shapes, log_odds, np.zeros(shapes.shape[:2])), *_with_changes(cells)]


def _with_changes(cells: Cells) -> Iterator[Peaks]:
    """Yield constant size, then the best models with one change, with two, and so on."""
    shapes, log_odds = prior.changes(cells)
    chosen: Ints = np.zeros((1, 1), dtype=np.int64)
    start: Floats = np.zeros((1, 1))
    best = -np.inf
    for n_changes in range(min(_MOST_CHANGES + 1, len(shapes) - 1)):
        peaks = climb(cells, shapes[chosen], log_odds[chosen].sum(axis=1), start)
        yield peaks
        mass = np.logaddexp.reduce(peaks.log_mass)
        best = max(best, mass)
        # A dip takes two changes, of which neither may help alone.
        if n_changes >= 2 and mass < best - _NEGLIGIBLE:
            return
        promise = peaks.log_mass[:, None] + log_odds + _gains(cells, peaks, shapes)
        parents, chosen = _extended(chosen, promise)
        start = np.pad(peaks.weights[parents], [(0, 0), (0, 1)])


def _gains(cells: Cells, peaks: Peaks, shapes: Floats) -> Floats:
    """Predict by a score test what each shape would add to the log evidence of each model."""
    weighted = peaks.shapes * peaks.expected[:, None]
    overlap = (np.vstack(list(weighted)) @ shapes.T).reshape(*peaks.weights.shape, -1)
    explained = np.sum(overlap * (peaks.covariance @ overlap), axis=1)
    curvature = 1 + np.maximum(peaks.expected @ (shapes**2).T - explained, 0)
    score = (cells.splits - peaks.expected) @ shapes.T
    gains: Floats = (score**2 / curvature - np.log(curvature)) / 2
    return gains


def _extended(chosen: Ints, promise: Floats) -> tuple[Ints, Ints]:
    """Return the most promising models with one more shape, and the parent of each."""
    fresh = np.ones(promise.shape, dtype=bool)
    np.put_along_axis(fresh, chosen, False, axis=1)
    parents, added = np.nonzero(fresh)
    # Several parents can lead to one model, so take more than enough.
    top = np.argsort(-promise[fresh])[: 3 * _BEAM]
    models = np.column_stack([chosen[parents[top]], added[top]])
    distinct = np.sort(np.unique(np.sort(models), axis=0, return_index=True)[1])[:_BEAM]
    return parents[top[distinct]], models[distinct]
