"""An ordered map in which a task that fails gives its error as its result, and the rest go on."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.parallel.map import ordered_map

Result = TypeVar("Result")


class Task(NamedTuple):
    """An item to work on, and the words by which an error message names it."""

    place: str
    item: Any


def attempt_each(
    work: Callable[[Any], Result],
    tasks: Iterable[Task | LinfracError],
    n_jobs: int,
    progress: bool,
    total: int | None = None,
    *,
    noun: str = "item",
) -> Iterator[Result | LinfracError]:
    """Yield `work(item)` for each task in order, or in its place the `LinfracError` it raised.

    An error among the tasks, such as one from reading an item, is passed on in its place. The
    other arguments are those of `ordered_map`.
    """
    attempt: Callable[[Task | LinfracError], Result | LinfracError] = partial(_attempt, work)
    return ordered_map(attempt, tasks, n_jobs, progress, total, lost=_killed_its_worker, noun=noun)


def with_errors(items: Iterator[Any]) -> Iterator[Any]:
    """Yield each item of an iterator, or in its place the `LinfracError` from producing it."""
    while True:
        try:
            yield next(items)
        except StopIteration:
            return
        except LinfracError as error:
            yield error


def _attempt(work: Callable[[Any], Result], task: Task | LinfracError) -> Result | LinfracError:
    if isinstance(task, LinfracError):
        return task
    try:
        with located(task.place):
            return work(task.item)
    except LinfracError as error:
        return error.with_traceback(None)


def _killed_its_worker(index: int, task: Task | LinfracError) -> LinfracError:
    if isinstance(task, LinfracError):
        return task
    return LinfracError(
        f"{task.place}: it killed its worker every time, perhaps for want of memory. Fit it by "
        "itself, or on a machine with more memory."
    )
