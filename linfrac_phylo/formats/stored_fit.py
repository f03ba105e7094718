"""The file that `linfrac fit --json` writes, read back as a model."""

import json

from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.stored import StoredFit
from linfrac_phylo.formats.stream.decoding import chunks


def read_fit(path: str) -> StoredFit:
    """Read a file that holds the JSON of exactly one fit."""
    with located(path):
        text = b"".join(chunks(path)).decode(errors="replace").strip()
        try:
            fields, end = json.JSONDecoder().raw_decode(text)
        except (ValueError, RecursionError):
            raise LinfracError(
                "This is not a whole JSON object, so it is damaged or is no fit. Write one with "
                "linfrac fit --json."
            ) from None
        if end < len(text):
            raise LinfracError(
                "There is more in this file than one fit. Copy the line of the one that you want "
                "to a file of its own."
            )
        return StoredFit(fields)
