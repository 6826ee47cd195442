"""The window of a live run, with its keys and its mouse."""

from contextlib import ExitStack
from typing import Protocol, Self

import cv2
import numpy as np

from tracker.arrays import Box, Image
from tracker.render.live import Meter, View
from tracker.render.overlay import Overlay
from tracker.render.panel import write
from tracker.render.window import open_window, was_closed
from tracker.settings import CUES, Settings

TITLE = "Saddletrack live"
_HELP = (
    "click: follow this person    a: the most prominent    1-4: cues",
    "drag: track an object    x: drop it    space: pause    h: help    q: quit",
)
_LINE, _FONT, _NARROWEST = 20, 0.45, 560
_BACKGROUND, _ON, _OFF, _ALERT = (20, 18, 16), (235, 235, 235), (105, 105, 105), (60, 220, 255)
_CLICK = 6
"""Pixels. A pointer that moves less between press and release has clicked, not dragged."""


class Steerable(Protocol):
    settings: Settings
    paused: bool
    overlay: Overlay

    def pause(self, paused: bool) -> None: ...
    def choose(self, subject: tuple[float, ...] | None) -> None: ...
    def switch(self, cue: str) -> None: ...
    def follow(self, image: Image, box: Box | None) -> None: ...


class LiveWindow:
    def __init__(self, run: Steerable, meter: Meter, advice: str) -> None:
        self._run, self._meter, self._advice = run, meter, advice
        self._view: View | None = None
        self._help = True
        self._pressed: tuple[int, int] | None = None
        self._pointer = (0, 0)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(open_window(TITLE, self._advice))
        cv2.setMouseCallback(TITLE, self.on_mouse)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def show(self, view: View | None) -> bool:
        """Show a new frame, or with None the last one, and serve the user. False if they have quit."""
        self._view = view or self._view
        if view or self._view is None or self._run.paused or self._pressed:
            cv2.imshow(TITLE, self._picture())
        return self.on_key(cv2.waitKey(1)) and not was_closed(TITLE)

    def _picture(self) -> Image:
        columns, rows = self._run.overlay.size
        picture = np.empty((rows + _LINE * (1 + len(_HELP)) + 8, max(columns, _NARROWEST), 3), np.uint8)
        cv2.rectangle(picture, (0, 0, *picture.shape[1::-1]), _BACKGROUND, cv2.FILLED)
        if self._view:
            picture[:rows, :columns] = self._view.picture
        if self._pressed:
            cv2.rectangle(picture, self._pressed, self._pointer, _ALERT, 1)
        if self._view is None or self._run.paused:
            write(picture, "paused" if self._view else "starting", 8, rows + _LINE, _FONT, _ALERT)
        else:
            rate, delay = self._meter.lately()
            write(picture, f"{rate:.0f} poses/s   delay {1000 * delay:.0f} ms", 8, rows + _LINE, _FONT, _ALERT)
        left = 215
        for key, cue in enumerate(CUES, 1):
            write(picture, f"{key} {cue}", left, rows + _LINE, _FONT, _ON if cue in self._run.settings.cues else _OFF)
            left += 14 + cv2.getTextSize(f"{key} {cue}", cv2.FONT_HERSHEY_SIMPLEX, _FONT, 1)[0][0]
        for line, text in enumerate(_HELP if self._help else ("h: help",), 2):
            write(picture, text, 8, rows + line * _LINE, _FONT)
        return picture

    def on_key(self, code: int) -> bool:
        run, key = self._run, chr(code & 0xFF).lower() if code >= 0 else None
        cues = {str(number): cue for number, cue in enumerate(CUES, 1)}
        if key == " ":
            run.pause(not run.paused)
        elif key in cues:
            run.switch(cues[key])
        elif key == "a":
            run.choose(None)
        elif key == "x" and self._view:
            run.follow(self._view.image, None)
        elif key == "h":
            self._help = not self._help
        return key not in ("q", "\x1b")

    def on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        columns, rows = self._run.overlay.camera.size
        self._pointer = min(max(x, 0), columns), min(max(y, 0), rows)
        if event == cv2.EVENT_LBUTTONDOWN and self._pointer == (x, y):
            self._pressed = x, y
        elif event == cv2.EVENT_LBUTTONUP and self._pressed:
            corners, self._pressed = np.array([self._pressed, self._pointer]), None
            if self._view:
                zoom = np.divide(self._view.image.shape[1::-1], (columns, rows))
                corner, sides = corners.min(0), np.ptp(corners, axis=0)
                if sides.max() < _CLICK:
                    self._run.choose(tuple((corner * zoom).tolist()))
                else:
                    self._run.follow(self._view.image, (*(corner * zoom).tolist(), *(sides * zoom).tolist()))
