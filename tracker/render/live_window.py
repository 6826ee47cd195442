"""The window of a live run, with its keys and its mouse."""

from contextlib import ExitStack
from typing import Protocol, Self

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.render.drawing import draw_text, text_width
from tracker.render.live import Meter, View
from tracker.render.overlay import Overlay
from tracker.render.window import open_window, was_closed
from tracker.settings import CUES, Settings

TITLE = "Saddletrack live"
_HELP = (
    "click: follow this person    a: the most prominent    1-4: cues",
    "drag: track an object    x: drop it    space: pause    h: help    q: quit",
)
_FONT = 0.45
_LINE = 20
_MARGIN = 8
_CUES_LEFT = 215
_NARROWEST = 560
"""Pixels, which the help needs."""
_BACKGROUND = (20, 18, 16)
_ON = (235, 235, 235)
_OFF = (105, 105, 105)
_ALERT = (60, 220, 255)
_ESCAPE = "\x1b"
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
        self._run = run
        self._meter = meter
        self._advice = advice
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
        width = max(columns, _NARROWEST)
        height = rows + _LINE * (1 + len(_HELP)) + _MARGIN
        picture = np.empty((height, width, 3), np.uint8)
        cv2.rectangle(picture, (0, 0, width, height), _BACKGROUND, cv2.FILLED)  # Quicker than np.full with a colour.
        if self._view:
            picture[:rows, :columns] = self._view.picture
        if self._pressed:
            cv2.rectangle(picture, self._pressed, self._pointer, _ALERT, thickness=1)
        draw_text(picture, self._status(), (_MARGIN, rows + _LINE), scale=_FONT, colour=_ALERT)
        self._draw_cues(picture, baseline=rows + _LINE)
        for line, text in enumerate(_HELP if self._help else ("h: help",), start=2):
            draw_text(picture, text, (_MARGIN, rows + line * _LINE), scale=_FONT)
        return picture

    def _status(self) -> str:
        if self._view is None:
            return "starting"
        if self._run.paused:
            return "paused"
        rate, delay = self._meter.lately()
        return f"{rate:.0f} poses/s   delay {1000 * delay:.0f} ms"

    def _draw_cues(self, picture: Image, baseline: int) -> None:
        left = _CUES_LEFT
        for key, cue in enumerate(CUES, start=1):
            label = f"{key} {cue}"
            colour = _ON if cue in self._run.settings.cues else _OFF
            draw_text(picture, label, (left, baseline), scale=_FONT, colour=colour)
            left += text_width(label, _FONT) + 14

    def on_key(self, code: int) -> bool:
        """Act on what `cv2.waitKey` returned. False if the user has quit."""
        key = chr(code & 0xFF).lower() if code >= 0 else None
        cues = {str(number): cue for number, cue in enumerate(CUES, start=1)}
        if key == " ":
            self._run.pause(not self._run.paused)
        elif key in cues:
            self._run.switch(cues[key])
        elif key == "a":
            self._run.choose(None)
        elif key == "x" and self._view:
            self._run.follow(self._view.image, None)
        elif key == "h":
            self._help = not self._help
        return key not in ("q", _ESCAPE)

    def on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        columns, rows = self._run.overlay.camera.size
        self._pointer = min(max(x, 0), columns), min(max(y, 0), rows)
        on_footage = self._pointer == (x, y)
        if event == cv2.EVENT_LBUTTONDOWN and on_footage:
            self._pressed = x, y
        elif event == cv2.EVENT_LBUTTONUP and self._pressed:
            corners = np.array([self._pressed, self._pointer])
            self._pressed = None
            if self._view:
                self._on_release(self._view.image, corners)

    def _on_release(self, image: Image, corners: Array) -> None:
        """A click chooses a person, and a drag an object. Both are passed on in the pixels of the image."""
        height, width, _ = image.shape
        zoom = np.divide((width, height), self._run.overlay.camera.size)
        sides = np.ptp(corners, axis=0)
        left, top = (corners.min(axis=0) * zoom).tolist()
        if sides.max() < _CLICK:
            self._run.choose((left, top))
        else:
            box_width, box_height = (sides * zoom).tolist()
            self._run.follow(image, (left, top, box_width, box_height))
