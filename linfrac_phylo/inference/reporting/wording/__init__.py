"""The words of every note, by its kind.

Each module has a table `TEXTS`. An entry is a format string of the note's facts, or a function
that takes them as keywords. Options and calls have their Python names, in backticks; the command
rewrites those as its own flags.
"""

from linfrac_phylo.core.notes import Note
from linfrac_phylo.inference.reporting.wording import checks, clades, fits, sampling, skyline, trees

_TEXTS = checks.TEXTS | clades.TEXTS | fits.TEXTS | sampling.TEXTS | skyline.TEXTS | trees.TEXTS


def text_of(note: Note) -> str:
    """Return a note in plain words."""
    text = _TEXTS[note.kind]
    return text.format(**note.facts) if isinstance(text, str) else text(**note.facts)
