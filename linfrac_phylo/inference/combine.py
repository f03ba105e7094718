"""One estimate and interval from the fits of a posterior sample."""

from collections.abc import Iterable
from typing import Any

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.reporting import sample_records
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.sample_report import sample_report
from linfrac_phylo.inference.result import Fit, profile_of


class Combination(Reporting):
    """The result of `combine`. Print it for a report."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample

    def estimate(self, name: str, *, age: float = 0) -> float:
        """Return the median of a quantity, at an age in the trees' units."""
        return self._sample.estimate(name, age)

    def interval(self, name: str, level: float = 0.95, *, age: float = 0) -> tuple[float, float]:
        """Return an interval that holds the spread among trees and each tree's own uncertainty."""
        return self._sample.interval(name, level, age)

    def through_time(self, level: float = 0.95) -> dict[str, list[float]]:
        """Return a table of the rates and their intervals, with the columns that a `Fit`'s has.

        If the trees share their epochs, as with constant rates or given ages, there is a row for
        each. Otherwise there are ten even periods, each with the rates at its middle. The last row
        ends at the median age of the trees.

        Examples
        --------
        >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
        >>> lf.combine(lf.fit_each([tree] * 3, rates=lf.Shifts(ages=[10]))).through_time()["to_age"]
        [10.0, 70.0]
        """
        return sample_records.through_time(self._sample, level)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the assumptions, estimates and intervals as plain values, ready for JSON.

        The rates are those at the present, and "through_time" has the rest if they vary. None
        stands for an unbounded end, and for a value in which the trees differ.

        Examples
        --------
        >>> trees = [lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")] * 3
        >>> result = lf.combine(lf.fit_each(trees)).to_dict()
        >>> result["n_trees"], round(result["estimates"]["birth_rate"], 3)
        (3, 0.071)
        """
        return sample_records.as_dict(self._sample, level)

    def _report(self, level: float = 0.95) -> Report:
        return sample_report(self._sample, level)

    def __repr__(self) -> str:
        return f"<Combination of {counted(self._sample.n_fits, 'fit')}>"


def sample_of(combination: Combination) -> Sample:
    """Return the fits behind a combination, for figures to draw."""
    return combination._sample


def combine(fits: Iterable[Fit]) -> Combination:
    """Combine the fits of the trees of one posterior sample into one estimate and interval.

    The result has `estimate`, `interval`, `through_time` and `to_dict`, as a `Fit` does. They give
    quantiles of the mixture of the fits' confidence distributions. The fits are streamed, and at
    most 256 are kept, evenly spaced, or 50 of `Clades`.

    Examples
    --------
    >>> trees = [lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")] * 3
    >>> round(lf.combine(lf.fit_each(trees)).estimate("birth_rate"), 3)
    0.071
    """
    sample = Sample()
    for fit in [fits] if isinstance(fits, Fit) else fits:
        if isinstance(fit, LinfracError):
            raise LinfracError(f"{fit} To combine the rest, leave out the errors among the fits.")
        sample.add(profile_of(fit))
    if not sample.n_fits:
        raise LinfracError("There are no fits to combine. Give at least one.")
    return Combination(sample)
