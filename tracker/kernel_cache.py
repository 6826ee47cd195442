"""Compiled kernels on disk: a file for each kernel and choice of argument types, which appears whole or not at all.

It stands in for numba's cache, which watches only a kernel's own file, belongs to one path, and starts the whole
compiler merely to load machine code.
"""

import logging
import os
import pickle
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import platformdirs
from llvmlite import binding
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import _nrt_python

from tracker.errors import SaddletrackError
from tracker.files import atomic, make_writable_folder
from tracker.kernel_key import Spelling, key, spelled

_VERSIONS_KEPT = 24
"""Files for one kernel: enough for its argument types in a few installations. The oldest make room."""
_CHECKSUM_BYTES = 4

log = logging.getLogger("tracker")


@cache
def _say_once(message: str) -> None:
    log.info(message)


def announce_compiling() -> None:
    _say_once("Compiling kernels, the first time only.")


@cache
def _folders() -> tuple[Path, ...]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return (Path(chosen).absolute() / "saddletrack",)
    beside_the_code = Path(__file__).with_name("__pycache__")
    return platformdirs.user_cache_path("saddletrack", False) / "kernels", beside_the_code / "kernels"


@cache
def writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            make_writable_folder(folder)
            return folder
    _say_once("No folder can be written to keep compiled kernels in; set NUMBA_CACHE_DIR to one.")
    return None


def file_name(function: FunctionType, arguments: Spelling) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{key(function, arguments)}.kernel"


def stored(name: str) -> list[Path]:
    return [folder / name for folder in _folders() if os.path.exists(folder / name)]


@cache
def _link_runtime() -> None:
    """Name the C functions that manage arrays, as numba does when it starts its compiler."""
    for name, address in _nrt_python.c_helpers.items():
        binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _packed(result: Any) -> bytes:
    """The machine code, with a mere list of its entry points in place of the LLVM code, which is slow to read."""
    (name, kind, (machine_code, _)), description, environment, signature, *_ = result._reduce()
    entries = (description.llvm_func_name, description.llvm_cpython_wrapper_name)
    listing = binding.parse_assembly("\n".join(f'@"{entry}" = global i8 0' for entry in entries))
    content = serialize.dumps(((name, kind, (machine_code, listing.as_bitcode())), description, environment, signature))
    return _checksum(content) + content


def _unpacked(packed: bytes, target_context: Any) -> Any:
    content = packed[_CHECKSUM_BYTES:]
    if packed[:_CHECKSUM_BYTES] != _checksum(content):
        raise ValueError("wrong checksum")
    _link_runtime()
    return CompileResult._rebuild(
        target_context,
        *pickle.loads(content),
        objectmode=False,
        lifted=(),
        typeann=None,
        reload_init=(),
        referenced_envs=(),
    )


def _make_room(path: Path) -> None:
    kernel = path.name.rsplit(".", 2)[0]
    with suppress(OSError):  # Another process may be at it too.
        versions = sorted(path.parent.glob(f"{kernel}.*"), key=os.path.getmtime)
        for old in versions[:-_VERSIONS_KEPT]:
            old.unlink()


class KernelCache(NullCache):
    """What numba asks before it compiles `function`, and tells afterwards."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for path in stored(file_name(self._function, spelled(sig))):
            try:
                return _unpacked(path.read_bytes(), target_context)
            except Exception:  # Unpickling can raise anything.
                _say_once("The cache of compiled kernels is damaged, and is being rebuilt.")
        announce_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        folder = writable_folder()
        if folder is None or data.library.has_dynamic_globals:  # Those are addresses in this process.
            return
        path = folder / file_name(self._function, spelled(sig))
        try:
            with atomic(path) as partial:
                partial.write_bytes(_packed(data))
        except SaddletrackError:
            _say_once(f"Compiled kernels could not be written to {folder}; the next run compiles again.")
        _make_room(path)
