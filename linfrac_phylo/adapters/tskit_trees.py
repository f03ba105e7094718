"""tskit trees. A label is a node's metadata, and a stem is a root with one child."""

import json
import math
from typing import Any

import numpy as np

from linfrac_phylo.adapters.library import Library, extra
from linfrac_phylo.core.errors import LinfracError, TreeFormatError
from linfrac_phylo.core.numerics import Floats, Ints
from linfrac_phylo.core.wording import counted
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import Metadata, Nodes
from linfrac_phylo.phylogeny.parents import in_preorder

_LABEL_KEYS = ("name", "label")
_SUM_ROUNDING = 1e-13  # of the root's age: the rounding in a sum of lengths
_IS_SAMPLE = 1  # a bit of a node's flags
_UNCALIBRATED = (
    "The tree sequence says that its times are uncalibrated, as tsinfer's are, so they are not "
    "ages. Date it first, as with tsdate."
)
_UNSAMPLED = (
    "Some leaves of this tree are not samples, but were taken as tips. For the tree of the samples "
    "alone, simplify the tree sequence first."
)


def read(tree: Any) -> Nodes:
    """Convert a `tskit.Tree` with one root to `Nodes`."""
    # A tree moves along its sequence as that is iterated, so only the sequence is kept.
    sequence, (ids, parents) = tree.tree_sequence, _walk(tree)
    times = sequence.nodes_time[ids]
    lengths = np.append(np.nan, times[parents[1:]] - times[1:])

    def contents(asked: Ints) -> list[tuple[str, Metadata]]:
        return [_contents(sequence, node) for node in ids[asked].tolist()]

    def names(asked: Ints) -> list[str]:
        rows = zip(contents(asked), ids[asked].tolist(), nodes.n_children[asked], strict=True)
        return [label or ("" if inner else str(number)) for (label, _), number, inner in rows]

    nodes = Nodes(parents, lengths, names, lambda asked: [row for _, row in contents(asked)])
    if not (sequence.nodes_flags[ids[nodes.tips]] & _IS_SAMPLE).all():
        nodes = nodes.with_notices(_UNSAMPLED)
    if sequence.time_units == "uncalibrated":
        nodes = nodes.with_notices(_UNCALIBRATED)
    return nodes


def write(nodes: Nodes) -> Any:
    """Return a tree sequence of one tree, whose samples are the tips from left to right."""
    losses = Losses()
    tables = _tables(nodes, _ages(nodes, losses), losses)
    losses.warn()
    return tables.tree_sequence()


def rewrite(original: Any, nodes: Nodes, kept: Ints) -> Any:
    """Build an edited tree in a sequence of its own, with the same populations and individuals."""
    sequence, ids, losses = original.tree_sequence, _walk(original)[0][kept], Losses()
    # Times are kept even if no tip is left at 0. Only a change of scale moves them.
    times = sequence.nodes_time[ids]
    span = times[nodes.root] - times.min()
    factor = nodes.root_age / span if span else 1
    scaled = not math.isclose(factor, 1, rel_tol=1e-11)
    tables, source = _tables(nodes, times * factor if scaled else times, losses), sequence.tables
    for name in ("populations", "individuals"):
        getattr(tables, name).replace_with(getattr(source, name))
    for name in ("flags", "population", "individual"):
        column = getattr(tables.nodes, name)
        column[_numbers(nodes)] = getattr(source.nodes, name)[ids]
        setattr(tables.nodes, name, column)
    tables.nodes.flags |= np.arange(len(tables.nodes)) < len(nodes.tips)  # each tip is a sample
    tables.metadata_schema, tables.metadata = source.metadata_schema, source.metadata
    if not scaled:
        tables.time_units = source.time_units
    if original.num_sites or sequence.num_migrations:
        losses.add("the tree's sites, mutations or migrations")
    losses.warn()
    return tables.tree_sequence().first()


def _walk(tree: Any) -> tuple[Ints, Ints]:
    """Return node ids in preorder, and each one's parent in that order.

    Sisters are ordered by their lowest tips, as tskit draws them.
    """
    if tree.num_roots != 1:
        raise TreeFormatError(
            f"This tree has {counted(tree.num_roots, 'root')}, so its samples have no common "
            "ancestor. Simulate until they coalesce, or simplify to the samples below one root."
        )
    ids = tree.preorder().astype(np.int64)
    lowest = np.append(np.where(tree.left_child_array[ids] < 0, ids, np.inf), np.inf)
    above = np.append(_parent_rows(tree, ids), -1)
    while above.max() >= 0:
        np.minimum.at(lowest, above, lowest.copy())
        above = above[above]
    ids = ids[np.argsort(lowest[:-1], kind="stable")]
    rows, parents = in_preorder(_parent_rows(tree, ids))
    return ids[rows], parents


