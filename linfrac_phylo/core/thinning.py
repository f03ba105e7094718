"""Keeping evenly spaced items of a stream whose length is not known, such as a posterior sample."""

from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Thinned(Generic[Item]):
    """Every `stride`-th item of a stream, from the first. The stride doubles as need be.

    Attributes
    ----------
    kept
        Those items, in order.
    n_seen
        The length of the stream so far.
    """

    def __init__(self) -> None:
        self.kept: list[Item] = []
        self.stride, self.n_seen = 1, 0

    def add(self, item: Item, most: int) -> None:
        """Take in the next item, and keep no more than `most`."""
        if self.n_seen % self.stride == 0:
            self.kept.append(item)
        if len(self.kept) > most:
            self.kept, self.stride = self.kept[::2], 2 * self.stride
        self.n_seen += 1


def thin(items: Iterable[Item], most: int) -> tuple[list[Item], int]:
    """Return up to `most` evenly spaced items of a stream, and the stream's length."""
    stream = Thinned[Item]()
    for item in items:
        stream.add(item, most)
    return stream.kept, stream.n_seen
