"""Windows on the user's screen."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import cv2

from tracker.arrays import Box, Image
from tracker.errors import SaddletrackError
from tracker.objects.ellipse import SMALLEST_SIDE

_LARGEST_VIEW = (1280, 720)
"""Pixels: fits a laptop's screen."""
_ACCEPT = tuple(map(ord, "\n\r "))
_CANCEL = tuple(map(ord, "\x1bq"))
_GREEN = (80, 220, 60)
_PROBE = "import cv2; cv2.namedWindow('saddletrack'); cv2.destroyAllWindows()"
_PROBE_SECONDS = 30
_SHARED_X_EXTENSIONS = ("shm", "shape", "xfixes")


@cache
def _window_fault(display: str | None) -> str | None:
    """Why no window opens. OpenCV aborts the process that tries, so another process does the trying."""
    if display == "":
        return "there is no display"
    try:
        probe = subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True, timeout=_PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        return "the display does not answer"
    if b"not implemented" in probe.stderr:
        return "this OpenCV is built without windows (opencv-python has them, opencv-python-headless does not)"
    if probe.returncode:
        return f"OpenCV cannot open a window on the display {display or ''}".rstrip()
    return None


def require_display(advice: str = "") -> None:
    """Raise SaddletrackError, ending in `advice`, unless OpenCV can open a window."""
    if sys.platform in ("win32", "darwin"):
        fault = _window_fault(None)
    else:
        fault = _window_fault(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY", ""))
    if fault:
        raise SaddletrackError(f"{fault}; {advice}" if advice else fault)


def _prefer_opencvs_x_libraries() -> None:
    """On Linux, the wheels of PyAV and OpenCV each bring some X libraries under the same names.

    Whichever is imported first serves both. PyAV's talk to a private libxcb, and with them a window hangs for ever.
    Loading OpenCV's by their paths, into the global scope, makes the window use those, whatever was imported before.
    """
    for library in Path(cv2.__file__).parents[1].glob("opencv*.libs/libxcb-*"):
        if library.name.split("-")[1] in _SHARED_X_EXTENSIONS:
            ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)


@contextmanager
def open_window(title: str, advice: str = "") -> Iterator[None]:
    """A window for `cv2.imshow(title, …)`, which closes with the block."""
    require_display(advice)
    _prefer_opencvs_x_libraries()
    cv2.namedWindow(title, cv2.WINDOW_AUTOSIZE | cv2.WINDOW_GUI_NORMAL)
    try:
        yield
    finally:
        with suppress(cv2.error):  # The user may have closed it.
            cv2.destroyWindow(title)
        cv2.waitKey(1)


def was_closed(title: str) -> bool:
    """Whether the user has closed a window that has been shown."""
    try:
        return cv2.getWindowProperty(title, cv2.WND_PROP_VISIBLE) == 0
    except cv2.error:
        return True


class _Drag:
    """The rectangle between where the button went down and where the pointer is or was let go."""

    def __init__(self, columns: int, rows: int) -> None:
        self._columns = columns
        self._rows = rows
        self._held = False
        self._start = self._end = (0, 0)

    def on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        point = min(max(x, 0), self._columns), min(max(y, 0), self._rows)
        if event == cv2.EVENT_LBUTTONDOWN:
            self._start = point
            self._held = True
        if self._held:
            self._end = point
            self._held = event != cv2.EVENT_LBUTTONUP

    @property
    def box(self) -> tuple[int, int, int, int]:
        x0, y0 = self._start
        x1, y1 = self._end
        return min(x0, x1), min(y0, y1), abs(x1 - x0), abs(y1 - y0)


def drag_box(image: Image, advice: str = "") -> Box:
    """Let the user drag a box on a picture, and return it in the picture's pixels."""
    title = "Drag a box, then press Enter (Esc cancels)"
    rows, columns = image.shape[:2]
    most_columns, most_rows = _LARGEST_VIEW
    zoom = min(most_columns / columns, most_rows / rows, 1.0)
    size = max(round(columns * zoom), 1), max(round(rows * zoom), 1)
    view = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    drag = _Drag(*size)
    with open_window(title, advice):
        cv2.setMouseCallback(title, drag.on_mouse)
        while True:
            cv2.imshow(title, cv2.rectangle(view.copy(), drag.box, _GREEN, thickness=2))
            key = cv2.waitKey(20)
            if key in _CANCEL or was_closed(title):
                raise SaddletrackError("no box was chosen")
            x, y, width, height = (value / zoom for value in drag.box)
            if key in _ACCEPT and min(width, height) >= SMALLEST_SIDE:
                return x, y, width, height
