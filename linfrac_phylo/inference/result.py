"""A fitted model."""

from functools import cached_property
from typing import Any

from linfrac_phylo.core.fitted import Fitted, StandIn
from linfrac_phylo.inference.findings import Findings
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting import records
from linfrac_phylo.inference.reporting.fit_report import fit_report, value_text
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report, Reporting


class Fit(StandIn, Reporting):
    """The result of `fit`. Print it for a report; a notebook shows it as a table.

    "birth_rate", "death_rate" and "growth_rate" are per unit of the tree's time, and "turnover" is
    deaths per birth. With discrete generations, "p", "r" and "m" are per generation. A family of
    rates adds names of its own. A fit can take its model's place in `log_likelihood`, `simulate`
    and `annotate`.

    Examples
    --------
    >>> fit = lf.fit(lf.read_tree("fixtures/bird_families.nwk", generation_time=0.1))
    >>> fit.converged, fit.at_boundary, fit.model.r
    (True, True, 1.0)
    """

    def __init__(self, _findings: Findings, /) -> None:
        self._findings = _findings

    @cached_property
    def model(self) -> Any:
        """The model of the highest likelihood: a `LinearFractional`, or else an `Epochs`."""
        return self._findings.space.model(self._findings.history)

    @property
    def log_likelihood(self) -> float:
        """The log-probability of the oriented trees, or in continuous time their log-density."""
        return self._findings.solution.log_likelihood

    @property
    def n_parameters(self) -> int:
        """The number of quantities that were free, estimated ages among them."""
        return self._findings.n_parameters

    @property
    def aic(self) -> float:
        """Akaike's information criterion, in which an estimated age costs 6 and not 2."""
        return self._findings.aic

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum."""
        return self._findings.solution.maxima[0].converged

    @property
    def at_boundary(self) -> bool:
        """Whether the maximum has no deaths (r = 1) at some age, without `fixed` asking for it."""
        return diagnosis.is_at_boundary(self._findings.solution)

    @property
    def identified(self) -> bool:
        """Whether the data bound every quantity. If not, `notes` names those that mean nothing."""
        return not self._findings.undetermined

    @property
    def names(self) -> tuple[str, ...]:
        """The quantities that `estimate` and `interval` take."""
        return self._findings.profile.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What to keep in mind when reading this fit, in plain words."""
        return tuple(notes_on(self._findings))

    def estimate(self, name: str, *, age: float = 0) -> float:
        """Return the maximum-likelihood estimate of a quantity, at an age in the tree's units.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
        >>> round(fit.estimate("birth_rate"), 5)
        0.07121
        """
        findings = self._findings
        return findings.estimate(findings.checked_name(name), findings.when(age))

    def interval(self, name: str, level: float = 0.95, *, age: float = 0) -> tuple[float, float]:
        """Return a quantity's profile-likelihood interval. An unbounded end is infinite.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
        >>> [round(end, 4) for end in fit.interval("growth_rate")]
        [0.0073, 0.0629]
        """
        findings = self._findings
        return findings.intervals([(findings.checked_name(name), findings.when(age))], level)[0]

    def through_time(self, level: float = 0.95) -> dict[str, list[float]]:
        """Return a table of the rates and their intervals, with a row for each epoch.

        A trend has about 50 rows, each with the rates at its middle.

        Examples
        --------
        >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
        >>> lf.fit(tree, rates=lf.Shifts(ages=[10])).through_time()["to_age"]
        [10.0, 70.0]
        """
        return records.through_time(self._findings, level)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the assumptions, estimates and intervals as plain values, ready for JSON.

        The rates are those at the present. None stands for an unbounded end, and for a height or
        origin that pooled trees differ in.

        Examples
        --------
        >>> result = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1)).to_dict()
        >>> result["n_tips"], result["origin"], result["sampling"]["scheme"]
        (49, 'crown', 'complete')
        """
        return records.nested(self._findings, level)

    def to_row(self, level: float = 0.95) -> dict[str, Any]:
        """Return the same as one flat row of a table, without the model or the rates at other ages.

        Examples
        --------
        >>> row = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1)).to_row()
        >>> round(row["m_low"], 3), row["identified"]
        (1.005, True)
        """
        return records.flat(self._findings, level)

    @property
    def _fitted(self) -> Fitted:
        return self._findings.fitted

    def _report(self, level: float = 0.95) -> Report:
        return fit_report(self._findings, level)

    def __repr__(self) -> str:
        findings = self._findings
        parts = [findings.space.description]
        if findings.is_constant:
            names = [
                name for name in findings.rate_names[:3] if findings.profile.is_determined(name)
            ]
            parts = [f"{name}={value_text(name, self.estimate(name))}" for name in names]
        return f"<Fit: {', '.join([*parts, f'log_likelihood={self.log_likelihood:.3f}'])}>"


def findings_of(fit: object) -> Findings:
    if not isinstance(fit, Fit):
        raise TypeError(f"Expected a Fit, not {type(fit).__name__}. Get one from fit(tree).")
    return fit._findings
