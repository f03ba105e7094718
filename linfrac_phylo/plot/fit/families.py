"""Which family of rates a fit has, as far as that matters to its figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeGuard

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.inference.clades.family import Clades
from linfrac_phylo.inference.intervals.profile import Profile

if TYPE_CHECKING:  # importing it would load Numba, which other figures do not need
    from linfrac_phylo.inference.clades.profile import CladeProfile


def has_clades(profile: Profile) -> TypeGuard[CladeProfile]:
    """Tell whether a fit is of `Clades`."""
    return isinstance(profile.request.rates, Clades)


def refuse_clades(profile: Profile, reason: str) -> None:
    """Raise an error that gives the `reason` why a figure cannot show a fit of `Clades`."""
    if has_clades(profile):
        raise LinfracError(
            f"This figure cannot be drawn for a fit of `Clades`: {reason}. Use `plot.report`, "
            "`plot.rates` or `plot.lineages`, or a fit without clades."
        )


def family_text(profile: Profile) -> str:
    """Describe the family of rates, for a title."""
    if has_clades(profile):
        return f"rates {profile.space.description}"
    return "constant rates" if profile.solution.is_constant else profile.space.description
