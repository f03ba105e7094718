"""One estimate and interval from the fits of a posterior sample."""

from collections.abc import Iterable

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.sample_report import sample_report
from linfrac_phylo.inference.result import Fit, profile_of


class Combination(Reporting):
    """The result of `combine`. Print it for a report."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample

    def estimate(self, name: str, *, age: float = 0) -> float:
        """Return the median of a quantity, at an age in the trees' units."""
        return self._sample.quantiles(name, age, [0.5])[0]

    def interval(self, name: str, level: float = 0.95, *, age: float = 0) -> tuple[float, float]:
        """Return an interval that holds the spread among trees and each tree's own uncertainty."""
        return self._sample.interval(name, level, age)

    def _report(self, level: float = 0.95) -> Report:
        return sample_report(self._sample, level)

    def __repr__(self) -> str:
        return f"<Combination of {counted(self._sample.n_fits, 'fit')}>"


def combine(fits: Iterable[Fit]) -> Combination:
    """Combine the fits of the trees of one posterior sample into one estimate and interval.

    The result has `estimate` and `interval`, as a `Fit` does. They are quantiles of the mixture of
    the fits' confidence distributions. The fits are streamed, and at most 256 are kept, evenly
    spaced, or 50 of `Clades`.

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
