"""Starting and ending quickly. These change the whole process, so they are for the command line only."""

import atexit
import gc
import importlib.util
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
"""SciPy asks for every name in NumPy, which would import these."""
_SWITCH_SECONDS = 0.0005
"""How long a thread that is back from a library waits for the interpreter lock. At Python's 5 ms, one thread that is
loading kernels all but stops another that makes many short calls."""


def _import_on_first_use(name: str) -> None:
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec is None or spec.loader is None:
        return
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    package, _, part = name.rpartition(".")
    setattr(sys.modules[package], part, module)


def _build_colour_tables() -> None:
    """OpenCV takes 0.1 s over its first conversion to Lab, and does so without the interpreter lock."""
    import cv2
    import numpy as np

    pixel = np.zeros((1, 1, 3), np.uint8)
    threading.Thread(target=cv2.cvtColor, args=(pixel, cv2.COLOR_BGR2LAB)).start()


@contextmanager
def quick_imports(*, footage: bool = False) -> Iterator[None]:
    """For importing a job; with `footage`, one that follows people in pictures.

    Imports make many objects and no garbage. The collector would search them again and again, and once more at exit.
    """
    if "numba" in sys.modules:  # A Python program has called `main`, and has done the importing.
        yield
        return
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.disable()
    try:
        for part in _UNUSED_PARTS_OF_NUMPY:
            _import_on_first_use(f"numpy.{part}")
        if footage:
            _build_colour_tables()
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
