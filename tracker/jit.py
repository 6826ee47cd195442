"""The decorator for Numba kernels, and the inner product that they share."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tracker.arrays import Array
from tracker.kernel_cache import folder_for

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # Every fast-math freedom except "no NaN" and "no infinity": both mark missing data and open bounds.
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
}


@cache
def _announce_compiling() -> None:
    logging.getLogger("tracker").info("Compiling kernels, the first time only. The run will pause now and then.")


class _Announcer(event.Listener):
    """Numba tells it of every function that it compiles, a host program's too, and of none that it loads."""

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("tracker."):
            _announce_compiling()

    def on_end(self, compilation: event.Event) -> None:
        """Nothing is said at the end."""


event.register("numba:compile", _Announcer())


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the interpreter lock.

    Kernels are inlined into those that call them. Otherwise a process holds several copies of one, each
    with its own fast-math rounding, and the order of compiling and loading decides which of them runs.
    """
    folder = folder_for(function.__module__)
    # Numba reads this setting as it decorates. The host program's own functions keep their place.
    hosts_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(_Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = hosts_folder


@kernel
def dot(left: Array, right: Array) -> float:
    """The inner product of two vectors. In a kernel, `@` would call BLAS, which is slower on short ones."""
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total
