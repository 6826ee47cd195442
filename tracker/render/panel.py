"""The panel beside the footage, where hypotheses that look alike to the camera can be told apart."""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import unit
from tracker.body.model import JOINTS

STROKES = tuple(
    [JOINTS.index(name) for name in stroke.split()]
    for stroke in (
        "left_wrist left_elbow left_shoulder right_shoulder right_elbow right_wrist",
        "left_ankle left_heel left_toe left_ankle left_knee left_hip "
        "right_hip right_knee right_ankle right_toe right_heel right_ankle",
        "pelvis waist neck head_top nose neck",
    )
)
"""The skeleton as polylines of joints."""

PALETTE = (
    (255, 255, 255),
    (80, 170, 255),
    (250, 190, 90),
    (110, 220, 120),
    (200, 130, 250),
    (90, 230, 240),
    (120, 110, 250),
    (230, 230, 120),
)
"""Blue, green, red, for each hypothesis in turn."""
_BACKGROUND, _FAINT, _TEXT = (34, 30, 28), (80, 74, 70), (170, 170, 170)
_METRES = 2.4
"""The height of the side view."""
_SUBPIXEL = 4


def write(image: Image, text: str, x: float, y: float, scale: float, colour: tuple[int, int, int] = _TEXT) -> None:
    cv2.putText(image, text, (int(x), int(y)), cv2.FONT_HERSHEY_SIMPLEX, scale, colour, 1, cv2.LINE_AA)


class Panel:
    """A view from the side above a view from overhead, with the camera to the left in both."""

    def __init__(self, rows: int) -> None:
        self.rows, self.columns = rows, 2 * (rows // 5)
        self._side_rows, self._foot = int(0.56 * rows), int(0.9 * rows)
        self._zoom, self._font = self._side_rows / _METRES, max(rows / 1700, 0.3)
        self._blank = np.full((rows, self.columns, 3), _BACKGROUND, np.uint8)
        for title, top in (
            ("from the side (camera on the left)", 0),
            ("from above", self._side_rows),
            ("", self._foot),
        ):
            cv2.line(self._blank, (0, top), (self.columns, top), _FAINT)
            write(self._blank, title, 6, top + 36 * self._font, self._font)

    def empty(self) -> Image:
        panel = self._blank.copy()
        write(panel, "nobody in view", 6, self._side_rows / 2, self._font)
        return panel

    def draw(self, joints: Array, weights: Array, camera_position: Array, floor: bool) -> Image:
        """`joints` (K, joints, 3) have Y up. With `floor`, Y = 0 is drawn."""
        panel, centre = self._blank.copy(), joints[0, JOINTS.index("pelvis")]
        away = unit((centre - camera_position) * (1, 0, 1) + (0, 0, -1e-6))
        offsets = (joints - centre) * self._zoom
        level = 0.56 * self._side_rows
        if floor and level + centre[1] * self._zoom < self._side_rows:
            ground = int(level + centre[1] * self._zoom)
            cv2.line(panel, (0, ground), (self.columns, ground), _FAINT, 2)
        across = self.columns / 2 + offsets @ away
        views = (level - offsets[..., 1], (self._side_rows + self._foot) / 2 + offsets @ np.cross(away, (0, 1, 0)))
        points = (np.stack([np.stack([across, down], -1) for down in views], 1).clip(-1e4, 1e4) * 2**_SUBPIXEL).astype(
            np.int32
        )
        for rank in reversed(range(len(joints))):
            colour, strength = (
                PALETTE[rank % len(PALETTE)],
                0.35 + 0.65 * min(float(weights[rank] / weights[0]), 1) ** 0.5,
            )
            faded = [dark + strength * (bright - dark) for bright, dark in zip(colour, _BACKGROUND, strict=True)]
            strokes = [view[stroke] for view in points[rank] for stroke in STROKES]
            cv2.polylines(panel, strokes, False, faded, 1 if rank else 2, cv2.LINE_AA, _SUBPIXEL)
        lines = -(-len(joints) // 4)
        for rank, weight in enumerate(weights):
            x, y = (
                6 + rank % 4 * self.columns / 4,
                self._foot + (rank // 4 + 1) * (self.rows - self._foot) / (lines + 0.6),
            )
            write(panel, f"{rank}: {weight:.0%}", x, y, self._font, PALETTE[rank % len(PALETTE)])
        return panel
