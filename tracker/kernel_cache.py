"""numba's cache of compiled kernels, made to survive damage and to notice every edit that matters."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, NullCache

from tracker.files import model_file


@cache
def _sources() -> str:
    """A digest of all kernels and of the body. numba watches only a kernel's own file, but others are compiled in."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled = [text for text in texts if b"@kernel" in text]
    return hashlib.sha256(b"".join([*compiled, model_file("body.toml").read_bytes()])).hexdigest()


@cache
def _say_once(message: str) -> None:
    logging.getLogger("tracker").info(message)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = self._impl.locator.get_source_stamp(), _sources()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            _say_once("The cache of compiled kernels is damaged, and is being rebuilt.")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:  # A full disk, or a damaged index that could not be replaced.
            _say_once(f"Compiled kernels could not be cached ({type(error).__name__}); the next run compiles again.")


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _Cache(function)
    except RuntimeError:
        _say_once("No folder can be written to keep compiled kernels in; set NUMBA_CACHE_DIR to one.")
        return NullCache()
