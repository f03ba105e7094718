"""Notes on a skyline."""

from collections.abc import Callable

from linfrac_phylo.core.wording import counted


def _sample(n_used: int, n_trees: int) -> str:
    which = "all of them" if n_used == n_trees else f"{n_used} of them, evenly spaced"
    return (
        f"The trees are taken as one posterior sample, and the bands hold the spread among {which}."
    )


def _heap(n_splits: int, age: float, n_trees: int) -> str:
    where = " in one tree" if n_trees > 1 else ""
    return (
        f"{n_splits:,} splits share one date, at age {age:.4g}{where}. That looks like a "
        "bottleneck, but may only mean that unresolved nodes were dated together or that dates "
        "were rounded."
    )


def _copies_at_present(n_tips: int) -> str:
    return f"Tips that split at age 0 count as one, which leaves out {counted(n_tips, 'tip')}."


def _copies(n_tips: int) -> str:
    return (
        f"The estimate leaves out {counted(n_tips, 'tip')} at no distance from another tip, or "
        "from the only lineage of the time."
    )


TEXTS: dict[str, str | Callable[..., str]] = {
    "meaning_of_size": (
        "Size is the effective population size times the generation length, in the tree's unit of "
        "time. For a birth-death process it is the number alive over twice the birth rate. It "
        "assumes a random sample of one well-mixed population. The growth rate leaves out sudden "
        "jumps."
    ),
    "skyline_of_sample": _sample,
    "skyline_of_unlike_trees": (
        "The trees differ in their number of tips, so they may not be one posterior sample. If "
        "they are not, give one at a time."
    ),
    "last_dates_differ": (
        "The trees' youngest tips have different dates, so they may not be one posterior sample. "
        "Each tree's ages count from its own. Give one at a time."
    ),
    "dates_taken_as_given": (
        "Branch lengths are taken as time, and the sampling dates as given. If more samples were "
        "taken when the population was large, as is usual in an epidemic, the estimate is biased."
    ),
    "narrow_sampling_window": (
        "The sampling dates are bunched within {share:.2%} of the root's age. That may be rounding "
        "error, or a tree of substitutions. If the tree was dated from these tips alone, its time "
        "scale is very uncertain, which the bands of one tree leave out."
    ),
    "bunched_dates": (
        "The sampling dates are bunched: half of the tips fall in {share:.0%} of the sampling "
        "period. Size is best known just before those dates. If dates were rounded, or each batch "
        "came from one place, dips there may be false."
    ),
    "one_lineage": (
        "The tree has only one lineage from age {youngest:.4g} to {oldest:.4g}, so it says nothing "
        "of that gap. The curve there only joins its two sides, and the bands are widened."
    ),
    "polytomies_in_skyline": (
        "Polytomies hide the ages of {share:.0%} of the splits. The bands are widened for that, "
        "but such splits tend to look too old, which makes size too large and can shift its "
        "changes. A posterior sample of resolved trees avoids this."
    ),
    "copies": _copies,
    "heap_in_skyline": _heap,
    "copies_at_present": _copies_at_present,
    "few_tips_for_any_change": (
        "With under {fewest} tips, only a very large change in size can show."
    ),
    "few_tips_for_quick_changes": (
        "With under {fewest} tips, quick swings in size can be missed, by the bands too."
    ),
}
