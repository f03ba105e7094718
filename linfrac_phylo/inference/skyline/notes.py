"""What a reader of a skyline needs to know. The words are in `reporting.wording.skyline`."""

from collections.abc import Iterator, Sequence

import numpy as np

from linfrac_phylo.core.notes import Note
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.sampling import SerialSampling

# Round numbers. With 50 tips, bands miss the cycles in docs/verification.md; with 200, far less.
_TIPS_FOR_ANY_CHANGE = 20
_TIPS_FOR_QUICK_CHANGES = 200

_UNRESOLVED_SHARE = 0.1  # of the splits; docs/verification.md finds little harm up to this
# These are judgements, which trade a missed warning against a needless one.
_NARROW_WINDOW = 0.05  # the span of the tips' ages, over the root's age
_LONG_GAP = 0.1  # a stretch with one lineage, over the root's age
# Dates are bunched if half of the tips fall in so few of so many equal parts of their span, and
# those parts hold so many tips each. Random dates do not do that, whatever their number.
_FEW_PARTS, _N_PARTS, _TIPS_PER_PART = 10, 100, 4
_SAME_LAST_DATE = 0.01  # of the root's age


def notes_on(used: Sequence[Cells], n_trees: int) -> list[Note]:
    """Return the notes on a skyline that used these trees out of `n_trees`.

    The first is always the meaning of size.
    """
    notes = [Note("meaning_of_size")]
    if n_trees > 1:
        notes.append(Note("skyline_of_sample", n_used=len(used), n_trees=n_trees))
    if len({cells.n_tips for cells in used}) > 1:
        notes.append(Note("skyline_of_unlike_trees"))
    if any(cells.last_date is not None for cells in used) and last_date_of(used) is None:
        notes.append(Note("last_dates_differ"))
    notes += _on_sampling(used)
    n_heaped, age = max(cells.heap for cells in used)
    # Polytomies make heaps too, but the likelihood of a serial sample has discounted those.
    if n_heaped and not any(note.kind == "polytomies_in_skyline" for note in notes):
        notes.append(Note("heap_in_skyline", n_splits=n_heaped, age=age, n_trees=n_trees))
    n_copies = max(cells.n_copies for cells in used)
    if n_copies and used[0].sampling:
        notes.append(Note("copies", n_tips=n_copies))
    elif n_copies:
        notes.append(Note("copies_at_present", n_tips=n_copies))
    n_tips = min(cells.n_tips - cells.n_copies for cells in used)
    if n_tips < _TIPS_FOR_ANY_CHANGE:
        notes.append(Note("few_tips_for_any_change", fewest=_TIPS_FOR_ANY_CHANGE))
    elif n_tips < _TIPS_FOR_QUICK_CHANGES:
        notes.append(Note("few_tips_for_quick_changes", fewest=_TIPS_FOR_QUICK_CHANGES))
    return notes


def last_date_of(used: Sequence[Cells]) -> float | None:
    """Return the date of the youngest tip, if the trees that give one agree on it."""
    dates = [cells.last_date for cells in used if cells.last_date is not None]
    if dates and max(dates) - min(dates) <= _SAME_LAST_DATE * used[0].root:
        return max(dates)
    return None


def _on_sampling(used: Sequence[Cells]) -> Iterator[Note]:
    """Yield the notes on tips of different ages. The middle tree speaks for a posterior sample."""
    cells = used[len(used) // 2]
    sampling = cells.sampling
    if sampling is None:
        return
    yield Note("dates_taken_as_given")
    if sampling.ages[-1] < _NARROW_WINDOW * cells.root:
        yield Note("narrow_sampling_window", share=sampling.ages[-1] / cells.root)
    elif n_parts := _parts_if_bunched(sampling):
        yield Note("bunched_dates", share=n_parts / _N_PARTS)
    lengths = sampling.gaps[:, 1] - sampling.gaps[:, 0]
    if lengths.max(initial=0) > _LONG_GAP * cells.root:
        youngest, oldest = sampling.gaps[lengths.argmax()].tolist()
        yield Note("one_lineage", youngest=youngest, oldest=oldest)
    if sampling.unresolved >= _UNRESOLVED_SHARE:
        yield Note("polytomies_in_skyline", share=sampling.unresolved)


def _parts_if_bunched(sampling: SerialSampling) -> int:
    """Return how many parts of the sampling period hold half of the tips, or 0 if that is many."""
    counts, _ = np.histogram(sampling.ages, _N_PARTS, weights=sampling.counts)
    half = counts.sum() / 2
    n_parts = 1 + int(np.searchsorted(np.cumsum(np.sort(counts)[::-1]), half))
    return n_parts if n_parts <= min(_FEW_PARTS, half / _TIPS_PER_PART) else 0
