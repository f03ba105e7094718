"""Rates that differ among clades: the model."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from linfrac_phylo.core import checks
from linfrac_phylo.core.epochs import Epochs
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.history import History, Model, history_of
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.multitype.process import Multitype
from linfrac_phylo.core.process import process_of
from linfrac_phylo.core.wording import counted


@dataclass(frozen=True, init=False, repr=False)
class RateClasses(Model):
    """A population in which each lineage is in one of several classes, with rates of its own.

    Children inherit their parent's class. At the switch rate a lineage draws its class afresh from
    the weights, and may draw the same one. The founder's class is drawn from them too. The model
    can be given to `log_likelihood`, `simulate` and `annotate`, and a fit of `Clades` has one.

    Parameters
    ----------
    models
        A `LinearFractional` or an `Epochs` for each class, all with the same generation time.
    weights
        The relative chance of each class in a draw. By default they are equal. They are kept as
        shares of their sum.
    switch_rate
        Per unit of the models' time, or per generation if they were made from p and r.

    Examples
    --------
    >>> slow, fast = lf.LinearFractional(0.9, 0.95), lf.LinearFractional(0.6, 0.95)
    >>> model = lf.RateClasses([slow, fast], weights=[4, 1], switch_rate=0.05)
    >>> model.weights
    (0.8, 0.2)
    >>> round(lf.log_likelihood(lf.CPPTree([1, 1, 2, 6], 8), model), 3)
    -10.357
    """

    models: tuple[LinearFractional | Epochs, ...]
    weights: tuple[float, ...]
    switch_rate: float

    def __init__(
        self,
        models: Iterable[LinearFractional | Epochs],
        *,
        weights: Iterable[float] | None = None,
        switch_rate: float = 0.0,
    ) -> None:
        classes = _checked_models(models)
        vars(self).update(
            models=classes,
            weights=_checked_weights(weights, len(classes)),
            switch_rate=checks.non_negative(switch_rate, "`switch_rate`"),
        )

    @property
    def _history(self) -> History:
        raise LinfracError(
            "Under rates that differ among clades, the depths have no one law. Give one of the "
            "model's classes, from its `models`."
        )

    def __repr__(self) -> str:
        if len(self.models) > 3 or history_of(self.models[0]).generation_time is not None:
            classes = "1 class" if len(self.models) == 1 else f"{len(self.models):,} classes"
            return f"<RateClasses: {classes}, switch rate {self.switch_rate:.6g}>"
        options = f"weights={list(self.weights)}, switch_rate={self.switch_rate!r}"
        return f"RateClasses({list(self.models)}, {options})"


@process_of.register
def _process_of_classes(model: RateClasses) -> Multitype:
    return Multitype(tuple(map(history_of, model.models)), model.weights, model.switch_rate)


def _checked_models(models: object) -> tuple[LinearFractional | Epochs, ...]:
    classes = tuple(checks.sequence(models, "The models of the classes"))
    if not classes:
        raise LinfracError("RateClasses was given no models. Give one for each class.")
    for model in classes:
        if not isinstance(model, LinearFractional | Epochs):
            raise TypeError(
                "Each class's model must be a LinearFractional or an Epochs, not "
                f"{type(model).__name__}."
            )
    clocks = list(dict.fromkeys(_clock(history_of(model)) for model in classes))
    if len(clocks) > 1:
        raise LinfracError(
            f"The classes have different generation times: one {clocks[0]}, and another "
            f"{clocks[1]}. Make them all with the same `generation_time`, or all from p and r."
        )
    return classes


def _clock(history: History) -> str:
    """Describe a model's generations, so that those which agree have the same description."""
    if history.generation_time is None:
        return "was made from p and r"
    if history.continuous:
        return "is in continuous time"
    return f"has generations of {history.generation_time:.12g}"


def _checked_weights(weights: object, n_classes: int) -> tuple[float, ...]:
    given = [1.0] * n_classes if weights is None else checks.sequence(weights, "`weights`")
    values = [checks.non_negative(weight, "Each of the `weights`") for weight in given]
    if len(values) != n_classes:
        raise LinfracError(
            f"RateClasses was given {counted(n_classes, 'model')} but "
            f"{counted(len(values), 'weight')}. Give one weight for each model."
        )
    if (largest := max(values)) == 0:
        raise LinfracError("The `weights` are all 0. At least one must be above 0.")
    total = math.fsum(value / largest for value in values)
    if math.isclose(total * largest, 1, rel_tol=1e-14):
        return tuple(values)  # as given, so that a stored model is read back to the last digit
    return tuple(value / largest / total for value in values)
