"""A model together with the assumptions that it was fitted under, which then serve as defaults."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from linfrac_phylo.core.process import Process, process_of
from linfrac_phylo.core.sampling import Complete, Sampling


class Fitted(NamedTuple):
    """A model's inner form, and the settings of the fit that it came from.

    `log_likelihood`, `simulate` and `annotate` use these where the user gives none. The default
    values are those of a model that came from no fit.
    """

    process: Process
    sampling: Sampling = Complete()
    condition: str = "survival"
    generation_time: float | str | None = None  # perhaps "continuous"
    origin: str | None = None
    founder_age: float | None = None  # if the user gave one
    height: float | None = None  # in generations, or an age in continuous time
    n_tips: int | None = None  # if the fit took their number as given

    def binning(
        self, generation_time: float | str | None, origin: str | float | None
    ) -> tuple[float | str | None, str | float]:
        """Return `generation_time` and `origin`, with this fit's own in the place of a None."""
        own_origin = self.founder_age or self.origin or "auto"
        step = self.generation_time if generation_time is None else generation_time
        return step, own_origin if origin is None else origin


class StandIn(ABC):
    """Something that is accepted in the place of a model: a `Fit`, or one that was stored."""

    @property
    @abstractmethod
    def _fitted(self) -> Fitted:
        """The model and its settings. Other modules call `fitted_of`."""

    @property
    @abstractmethod
    def identified(self) -> bool:
        """Whether the data determine every quantity."""


def fitted_of(model: object) -> Fitted:
    """Return the process and the default settings of a model or a fit."""
    return model._fitted if isinstance(model, StandIn) else Fitted(process_of(model))
