"""Notes on what a sampling scheme takes for granted."""

from collections.abc import Callable

TEXTS: dict[str, str | Callable[..., str]] = {
    "fraction_taken_as_known": (
        "The sampling probability y = {y:.6g} is taken as known. A tree cannot estimate it: "
        "another y gives other birth and death rates."
    ),
    "deaths_lean_on_groups": (
        "The death rate leans on how the groups were drawn, which the fit is not told, and so does "
        "the birth rate. Both come out too low if the groups were cut at one age or keep a set "
        "number of tips. The growth rate is firmer."
    ),
    "root_taken_as_populations": (
        "As a crown tree, the sample's root is taken as the root of all {size:,.15g} individuals. "
        "If the sample may have missed that root, give the age of the whole clade as the origin."
    ),
}
