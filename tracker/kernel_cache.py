"""Where Numba keeps a module's compiled kernels.

Numba watches only a kernel's own file, but compiles in the kernels that it calls and the constants that it uses.
So each module gets a folder that is named by a hash of all the sources that those can come from.
"""

import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs

from tracker.files import make_writable_folder, model_file

_IMPORT = re.compile(r"^from (tracker[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
"""The one form in which this package's modules import each other. Its groups are the module and the names."""
_DATA_COMPILED_IN = ("body.toml", "dynamics.json")
_HASH_DIGITS = 12
"""Hexadecimal digits: too many to collide, and few enough for Windows' paths."""
_VERSIONS_KEPT = 8
"""Folders for one module: enough for a few installations. The oldest make room."""

log = logging.getLogger("tracker")


@cache
def _root() -> Path | None:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        candidates = [Path(chosen).absolute() / "saddletrack"]
    else:
        beside_the_code = Path(__file__).with_name("__pycache__")
        candidates = [platformdirs.user_cache_path("saddletrack", False) / "kernels", beside_the_code / "kernels"]
    for folder in candidates:
        with suppress(OSError):
            make_writable_folder(folder)
            return folder
    log.info("No folder can be written to keep compiled kernels in; set NUMBA_CACHE_DIR to one.")
    return None


@cache
def _source(module: str) -> str:
    return Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")


@cache
def _imported_by(module: str) -> list[str]:
    candidates = []
    for origin, names in _IMPORT.findall(_source(module)):
        candidates += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return [name for name in candidates if name in sys.modules]


def _source_hash(module: str) -> str:
    """Of a module, all that it imports from this package, however indirectly, and the data that they read."""
    reached = [module]
    for importer in reached:
        reached += [name for name in _imported_by(importer) if name not in reached]
    digest = hashlib.sha256(np.__version__.encode())
    for name in reached:
        digest.update(_source(name).encode())
    for name in _DATA_COMPILED_IN:
        digest.update(model_file(name).read_bytes())
    return digest.hexdigest()[:_HASH_DIGITS]


def _is_damaged(folder: Path) -> bool:
    """Numba's files are pickles. It fails on one that a crash has cut short."""
    return not all(path.read_bytes().endswith(pickle.STOP) for path in folder.glob("*/*.nb[ic]"))


@cache
def folder_for(module: str) -> Path | None:
    """The folder for the kernels of a module that is being imported, or None if nothing can be written."""
    root = _root()
    if root is None:
        return None
    stem = module.rpartition(".")[2]
    folder = root / f"{stem}-{_source_hash(module)}"
    with suppress(OSError):  # Another process may be tidying too.
        if not folder.exists():
            versions = sorted(root.glob(f"{stem}-*"), key=os.path.getmtime)
            for old in versions[:-_VERSIONS_KEPT]:
                shutil.rmtree(old)
        elif _is_damaged(folder):
            log.info("The cache of compiled kernels is damaged, and is being rebuilt.")
            shutil.rmtree(folder)
    try:
        make_writable_folder(folder)
    except OSError:  # It is another user's. Numba would fall back on a folder in which kernels go stale.
        return None
    return folder
