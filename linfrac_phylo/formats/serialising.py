"""The text of trees in Newick, NHX and Nexus."""

import math
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import IO

from linfrac_phylo.formats.metadata import CommentWriter, number_text
from linfrac_phylo.phylogeny.nodes import Nodes

_PLAIN = re.compile(r"[\w.-]*")


def quoted(label: str) -> str:
    return label if _PLAIN.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def newick_text(nodes: Nodes) -> str:
    words = map(str.__add__, map(quoted, nodes.all_names()), _lengths(nodes))
    text = _nested(nodes, list(words))
    if nodes.root_edge == 0 and nodes.root == 0:
        # With no comments, only a one-child root can say that the founder is the root.
        text = f"({text}{':0' * math.isnan(nodes.lengths[0])})"
    return text + ";"


def nhx_text(nodes: Nodes, comments: CommentWriter) -> str:
    columns = (
        map(quoted, nodes.all_names()),
        _lengths(nodes),
        map(comments.nhx, nodes.all_metadata()),
    )
    return _nested(nodes, list(map("".join, zip(*columns, strict=True)))) + ";"


def write_nexus(trees: Iterable[Nodes], file: IO[str], comments: CommentWriter) -> None:
    # The taxa come first in the file but are known last, so the trees wait on disk.
    numbers: dict[tuple[str, int], int] = {}
    with tempfile.SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="") as body:
        for index, nodes in enumerate(trees, start=1):
            names, seen = list(map(quoted, nodes.all_names())), Counter[str]()
            for tip, label in zip(nodes.tips.tolist(), nodes.labels, strict=True):
                seen[label] += 1  # tips that share a label are separate taxa
                names[tip] = str(numbers.setdefault((label, seen[label]), len(numbers) + 1))
            columns = names, map(comments.nexus, nodes.all_metadata()), _lengths(nodes)
            words = list(map("".join, zip(*columns, strict=True)))
            body.write(f"\tTREE tree{index} = [&R] {_nested(nodes, words)};\n")
        taxa = [quoted(label) for label, _ in numbers]
        file.write(f"#NEXUS\n\nBEGIN TAXA;\n\tDIMENSIONS NTAX={len(taxa)};\n\tTAXLABELS\n")
        file.writelines(f"\t\t{taxon}\n" for taxon in taxa)
        file.write("\t;\nEND;\n\nBEGIN TREES;\n\tTRANSLATE\n")
        file.write(",\n".join(f"\t\t{n} {taxon}" for n, taxon in enumerate(taxa, start=1)))
        file.write("\n\t;\n")
        body.seek(0)
        shutil.copyfileobj(body, file)
        file.write("END;\n")


def _lengths(nodes: Nodes) -> list[str]:
    return ["" if math.isnan(x) else ":" + number_text(x) for x in nodes.lengths.tolist()]


def _nested(nodes: Nodes, words: Sequence[str]) -> str:
    """Join the text of each node with brackets and commas."""
    parents = nodes.parents.tolist()
    pieces = []
    for node, next_parent in enumerate([*parents[1:], -1]):
        if next_parent == node:
            pieces.append("(")
            continue
        pieces.append(words[node])
        ancestor = parents[node]
        while ancestor != next_parent:
            pieces.append(")" + words[ancestor])
            ancestor = parents[ancestor]
        pieces.append(",")
    return "".join(pieces[:-1])
