"""Fitting one tree, several pooled, or each of many."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from operator import length_hint
from typing import Any, Literal, overload

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, warn
from linfrac_phylo.core.given_trees import require_tree, trees_in
from linfrac_phylo.core.names import default_label
from linfrac_phylo.core.sampling import Complete, Sampling
from linfrac_phylo.core.tree import CPPTree, provenance
from linfrac_phylo.inference.families import Constant
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.intervals.profile import profile_for
from linfrac_phylo.inference.optimize.diagnosis import require_estimate
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.result import Fit
from linfrac_phylo.parallel.attempts import Task, attempt_each, with_errors
from linfrac_phylo.parallel.map import checked_jobs


def fit(
    tree_or_trees: CPPTree | Iterable[CPPTree],
    *,
    sampling: Sampling = Complete(),
    condition: str = "survival",
    fixed: Mapping[str, float] | None = None,
    pool: bool = False,
    rates: Rates = Constant(),
) -> Fit:
    """Find the model of the highest `log_likelihood`. No starting value is needed.

    Where the tree cannot single out a model, the error says why.

    Parameters
    ----------
    sampling, condition
        As for `log_likelihood`.
    fixed
        One quantity to hold at all times, such as {"death_rate": 0}.
    pool
        Fit one model to several independent trees. For a posterior sample use `fit_each`.
    rates
        The family of models to choose from: `Constant`, `Shifts`, `Bottlenecks`, `Trend` or
        `Clades`.

    Examples
    --------
    >>> lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    <Fit: p=0.9277, r=0.9584, m=1.033, log_likelihood=-183.739>
    """
    request = Request.checked(sampling, condition, fixed, rates)
    solution = request.solve(_checked_trees(tree_or_trees, pool))
    require_estimate(solution)
    return Fit(profile_for(rates, request, solution))


@overload
def fit_each(
    trees: Iterable[CPPTree],
    *,
    errors: Literal["raise"] = "raise",
    n_jobs: int = 1,
    progress: bool = False,
    **fit_options: Any,
) -> Iterator[Fit]: ...


@overload
def fit_each(
    trees: Iterable[CPPTree],
    *,
    errors: str,
    n_jobs: int = 1,
    progress: bool = False,
    **fit_options: Any,
) -> Iterator[Fit | LinfracError]: ...


def fit_each(
    trees: Iterable[CPPTree],
    *,
    errors: str = "raise",
    n_jobs: int = 1,
    progress: bool = False,
    **fit_options: Any,
) -> Iterator[Fit | LinfracError]:
    """Fit each tree by itself, with the options of `fit`, and stream the results in order.

    Parameters
    ----------
    errors
        "raise", or "keep" to yield the `LinfracError` in the place of a tree that could not be
        read or fitted, or that killed its worker every time.
    n_jobs
        The number of joblib workers, or -1 for all. The results do not depend on it.
    progress
        Show a progress bar.

    Examples
    --------
    >>> trees = [lf.CPPTree([1, 3, 1, 2, 1], 5), lf.CPPTree([1, 1, 1])]
    >>> [type(result).__name__ for result in lf.fit_each(trees, errors="keep")]
    ['Fit', 'LinfracError']
    """
    keep = checks.choice(errors, "`errors`", ("raise", "keep")) == "keep"
    check_options(**fit_options)
    tasks = (
        tree if isinstance(tree, LinfracError) else Task(f"tree {index + 1} of those given", tree)
        for index, tree in enumerate(with_errors(trees_in(trees)))
    )
    work, total = partial(fit, **fit_options), length_hint(trees) or None
    results = attempt_each(work, tasks, checked_jobs(n_jobs), progress, total, noun="tree")
    return results if keep else _raising(results)


def check_options(
    sampling: Sampling = Complete(),
    condition: str = "survival",
    fixed: object = None,
    pool: bool = False,
    rates: Rates = Constant(),
) -> None:
    """Raise the error that `fit` would for bad options, before any tree has been read."""
    Request.checked(sampling, condition, fixed, rates)


def _raising(results: Iterator[Fit | LinfracError]) -> Iterator[Fit]:
    for result in results:
        if isinstance(result, LinfracError):
            raise result
        yield result


def _checked_trees(given: object, pool: bool) -> list[CPPTree]:
    trees = []
    for tree in trees_in(given):
        trees.append(require_tree(tree))
        if len(trees) > 1 and not pool:
            raise LinfracError(
                "There are several trees. Fit each with fit_each if they are estimates of one "
                "tree, as in a posterior sample. Use `pool=True` only for independent trees."
            )
    if not trees:
        raise LinfracError("There are no trees to fit. Give at least one.")
    if len(trees) > 1 and _share_their_tips(trees):
        warn(
            "Some of the pooled trees have the same tip names, as in a posterior sample. "
            "Pooling counts them as independent, so the intervals would be far too narrow. "
            "Fit each by itself instead."
        )
    return trees


def _share_their_tips(trees: Sequence[CPPTree]) -> bool:
    names = [frozenset(tree.labels) for tree in trees if _has_own_labels(tree)]
    return len(set(names)) < len(names)


def _has_own_labels(tree: CPPTree) -> bool:
    """Tell a tree's own labels from t1, t2, ..., which all simulated trees have."""
    if provenance(tree).get_labels is None:
        return False
    return tree.labels != tuple(map(default_label, range(tree.n_tips)))
