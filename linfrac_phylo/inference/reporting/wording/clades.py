"""Notes on a fit of rates that differ among clades."""

from collections.abc import Callable, Sequence

from linfrac_phylo.core.wording import counted, excerpt

_NO_BRANCH = "Rates differ among clades, but no one branch stands out as the place of a change."


def _clades_alike(fixed: bool) -> str:
    if fixed:
        return "With the spread fixed at 0, all clades are alike and the switch rate means nothing."
    return (
        "The tree shows no difference among clades: the spread is estimated at 0, and the switch "
        "rate then means nothing. The intervals allow for differences that the tree could hide."
    )


def _clades_at_limit(names: Sequence[str]) -> str:
    return (
        f"At the highest value that the model allows: {' and '.join(names).replace('_', ' ')}. "
        "The rates may be making up for something else, such as missing species or splits that "
        "were dated together. Check the fit before trusting it."
    )


def _most_distinct_clade(ends: Sequence[str], n_tips: int, inside: float, outside: float) -> str:
    return (
        f"{_NO_BRANCH} The clade that differs most runs from {' to '.join(map(excerpt, ends))} "
        f"({counted(n_tips, 'tip')}): along its branches the mean birth rate is {inside:.2g}, "
        f"and along the rest's it is {outside:.2g}."
    )


def _ages_held(n_kept: int, n_dropped: int) -> str:
    sentences = []
    if n_kept:
        sentences.append(
            "The ages were estimated without clades and then held, so have no intervals."
        )
    if n_dropped:
        sentences.append(
            f"Clades explain {counted(n_dropped, 'event')} that a fit without them finds."
        )
    return " ".join(sentences)


TEXTS: dict[str, str | Callable[..., str]] = {
    "clades_alike": _clades_alike,
    "means_at_present": (
        "The first table and the rates of tips are for the present, and so describe only the "
        "youngest stretch of the tree. Intervals of mean rates rest on a prior, and their coverage "
        "has not been measured for rates that also change through time."
    ),
    "clades_may_be_alike": (
        "The tree shows no clear difference among clades: allowing for one gains only {gain:.1f} "
        "in log-likelihood, and the interval of the spread reaches 0."
    ),
    "no_branch_stands_out": _NO_BRANCH,
    "most_distinct_clade": _most_distinct_clade,
    "clades_at_limit": _clades_at_limit,
    "ages_held": _ages_held,
}
