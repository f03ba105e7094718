"""XML that is safe to hand to another library's parser."""

import re
from collections.abc import Iterable

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.formats.format import Head
from linfrac_phylo.formats.stream.text import whole_text


def has_element(head: Head, name: bytes) -> bool:
    """Say whether a file starts as XML and has an element of this name, in any namespace."""
    return bool(re.match(rb"\s*<", head.raw) and re.search(rb"<(\w+:)?(?i:%s)\b" % name, head.raw))


def xml_text(chunks: Iterable[bytes]) -> str:
    """Return the whole text without its declaration, and refuse it if it defines entities."""
    raw = whole_text(chunks, "Export the trees as Nexus, which is read one tree at a time.").raw
    # The text is UTF-8 by now, whatever its declaration says.
    text = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", raw.decode())
    if "<!ENTITY" in text:
        raise TreeFormatError(
            "the XML defines entities, which can expand without limit. Remove its DOCTYPE."
        )
    return text
