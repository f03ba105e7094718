"""The file that `linfrac fit --json` writes, read back as a model."""

import json

from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.stored import StoredFit
from linfrac_phylo.formats.stream.decoding import Source, chunks, is_path


def read_model(source: Source) -> StoredFit:
    """Read a stored fit, which can stand for it in `log_likelihood`, `simulate` and `annotate`.

    Like the fit, it brings its sampling, condition, origin and generation time as defaults. Every
    release's files can be read.

    Parameters
    ----------
    source
        A path or an open file, with the JSON of one fit: that of `Fit.to_dict`, or what the
        command's fit writes as JSON.

    Examples
    --------
    >>> import io, json
    >>> tree = lf.read_tree("fixtures/mammals.nwk", generation_time=1)
    >>> model = lf.read_model(io.StringIO(json.dumps(lf.fit(tree).to_dict())))
    >>> round(lf.log_likelihood(tree, model), 3)
    -183.739
    """
    with located(str(source) if is_path(source) else ""):
        text = b"".join(chunks(source)).decode(errors="replace").strip()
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
