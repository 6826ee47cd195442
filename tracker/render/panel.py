"""The panel beside the footage, where poses that look alike to the camera can be told apart."""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import SIDES
from tracker.body.model import JOINTS
from tracker.render.drawing import UP, draw_text, level_direction
from tracker.render.figures import Figure
from tracker.render.ground import CONTACT_COLOURS, CONTACT_JOINTS
from tracker.render.skeleton import rival_strokes, skeleton_strokes
from tracker.render.strokes import draw_segments, pens

_BACKGROUND = (34, 30, 28)
_FAINT = (80, 74, 70)
_SIDE_VIEW_METRES = 2.5
"""From its top to its bottom: a tall person with raised arms."""
_METRES_ACROSS = 1.5
"""At least: a long stride toward the camera."""
_SIDE_VIEW_END = 0.6
"""A share of the panel's height. The view from above takes the rest."""
_HIP_LEVEL = 0.56
"""How far down the side view the mid-hip is drawn."""
_LINE_METRES = 0.022
_BAR_SPACING = 1.3
"""Between the floor and the bars of planted feet, in widths of a line."""
_MARGIN = 6
_PELVIS = JOINTS.index("pelvis")


class Panel:
    """A view from the side above a view from overhead, with the camera to the left in both."""

    def __init__(self, footage: tuple[int, int]) -> None:
        """For `footage` of this width and height. Its own width is even, as video encoders need."""
        width, rows = footage
        self.rows = rows
        self.columns = 2 * max(min(rows // 5, width // 4), 1)
        self._side_end = int(_SIDE_VIEW_END * rows)
        self._pixels_a_metre = min(self._side_end / _SIDE_VIEW_METRES, self.columns / _METRES_ACROSS)
        self._width = max(_LINE_METRES * self._pixels_a_metre, 2.0)
        self._font = max(self.columns / 680, 0.3)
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
        if figure.has_floor and 0 < floor_row < self._side_end:
            self._draw_floor(panel, floor_row, across[0], figure.contact)
        strokes = [skeleton_strokes(figure, edged=False)]
        strokes += [rival_strokes(rival.hypothesis, rival.parts) for rival in figure.rivals]
        for view in (from_side, from_above):
            for pose, pixels in reversed(list(zip(strokes, view, strict=True))):
                pose.draw(panel, pixels, self._width)
        return panel

    def _draw_floor(self, panel: Image, row: float, columns: Array, contact: Array) -> None:
        """With a bar below each planted foot. `columns` are the joints'."""
        cv2.line(panel, (0, round(row)), (self.columns, round(row)), _FAINT, thickness=1)
        (feet,) = np.nonzero(contact[: len(SIDES)])
        bars = np.empty((len(feet), 2, 2))
        bars[..., 0] = columns[CONTACT_JOINTS[feet]]
        bars[..., 1] = row + _BAR_SPACING * self._width * (1 + feet[:, None])
        draw_segments(panel, bars, pens(len(feet), CONTACT_COLOURS[feet], width=1), self._width)
