"""What a format says of itself. Each is one module with a `FORMAT`, listed in `registry`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any

from linfrac_phylo.adapters.any_tree import nodes_of
from linfrac_phylo.formats.stream.masking import Masker
from linfrac_phylo.formats.stream.text import Parser
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import Nodes

JSON_LIST = rb'\s*+\[\s*+\{\s*+"'  # of objects, whose keys would pass for the headings of a table


class Head:
    """The start of a file, from which its format is told."""

    def __init__(self, chunk: bytes) -> None:
        self.raw = chunk[: 2**16]

    @cached_property
    def masked(self) -> bytes:
        return Masker()(self.raw)

    @cached_property
    def lines(self) -> list[bytes]:
        return self.raw.splitlines()[:20]


@dataclass(frozen=True)
class WriteContext:
    """One file on its way out."""

    units: str = "time"
    losses: Losses = field(default_factory=Losses)

    def nodes(self, tree: object) -> Nodes:
        return nodes_of(tree, self.units)


@dataclass(frozen=True)
class Writer:
    option: str  # the value of `format=`
    suffixes: tuple[str, ...]
    write: Callable[[Iterable[Any], IO[str], WriteContext], None]  # takes trees of any kind
    advice: str = ""  # ends the warning of what was lost


def _never(head: Head) -> bool:
    return False


@dataclass(frozen=True)
class Format:
    name: str
    trees: Callable[[Iterable[bytes]], Iterator[Parser]]  # from the file's chunks, unzipped
    recognises: Callable[[Head], bool] = _never
    resembles: Callable[[Head], bool] = _never  # asked only if no format recognises the file
    binary: bool = False  # its head and chunks are the file's own bytes, and not UTF-8
    why_empty: str = ""  # the likely reason for a file with no trees
    writers: tuple[Writer, ...] = ()
