"""The models that hold most of the posterior. Too many to list, they are grown shape by shape."""

from collections.abc import Iterator

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline import prior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import Peaks, climb

_BEAM = 80  # models fitted with each number of changes
_RANKED = 3000  # the candidates that they stand for
_OFFSET = 8  # the larger, the more of the best candidates are all taken
_TRUSTED = 12.0  # the gain up to which its prediction is taken nearly as it stands
_MOST_CHANGES = 12
_NEGLIGIBLE = 1.5  # the fall in log mass at which larger models are given up


def likely_models(cells: Cells) -> list[Peaks]:
    drifts = prior.drifts(cells)
    return [climb(cells, drifts, np.zeros(drifts.values.shape[:2])), *_with_changes(cells)]


def _with_changes(cells: Cells) -> Iterator[Peaks]:
    """Yield constant size, then likely models with one change, with two, and so on."""
    shapes, slopes, log_odds = prior.changes(cells)
    chosen: Ints = np.zeros((1, 1), dtype=np.int64)  # the shapes of each model
    start: Floats = np.zeros((1, 1))
    log_counts: Floats = np.zeros(1)  # of the models that each stands for
    best = -np.inf
    for n_changes in range(min(_MOST_CHANGES + 1, len(shapes) - 1)):
        log_prior = log_odds[chosen].sum(axis=1) + log_counts
        peaks = climb(cells, prior.Shapes(shapes[chosen], slopes[chosen], log_prior), start)
        yield peaks
        mass = np.logaddexp.reduce(peaks.log_mass)
        best = max(best, mass)
        # A dip takes two changes, of which neither may help alone.
        if n_changes >= 2 and mass < best - _NEGLIGIBLE:
            return
        promise = peaks.log_mass[:, None] + log_odds + _gains(cells, peaks, shapes)
        parents, added, counts = _candidates(chosen, promise)
        chosen = np.column_stack([chosen[parents], added])
        start = np.pad(peaks.weights[parents], [(0, 0), (0, 1)])
        log_counts = log_counts[parents] + np.log(counts)


def _gains(cells: Cells, peaks: Peaks, shapes: Floats) -> Floats:
    """Predict by a score test what each shape would add to the log evidence of each model."""
    weighted = peaks.shapes * peaks.expected[:, None]
    overlap = np.tensordot(weighted, shapes, axes=(2, 1))
    explained = np.einsum("msa,msa->ma", overlap, peaks.covariance @ overlap)
    curvature = 1 + np.maximum(peaks.expected @ (shapes**2).T - explained, 0)
    score = (cells.splits - peaks.expected) @ shapes.T
    # The test overstates large gains, which would favour the models that fit worst.
    gains: Floats = _TRUSTED * np.log1p(score**2 / (2 * _TRUSTED * curvature))
    gains -= np.log(curvature) / 2
    return gains


def _candidates(chosen: Ints, promise: Floats) -> tuple[Ints, Ints, Ints]:
    """Pick models to extend and shapes to add, and say how many such pairs each stands for.

    The most promising are all taken, and then ever fewer. Taking only the best would fill the beam
    with near copies of one model, and would trust a prediction that is poor for large changes.
    """
    np.put_along_axis(promise, chosen, -np.inf, axis=1)
    costs = -promise.ravel()
    n_ranked = min(_RANKED, np.isfinite(costs).sum())
    order = np.argpartition(costs, n_ranked - 1)[:n_ranked]
    order = order[np.argsort(costs[order])]
    ranks = np.unique(np.geomspace(_OFFSET, _OFFSET + len(order), _BEAM).astype(int)) - _OFFSET
    if len(chosen) == 1:  # single changes are cheap to fit, and the worst predicted
        ranks = np.arange(len(order) + 1)
    parents, added = np.divmod(order[ranks[:-1]], promise.shape[1])
    # Several parents can lead to one model.
    models = np.sort(np.column_stack([chosen[parents], added]))
    distinct = np.unique(models, axis=0, return_index=True)[1]
    return parents[distinct], added[distinct], np.diff(ranks)[distinct]
