"""The floor round a person, and where the body rests."""

import numpy as np

from tracker.arrays import Image
from tracker.body.bones import SIDES
from tracker.body.model import JOINTS
from tracker.costs.matches import NEAREST
from tracker.geometry.camera import Camera
from tracker.render.figures import Figure
from tracker.render.shading import LEFT, MIDDLE, RIGHT
from tracker.render.strokes import draw_segments, pens, segments_of
from tracker.results.tracks import SUPPORTS

_SQUARE = 0.3
_REACH = 1.05
"""Metres: between the grid's lines, and from the person to where it has faded away."""
_GRID_OPACITY = 0.55
_GRID_COLOUR = (255, 255, 255)
_FOOT_RADIUS = 0.17
_OTHER_RADIUS = 0.1
"""Metres, of the rings round contacts. The first is a little more than half a foot."""
_FLOOR_CONTACT = 0.2
"""Metres. A joint that rests lower lies on the floor, and one that rests higher on something else."""
_LEVEL = np.array([1.0, 0.0, 1.0])
_PELVIS = JOINTS.index("pelvis")

_CONTACTS = (*(f"{side}_foot" for side in SIDES), *SUPPORTS)
_JOINTS_OF_CONTACT = {
    **{f"{side}_foot": (f"{side}_heel", f"{side}_toe") for side in SIDES},
    **{f"{side}_hand": (f"{side}_wrist", f"{side}_wrist") for side in SIDES},
    "seat": ("left_hip", "right_hip"),
    "back": ("waist", "neck"),
}
CONTACT_JOINTS = np.array(
    [[JOINTS.index(joint) for joint in _JOINTS_OF_CONTACT.get(name, (name, name))] for name in _CONTACTS]
)
"""For each of a figure's contacts, two joints between which it lies."""
CONTACT_COLOURS = np.array([{"left": LEFT, "right": RIGHT}.get(name.split("_")[0], MIDDLE) for name in _CONTACTS])
_RADII = np.array([_FOOT_RADIUS if name.endswith("foot") else _OTHER_RADIUS for name in _CONTACTS])

_STEPS = _SQUARE * np.arange(-np.ceil(_REACH / _SQUARE), np.ceil(_REACH / _SQUARE) + 1)
_CROSSINGS = np.stack(np.broadcast_arrays(_STEPS[:, None], 0.0, _STEPS), axis=-1)
_GRID = segments_of(np.stack([_CROSSINGS, _CROSSINGS.swapaxes(0, 1)]))
_GRID_MIDDLES = _GRID.mean(axis=1)
_ROUND = np.linspace(0, 2 * np.pi, 21)
_RING = segments_of(np.column_stack([np.cos(_ROUND), np.zeros_like(_ROUND), np.sin(_ROUND)]))


def draw_ground(image: Image, camera: Camera, figure: Figure, width: float) -> None:
    """A grid that is fixed to the room, and a level ring round each contact that is seen.

    The grid needs a foot in view, since the floor is otherwise a guess.
    """
    seen = figure.observed[CONTACT_JOINTS].any(axis=1)
    if not (figure.has_floor and seen[: len(SIDES)].any()):
        return
    joints = figure.in_room(figure.joints)
    below = joints[_PELVIS] * _LEVEL
    crossing = _SQUARE * np.rint(below / _SQUARE)
    nearness = 1 - np.linalg.norm(_GRID_MIDDLES + (crossing - below), axis=1) / _REACH

    resting = figure.contact & seen
    centres = joints[CONTACT_JOINTS[resting]].sum(axis=1) / 2
    centres[:, 1] *= centres[:, 1] > _FLOOR_CONTACT
    rings = centres[:, None, None] + _RADII[resting, None, None, None] * _RING
    colours = CONTACT_COLOURS[resting].repeat(len(_RING), axis=0)

    points = figure.in_camera(np.concatenate([_GRID + crossing, *rings]).reshape(-1, 3))
    rays = points[:, :2] / np.where(points[:, 2:] > NEAREST, points[:, 2:], np.nan)
    grid_pens = pens(len(_GRID), _GRID_COLOUR, width=1, opacity=_GRID_OPACITY * nearness)
    table = np.concatenate([grid_pens, pens(len(colours), colours, width=2)])
    draw_segments(image, camera.to_pixels(rays).reshape(-1, 2, 2), table, width)
