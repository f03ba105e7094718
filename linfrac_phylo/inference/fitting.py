"""Fitting one tree, several pooled, or each of many."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from operator import length_hint
from typing import Any, Literal, overload

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, located, warn
from linfrac_phylo.core.names import default_label
from linfrac_phylo.core.sampling import Complete, Sampling, require_sampling
from linfrac_phylo.core.tree import CPPTree, library_of, provenance, require_tree
from linfrac_phylo.inference.parallel import checked_jobs, ordered_map
from linfrac_phylo.inference.quantities import checked_fixed
from linfrac_phylo.inference.result import Fit
from linfrac_phylo.inference.surface import Surface


def fit(
    tree_or_trees: CPPTree | Iterable[CPPTree],
    *,
    sampling: Sampling = Complete(),
    condition: str = "survival",
    fixed: Mapping[str, float] | None = None,
    pool: bool = False,
) -> Fit:
    """Find the model of the highest `log_likelihood`. No starting value is needed.

    Where the tree cannot single out a model, the error says why.

    Parameters
    ----------
    sampling, condition
        As for `log_likelihood`.
    fixed
        One quantity to hold, such as {"r": 1.0} for a population with no deaths.
    pool
        Fit one model to several independent trees. For a posterior sample use `fit_each`.

    Examples
    --------
    >>> lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1))
    <Fit: p=0.9277, r=0.9584, m=1.033, log_likelihood=-183.739>
    """
    held = _checked_options(sampling, condition, fixed)
    remaining = _trees(tree_or_trees)
    trees = []
    for tree in remaining:
        trees.append(require_tree(tree))
        if len(trees) > 1 and not pool:
            raise LinfracError(
                "There are several trees. Fit each with fit_each if they are estimates of one "
                "tree, as in a posterior sample. Use `pool=True` only for independent trees."
            )
    if not trees:
        raise LinfracError("There are no trees to fit. Give at least one.")
    if len(trees) > 1:
        _check_pool(trees)
    return Fit(Surface.of(trees, sampling, condition), held)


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
        read or fitted.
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
    _checked_options(**fit_options)
    numbered = enumerate(with_errors(_trees(trees)))
    work = partial(_attempt, fit_options)
    results = ordered_map(
        work, numbered, checked_jobs(n_jobs), progress, length_hint(trees) or None
    )
    return results if keep else _raising(results)


def with_errors(trees: Iterator[Any]) -> Iterator[Any]:
    """Yield each tree, or in its place the error from reading it."""
    while True:
        try:
            yield next(trees)
        except StopIteration:
            return
        except LinfracError as error:
            yield error


def _attempt(options: dict[str, Any], numbered: tuple[int, Any]) -> Fit | LinfracError:
    index, tree = numbered
    if isinstance(tree, LinfracError):
        return tree
    try:
        with located(f"tree {index + 1} of those given"):
            return fit(tree, **options)
    except LinfracError as error:
        return error.with_traceback(None)


def _raising(results: Iterator[Fit | LinfracError]) -> Iterator[Fit]:
    for result in results:
        if isinstance(result, LinfracError):
            raise result
        yield result


def _checked_options(
    sampling: Sampling = Complete(),
    condition: str = "survival",
    fixed: object = None,
    pool: bool = False,
) -> dict[str, float]:
    require_sampling(sampling)._condition(condition)
    return checked_fixed(fixed)


def _trees(given: Any) -> Iterator[Any]:
    # The trees of DendroPy and ETE are iterable too, and so is a path given by mistake.
    single = isinstance(given, str) or library_of(given) or not isinstance(given, Iterable)
    return iter([require_tree(given)] if single else given)


def _check_pool(trees: Sequence[CPPTree]) -> None:
    steps = sorted({tree.generation_time for tree in trees})
    if steps[-1] > steps[0] * (1 + 1e-12):
        raise LinfracError(
            f"Pooled trees must share one generation time, but these run from {steps[0]:g} to "
            f"{steps[-1]:g}. Read them all with the same `generation_time`."
        )
    seen = set()
    for tree in trees:
        if provenance(tree).get_labels is None or tree.labels == tuple(
            map(default_label, range(tree.n_tips))
        ):
            continue  # simulated trees all have the same made-up names
        if (names := frozenset(tree.labels)) in seen:
            warn(
                "Some of the pooled trees have the same tip names, as in a posterior sample. "
                "Pooling counts them as independent, so the intervals would be far too narrow. "
                "Fit each by itself instead."
            )
            return
        seen.add(names)