def _parent_rows(tree: Any, ids: Ints) -> Ints:
    """Return the position in `ids` of each node's parent, or -1 for the root."""
    order, parents = np.argsort(ids), tree.parent_array[ids]
    return np.where(parents < 0, -1, order[np.searchsorted(ids, parents, sorter=order)])


def _contents(sequence: Any, number: int) -> tuple[str, Metadata]:
    """Return a node's label and the rest of its metadata."""
    node = sequence.node(number)
    found = _decoded(node.metadata) if isinstance(node.metadata, bytes) else node.metadata
    row = dict(found) if isinstance(found, dict) else {"name": found} if found else {}
    key = next((key for key in _LABEL_KEYS if isinstance(row.get(key), str | int)), None)
    if sequence.num_populations > 1 and node.population >= 0:
        row.setdefault("population", node.population)
    return "" if key is None else str(row.pop(key)), row


def _decoded(raw: bytes) -> Any:
    """Decode metadata that has no schema: JSON, a bare name, or None for packed numbers."""
    try:
        text = raw.decode()
        if text.startswith("{"):
            return json.loads(text)
        return text if text.isprintable() else None
    except (ValueError, RecursionError):
        return None


def _ages(nodes: Nodes, losses: Losses) -> Floats:
    """Return ages with each parent older than its children, as tskit requires."""
    if not np.isfinite(nodes.ages).all() or (nodes.lengths[1:] < 0).any():
        raise LinfracError(
            "tskit gives every node a time, so each branch needs a length of 0 or more. Date the "
            "tree first, or bin it with to_cpp, which removes negative lengths."
        )
    ages = np.where(nodes.ages < _SUM_ROUNDING * nodes.root_age, 0, nodes.ages)
    if 1e-8 <= nodes.root_age < 1e14:  # where the rounding itself is exact
        ages = ages.round(14 - math.floor(math.log10(nodes.root_age)))
    if (ages[nodes.parents[1:]] <= ages[1:]).any():
        losses.add("branches of length 0, which tskit forbids, and which became barely longer")
        least = math.ulp(nodes.root_age or 1)
        for node, parent in reversed(list(enumerate(nodes.parents.tolist()))[1:]):
            ages[parent] = max(ages[parent], ages[node] + least, np.nextafter(ages[node], np.inf))
    return ages


def _numbers(nodes: Nodes) -> Ints:
    """Return each node's id: the tips come first."""
    return np.argsort(np.argsort(nodes.n_children > 0, kind="stable"))


def _tables(nodes: Nodes, times: Floats, losses: Losses) -> Any:
    """Return a `tskit.TableCollection` of one tree, given the time of each node in preorder.

    A root edge becomes an extra node above the root, since tskit's roots have no branch.
    """
    tskit, numbers = extra("tskit", "tskit"), _numbers(nodes)
    names, rows = nodes.all_names(), nodes.flat_metadata()
    encoded = [_encoded(names[node], rows[node], losses) for node in np.argsort(numbers).tolist()]
    children, parents = numbers[1:], numbers[nodes.parents[1:]]
    founder, times = times[0] + nodes.lengths[0], times[np.argsort(numbers)]
    if founder > times[numbers[0]]:
        children, parents = np.append(children, numbers[0]), np.append(parents, len(nodes))
        times, encoded = np.append(times, founder), [*encoded, b"{}"]
    nodes.attributes.note_losses(losses)

    tables = tskit.TableCollection(1)
    tables.nodes.set_columns(flags=np.arange(len(times)) < len(nodes.tips), time=times)
    tables.nodes.metadata_schema = tskit.MetadataSchema.permissive_json()
    tables.nodes.packset_metadata(encoded)
    left, right = np.zeros(len(children)), np.ones(len(children))
    tables.edges.set_columns(left, right, parents.astype(np.int32), children.astype(np.int32))
    tables.sort()
    return tables


def _encoded(label: str, row: Metadata, losses: Losses) -> bytes:
    """Return a node's label and metadata as JSON."""
    fields = {"name": label} if label else {}
    for key, value in row.items():
        if key == "name" or (key in _LABEL_KEYS and not label):
            losses.add("keys that would be read as a label, which gained a '_'", key)
            key += "_"
        fields[key] = value
    return json.dumps(fields, default=_as_json).encode()


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


LIBRARY = Library(lambda item: hasattr(item, "parent_array"), read, rewrite)
