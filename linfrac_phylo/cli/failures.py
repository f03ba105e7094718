"""The trees of a run that could not be fitted."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.tree_file import READING_STOPPED

Result = TypeVar("Result")

_IN_FULL = 3  # later failures are named but not explained


class Failures:
    """Collects the errors of a run, so that they are reported after its results."""

    def __init__(self) -> None:
        self._messages: list[str] = []
        self._n_fitted = 0

    def set_aside(self, results: Iterable[Result | LinfracError]) -> Iterator[Result]:
        """Yield the fits. If there turn out to be none, the first failure is the error."""
        for result in results:
            if isinstance(result, LinfracError):
                self._messages.append(str(result))
            else:
                self._n_fitted += 1
                yield result
        if not self._n_fitted:
            raise LinfracError(f"No tree could be fitted. The first: {self._messages[0]}")

    def raise_any(self) -> None:
        """Print the failures, and raise an error if there were any."""
        for number, message in enumerate(self._messages):
            say(f"failed: {message if number < _IN_FULL else _brief(message)}")
        if self._messages:
            raise LinfracError(
                f"{len(self._messages):,} failed. The results for "
                f"{counted(self._n_fitted, 'other tree')} are kept."
            )


def _brief(message: str) -> str:
    return message if message.endswith(READING_STOPPED) else message.split(". ")[0]
