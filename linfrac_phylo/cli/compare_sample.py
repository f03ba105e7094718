"""linfrac compare on a posterior sample: the share of its trees in which each model is best."""

import sys
from collections.abc import Iterable, Sequence
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

import numpy as np

from linfrac_phylo import CPPTree, Fit, compare, fit
from linfrac_phylo.cli.failures import Failures
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.thinning import thin
from linfrac_phylo.formats.tree_file import Record
from linfrac_phylo.inference.families.family import family_of
from linfrac_phylo.inference.optimize.request import Request
from linfrac_phylo.inference.optimize.solution import COST_OF_AGE, COST_OF_PARAMETER
from linfrac_phylo.inference.reporting.fit_report import facts_for_any_tree
from linfrac_phylo.inference.reporting.report import Report
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.inference.result import profile_of
from linfrac_phylo.parallel.attempts import Task, attempt_each, with_errors
from linfrac_phylo.phylogeny.discretizing import Binning

Item = TypeVar("Item")

_MOST_TREES = 100  # with so many, a share is known to within about 5 points
_MOST_HELD = 4 * _MOST_TREES  # while the file is read, since its length is not known beforehand
_TIE = 1e-6  # AICs this close are equal, and the earlier model, which is the simpler, is the best


def evenly_spaced(items: Iterable[Item]) -> tuple[list[Item], int]:
    """Return up to 100 evenly spaced items of a stream, and the stream's length."""
    held, count = thin(items, _MOST_HELD)
    chosen = np.linspace(0, len(held) - 1, min(len(held), _MOST_TREES)).round().astype(int)
    return [held[index] for index in chosen], count


class SampleComparison(NamedTuple):
    """Several families of rates, each fitted to some of the trees of a posterior sample."""

    example: Sequence[Fit]  # the fits of one of the trees
    tables: Sequence[dict[str, list[Any]]]  # that of `compare`, for each tree
    n_trees: int  # in the whole sample

    def table(self) -> dict[str, list[Any]]:
        """Return the columns of `compare` as means over the trees, then how often each is best."""
        rows = range(len(self.example))
        table: dict[str, list[Any]] = {"rates": [self._name(row) for row in rows]}
        for column in "n_parameters", "log_likelihood", "aic":
            table[column] = [fmean(each[column][row] for each in self.tables) for row in rows]
        table["n_parameters"] = [int(n) if n.is_integer() else n for n in table["n_parameters"]]
        best = [int(np.argmax(np.less(each["delta_aic"], _TIE))) for each in self.tables]
        return table | {
            "delta_aic": [aic - min(table["aic"]) for aic in table["aic"]],
            "p_value": [None for _ in rows],
            "share_best": [best.count(row) / len(best) for row in rows],
            "n_trees": [len(best) for _ in rows],
        }

    def report(self) -> Report:
        """Return the same for a terminal."""
        table = self.table()
        lines = [["rates", "parameters", "mean AIC", "delta AIC", "lowest AIC in"]]
        columns = ("rates", "n_parameters", "aic", "delta_aic", "share_best")
        for name, n, aic, delta, share in zip(*(table[each] for each in columns), strict=True):
            lines.append([name, f"{n:.3g}", f"{aic:.2f}", f"{delta:.2f}", f"{share:.0%} of trees"])
        trees = f"{self.n_trees:,}, each fitted by itself"
        if len(self.tables) < self.n_trees:
            trees = f"{len(self.tables)} of {trees}"
        notes = [Note("shares_are_no_test")]
        if self._estimates_ages:
            notes.insert(0, Note("cost_of_age", age=COST_OF_AGE, other=COST_OF_PARAMETER))
        shared = facts_for_any_tree(profile_of(self.example[0]).objective)
        return Report([("trees", trees), *shared], lines, list(map(text_of, notes)))

    def _name(self, row: int) -> str:
        names = {each["rates"][row] for each in self.tables}
        if len(names) == 1:
            return str(names.pop())
        family = family_of(profile_of(self.example[row]).request.rates).fields["family"]
        return f"{family}, as chosen for each tree"

    @property
    def _estimates_ages(self) -> bool:
        """Whether some AIC has a penalty beyond the usual one for its parameters."""
        columns = ("n_parameters", "log_likelihood", "aic")
        n, value, aic = np.array([[each[name] for each in self.tables] for name in columns])
        return not np.allclose(aic + 2 * value, COST_OF_PARAMETER * n, atol=0.1)


def compare_each(
    records: Sequence[Record],
    binning: Binning,
    example: Sequence[Fit],
    n_jobs: int,
    failures: Failures,
) -> list[dict[str, list[Any]]]:
    """Fit each tree in all the ways that an example was, and return its table from `compare`.

    A tree for which any fit fails is left out, and added to `failures`.
    """

    def task(record: Record) -> Task:
        return Task(record.place, record.tree(binning))

    work = partial(_compare_one, [profile_of(each).request for each in example])
    tasks = with_errors(map(task, records))
    attempts = attempt_each(work, tasks, n_jobs, sys.stderr.isatty(), len(records), noun="tree")
    return list(failures.set_aside(attempts))


def _compare_one(requests: Sequence[Request], tree: CPPTree) -> dict[str, list[Any]]:
    return compare([fit(tree, **request._asdict()) for request in requests], 0).table()
