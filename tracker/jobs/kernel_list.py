"""models/kernels.json: the kernels that jobs call from Python, and their argument types.

It only lets a first run compile ahead. A kernel that it lacks compiles when it is called.
`python fitting/list_kernels.py` writes it, and a test fails while it is out of date.
"""

import json
import pkgutil
from collections.abc import Collection
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from tracker.files import model_file
from tracker.kernel_cache import file_name, stored
from tracker.kernel_key import Spelling

Use = Literal["tracking", "smoothing", "drawing", "cues", "detector"]
"""The part of a job that needs a kernel."""

FILE = "kernels.json"


class Listed(NamedTuple):
    position: int
    """In the list."""
    kernel: Any
    arguments: Spelling

    @property
    def file(self) -> str:
        return file_name(self.kernel.py_func, self.arguments)

    @property
    def failure_note(self) -> str:
        """An empty file of this name says that the entry is of no use, so that not every run tries it."""
        return f"{self.file}.failed"

    def is_settled(self) -> bool:
        return bool(stored(self.file) or stored(self.failure_note))


def _entries() -> list[dict[str, Any]]:
    return json.loads(model_file(FILE).read_text(encoding="utf-8"))


def at(positions: list[int]) -> list[Listed]:
    entries = _entries()
    found = []
    for position in positions:
        with suppress(ImportError, AttributeError):  # It has been renamed since the list was written.
            kernel = pkgutil.resolve_name(entries[position]["kernel"])
            found.append(Listed(position, kernel, entries[position]["arguments"]))
    return found


def needed_for(uses: Collection[Use]) -> list[Listed]:
    return at([position for position, entry in enumerate(_entries()) if entry["use"] in uses])
