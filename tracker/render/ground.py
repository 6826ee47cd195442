"""The floor round a person's feet, and the feet that are planted on it."""

import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import SIDES
from tracker.body.model import JOINTS
from tracker.geometry.camera import Camera
from tracker.render.figures import Figure
from tracker.render.shading import LEFT, NEAREST, RIGHT
from tracker.render.strokes import draw_segments, segments_of

_SQUARE = 0.25
_REACH = 1.1
"""Metres: between the grid's lines, and from the person to where it has faded away."""
_GRID_OPACITY = 0.5
_GRID_COLOUR = (255, 255, 255)
_RING_RADIUS = 0.17
"""Metres: a little more than half a foot."""
_LEVEL = np.array([1.0, 0.0, 1.0])
_PELVIS = JOINTS.index("pelvis")
SOLES = np.array([[JOINTS.index(f"{side}_{end}") for end in ("heel", "toe")] for side in SIDES])

_STEPS = _SQUARE * np.arange(-np.ceil(_REACH / _SQUARE), np.ceil(_REACH / _SQUARE) + 1)
_CROSSINGS = np.stack(np.broadcast_arrays(_STEPS[:, None], 0.0, _STEPS), axis=-1)
_GRID = segments_of(np.stack([_CROSSINGS, _CROSSINGS.swapaxes(0, 1)]))
_ROUND = np.linspace(0, 2 * np.pi, 21)
_RING = _RING_RADIUS * segments_of(np.column_stack([np.cos(_ROUND), np.zeros_like(_ROUND), np.sin(_ROUND)]))


def _on_picture(camera: Camera, figure: Figure, segments: Array) -> tuple[Array, Array]:
    """The pixels of `segments` in the room, and whether each lies before the camera."""
    points = figure.in_camera(segments)
    depths = points[..., 2:]
    return camera.to_pixels(points[..., :2] / np.maximum(depths, NEAREST)), depths.min(axis=(1, 2)) > NEAREST


def draw_ground(image: Image, camera: Camera, figure: Figure, width: float) -> None:
    """The grid is fixed to the room. Nothing is drawn where no foot is seen, since the floor is then a guess."""
    seen = figure.observed[SOLES].any(axis=1)
    if not (figure.has_floor and seen.any()):
        return
    below = figure.in_room(figure.joints) * _LEVEL
    grid = _GRID + _SQUARE * np.round(below[_PELVIS] / _SQUARE)
    nearness = 1 - np.linalg.norm(grid.mean(axis=1) - below[_PELVIS], axis=1) / _REACH
    pixels, ahead = _on_picture(camera, figure, grid)
    draw_segments(image, pixels, _GRID_COLOUR, width=width, opacity=_GRID_OPACITY * nearness * ahead)
    for sole, colour, planted in zip(SOLES, (LEFT, RIGHT), figure.contact & seen, strict=True):
        if planted:
            pixels, ahead = _on_picture(camera, figure, _RING + below[sole].mean(axis=0))
            draw_segments(image, pixels[ahead], colour, width=2 * width)
