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
    "heap_in_skyline": _heap,
    "copies_at_present": _copies_at_present,
    "few_tips_for_any_change": (
        "With under {fewest} tips, only a very large change in size can show."
    ),
    "few_tips_for_quick_changes": (
        "With under {fewest} tips, quick swings in size can be missed, by the bands too."
    ),
}
