"""A fitted model."""

from functools import cached_property
from typing import Any

from linfrac_phylo.core.fitted import Fitted, StandIn
from linfrac_phylo.core.names import Tips
from linfrac_phylo.core.tree import provenance
from linfrac_phylo.inference.intervals.profile import Profile
from linfrac_phylo.inference.optimize import diagnosis
from linfrac_phylo.inference.reporting import records
from linfrac_phylo.inference.reporting.fit_report import fit_report, value_text
from linfrac_phylo.inference.reporting.notes import notes_on
from linfrac_phylo.inference.reporting.report import Report, Reporting
from linfrac_phylo.inference.reporting.wording import text_of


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

    def __init__(self, _profile: Profile, /) -> None:
        self._profile = _profile

    @cached_property
    def model(self) -> Any:
        """The model of the highest likelihood: a `LinearFractional`, `Epochs` or `RateClasses`."""
        return self._profile.solution.model

    @property
    def log_likelihood(self) -> float:
        """The log-probability of the oriented trees, or in continuous time their log-density."""
        return self._profile.solution.log_likelihood

    @property
    def n_parameters(self) -> int:
        """The number of quantities that were free, estimated ages among them."""
        return self._profile.solution.n_parameters

    @property
    def aic(self) -> float:
        """Akaike's information criterion, in which an estimated age costs 6 and not 2."""
        return self._profile.solution.aic

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum."""
        return self._profile.solution.converged

    @property
    def at_boundary(self) -> bool:
        """Whether the maximum has no deaths (r = 1) at some age, without `fixed` asking for it."""
        return diagnosis.is_at_boundary(self._profile.solution)

    @property
    def identified(self) -> bool:
        """Whether the data bound every quantity. If not, `notes` names those that mean nothing."""
        return not self._profile.undetermined

    @property
    def names(self) -> tuple[str, ...]:
        """The quantities that `estimate` and `interval` take."""
        return self._profile.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What to keep in mind when reading this fit, in plain words."""
        return tuple(map(text_of, notes_on(self._profile)))

    def estimate(self, name: str, *, age: float = 0) -> float:
        """Return the maximum-likelihood estimate of a quantity, at an age in the tree's units.

        In a fit of `Clades`, a rate is the mean over the tree's lineages of that age: at 0, over
        its tips.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
        >>> round(fit.estimate("birth_rate"), 5)
        0.07121
        """
        profile = self._profile
        return profile.estimate(profile.checked_name(name), profile.when(age))

    def interval(self, name: str, level: float = 0.95, *, age: float = 0) -> tuple[float, float]:
        """Return a quantity's profile-likelihood interval. An unbounded end is infinite.

        The mean rates of `Clades` have credible intervals instead, as in `tip_rates`.

        Examples
        --------
        >>> fit = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time="continuous"))
        >>> [round(end, 4) for end in fit.interval("growth_rate")]
        [0.0073, 0.0629]
        """
        profile = self._profile
        return profile.intervals([(profile.checked_name(name), profile.when(age))], level)[0]

    def through_time(self, level: float = 0.95) -> dict[str, list[float]]:
        """Return a table of the rates and their intervals, with a row for each epoch.

        A trend has about 50 rows, each with the rates at its middle. So has a fit of `Clades`,
        whose rates are means over the tree's lineages.

        Examples
        --------
        >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time="continuous")
        >>> lf.fit(tree, rates=lf.Shifts(ages=[10])).through_time()["to_age"]
        [10.0, 70.0]
        """
        return records.through_time(self._profile, level)

    def tip_rates(self, level: float = 0.95) -> dict[str, list[Any]]:
        """Return a table of the rates of each tip at the present, from a fit of `Clades`.

        The columns are label, then birth_rate, death_rate and growth_rate, each with _low and
        _high. For pooled trees, a last column, tree, has each tip's index among them. An estimate
        is the posterior mean under the fitted model. Its interval is a credible interval that also
        holds the doubt in the parameters. It is the same at every call.

        Examples
        --------
        >>> tree = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
        >>> table = lf.fit(tree, sampling=lf.Bernoulli(87 / 89), rates=lf.Clades()).tip_rates()
        >>> births = dict(zip(table["label"], table["birth_rate"]))
        >>> round(births["Delphinus_delphis"], 2), round(births["Physeter_catodon"], 2)
        (0.32, 0.05)
        """
        return records.tip_table(self._profile, level)

    def clade_rates(self, tips: Tips, level: float = 0.95) -> dict[str, list[Any]]:
        """Return a table of the mean rates of a clade and of the rest, from a fit of `Clades`.

        The clade is every branch below the common ancestor of `tips`, which are given as for
        `prune`. Its stem belongs to the rest. The means are weighted by branch length. The column
        part is "clade", "rest" and "difference", and the others are as in `tip_rates`.

        Examples
        --------
        >>> tree = lf.read_tree("fixtures/whales.nwk", generation_time="continuous")
        >>> fit = lf.fit(tree, sampling=lf.Bernoulli(87 / 89), rates=lf.Clades())
        >>> dolphins = fit.clade_rates(["Delphinus_delphis", "Orcinus_orca"])
        >>> [round(rate, 2) for rate in dolphins["birth_rate"]]
        [0.22, 0.08, 0.14]
        """
        return records.clade_table(self._profile, tips, level)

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
        return records.as_dict(self._profile, self._fitted, level)

    def to_row(self, level: float = 0.95) -> dict[str, Any]:
        """Return the same as one flat row of a table, without the model or the rates at other ages.

        Examples
        --------
        >>> row = lf.fit(lf.read_tree("fixtures/mammals.nwk", generation_time=1)).to_row()
        >>> round(row["m_low"], 3), row["identified"]
        (1.005, True)
        """
        return records.as_row(self._profile, self._fitted, level)

    @property
    def _fitted(self) -> Fitted:
        objective = self._profile.objective
        origins = objective.distinct("origin")
        founders = {provenance(tree).founder_age for tree in objective.trees}
        tips_given = len(objective.trees) == 1 and not objective.counts_tips
        return Fitted(
            self._profile.solution.process,
            objective.reusable_sampling,
            objective.condition,
            objective.stated_generation_time,
            origins.pop() if len(origins) == 1 else None,
            founders.pop() if len(founders) == 1 else None,
            objective.shared_height,
            objective.n_tips if tips_given else None,
        )

    def _report(self, level: float = 0.95) -> Report:
        return fit_report(self._profile, level)

    def __repr__(self) -> str:
        profile = self._profile
        parts = [profile.space.description]
        if profile.solution.is_constant:
            names = [name for name in profile.rate_names[:3] if profile.is_determined(name)]
            parts = [f"{name}={value_text(name, self.estimate(name))}" for name in names]
        return f"<Fit: {', '.join([*parts, f'log_likelihood={self.log_likelihood:.3f}'])}>"


def profile_of(fit: object) -> Profile:
    """Return what works out a fit's estimates and intervals, with its request and solution."""
    if not isinstance(fit, Fit):
        raise TypeError(f"Expected a Fit, not {type(fit).__name__}. Get one from fit(tree).")
    return fit._profile
