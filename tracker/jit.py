"""The decorator for numba kernels, and the inner product that they share.

numba would give every kernel a Python wrapper, optimise it and make machine code of it, and then do all that again
in each kernel that calls it. Here only a call from Python does so. A call from a kernel gets plain LLVM code.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AbstractTemplate

from tracker.arrays import Array
from tracker.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # Every fast-math freedom except "no NaN" and "no infinity": both mark missing data and open bounds.
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
}


class _Part(codegen.JITCodeLibrary):
    """The code of a kernel, for its callers to link in and optimise."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Kernel(CPUDispatcher):
    """What `kernel` makes of a function."""

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._cache = KernelCache(function)
        self._parts: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def _numba_type_(self) -> Any:
        """What other kernels see of this one."""
        part = self._part

        class Call(AbstractTemplate):
            key = self

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return part(arguments, keywords)

        return types.Function(Call)

    def _part(self, arguments: Any, keywords: Any) -> Any:
        """Compile for a call from another kernel with these types, and return the signature."""
        parameters, given = self._compiler.fold_argument_types(arguments, keywords)
        given = tuple(map(types.unliteral, given))
        if given not in self._parts:
            flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), dict(_OPTIONS))
            flags.no_compile = flags.no_cpython_wrapper = True
            library = _Part(self.targetctx.codegen(), self.__name__)
            result = compiler.compile_extra(
                self.typingctx, self.targetctx, self.py_func, given, None, flags, locals={}, library=library
            )
            self.targetctx.insert_user_function(self, result.fndesc, [library])
            self._parts[given] = result.signature.replace(pysig=parameters)
        return self._parts[given]


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the interpreter lock.

    Kernels are inlined into those that call them. Otherwise a process holds several copies of one, each
    with its own fast-math rounding, and the order of compiling and loading decides which of them runs.
    """
    return cast(_Function, Kernel(function))


@kernel
def dot(left: Array, right: Array) -> float:
    """The inner product of two vectors. In a kernel, `@` would load scipy's BLAS."""
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total
