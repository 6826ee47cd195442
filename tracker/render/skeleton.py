"""A body as lines: the best pose with its doubts, and the parts in which a rival differs."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import PARTS, SIDES
from tracker.body.model import JOINTS
from tracker.render.figures import DrawnRival, Figure
from tracker.render.shading import DOUBT, LEFT, MIDDLE, RIGHT
from tracker.render.strokes import draw_segments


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
_INFERRED_OPACITY = 0.75


def colour_of(hypothesis: int) -> tuple[int, int, int]:
    return PALETTE[hypothesis % len(PALETTE)]


def draw_inferred(image: Image, pixels: Array, figure: Figure, width: float) -> None:
    """Dash the lines that lead to a joint which was not seen. `pixels` (joints, 2) are the figure's."""
    unseen = ~figure.observed[ENDS[:, 1]]
    draw_segments(image, pixels[ENDS[unseen]], _COLOURS[unseen], width=width, opacity=_INFERRED_OPACITY, dashed=True)


def draw_skeleton(image: Image, pixels: Array, figure: Figure, width: float) -> None:
    """The nearer lines cover the farther ones, and an ambiguous part has a glow."""
    order = np.argsort(-figure.joints[ENDS, 2].sum(axis=1))
    seen = order[figure.observed[ENDS[order, 1]]]
    doubted = figure.ambiguous[PART_OF_LINE]
    draw_segments(image, pixels[ENDS[doubted]], DOUBT, width=3.5 * width, opacity=0.4)
    draw_inferred(image, pixels, figure, width=0.6 * width)
    draw_segments(image, pixels[ENDS[seen]], _SHADOW, width=1.5 * width, opacity=_SHADOW_OPACITY)
    draw_segments(image, pixels[ENDS[seen]], _COLOURS[seen], width=width)


def draw_rival(image: Image, pixels: Array, rival: DrawnRival, width: float) -> None:
    """Only the parts that differ. Dots mark its left side, which tells swapped limbs from the best pose's."""
    own = (PART_OF_LINE[:, None] == rival.parts).any(axis=1)
    colour = colour_of(rival.hypothesis)
    draw_segments(image, pixels[ENDS[own]], _SHADOW, width=2 * width, opacity=_SHADOW_OPACITY)
    draw_segments(image, pixels[ENDS[own]], colour, width=width)
    if len(rival.parts) > 1:
        left_ends = ENDS[own & (_COLOURS == LEFT).all(axis=1), 1]
        draw_segments(image, pixels[left_ends, None].repeat(2, axis=1), colour, width=3.5 * width)
