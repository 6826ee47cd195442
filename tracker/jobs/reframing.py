"""Taking what the user says of the source picture into the framed one, and the results back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.keypoints import Keypoints
from tracker.settings import Settings
from tracker.video.framing import Framing


def moved_subject(subject: tuple[float, ...], move: Callable[[Array], Array]) -> tuple[float, ...]:
    """A point or a box, after its pixels are moved."""
    corner = np.array(subject[:2])
    if len(subject) == 2:
        return tuple(move(corner).tolist())
    corners = move(np.array([corner, corner + subject[2:]]))
    return (*corners.min(axis=0).tolist(), *np.ptp(corners, axis=0).tolist())


def framed_subject(settings: Settings, framing: Framing) -> Settings:
    if settings.subject is None or framing.is_plain:
        return settings
    return replace(settings, subject=moved_subject(settings.subject, framing.from_source))


def framed_people(frames: dict[int, list[Keypoints]], framing: Framing) -> dict[int, list[Keypoints]]:
    def framed(person: Keypoints) -> Keypoints:
        points3d = None if person.points3d is None else person.points3d @ framing.rotation.T
        return replace(person, pixels=framing.from_source(person.pixels), points3d=points3d)

    return frames if framing.is_plain else {frame: list(map(framed, people)) for frame, people in frames.items()}


def rows_in_source(rows: Array, framing: Framing) -> Array:
    """A result's rows with the source's pixels and camera axes. All that is in the room's axes stays."""
    if not framing.is_plain:
        rows["pixels"] = framing.to_source(rows["pixels"])
        rows["camera_rotation"] = rows["camera_rotation"] @ framing.rotation
    return rows
