"""The panel beside the footage, where hypotheses that look alike to the camera can be told apart."""

import math

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.model import JOINTS
from tracker.render.drawing import UP, Colour, draw_polylines, draw_text, level_direction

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
_BACKGROUND = (34, 30, 28)
_FAINT = (80, 74, 70)
_SIDE_VIEW_METRES = 2.4
"""From its top to its bottom: a tall person with raised arms."""
_SIDE_VIEW_END = 0.56
_TOP_VIEW_END = 0.9
"""Shares of the panel's height. The legend takes the rest."""
_HIP_LEVEL = 0.56
"""How far down the side view the mid-hip is drawn."""
_FAINTEST = 0.35
"""The strength of a hypothesis without weight, beside the best one's 1."""
_LEGEND_COLUMNS = 4
_MARGIN = 6
_PELVIS = JOINTS.index("pelvis")


def _colour(rank: int, relative_weight: float = 1.0) -> Colour:
    strength = _FAINTEST + (1 - _FAINTEST) * math.sqrt(min(relative_weight, 1))
    full = PALETTE[rank % len(PALETTE)]
    return [dark + strength * (bright - dark) for bright, dark in zip(full, _BACKGROUND, strict=True)]


class Panel:
    """A view from the side above a view from overhead, with the camera to the left in both."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.columns = 2 * (rows // 5)  # Even, as video encoders need.
        self._side_end = int(_SIDE_VIEW_END * rows)
        self._top_end = int(_TOP_VIEW_END * rows)
        self._pixels_a_metre = self._side_end / _SIDE_VIEW_METRES
        self._font = max(rows / 1700, 0.3)
        self._blank = np.full((rows, self.columns, 3), _BACKGROUND, np.uint8)
        titles = {0: "from the side (camera on the left)", self._side_end: "from above", self._top_end: ""}
        for top, title in titles.items():
            cv2.line(self._blank, (0, top), (self.columns, top), _FAINT)
            draw_text(self._blank, title, (_MARGIN, top + 36 * self._font), scale=self._font)

    def empty(self) -> Image:
        panel = self._blank.copy()
        draw_text(panel, "nobody in view", (_MARGIN, self._side_end / 2), scale=self._font)
        return panel

    def draw(self, joints: Array, weights: Array, camera_position: Array, floor: bool) -> Image:
        """`joints` (K, joints, 3) have Y up. With `floor`, Y = 0 is drawn."""
        panel = self._blank.copy()
        mid_hip = joints[0, _PELVIS]
        hip_row = _HIP_LEVEL * self._side_end
        floor_row = hip_row + mid_hip[1] * self._pixels_a_metre
        if floor and floor_row < self._side_end:
            cv2.line(panel, (0, int(floor_row)), (self.columns, int(floor_row)), _FAINT, thickness=2)

        away = level_direction(mid_hip - camera_position)
        offsets = (joints - mid_hip) * self._pixels_a_metre
        across = self.columns / 2 + offsets @ away
        from_side = np.stack([across, hip_row - offsets @ UP], axis=-1)
        from_above = np.stack([across, (self._side_end + self._top_end) / 2 + offsets @ np.cross(away, UP)], axis=-1)
        for rank in reversed(range(len(joints))):
            strokes = [view[rank, stroke] for view in (from_side, from_above) for stroke in STROKES]
            colour = _colour(rank, float(weights[rank] / weights[0]))
            draw_polylines(panel, strokes, colour, thickness=2 if rank == 0 else 1)
        self._draw_legend(panel, weights)
        return panel

    def _draw_legend(self, panel: Image, weights: Array) -> None:
        lines = math.ceil(len(weights) / _LEGEND_COLUMNS)
        line_height = (self.rows - self._top_end) / (lines + 0.6)
        for rank, weight in enumerate(weights):
            line, column = divmod(rank, _LEGEND_COLUMNS)
            x = _MARGIN + column * self.columns / _LEGEND_COLUMNS
            y = self._top_end + (line + 1) * line_height
            draw_text(panel, f"{rank}: {weight:.0%}", (x, y), scale=self._font, colour=_colour(rank))
