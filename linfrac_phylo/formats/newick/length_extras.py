"""Lengths that are more than a number: length@rate, length|x, and the histories of SIMMAP 1.0."""

import math
import re

from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.newick.dialects import LABEL_ENDS, rewritten
from linfrac_phylo.formats.newick.parser import to_floats
from linfrac_phylo.formats.stream.text import SKIPPED, Text

_NUMBER = rb"[-+]?+\.?\d[\d.]*+(?:[eE][-+]?\d++)?"
_COLON = rb"(?<=:)" + SKIPPED
_EXTRA = re.compile(_COLON + _NUMBER + rb"(\s*+([@|])\s*+(" + _NUMBER + rb"))" + LABEL_ENDS)
_HISTORY = re.compile(_COLON + rb"(\{[^{}()]*+\})")
_KEYS = {b"@": b"rate", b"|": b"extra"}


def as_plain_lengths(text: Text) -> Text:
    """Return the text with each length as a number, and whatever else it held as a comment."""
    text = rewritten(text, _HISTORY, _history)
    return rewritten(text, _EXTRA, lambda _, found: (b"", b"%s=%s" % (_KEYS[found[2]], found[3])))


def _history(text: Text, found: re.Match[bytes]) -> tuple[bytes, bytes]:
    """Return the total length of a SIMMAP history, and the history as the metadata `map`."""
    written = text.raw[found.start(1) + 1 : found.end(1) - 1]
    steps = [step.split(b",") for step in written.split(b":")]
    spans = to_floats(b":".join(step[-1] for step in steps), b":").tolist()
    if any(len(step) != 2 for step in steps) or not math.isfinite(sum(map(abs, spans))):
        raise text.error(
            found.start(1),
            f"the history {excerpt(written.decode())} is not SIMMAP's "
            "{state,length:state,length}. Correct it.",
        )
    return repr(math.fsum(spans)).encode(), b"map={%s}" % written.replace(b":", b",")
