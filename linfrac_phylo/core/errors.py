"""Errors and warnings.

Messages put each Python option in backticks, such as `tolerance=0.01`. The command line rewrites
whatever stands in backticks as its own flag.
"""

import contextlib
import sys
import warnings
from collections.abc import Iterator


class LinfracError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do.

    Examples
    --------
    >>> try:
    ...     lf.LinearFractional(2, 0.5)
    ... except lf.LinfracError as error:
    ...     print(error)
    p must be above 0 and below 1, not 2.
    """


class TreeFormatError(LinfracError):
    """The text is not a tree that can be read.

    Examples
    --------
    >>> try:
    ...     lf.from_newick("(A:1,B:x);")
    ... except lf.TreeFormatError as error:
    ...     print(error)
    line 1, column 8: the branch length 'x' is not a finite number. Correct it.
    """


class NotUltrametricError(LinfracError):
    """The tips of a tree do not all reach the present.

    Examples
    --------
    >>> try:
    ...     lf.from_newick("(A:2,B:2,Fossil:1);")
    ... except lf.NotUltrametricError as error:
    ...     print(error)
    The tree is not ultrametric: 1 of 3 tips ends short of the present, by up to 1 ...
    """


class LinfracWarning(UserWarning):
    """The input was repaired, or may not mean what it seems to.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=lf.LinfracWarning):
    ...     lf.from_newick("(A:2,B:2,Fossil:1);", short_tips="drop").labels
    ('A', 'B')
    """


def warn(message: str) -> None:
    """Issue a `LinfracWarning` that points at the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("linfrac_phylo."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LinfracWarning, stacklevel=level)


@contextlib.contextmanager
def located(place: str, kind: type[LinfracError] = LinfracError) -> Iterator[None]:
    """Put the name of a file or a tree in front of any error raised in the block."""
    try:
        yield
    except kind as error:
        if place:
            error.args = (f"{place}{',' if str(error).startswith('line ') else ':'} {error}",)
        raise
