"""What a time axis measures, in which unit, and whether as ages or as dates."""

from dataclasses import dataclass
from typing import TypeVar

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.plot.style.typography import one_line

Ages = TypeVar("Ages", float, Floats)

TIME = "Time before the present"
DISTANCE = "Distance from the farthest tip"
NO_LENGTHS = "Cladogram (branches not to scale)"

_YEARS = ("year", "years", "yr")
_PLURALS = (
    "generations divisions mutations substitutions years months weeks days hours minutes seconds"
)


@dataclass(frozen=True)
class TimeAxis:
    """What a time axis shows, and the conversion of ages to its coordinates.

    Attributes
    ----------
    unit
        The name of the tree's unit. Only the user knows it: a generation time of 1 does not
        make it a generation.
    present
        The date of age 0. If it is given, the axis shows dates and not ages.
    whole
        Whether ticks may fall on whole numbers only, as in discrete generations.
    measure
        `TIME`, `DISTANCE` or `NO_LENGTHS`, according to the tree's branch lengths.
    """

    unit: str | None = None
    present: float | None = None
    whole: bool = False
    measure: str = TIME

    @classmethod
    def of(
        cls,
        tree: CPPTree | None,
        time_unit: str | None = None,
        present: float | None = None,
        measure: str = TIME,
    ) -> "TimeAxis":
        """Check the user's options. `tree` is the binned tree that is drawn, if there is one."""
        if time_unit is not None and not (isinstance(time_unit, str) and time_unit.strip()):
            raise LinfracError(f'`time_unit` must be a name such as "years", not {time_unit!r}.')
        if present is not None and measure == NO_LENGTHS:
            raise LinfracError("A tree without branch lengths has no dates. Leave out `present`.")
        return cls(
            None if time_unit is None else one_line(time_unit.strip()),
            None if present is None else checks.number(present, "`present`"),
            tree is not None and not tree.continuous and tree.generation_time % 1 == 0,
            measure,
        )

    def at(self, ages: Ages) -> Ages:
        """Return where these ages are on the axis, whose coordinates are dates if it shows them."""
        return ages if self.present is None else self.present - ages

    @property
    def units(self) -> str:
        """The unit as it is written in a label."""
        return self.unit or "tree's units"

    @property
    def per_unit(self) -> str:
        """The unit of a rate, such as "per year"."""
        unit = self.unit or "unit of time"
        return f"per {unit[:-1] if unit.lower() in _PLURALS.split() else unit}"

    @property
    def label(self) -> str:
        """The label of the axis."""
        if self.measure == NO_LENGTHS:
            return NO_LENGTHS
        if self.present is None:
            return f"{self.measure} ({self.units})"
        if self.unit is None:
            return "Date"
        return "Year" if self.unit.lower() in _YEARS else f"Date ({self.unit})"
