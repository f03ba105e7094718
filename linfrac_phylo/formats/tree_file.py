"""The numbered trees of one source, after the burn-in."""

import contextlib
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from linfrac_phylo.core import checks
from linfrac_phylo.core.errors import LinfracError, LinfracWarning, TreeFormatError, located, warn
from linfrac_phylo.core.shares import parse_burnin
from linfrac_phylo.core.tree import CPPTree
from linfrac_phylo.core.wording import counted, tree_number
from linfrac_phylo.formats.registry import detect
from linfrac_phylo.formats.stream import decoding
from linfrac_phylo.formats.stream.text import CutOffError, Parser
from linfrac_phylo.phylogeny.discretizing import Binning
from linfrac_phylo.phylogeny.nodes import Nodes

READING_STOPPED = " Nothing after it was read."


def _place(source: str, index: int | None) -> str:
    """Name a file in a message, and one of its trees unless `index` is None."""
    return source if index is None else ", ".join(filter(None, [source, tree_number(index)]))


def _parse_and_warn(parse: Parser, given: set[str]) -> Nodes:
    return parse().issue_notices(given)


def _advise_index(remaining: Iterator["Record"], last: int) -> str:
    """Suggest the last tree, since the first of a Markov chain is only where it started."""
    with contextlib.suppress(LinfracError), warnings.catch_warnings(action="ignore"):
        for record in remaining:
            last = record.index
    return (
        f"Pick one by its index, counting from 0, such as the last with `index={last}`. Of a "
        "posterior sample, a summary tree is a better choice, and the first trees are burn-in."
    )


def _checked_burnin(burnin: object) -> float:
    """Return a whole number of trees, or a fraction of them that is below 1."""
    rule = '`burnin` is a number of trees or a fraction, or a percentage under 100 such as "10%"'
    if isinstance(burnin, str):
        try:
            return parse_burnin(burnin)
        except ValueError:
            raise LinfracError(f"{rule}, not {burnin!r}.") from None
    value = checks.non_negative(burnin, "`burnin`")
    if value >= 1 and not value.is_integer():
        raise LinfracError(f"{rule}, not {value:g}.")
    return value


@dataclass(frozen=True)
class Record:
    """One tree of a file, not yet parsed."""

    source: str
    index: int
    parse: Parser
    alone: bool = False  # the only tree of its file, so messages need not number it
    chosen: bool = False  # the only tree that is wanted

    @property
    def place(self) -> str:
        """The file and the number of the tree, for messages."""
        return _place(self.source, None if self.alone else self.index)

    def nodes(self) -> Nodes:
        """Parse the tree. Any error says where it is."""
        with located(self.place):
            return self.parse()

    def tree(self, binning: Binning) -> CPPTree:
        """Parse the tree and bin it into generations. Any error says where it is."""
        with located(self.place):
            return binning(self.parse())


class TreeFile:
    """The trees of a path or an open file. Iterating yields a `Record` for each after the burn-in.

    Attributes
    ----------
    format
        The name of the file's format, once reading has started.
    n_seen, n_dropped
        How many trees have been found so far, and how many of them are burn-in.
    """

    def __init__(self, source: Any, burnin: float | str = 0) -> None:
        self._source, self._burnin = source, _checked_burnin(burnin)
        self.name = decoding.name_of(source)
        self.format = ""
        self.n_seen = self.n_dropped = 0

    def __iter__(self) -> Iterator[Record]:
        with contextlib.ExitStack() as stack:
            source, self.n_dropped = self._source, int(self._burnin)
            notices = set[str]()
            if 0 < self._burnin < 1:
                source = self._count(stack)
                self.n_dropped = int(self._burnin * self.n_seen * (1 + 1e-12))
            for index, parse in enumerate(self._parsers(source)):
                if index >= self.n_dropped:
                    yield Record(self.name, index, partial(_parse_and_warn, parse, notices))
        if self.n_seen <= self.n_dropped:
            with located(self.name):
                raise LinfracError(
                    f"A burn-in of {self.n_dropped:,} leaves none of the "
                    f"{counted(self.n_seen, 'tree')}. Lower `burnin`."
                )

    def only(self, index: int | None, advice: str = "") -> Record:
        """Return the tree with this index, or with no index the only tree.

        `advice` replaces the usual end of the error for a file with several trees.
        """
        records = iter(self)
        if index is None:
            first = next(records)
            if next(records, None) is None:
                return replace(first, alone=self.n_seen == 1, chosen=True)
            problem = (
                f"There are several trees. {advice or _advise_index(records, first.index + 1)}"
            )
        else:
            index = checks.whole(index, "`index`", least=0)
            if found := next((record for record in records if record.index == index), None):
                return replace(found, chosen=True)
            problem = (
                f"`index={index}` is not among the trees, which run from {self.n_dropped} to "
                f"{self.n_seen - 1}. Pick one of those."
            )
        with located(self.name):
            raise LinfracError(problem)

    def _count(self, stack: contextlib.ExitStack) -> Any:
        """Count the trees, and return a source from which to read them again."""
        source = self._source
        if not (decoding.is_path(source) and Path(source).is_file()):
            source = Path(stack.enter_context(tempfile.TemporaryDirectory()), "trees")
            with source.open("wb") as spool, located(self.name, TreeFormatError):
                spool.writelines(decoding.blocks_as_stored(self._source))
        with warnings.catch_warnings(action="ignore", category=LinfracWarning):
            for _ in self._parsers(source):
                pass
        return source

    def _parsers(self, source: Any) -> Iterator[Parser]:
        """Yield a parser for every tree. If the file ends within a later tree, only warn."""
        self.n_seen = 0
        with located(self.name, TreeFormatError):
            format, chunks = detect(decoding.blocks_of(source))
        self.format = format.name
        try:
            for parse in format.trees(chunks):
                self.n_seen += 1
                yield parse
        except TreeFormatError as error:
            if not self.n_seen:
                with located(self.name):
                    raise TreeFormatError(str(error)) from None
            if not isinstance(error, CutOffError):
                with located(_place(self.name, self.n_seen)):
                    raise TreeFormatError(f"{error}{READING_STOPPED}") from None
            warn(
                f"The last tree of {self.name or 'the file'} is cut off, as when a chain is still "
                f"running. Read the {counted(self.n_seen, 'whole tree')} before it."
            )
        if not self.n_seen:
            with located(self.name):
                raise TreeFormatError(
                    f"There are no trees in it. {format.why_empty}Give a tree file."
                )
