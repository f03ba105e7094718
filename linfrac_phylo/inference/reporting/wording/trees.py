"""Notes on faults in a tree."""

from collections.abc import Callable, Sequence

from linfrac_phylo.core.wording import counted, listed

_MOST_NAMED = 3


def _duplicate_tips(names: Sequence[str]) -> str:
    return (
        f"Likely duplicates: {counted(len(names), 'tip')} at no distance from another, such as "
        f"{listed(names[:_MOST_NAMED])}. Each counts as a birth at age 0, which inflates the birth "
        "and death rates. Keep one tip of each set, by removing the others with `drop`. Or ignore "
        "the youngest splits, with `sampling=Diversified(cutoff)`."
    )


def _outgroup(names: Sequence[str], crown_age: float, growth: float, crown_growth: float) -> str:
    return (
        f"An outgroup may have been left in: {listed(names, _MOST_NAMED)} joined the rest long "
        f"before its root, at age {crown_age:.4g}. The constant growth rate is {growth:.4g} for "
        f"the whole tree, and {crown_growth:.4g} for the rest. Remove any outgroup with `drop`."
    )


def _young_event(name: str, splits_stop: bool, share: float) -> str:
    event = name.replace("_", " ")
    if splits_stop:
        finding = f"Splits nearly stop after {event}"
    else:
        finding = f"{event.capitalize()} is in the youngest {share:.0%} of the tree's age"
    return (
        f"{finding}. Young splits that are missing, or species that were lumped or oversplit, look "
        "the same as such a change, and no check can tell them apart. To fit only the splits that "
        "are older than some age, use `sampling=Diversified(cutoff)`, with the same sampling "
        "fraction if older lineages are missing too."
    )


TEXTS: dict[str, str | Callable[..., str]] = {
    "duplicate_tips": _duplicate_tips,
    "collapsed_splits": (
        "{n_splits:,} splits are collapsed into polytomies, and so share one date with their "
        "parents. That may only mean that unresolved nodes were dated together or that dates were "
        "rounded. Such splits look too old, which can pass for a slowdown."
    ),
    "heaped_splits": (
        "{n_splits:,} splits share one date, at age {age:.4g}. That looks like a burst of births "
        "or a bottleneck, but may only mean that unresolved nodes were dated together or that "
        "dates were rounded."
    ),
    "outgroup": _outgroup,
    "long_root_edge": (
        "The tree's root edge was taken as its stem, and is longer than its crown. Other programs "
        "can leave such an edge on a clade that was cut out. The constant growth rate is "
        "{growth:.4g} with it, and {crown_growth:.4g} without. Unless it is the true stem, use "
        '`origin="crown"`.'
    ),
    "young_event": _young_event,
}
