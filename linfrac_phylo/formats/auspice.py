"""Auspice JSON, version 1 or 2, as Nextstrain's augur exports it."""

import json
import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from linfrac_phylo.adapters.walking import preorder, text
from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Floats
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.format import Format, Head
from linfrac_phylo.formats.stream.text import Parser, whole_text
from linfrac_phylo.phylogeny.metadata.attributes import TreeAttributes
from linfrac_phylo.phylogeny.nodes import Nodes, lookup

_SIGNS = re.compile(
    rb'"(meta|tree|node_attrs|attr|root_sequence)"\s*+:\s*+[\[{]|"version"\s*+:\s*+"v2'
)
_VERSION_1_MUTATIONS = ("muts", "aa_muts")
_EXPORT = "Export it again with augur export v2."


def _recognises(head: Head) -> bool:
    is_ours = b'"format_version"' in head.raw
    return bool(re.match(rb"\s*\{", head.raw) and not is_ours and _SIGNS.search(head.raw))


def trees(chunks: Iterable[bytes]) -> Iterator[Parser]:
    """Yield a parser for the tree of the file, or for each tree if it has a list of them."""
    raw = whole_text(chunks, "Give the Newick tree that augur refine wrote.").raw
    try:
        document = json.loads(raw)
    except RecursionError:
        raise TreeFormatError(
            "this JSON is nested too deeply for Python to read. Give the tree as Newick, which "
            "may have any depth."
        ) from None
    except ValueError as error:
        raise TreeFormatError(f"this is not whole JSON ({error}). Get a whole copy.") from None
    found = document if _traits(document) else document.get("tree")  # version 1 is a bare tree
    for root in found if isinstance(found, list) else [] if found is None else [found]:
        yield partial(_parse, root)


def _parse(root: Any) -> Nodes:
    """Build a tree whose lengths are differences of `num_date`, or of `div` if it has no dates."""
    items, parents = preorder(root, _children)
    names = [text(item.get("name", item.get("strain"))) for item in items]
    times = _numbers(items, names, "num_date")
    dated = not np.isnan(times).all()
    if not dated:
        times = _numbers(items, names, "div")
    with np.errstate(over="ignore"):  # binning refuses infinite lengths
        lengths = np.append(np.nan, times[1:] - times[parents[1:]])
    metadata = lookup(items, lambda item: dict(_attributes(item)))
    return Nodes(parents, lengths, lookup(names), metadata, attributes=TreeAttributes(dated=dated))


def _children(item: Any) -> list[Any]:
    if not isinstance(item, dict) or not isinstance(item.get("children") or [], list):
        raise TreeFormatError(
            f"a node of an Auspice tree must be an object, and its 'children' a list. {_EXPORT}"
        )
    return item.get("children") or []


def _part(item: Any, key: str) -> dict[str, Any]:
    """Return the JSON object under a key, or an empty one if there is none."""
    part = item.get(key)
    return part if isinstance(part, dict) else {}


def _traits(item: Any) -> dict[str, Any]:
    """Return a node's attributes, wherever its version of the format keeps them."""
    return _part(item, "node_attrs") or _part(item, "attr")


def _numbers(items: list[Any], names: list[str], key: str) -> Floats:
    """Return the value of one numeric trait at each node, with NaN where it is absent."""
    values = np.full(len(items), np.nan)
    for node, item in enumerate(items):
        value: Any = _traits(item).get(key)
        value = value.get("value") if isinstance(value, dict) else value
        if type(value) in (int, float) and abs(value) <= sys.float_info.max:
            values[node] = value
        elif value is not None:
            raise TreeFormatError(
                f"the {key} of {excerpt(names[node])} is not a finite number. {_EXPORT}"
            )
    return values


def _attributes(item: Any) -> Iterator[tuple[str, Any]]:
    """Yield the traits of a node with their confidences, and its branch's labels and mutations."""
    traits = _traits(item)
    for key, trait in traits.items():
        if key not in _VERSION_1_MUTATIONS:
            yield from _flattened(key, trait)
    branch = _part(item, "branch_attrs")
    for key, label in _part(branch, "labels").items():
        if _is_simple(label):
            yield f"{key}_label", label
    version_1 = traits | item
    by_gene = {"nuc": version_1.get("muts"), **_part(version_1, "aa_muts")}
    mutations = [
        str(change) if gene == "nuc" else f"{gene}_{change}"
        for gene, changes in (by_gene | _part(branch, "mutations")).items()
        if isinstance(changes, list)
        for change in filter(_is_simple, changes)
    ]
    if mutations:
        yield "mutations", mutations


def _flattened(key: str, trait: Any) -> Iterator[tuple[str, Any]]:
    """Yield a trait's value under its key, and its parts under keys like `host_confidence_bat`."""
    waiting = deque([(key, trait)])
    while waiting:
        key, value = waiting.popleft()
        if isinstance(value, dict):
            waiting += (
                (key if name == "value" else f"{key}_{name}", value[name]) for name in value
            )
        elif _is_simple(value) or _is_simple_list(value):
            yield key, value


def _is_simple(value: Any) -> bool:
    return isinstance(value, str | int | float)


def _is_simple_list(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_simple, value))


FORMAT = Format(
    "Auspice JSON", trees, _recognises, why_empty="Auspice JSON has a 'tree', or is one. "
)
