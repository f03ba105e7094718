"""The models that hold most of the posterior. Too many to list, they are grown shape by shape."""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline import prior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import Peaks, climb

_BEAM = 80  # models fitted with each number of changes
_RANKED = 3000  # the candidates that they stand for
_OFFSET = 8  # the larger, the more of the best candidates are all taken
_MOST_CHANGES = 12
_NEGLIGIBLE = 1.5  # the fall in log mass at which larger models are given up


def likely_models(cells: Cells) -> list[Peaks]:
    """Fit the drifts, constant size, then likely models with one change, with two, and so on."""
    drifts = prior.drifts(cells)
    found = [climb(cells, drifts, np.zeros(drifts.values.shape[:2]))]
    shapes, slopes, log_odds = prior.changes(cells)
    chosen: Ints = np.zeros((1, 1), dtype=np.int64)  # the shapes of each model
    start: Floats = np.zeros((1, 1))
    log_prior: Floats = np.zeros(1)
    most = -np.inf
    for n_changes in range(min(_MOST_CHANGES + 1, len(shapes) - 1)):
        found.append(climb(cells, prior.Shapes(shapes[chosen], slopes[chosen], log_prior), start))
        mass = np.logaddexp.reduce(found[-1].log_mass)
        most = max(most, mass)
        # A dip takes two changes, of which neither may help alone.
        if n_changes >= 2 and mass < most - _NEGLIGIBLE:
            break
        best = max(found, key=lambda peaks: peaks.log_mass.max())
        promise = log_prior[:, None] + log_odds + _predicted_evidence(cells, best, shapes, chosen)
        parents, added, counts = _candidates(chosen, promise)
        chosen = np.column_stack([chosen[parents], added])
        start = np.pad(found[-1].weights[parents], [(0, 0), (0, 1)])
        # A model has a parent for each of its changes, so those passed over count many times.
        stands_for = np.maximum(counts / (n_changes + 1), 1)
        log_prior = log_prior[parents] + log_odds[added] + np.log(stands_for)
    return found


def _predicted_evidence(cells: Cells, best: Peaks, shapes: Floats, chosen: Ints) -> Floats:
    """Return the log evidence, up to a constant, of each chosen model with each shape added.

    The likelihood is taken as normal about the best curve so far. That is most accurate for the
    models that matter, however badly their parents fit.
    """
    top = best.log_mass.argmax()
    expected, curve = best.expected[top], best.weights[top] @ best.shapes[top]
    pull = shapes @ (cells.splits - expected + expected * curve)
    overlap = (shapes * expected) @ shapes.T
    precision = overlap[chosen[:, :, None], chosen[:, None]] + np.eye(chosen.shape[1])
    factor = np.linalg.cholesky(precision)
    whiten = np.linalg.inv(factor)
    shared, fitted = whiten @ overlap[chosen], whiten @ pull[chosen][..., None]
    parents = np.sum(fitted[..., 0] ** 2 / 2 - np.log(np.diagonal(factor, 0, 1, 2)), axis=1)
    score = pull - (fitted.swapaxes(1, 2) @ shared)[:, 0]
    curvature = 1 + np.maximum(np.diag(overlap) - np.einsum("msa,msa->ma", shared, shared), 0)
    evidence: Floats = parents[:, None] + (score**2 / curvature - np.log(curvature)) / 2
    return evidence


def _candidates(chosen: Ints, promise: Floats) -> tuple[Ints, Ints, Ints]:
    """Pick models to extend and shapes to add, and say how many such pairs each stands for.

    The most promising are all taken, and then ever fewer. Taking only the best would fill the beam
    with near copies of one model, and leave out the mass of the many that are a little worse.
    """
    costs = -promise
    np.put_along_axis(costs, chosen, np.inf, axis=1)
    costs = costs.ravel()
    n_ranked = min(_RANKED, np.isfinite(costs).sum())
    order = np.argpartition(costs, n_ranked - 1)[:n_ranked]
    order = order[np.argsort(costs[order])]
    ranks = np.unique(np.geomspace(_OFFSET, _OFFSET + len(order), _BEAM).astype(int)) - _OFFSET
    if len(chosen) == 1:  # a change that is poor alone may be half of the best pair
        ranks = np.arange(len(order) + 1)
    parents, added = np.divmod(order[ranks[:-1]], promise.shape[1])
    # Several parents can lead to one model.
    models = np.sort(np.column_stack([chosen[parents], added]))
    distinct = np.unique(models, axis=0, return_index=True)[1]
    return parents[distinct], added[distinct], np.diff(ranks)[distinct]
