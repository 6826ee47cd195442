"""The panel beside the footage, where poses that look alike to the camera can be told apart."""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.model import JOINTS
from tracker.render.drawing import UP, draw_text, level_direction
from tracker.render.figures import Figure
from tracker.render.ground import SOLES
from tracker.render.shading import LEFT, RIGHT
from tracker.render.skeleton import draw_rival, draw_skeleton
from tracker.render.strokes import draw_segments

_BACKGROUND = (34, 30, 28)
_FAINT = (80, 74, 70)
_SIDE_VIEW_METRES = 2.5
"""From its top to its bottom: a tall person with raised arms."""
_SIDE_VIEW_END = 0.6
"""A share of the panel's height. The view from above takes the rest."""
_HIP_LEVEL = 0.56
"""How far down the side view the mid-hip is drawn."""
_LINE_METRES = 0.022
_MARGIN = 6
_PELVIS = JOINTS.index("pelvis")


class Panel:
    """A view from the side above a view from overhead, with the camera to the left in both."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.columns = 2 * (rows // 5)  # Even, as video encoders need.
        self._side_end = int(_SIDE_VIEW_END * rows)
        self._pixels_a_metre = self._side_end / _SIDE_VIEW_METRES
        self._width = max(_LINE_METRES * self._pixels_a_metre, 2.0)
        self._font = max(rows / 1700, 0.3)
        self._blank = np.full((rows, self.columns, 3), _BACKGROUND, np.uint8)
        cv2.line(self._blank, (0, self._side_end), (self.columns, self._side_end), _FAINT)
        for top, title in {0: "from the side (camera on the left)", self._side_end: "from above"}.items():
            draw_text(self._blank, title, (_MARGIN, top + 36 * self._font), scale=self._font)
        draw_text(self._blank, "dashed: not seen", (_MARGIN, rows - 16 * self._font), scale=self._font)

    def empty(self) -> Image:
        panel = self._blank.copy()
        draw_text(panel, "nobody in view", (_MARGIN, self._side_end / 2), scale=self._font)
        return panel

    def draw(self, figure: Figure) -> Image:
        panel = self._blank.copy()
        joints = figure.in_room(np.array([figure.joints, *(rival.joints for rival in figure.rivals)]))
        mid_hip = joints[0, _PELVIS]
        hip_row = _HIP_LEVEL * self._side_end
        away = level_direction(mid_hip - figure.camera_position)
        right = np.array([-away[2], 0.0, away[0]])
        offsets = (joints - mid_hip) * self._pixels_a_metre
        across = self.columns / 2 + offsets @ away
        from_side = np.stack([across, hip_row - offsets @ UP], axis=-1)
        from_above = np.stack([across, (self._side_end + self.rows) / 2 + offsets @ right], axis=-1)

        floor_row = hip_row + mid_hip[1] * self._pixels_a_metre
        if figure.has_floor and floor_row < self._side_end:
            self._draw_floor(panel, floor_row, across[0], figure.contact)
        for best, *others in (from_side, from_above):
            draw_skeleton(panel, best, figure, self._width)
            for pixels, rival in zip(others, figure.rivals, strict=True):
                draw_rival(panel, pixels, rival, width=0.55 * self._width)
        return panel

    def _draw_floor(self, panel: Image, row: float, columns: Array, contact: Array) -> None:
        """With a bar below each planted foot. `columns` are the joints'."""
        draw_segments(panel, np.array([[(0, row), (self.columns, row)]]), _FAINT, width=self._width / 2)
        for foot in np.flatnonzero(contact):
            bar = np.column_stack([columns[SOLES[foot]], np.full(2, row + (1.5 + 1.2 * foot) * self._width)])
            draw_segments(panel, bar[None], (LEFT, RIGHT)[foot], width=self._width)
