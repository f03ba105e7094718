"""The model in a fit's JSON, and the way back to it from every released version."""

from collections.abc import Mapping
from typing import Any

from linfrac_phylo.core import checks
from linfrac_phylo.core.epochs import from_history
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.fitted import Fitted, StandIn
from linfrac_phylo.core.history import History, Offspring, history_of
from linfrac_phylo.core.multitype.model import RateClasses
from linfrac_phylo.core.numerics import MAX_LOG
from linfrac_phylo.core.process import Process, SingleType, process_of
from linfrac_phylo.core.sampling import SCHEMES, scheme_of
from linfrac_phylo.core.tree import CONTINUOUS, ORIGINS, checked_generation_time

FORMAT_VERSIONS = (1, 2)
_REMEDY = "Write it again with `Fit.to_dict`."


def model_fields(fitted: Fitted) -> dict[str, Any]:
    """Return the keys of a fit's JSON from which its model can be rebuilt.

    The version is the oldest that can hold the fit, so that older releases read all that they can.
    """
    scheme = scheme_of(fitted.sampling)
    return {
        "format_version": max(fitted.process.format_version, scheme.format_version),
        "founder_age": fitted.founder_age,
        "model": fitted.process.fields,
    }


class StoredFit(StandIn):
    """A fit that is read back from what `Fit.to_dict` wrote, to be used as a model."""

    def __init__(self, fields: object) -> None:
        if not isinstance(fields, Mapping) or not {"estimates", "model"} & set(fields):
            raise LinfracError(f"This JSON is not a fit, for it has no estimates. {_REMEDY}")
        if "n_combined" in fields:
            raise LinfracError(
                "This JSON is the combined estimate of a posterior sample, which holds no model. "
                "Store the fit of one tree, such as a summary tree, with `Fit.to_dict`."
            )
        version = fields.get("format_version")
        if version not in (None, *FORMAT_VERSIONS) or version is True:
            raise LinfracError(
                f"format_version is {version!r}, but this release reads only up to "
                f"{FORMAT_VERSIONS[-1]}. Upgrade linfrac_phylo."
            )
        self._has_model = version is not None or "model" in fields
        try:
            self._read = _fitted(fields, self._has_model)
            notes = " ".join(fields.get("notes", ()))
            self._identified = bool(fields.get("identified", "not identified" not in notes))
        except KeyError as error:
            raise LinfracError(f"This fit is damaged: it has no {error}. {_REMEDY}") from None
        except (TypeError, ValueError, OverflowError) as error:
            cause = (
                str(error).replace("`", "'")
                if isinstance(error, LinfracError)
                else "A value is of the wrong kind."
            )
            raise LinfracError(
                f"This fit is damaged. {cause.split('. ')[0].rstrip('.')}. {_REMEDY}"
            ) from None

    @property
    def _fitted(self) -> Fitted:
        return self._read

    @property
    def identified(self) -> bool:
        return self._identified

    def __repr__(self) -> str:
        return f"<A stored fit, sampling {self._read.sampling!r}>"


def records_founder(stored: StoredFit) -> bool:
    """Tell whether a file says if the founder's age was given.

    Release 1.0.0 did not. It also wrote no version, and only constant rates.
    """
    return stored._has_model


def _fitted(fields: Mapping[str, Any], has_model: bool) -> Fitted:
    """Rebuild the model and its settings. Damage raises KeyError, TypeError or ValueError."""
    step = checked_generation_time(fields["generation_time"])
    if has_model:
        process = _process(fields["model"], step)
    else:
        process = SingleType(_from_rates(fields["estimates"], step))
    sampling = SCHEMES[checks.choice(fields["sampling"]["scheme"], "The scheme", SCHEMES)](
        fields["sampling"]
    )
    scheme = scheme_of(sampling)
    condition = scheme.condition(fields["condition"])
    origin, height, founder = fields["origin"], fields["height"], fields.get("founder_age")
    keeps_tips = fields["n_trees"] == 1 and not scheme.counts_tips(condition)
    n_lineages = fields["n_tips"] - fields.get("n_ignored", 0) if keeps_tips else None
    return Fitted(
        process,
        sampling,
        condition,
        step,
        None if origin is None else checks.choice(origin, "The origin", ORIGINS),
        None if founder is None else checks.positive(founder, "The founder's age"),
        None if height is None else checks.positive(height, "The height"),
        checks.whole(n_lineages, "The number of tips") if keeps_tips else None,
    )


def _process(model: Mapping[str, Any], step: float | str) -> Process:
    """Rebuild the `model` key, which is one history, or one for each of some rate classes."""
    if "classes" not in model:
        return SingleType(_history(model, step))
    classes = [from_history(_history(each, step)) for each in model["classes"]]
    weights = checks.sequence(model["weights"], "The weights")
    return process_of(RateClasses(classes, weights=weights, switch_rate=model["switch_rate"]))


def _history(model: Mapping[str, Any], step: float | str) -> History:
    """Rebuild one history, with the checks that `Epochs` makes."""
    pairs = zip(model["log_m"], model["log_a"], strict=True)
    own = checks.positive(model["step"], "The model's step")
    if step not in (own, CONTINUOUS):
        raise LinfracError("Its generation time is not that of its model.")
    bottlenecks = tuple((generation, share) for generation, share in model["bottlenecks"])
    epochs = tuple(_offspring(*pair) for pair in pairs)
    unchecked = History(epochs, tuple(model["shifts"]), bottlenecks, own, step == CONTINUOUS)
    return history_of(from_history(unchecked))


def _offspring(log_m: object, log_a: object) -> Offspring:
    offspring = Offspring.of(checks.number(log_m, "log_m"), checks.number(log_a, "log_a"))
    if max(map(abs, offspring)) > MAX_LOG or offspring.log_m > offspring.birth * (1 + 1e-9):
        raise LinfracError("Its model is no offspring law.")
    return offspring


def _from_rates(estimates: Mapping[str, Any], step: float | str) -> History:
    """Rebuild a constant history from the estimated rates, which are all that 1.0.0 stored."""
    length = checks.positive(step, "The generation time")
    birth = checks.positive(estimates["birth_rate"], "The birth rate") * length
    growth = checks.number(estimates["growth_rate"], "The growth rate") * length
    return History((_offspring(*Offspring.of_rates(birth, growth)[:2]),), (), (), length)
