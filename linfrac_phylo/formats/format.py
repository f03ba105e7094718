"""The interface of a file format: a module with a `FORMAT`, listed in `registry`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any

from linfrac_phylo.adapters.any_tree import nodes_of
from linfrac_phylo.formats.stream.masking import Masker
from linfrac_phylo.formats.stream.text import Parser
from linfrac_phylo.phylogeny.metadata.losses import Losses
from linfrac_phylo.phylogeny.nodes import Nodes

# The start of a list of objects, whose keys would pass for the headings of a table.
JSON_LIST = rb'\s*+\[\s*+\{\s*+"'
# How much of a file is searched for its format. More would allow a longer preamble, but cost time.
HEAD_BYTES, _HEAD_LINES = 2**16, 20


class Head:
    """The start of a file, from which its format is told."""

    def __init__(self, chunk: bytes) -> None:
        self.raw = chunk[:HEAD_BYTES]

    @cached_property
    def masked(self) -> bytes:
        """The text with its quotes and comments blanked out."""
        return Masker()(self.raw)

    @cached_property
    def lines(self) -> list[bytes]:
        """The first lines."""
        return self.raw.splitlines()[:_HEAD_LINES]


@dataclass(frozen=True)
class WriteContext:
    """The options for writing one file, and what its trees have lost so far."""

    units: str = "time"
    losses: Losses = field(default_factory=Losses)

    def nodes(self, tree: object) -> Nodes:
        """Convert any kind of tree to `Nodes`, with lengths in the units of this file."""
        return nodes_of(tree, self.units)


@dataclass(frozen=True)
class Writer:
    """One way to write trees.

    Attributes
    ----------
    option
        The value of `format=` that chooses it.
    suffixes
        The ends of the file names that choose it, with the usual one first.
    write
        Writes trees of any kind to an open text file.
    advice
        Ends the warning of what the format could not hold.
    """

    option: str
    suffixes: tuple[str, ...]
    write: Callable[[Iterable[Any], IO[str], WriteContext], None]
    advice: str = ""


def _never(head: Head) -> bool:
    return False


@dataclass(frozen=True)
class Format:
    """How to recognise and read one kind of file, and any ways to write it.

    Attributes
    ----------
    trees
        Takes the chunks of the unzipped file, and yields a `Parser` for each tree in it.
    recognises
        Says whether the start of a file is surely in this format.
    resembles
        A looser test, which is made only if no format recognises the file.
    binary
        Whether the head and the chunks are the file's own bytes, and not converted to UTF-8.
    why_empty
        The likely reason that a file has no trees, as a sentence with a space after it.
    """

    name: str
    trees: Callable[[Iterable[bytes]], Iterator[Parser]]
    recognises: Callable[[Head], bool] = _never
    resembles: Callable[[Head], bool] = _never
    binary: bool = False
    why_empty: str = ""
    writers: tuple[Writer, ...] = ()
