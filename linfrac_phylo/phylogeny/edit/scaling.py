"""A tree in another unit of time."""

import math
import numbers
import re
from dataclasses import replace
from typing import Any

import numpy as np

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Ints
from linfrac_phylo.core.tree import stretched
from linfrac_phylo.phylogeny.metadata.attributes import CLOCK_KEY
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.metadata.reading import QuotedNumber, parse_value
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes, scaled

# Whole names only: age_group and rate_category are not times. NHX splits a pair into low and high.
_SUMMARY = r"(_(mean|median|range|stddev|[\d.]+%_?(HPD|CI)))?(_low|_high)?"
_TIME = re.compile(
    rf"((CA|CI_)?height|age|(branch_)?length|br?len|95%(_?HPD)?|lf_generation_time){_SUMMARY}"
)
_RATE = re.compile(
    rf"((.+\.|branch_)?rates?|rate\w+Brlens(\{{.*\}})?|clock_?rate"
    rf"|lf_\w+_rate|lf_branch_(birth|death|growth)){_SUMMARY}"
)
_DENSITIES = ("lf_log_likelihood", "lf_log_prob")


class Scaling:
    """Multiplies the times in a tree, by a `factor` or so that its root has the age `root_age`."""

    def __init__(self, factor: float | None, root_age: float | None) -> None:
        if (factor is None) == (root_age is None):
            raise LinfracError("Give exactly one of `factor` and `root_age`.")
        self._is_age = factor is None
        self._value = checks.positive(
            *((root_age, "`root_age`") if factor is None else (factor, "`factor`"))
        )

    def factor(self, root_age: float) -> float:
        """Return the factor for a tree whose root has this age."""
        if self._is_age and not 0 < root_age < math.inf:
            cause = "a branch has no length" if math.isnan(root_age) else f"it is {root_age:g}"
            raise LinfracError(f"The root's age cannot be scaled, since {cause}. Give `factor`.")
        return self._value / root_age if self._is_age else self._value

    def __call__(self, nodes: Nodes, losses: Losses) -> Nodes:
        factor = self.factor(nodes.root_age)
        with np.errstate(over="ignore", invalid="ignore"):
            lengths = scaled(nodes.lengths, factor)
        out_of_range = ~np.isfinite(lengths) | (lengths == 0)
        if (out_of_range & (np.abs(nodes.lengths) > 0)).any():
            raise LinfracError(f"A factor of {factor:g} makes lengths too extreme to compute with.")

        # In continuous time, what annotate wrote are densities, which depend on the unit.
        top = nodes.top_metadata
        dense = "lf_log_likelihood" in top and "lf_generation_time" not in top and factor != 1
        outdated = _DENSITIES if dense else ()
        if outdated:
            losses.add("densities in the old unit of time", *outdated)

        def metadata(asked: Ints) -> list[Metadata]:
            return [row and _row(row, factor, outdated) for row in nodes.metadata(asked)]

        # A clock rate before a tree converts its lengths to time, so it follows no scale.
        said = nodes.attributes.metadata
        values = {**_row(said, factor), **{key: said[key] for key in said.keys() & {CLOCK_KEY}}}
        return replace(
            nodes,
            lengths=lengths,
            metadata=metadata,
            binned=nodes.binned and stretched(nodes.binned, factor),
            attributes=replace(nodes.attributes, values=values, dated=True),
        )


def _row(row: Metadata, factor: float, outdated: tuple[str, ...] = ()) -> Metadata:
    """Return metadata with times multiplied, rates divided, and the outdated keys left out."""
    result = {key: value for key, value in row.items() if key not in outdated}
    for key, value in result.items():
        if _TIME.fullmatch(str(key)):
            result[key] = _times(value, factor)
        elif _RATE.fullmatch(str(key)):
            result[key] = _times(value, 1 / factor)
    return result


def _times(value: Any, factor: float) -> Any:
    """Multiply a number, or each in a set. DendroPy and ETE hold the numbers they read as text."""
    held = (
        parse_value(value)
        if isinstance(value, str) and not isinstance(value, QuotedNumber)
        else value
    )
    if isinstance(held, list | tuple | np.ndarray):
        return [_times(member, factor) for member in held]
    if isinstance(held, numbers.Real) and not isinstance(held, bool):
        return scaled(float(held), factor)
    return value
