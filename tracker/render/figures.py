"""What is drawn of one person in one frame, and reading that from a result."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Pose
from tracker.body.rig import Shape
from tracker.results.rivals import RivalStretch, in_camera_axes
from tracker.results.tracks import Tracks, shape_of

MOST_RIVALS = 2
"""Drawn at once. More could not be told apart."""


class DrawnRival(NamedTuple):
    hypothesis: int
    weight: float
    words: str
    parts: tuple[int, ...]
    joints: Array
    """(joints, 3) in camera axes."""


class Figure(NamedTuple):
    """The most probable pose, in camera axes."""

    person: int
    shape: Shape
    pose: Pose
    joints: Array
    observed: Array
    ambiguous: Array
    contact: Array
    """The two feet, then the supports of Tracks."""
    rivals: Sequence[DrawnRival]
    camera_rotation: Array
    camera_position: Array
    """As in Tracks, in axes with Y up."""
    has_floor: bool
    """Whether Y = 0 is the floor."""

    def in_room(self, points: Array) -> Array:
        """From camera axes."""
        return points @ self.camera_rotation.T + self.camera_position

    def in_camera(self, points: Array) -> Array:
        return (points - self.camera_position) @ self.camera_rotation


def _figure(tracks: Tracks, row: int, shape: Shape, stretches: list[RivalStretch]) -> Figure:
    camera_rotation = tracks.camera_rotation[row].astype(float)
    to_camera = camera_rotation.T
    x = tracks.pose[row, 0].astype(float)
    x[:3] = to_camera @ (x[:3] - tracks.camera_position[row])
    joints = in_camera_axes(tracks, row)
    # Ranked by their peaks, so that they do not change places as their weights cross.
    heaviest = sorted(stretches, key=lambda stretch: -stretch.odds)[:MOST_RIVALS]
    rivals = [
        DrawnRival(
            hypothesis=stretch.hypothesis,
            weight=float(tracks.weight[row, stretch.hypothesis]),
            words=stretch.words,
            parts=stretch.parts,
            joints=joints[stretch.hypothesis],
        )
        for stretch in heaviest
    ]
    return Figure(
        person=int(tracks.person[row]),
        shape=shape,
        pose=Pose(np.ascontiguousarray(to_camera @ tracks.rotation[row, 0]), x),
        joints=joints[0],
        observed=tracks.observed[row],
        ambiguous=tracks.ambiguous[row],
        contact=np.concatenate([tracks.contact[row], tracks.support[row]]),
        rivals=rivals,
        camera_rotation=camera_rotation,
        camera_position=tracks.camera_position[row].astype(float),
        # In a shot without a floor, the camera is put at Y = 0.
        has_floor=bool(tracks.info["floors"] and tracks.camera_position[row, 1]),
    )


def figures_by_frame(chunks: Iterable[Tracks], rivals: Iterable[RivalStretch]) -> Iterator[tuple[int, list[Figure]]]:
    """Each frame that has somebody in it, from successive pieces of a result and its `rival_stretches`."""
    shapes: dict[int, Shape] = {}
    coming = deque(rivals)
    current: list[RivalStretch] = []
    figures: list[Figure] = []
    frame = -1
    for tracks in chunks:
        for row, person in enumerate(tracks.person.tolist()):
            if figures and tracks.frame[row] != frame:
                yield frame, figures
                figures = []
            frame = int(tracks.frame[row])
            while coming and coming[0].first <= frame:
                current.append(coming.popleft())
            current = [stretch for stretch in current if stretch.last >= frame]
            if person not in shapes:
                shapes[person] = shape_of(tracks.info, person)
            own = [stretch for stretch in current if stretch.person == person]
            figures.append(_figure(tracks, row, shapes[person], own))
    if figures:
        yield frame, figures
