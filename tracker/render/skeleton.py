"""A body as lines: the best pose with its doubts, and the parts in which a rival differs."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import PARTS, SIDES
from tracker.body.model import JOINTS
from tracker.render.figures import Figure
from tracker.render.shading import DOUBT, LEFT, MIDDLE, RIGHT
from tracker.render.strokes import draw_segments, pens


class Line(NamedTuple):
    start: str
    end: str
    part: str


_LIMB_LINES = (
    Line("hip", "knee", "leg"),
    Line("knee", "ankle", "leg"),
    Line("ankle", "heel", "leg"),
    Line("heel", "toe", "leg"),
    Line("ankle", "toe", "leg"),
    Line("shoulder", "elbow", "arm"),
    Line("elbow", "wrist", "arm"),
)
LINES = (
    Line("left_hip", "right_hip", "trunk"),
    Line("left_shoulder", "right_shoulder", "trunk"),
    Line("pelvis", "waist", "trunk"),
    Line("waist", "neck", "trunk"),
    Line("neck", "head", "trunk"),
    Line("head", "head_top", "trunk"),
    Line("head", "nose", "trunk"),
    *(Line(*(f"{side}_{name}" for name in line)) for side in SIDES for line in _LIMB_LINES),
)
ENDS = np.array([[JOINTS.index(line.start), JOINTS.index(line.end)] for line in LINES])
PART_OF_LINE = np.array([PARTS.index(line.part) for line in LINES])
_COLOURS = np.array([{"left": LEFT, "right": RIGHT}.get(line.part.split("_")[0], MIDDLE) for line in LINES])

PALETTE = (
    (255, 255, 255),
    (110, 235, 120),
    (235, 130, 255),
    (120, 110, 255),
    (210, 240, 110),
    (255, 150, 175),
    (90, 240, 200),
    (200, 190, 255),
)
"""Blue, green, red, for each hypothesis in turn. None is like the colour of a side, or that of doubt."""
_SHADOW = (20, 18, 16)
_SHADOW_OPACITY = 0.55
"""Of the dark edge that keeps a line visible on any footage."""

_GLOWING, _INFERRED, _EDGED, _SOLID = range(4)
_PENS = np.stack(
    [
        pens(len(LINES), DOUBT, width=3.0, opacity=0.4),
        pens(len(LINES), _COLOURS, width=0.6, opacity=0.75, dashed=True),
        pens(len(LINES), _SHADOW, width=1.5, opacity=_SHADOW_OPACITY),
        pens(len(LINES), _COLOURS, width=1.0),
    ]
)
"""(layers, lines) in the order in which the layers are drawn."""


def colour_of(hypothesis: int) -> tuple[int, int, int]:
    return PALETTE[hypothesis % len(PALETTE)]


class Strokes(NamedTuple):
    """What to draw of a pose, from whichever side it is seen."""

    ends: Array
    """(N, 2) joints."""
    pens: Array

    def draw(self, image: Image, pixels: Array, width: float) -> None:
        """`pixels` are the joints', and `width` is that of a skeleton's line."""
        draw_segments(image, pixels[self.ends], self.pens, width)


def inferred_strokes(figure: Figure) -> Strokes:
    """Dashes for the lines that lead to a joint which was not seen."""
    unseen = ~figure.observed[ENDS[:, 1]]
    return Strokes(ENDS[unseen], _PENS[_INFERRED, unseen])


def skeleton_strokes(figure: Figure, *, edged: bool) -> Strokes:
    """The lines nearer the camera cover the farther ones, and an ambiguous part has a glow."""
    seen = figure.observed[ENDS[:, 1]]
    wanted = np.empty(_PENS.shape[:2], bool)
    wanted[_GLOWING] = figure.ambiguous[PART_OF_LINE]
    wanted[_INFERRED] = ~seen
    wanted[_EDGED] = seen & edged
    wanted[_SOLID] = seen
    far_to_near = np.argsort(-figure.joints[ENDS, 2].sum(axis=1))
    layers, places = np.nonzero(wanted[:, far_to_near])
    return Strokes(ENDS[far_to_near[places]], _PENS[layers, far_to_near[places]])


@cache
def rival_strokes(hypothesis: int, parts: tuple[int, ...]) -> Strokes:
    """Only the parts that differ. Dots mark its left side, which tells swapped limbs from the best pose's."""
    own = np.isin(PART_OF_LINE, parts)
    on_left = np.array([line.part.startswith("left") for line in LINES])
    dotted = ENDS[own & on_left & (len(parts) > 1), 1]
    colour = colour_of(hypothesis)
    lines = ENDS[own]
    layers = [
        pens(len(lines), _SHADOW, width=1.0, opacity=_SHADOW_OPACITY),
        pens(len(lines), colour, width=0.5),
        pens(len(dotted), colour, width=1.75),
    ]
    return Strokes(np.concatenate([lines, lines, np.column_stack([dotted, dotted])]), np.concatenate(layers))
