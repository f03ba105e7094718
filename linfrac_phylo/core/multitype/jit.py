"""Compilation of the inner loops by Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or nan, as in NumPy, and the callers check for those. Sums may be
# reordered, for vector instructions. Inlining spares a call its counting of references to arrays,
# which was 40% of the time of a likelihood.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "forceinline": True,
}


def compiled(function: Function) -> Function:
    """Compile a function when it is first called, and keep the machine code on disk.

    Numba tries the folder NUMBA_CACHE_DIR, then the package's own, then the user's cache. If none
    can be written, each process compiles afresh. A shared temporary folder would not be safe,
    since whoever can write to a cache can run code in the process that reads it.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba's "no locator available"
        return cast(Function, numba.njit(**_OPTIONS)(function))
