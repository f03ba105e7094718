"""A beam search for the models that hold most of the posterior probability.

There are too many piecewise models to list, so they are grown by one change at a time. Those
that are fitted also stand for similar ones that are not, as in a stratified sample.
"""

import numpy as np

from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.inference.skyline import prior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import FittedModels, fit_models

# These trade time against how much of the posterior is found.
_BEAM_WIDTH = 80  # the models fitted with each number of changes
_N_RANKED = 3000  # the candidates that they stand for
_RANK_OFFSET = 8  # the larger it is, the more of the best candidates are all taken
_MAX_CHANGES = 12
_STOPPING_DROP = 1.5  # the fall in log posterior probability at which larger models are given up
_MIN_CHANGES = 2  # a dip takes two changes, of which neither may help alone


def likely_models(cells: Cells) -> list[FittedModels]:
    """Fit the Gaussian processes, then the likely piecewise models, in groups of one size."""
    processes = prior.gaussian_processes(cells)
    groups = [fit_models(cells, processes, np.zeros(processes.values.shape[:2]))]
    for changes in prior.piecewise_families(cells):
        groups += _beam_search(cells, changes, groups)
    return groups


def _beam_search(
    cells: Cells, changes: prior.Basis, earlier: list[FittedModels]
) -> list[FittedModels]:
    """Fit constant size, then likely models with 1, 2, ... of these changes.

    `earlier` holds models of other kinds, whose curves help to predict which are likely.
    """
    groups: list[FittedModels] = []
    # Each row is a model: the indices of its functions in `changes`. The first has the intercept.
    beam: Ints = np.zeros((1, 1), dtype=np.int64)
    start: Floats = np.zeros((1, 1))
    log_prior = changes.log_odds[:1]
    best_total = -np.inf
    for n_changes in range(min(_MAX_CHANGES + 1, len(changes.values) - 1)):
        models = prior.Basis(changes.values[beam], changes.slopes[beam], log_prior)
        groups.append(fit_models(cells, models, start))
        total = np.logaddexp.reduce(groups[-1].log_posterior)
        best_total = max(best_total, total)
        if n_changes >= _MIN_CHANGES and total < best_total - _STOPPING_DROP:
            break
        best_group = max(earlier + groups, key=lambda group: group.log_posterior.max())
        evidence = _predicted_evidence(cells, best_group, changes.values, beam)
        parents, added, counts = _next_beam(beam, log_prior[:, None] + changes.log_odds + evidence)
        beam = np.column_stack([beam[parents], added])
        start = np.pad(groups[-1].weights[parents], [(0, 0), (0, 1)])
        # A model has a parent for each of its changes, so those passed over were counted as often.
        n_represented = np.maximum(counts / (n_changes + 1), 1)
        log_prior = log_prior[parents] + changes.log_odds[added] + np.log(n_represented)
    return groups


def _predicted_evidence(cells: Cells, group: FittedModels, functions: Floats, beam: Ints) -> Floats:
    """Predict the log marginal likelihood of each model of the beam with each function added.

    The log-likelihood is taken as quadratic about the best curve in `group`, which makes every
    model a linear regression. That is most accurate for the models that matter, however badly
    their parents fit.

    Parameters
    ----------
    functions : (n_functions, n_cells)
    beam : (n_models, n_chosen)
        Indices into `functions`.

    Returns
    -------
    (n_models, n_functions), up to a constant.
    """
    best = group.log_posterior.argmax()
    expected, log_rates = group.expected[best], group.weights[best] @ group.values[best]
    # The quadratic's gradient at weights of 0, and the rows of minus its Hessian that are needed.
    gradient = functions @ (cells.splits - expected + expected * log_rates)
    used, rows = np.unique(beam.ravel(), return_inverse=True)
    information = ((functions[used] * expected) @ functions.T)[rows.reshape(beam.shape)]

    precision = np.take_along_axis(information, beam[:, None], axis=2) + np.eye(beam.shape[1])
    factor = np.linalg.cholesky(precision)
    whiten = np.linalg.inv(factor)
    cross, fitted = whiten @ information, whiten @ gradient[beam][..., None]
    of_parents = np.sum(fitted[..., 0] ** 2 / 2 - np.log(np.diagonal(factor, 0, 1, 2)), axis=1)

    # What an added function gains once its parent's are accounted for: a Schur complement.
    score = gradient - (fitted.swapaxes(1, 2) @ cross)[:, 0]
    explained = np.einsum("msa,msa->ma", cross, cross)
    curvature = 1 + np.maximum(functions**2 @ expected - explained, 0)
    evidence: Floats = of_parents[:, None] + (score**2 / curvature - np.log(curvature)) / 2
    return evidence


def _next_beam(beam: Ints, log_posterior: Floats) -> tuple[Ints, Ints, Ints]:
    """Choose which models to extend, and with which functions.

    Candidates are ranked, and taken at geometrically spaced ranks: all of the best, and then ever
    fewer. Taking only the best would fill the beam with near copies of one model, and leave out
    the probability of the many that are a little worse.

    Parameters
    ----------
    beam : (n_models, n_chosen)
    log_posterior : (n_models, n_functions)
        Predicted for each model with each function added.

    Returns
    -------
    parents, added, counts : (n_new_models,)
        A row of the beam, the function to add to it, and how many candidates the pair stands for.
    """
    costs = -log_posterior
    np.put_along_axis(costs, beam, np.inf, axis=1)  # no function is added twice
    costs = costs.ravel()
    n_ranked = min(_N_RANKED, np.isfinite(costs).sum())
    order = np.argpartition(costs, n_ranked - 1)[:n_ranked]
    order = order[np.argsort(costs[order])]
    if len(beam) == 1:  # a change that is poor alone may be half of the best pair
        ranks = np.arange(n_ranked + 1)
    else:
        spaced = np.geomspace(_RANK_OFFSET, _RANK_OFFSET + n_ranked, _BEAM_WIDTH)
        ranks = np.unique(spaced.astype(int)) - _RANK_OFFSET
    parents, added = np.divmod(order[ranks[:-1]], log_posterior.shape[1])
    # Several parents can lead to one model.
    models = np.sort(np.column_stack([beam[parents], added]))
    distinct = np.unique(models, axis=0, return_index=True)[1]
    return parents[distinct], added[distinct], np.diff(ranks)[distinct]
