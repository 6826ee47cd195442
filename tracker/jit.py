"""The decorator for numba kernels, and the inner product that they share."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tracker.arrays import Array
from tracker.kernel_cache import cache_for

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Every fast-math freedom except "no NaN" and "no infinity": both mark missing data and open bounds.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


class _Notice(event.Listener):
    """Says once why the program pauses. Loading a cached kernel raises no such event."""

    given = False

    def on_start(self, _: event.Event) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("tracker").info("Compiling kernels. This takes about a minute, the first time only.")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the interpreter lock.

    Kernels are inlined into those that call them. Otherwise a process holds several copies of one, each
    with its own fast-math rounding, and the order of compiling and loading decides which of them runs.
    """
    compiled: Any = numba.njit(nogil=True, forceinline=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    compiled._cache = cache_for(function)
    return cast(_Function, compiled)


@kernel
def dot(left: Array, right: Array) -> float:
    """The inner product of two vectors. In a kernel, `@` would load scipy's BLAS."""
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total
