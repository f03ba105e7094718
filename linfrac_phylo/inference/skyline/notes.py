"""What a reader of a skyline needs to know. The words are in `reporting.wording.skyline`."""

from collections.abc import Sequence

from linfrac_phylo.core.notes import Note
from linfrac_phylo.inference.skyline.cells import Cells

# Round numbers. With 50 tips, bands miss the cycles in docs/verification.md; with 200, far less.
_TIPS_FOR_ANY_CHANGE = 20
_TIPS_FOR_QUICK_CHANGES = 200


def notes_on(used: Sequence[Cells], n_trees: int) -> list[Note]:
    """Return the notes on a skyline that used these trees out of `n_trees`.

    The first is always the meaning of size.
    """
    notes = [Note("meaning_of_size")]
    if n_trees > 1:
        notes.append(Note("skyline_of_sample", n_used=len(used), n_trees=n_trees))
    if len({cells.n_tips for cells in used}) > 1:
        notes.append(Note("skyline_of_unlike_trees"))
    n_heaped, age = max(cells.heap for cells in used)
    if n_heaped:
        notes.append(Note("heap_in_skyline", n_splits=n_heaped, age=age, n_trees=n_trees))
    if n_copies := max(cells.n_copies for cells in used):
        notes.append(Note("copies_at_present", n_tips=n_copies))
    n_tips = min(cells.n_tips - cells.n_copies for cells in used)
    if n_tips < _TIPS_FOR_ANY_CHANGE:
        notes.append(Note("few_tips_for_any_change", fewest=_TIPS_FOR_ANY_CHANGE))
    elif n_tips < _TIPS_FOR_QUICK_CHANGES:
        notes.append(Note("few_tips_for_quick_changes", fewest=_TIPS_FOR_QUICK_CHANGES))
    return notes
