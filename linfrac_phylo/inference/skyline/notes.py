"""What a reader of a skyline needs to know."""

from collections.abc import Sequence

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.skyline.cells import Cells

# What a tree of fewer than so many tips cannot show.
_BLIND_SPOTS = {
    20: "only a very large change in size can show",
    200: "quick swings in size can be missed, by the bands too",
}

_MEANING = (
    "Size is the effective population size times the generation length, in the tree's unit of "
    "time. For a birth-death process it is the number alive over twice the birth rate. It assumes "
    "a random sample of one well-mixed population. The growth rate leaves out sudden jumps."
)


def notes_on(used: Sequence[Cells], n_trees: int) -> tuple[str, ...]:
    notes = [_MEANING]
    if n_trees > 1:
        which = "all of them" if len(used) == n_trees else f"{len(used)} of them, evenly spaced"
        notes.append(
            f"The trees are taken as one posterior sample, and the bands hold the spread among "
            f"{which}."
        )
    if len({cells.n_tips for cells in used}) > 1:
        notes.append(
            "The trees differ in their number of tips, so they may not be one posterior sample. "
            "If they are not, give one at a time."
        )
    heap, age = max(cells.pile for cells in used)
    if heap:
        notes.append(
            f"{heap:,} splits share one date, at age {age:.4g}{' in one tree' * (n_trees > 1)}. "
            "That looks like a bottleneck, but may only mean that unresolved nodes were dated "
            "together or that dates were rounded."
        )
    if n_copies := max(cells.n_copies for cells in used):
        notes.append(
            f"Tips that split at age 0 count as one, which leaves out {counted(n_copies, 'tip')}."
        )
    n_tips = min(cells.n_tips - cells.n_copies for cells in used)
    notes += [f"With under {n} tips, {what}." for n, what in _BLIND_SPOTS.items() if n_tips < n][:1]
    return tuple(notes)
