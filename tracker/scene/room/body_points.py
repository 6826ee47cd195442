"""The points at which a moving body can touch something, and how the picture shows them move."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.rig import CENTRE_FEATURE, CONTACT_FEATURES, CONTACT_POINTS, Rig, Shape
from tracker.keypoints import NAMES, SEEN
from tracker.priors.context import KeypointTrack


def points_called(*kinds: str) -> list[int]:
    """Positions in CONTACT_POINTS. A paired kind gives the left one, then the right."""
    return [index for kind in kinds for index, name in enumerate(CONTACT_POINTS) if name.endswith(kind)]


SOLES = points_called("heel", "toe")
FEET = (points_called("left_heel", "left_toe"), points_called("right_heel", "right_toe"))
WRISTS = points_called("wrist")
KNEES = points_called("knee")
SHOULDERS = points_called("shoulder")
SEAT, BACK = points_called("seat", "back")

_KINDS = [name.removeprefix("left_").removeprefix("right_") for name in CONTACT_POINTS]
TWINS = [
    CONTACT_POINTS.index(name.replace("left_", "right_") if "left_" in name else name.replace("right_", "left_"))
    for name in CONTACT_POINTS
]
"""Each point's like on the other side, or itself."""
_RADII = {"wrist": 0.035, "elbow": 0.04, "knee": 0.05, "seat": 0.09, "back": 0.1, "shoulder": 0.05, "head": 0.08}
"""Metres of flesh between a point and a surface that it presses on, at the model's height. A sole has none."""
_MODEL_SIZE = np.abs(Shape().rig.offsets).sum()
_SHOWN_BY = {"seat": ("hip",), "back": ("shoulder",), "head": ("ear", "eye", "nose")}
WITNESSES = np.array([[name.endswith(_SHOWN_BY.get(point, point)) for name in NAMES] for point in CONTACT_POINTS])
"""(points, keypoints) which keypoints show a point's motion."""
_ANKLES = [point.replace("heel", "ankle").replace("toe", "ankle") for point in CONTACT_POINTS]
_STAND_INS = np.array([[name.endswith(_SHOWN_BY.get(point, point)) for name in NAMES] for point in _ANKLES])
"""The same, for when those are not seen: the ankle stands in for its heel and toe."""


class BodyPoints(NamedTuple):
    """For T frames and P contact points, in the room's axes."""

    times: Array
    points: Array
    """(T, P, 3)"""
    radii: Array
    """(P,)"""
    centre: Array
    """(T, 3) of mass."""
    cameras: Array
    """(T, 3) where the camera is."""
    moves: Array
    """(T − 1, P, 3) from each frame to the next, by the keypoints: exact across the line of sight, rough along it."""
    seen: Array
    """(T, P)"""
    planted: Array
    """(T, 2) the learned prior's chance that the left and the right foot are planted."""

    @classmethod
    def of(cls, rig: Rig, placed: Array, track: KeypointTrack, cameras: Array, planted: Array) -> "BodyPoints":
        """From the joints and landmarks `placed` (T, ..., 3) in each frame's camera axes."""
        to_room = track.rotations.swapaxes(1, 2)
        joints = placed[:, : model.FIRST_LANDMARK] @ to_room + cameras[:, None]
        depths = placed[:, model.FIRST_LANDMARK :, 2:]
        marks = np.concatenate([track.rays * depths, depths], axis=-1) @ to_room + cameras[:, None]
        seen = track.confidence >= SEEN
        followed = (seen[:-1] & seen[1:])[:, None]
        witnesses = followed & WITNESSES
        witnesses = np.where(witnesses.any(axis=-1, keepdims=True), witnesses, _STAND_INS)
        shares = witnesses / witnesses.sum(axis=-1, keepdims=True)
        size = np.abs(rig.offsets).sum() / _MODEL_SIZE
        return cls(
            times=track.times,
            points=rig.features[CONTACT_FEATURES] @ joints,
            radii=size * np.array([_RADII.get(kind, 0.0) for kind in _KINDS]),
            centre=rig.features[CENTRE_FEATURE] @ joints,
            cameras=cameras,
            moves=shares @ np.diff(marks, axis=0),
            seen=seen @ (WITNESSES | _STAND_INS).T,
            planted=planted,
        )

    def undersides(self, up: Array) -> Array:
        """(T, P) the level of the skin under each point."""
        return self.points @ up - self.radii

    def slips(self, ground: Array | float = 0.0) -> Array:
        """(T, P, 3) how far each point has gone across the line of sight, over ground of this velocity (T, 3)."""
        carried = np.broadcast_to(ground, self.centre.shape)[:-1] * np.diff(self.times)[:, None]
        moves = self.moves - carried[:, None]
        offsets = self.points - self.cameras[:, None]
        sights = unit(offsets[:-1] + offsets[1:])
        across = moves - sights * (moves * sights).sum(axis=-1, keepdims=True)
        return np.concatenate([np.zeros((1, *across.shape[1:])), across.cumsum(axis=0)])

    def facing(self) -> Array:
        """(T, 3) the way that the chest faces."""
        left, right = self.points[:, SHOULDERS].swapaxes(0, 1)
        return unit(np.cross(left - right, self.points[:, BACK] - self.points[:, SEAT]))


def level(vectors: Array, up: Array) -> Array:
    """Their horizontal parts."""
    return vectors - (vectors @ up)[..., None] * up
