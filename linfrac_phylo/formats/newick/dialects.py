"""Newick that parses as an ordinary tree and means something else.

Every tree passes through here, so each rule starts with a test that costs almost nothing.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from linfrac_phylo.core.errors import warn
from linfrac_phylo.formats.stream.masking import COMMENT
from linfrac_phylo.formats.stream.text import SKIPPED, Text
from linfrac_phylo.phylogeny.edit.treetime import without_placeholder
from linfrac_phylo.phylogeny.metadata.attributes import CLOCK_KEY
from linfrac_phylo.phylogeny.metadata.reading import NUMBER
from linfrac_phylo.phylogeny.nodes import Nodes

LABEL_ENDS = rb"(?=" + SKIPPED + rb"(?:[:,)]|\Z))"
_THETA = re.compile(rb"([ \t]#(\d++(?=[.eE])(?:\.\d++)?(?:[eE][-+]?\d++)?))" + LABEL_ENDS)
_INNER_THETA = re.compile(rb"\)[^(),:]*?" + _THETA.pattern)
_SPACED_THETA = re.compile(_THETA.pattern + rb": ")
_TAG = rb"((?:H|R|LGT)?\d++)" + LABEL_ENDS
_ANY_TAG = re.compile(rb"#" + _TAG)
_CLADE_TAG = re.compile(rb"\)(?:[^(),:#]*+#)++" + _TAG)
_LONE_TAG = re.compile(rb"[(,]" + SKIPPED + rb"#" + _TAG)
_SHORTEST_SPAN = 0.05  # of dates, which are often rounded to two decimals

_CLOCK_RATE = (
    "Divided the branch lengths by the clock rate written before each tree, since MrBayes writes "
    "them in substitutions. If they are already in time, delete each [&clockrate=...] from the "
    "file."
)
_TIP_THETAS = (
    "Took the number after each '#' as BPP's theta, though only tips have one. If it is part of "
    "the label, put the label in quotes."
)
_NOT_TIME = (
    "The branch lengths are far shorter than the dates on the nodes imply, so they may be "
    "substitutions and not time. LSD2's tree in time is its .date.nexus, and TreeTime's is "
    "timetree.nexus."
)


def as_plain_newick(text: Text) -> Text:
    """Refuse a network, and turn BPP's population sizes into comments."""
    if b"#" not in text.masked:
        return text
    _refuse_network(text)
    if not _INNER_THETA.search(text.masked):
        # "sample #1.5" is a label, unless it has the space that BPP puts after each colon.
        if not _SPACED_THETA.search(text.masked):
            return text
        warn(_TIP_THETAS)
    return rewritten(text, _THETA, lambda _, found: (b"", b"theta=" + found[2]))


def apply_conventions(nodes: Nodes, text: Text) -> Nodes:
    """Apply what MrBayes, TreeTime and LSD2 mean by their comments, with a notice of each."""
    if (rate := nodes.attributes.clock_rate) is not None:
        nodes = _in_time(nodes, rate, text)
    if text.raw.find(b"date", text.masked.rfind(b")") + 1) >= 0:
        nodes = _with_dates_checked(without_placeholder(nodes))
    return nodes


def rewritten(
    text: Text,
    pattern: re.Pattern[bytes],
    rewrite: Callable[[Text, re.Match[bytes]], tuple[bytes, bytes]],
) -> Text:
    """Replace the first group of each match in the masked text with a word and some metadata."""
    raws, masks, start = [], [], 0
    for found in pattern.finditer(text.masked):
        word, fields = rewrite(text, found)
        comment = b"[&%s]" % fields
        raws += [text.raw[start : found.start(1)], word + comment]
        masks += [text.masked[start : found.start(1)], word + COMMENT * len(comment)]
        start = found.end(1)
    if not raws:
        return text
    raw, masked = b"".join([*raws, text.raw[start:]]), b"".join([*masks, text.masked[start:]])
    return replace(text, raw=raw, masked=masked)


def _refuse_network(text: Text) -> None:
    """Raise if a tag of extended Newick, such as #H1, gives some node two parents."""
    on_clades, alone = (set(tag.findall(text.masked)) for tag in (_CLADE_TAG, _LONE_TAG))
    # Bacter's tags are bare numbers. So are PAML's classes of branches, but those are never tips.
    suspects = {tag for tag in on_clades | alone if not tag.isdigit()} | (on_clades & alone)
    seen = set()
    for found in _ANY_TAG.finditer(text.masked) if suspects else ():
        if found[1] in seen and found[1] in suspects:
            raise text.error(
                found.start(),
                f"#{found[1].decode()} marks a node with two parents, so this is a network and "
                "not a tree. Export one of its trees, such as the major tree or the clonal frame.",
            )
        seen.add(found[1])


def _in_time(nodes: Nodes, rate: Any, text: Text) -> Nodes:
    """Divide by MrBayes' clock rate, and move it to the root, where it changes nothing."""
    if not 0 < _number(rate) < math.inf:
        raise text.error(text.start, "this tree's clockrate is not a number above 0. Correct it.")
    rest = {key: value for key, value in nodes.attributes.metadata.items() if key != CLOCK_KEY}
    with np.errstate(over="ignore"):
        lengths = nodes.lengths / _number(rate)
    if np.isinf(lengths).any():
        raise text.error(text.start, "this tree's clockrate is too small to divide by. Correct it.")
    if _number(rate) != 1:
        nodes = nodes.with_notices(_CLOCK_RATE)
    return replace(
        nodes.with_metadata({0: {CLOCK_KEY: rate}}),
        lengths=lengths,
        attributes=replace(nodes.attributes, values=rest),
        lacks_stem_mark=nodes.lacks_stem_mark,
    )


def _with_dates_checked(nodes: Nodes) -> Nodes:
    """Add a notice if the tree is far shorter than the dates of its root and youngest tip imply.

    LSD2 and TreeTime write their dates on the tree in substitutions too.
    """
    ends = np.array([nodes.root, nodes.tips[nodes.ages[nodes.tips].argmin()]])
    first, last = (_number(row.get("date")) for row in nodes.metadata(ends))
    if last - first > max(2 * nodes.root_age, _SHORTEST_SPAN) and not math.isnan(nodes.root_age):
        return nodes.with_notices(_NOT_TIME)
    return nodes


def _number(value: Any) -> float:
    """Return a value of the metadata as a float, or NaN if it is not a number."""
    return float(value) if NUMBER.fullmatch(str(value)) else math.nan
