"""Our own format: one `CPPTree` on each line, as a JSON object."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any

from linfrac_phylo.adapters.any_tree import bin_tree, length_of_generation
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.tree import CPPTree, provenance, trusted_tree, warn_if_shape_lost
from linfrac_phylo.formats.format import Format, Head, WriteContext, Writer
from linfrac_phylo.formats.newick.writer import KEPT_IN_NEXUS, note_clade_names, note_metadata
from linfrac_phylo.formats.stream.text import CutOffError, Parser, Text, check_size, lines
from linfrac_phylo.phylogeny.discretizing import Binning
from linfrac_phylo.phylogeny.nodes import Nodes

FORMAT_VERSION = 1
_FIELDS = ("depths", "height", "origin", "generation_time", "labels")


def line_of(tree: CPPTree) -> str:
    """Return a tree as one line of JSON."""
    values = tree.depths.tolist(), tree.height, tree.origin, tree.generation_time, tree.labels
    fields = {"format_version": FORMAT_VERSION, **dict(zip(_FIELDS, values, strict=True))}
    if tree.continuous:
        fields["continuous"] = True
    return json.dumps(fields, separators=(",", ":")) + "\n"


def _write(trees: Iterable[Any], file: IO[str], context: WriteContext) -> None:
    file.writelines(line_of(_in_generations(tree, context)) for tree in trees)


def _in_generations(tree: Any, context: WriteContext) -> CPPTree:
    """Return any kind of tree as a `CPPTree`, if its ages are already whole numbers."""
    if isinstance(tree, CPPTree):
        length_of_generation(tree, context.units)  # which refuses generations in continuous time
        warn_if_shape_lost(tree)
        return tree
    try:
        nodes, binned = bin_tree(tree, Binning())
    except LinfracError as error:
        raise LinfracError(
            "JSON holds only dated trees in whole generations. Bin this one first, with "
            "to_cpp or linfrac convert, or write another format."
        ) from error
    note_metadata(nodes, context.losses)
    note_clade_names(nodes, context.losses)
    return binned.tree


def _recognises(head: Head) -> bool:
    return bool(re.match(rb"\s*\{", head.raw))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for each JSON object, whether it is on one line or indented over many."""
    remaining = lines(chunks)
    for line in remaining:
        if line.raw.strip() == b"{":  # indented, as jq and editors leave it
            parts, size, depth = [line.raw], 0, 1
            while depth and (part := next(remaining, None)):
                parts.append(part.raw)
                depth += part.raw.rstrip().endswith(b"{") - part.raw.lstrip().startswith(b"}")
                check_size(size := size + len(part.raw), line.line, "Check for a missing brace.")
            line = replace(line, raw=b"\n".join(parts))
        if not line.ended and not line.raw.rstrip().endswith(b"}"):
            problem = "the file ends in the middle of a tree. Get a whole copy."
            raise line.error(len(line.raw), problem, CutOffError)
        yield partial(_parse, line)


def _parse(line: Text) -> Nodes:
    """Check the version and the fields of one JSON object, and return its tree."""
    try:
        fields = json.loads(line.raw)
    except (ValueError, RecursionError) as error:
        problem = "this is not a whole JSON object. Write each tree on one line."
        raise line.error(getattr(error, "pos", 0), problem) from None
    version = fields.get("format_version") if isinstance(fields, dict) else None
    if version is None:
        raise line.error(
            0,
            "this JSON has no format_version, so it is not a tree that we wrote, and nor is it "
            "Auspice's. Export the tree as Newick or Nexus.",
        )
    if version != FORMAT_VERSION or version is True:
        raise line.error(
            0,
            f"format_version is {version!r}, but this release reads only {FORMAT_VERSION}. "
            "Upgrade linfrac_phylo.",
        )
    if missing := [key for key in _FIELDS[:-1] if fields.get(key) is None]:
        raise line.error(0, f"this tree has no {missing[0]!r}. Add it.")
    depths, height, origin, step, labels = map(fields.get, _FIELDS)
    if not isinstance(labels, list | None):
        raise line.error(0, "'labels' must be a list of names. Correct it.")
    try:
        tree = CPPTree(depths, height, origin=origin, labels=labels, generation_time=step)
    except LinfracError as error:
        raise line.error(0, str(error).replace("`", "'")) from None
    continuous = fields.get("continuous", False)
    if not isinstance(continuous, bool):
        raise line.error(0, "'continuous' must be true or false. Correct it.")
    state = tree.depths, tree.height, tree.origin, tree.generation_time
    tree = trusted_tree(*state, continuous, provenance(tree))
    return Nodes.of_cpp(tree, tree.generation_time)


FORMAT = Format(
    "JSON",
    trees,
    _recognises,
    writers=(Writer("json", (".json", ".jsonl"), _write, KEPT_IN_NEXUS),),
)
