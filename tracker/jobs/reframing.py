"""Taking what the user says of the source picture into the framed one, and the results back."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.jobs.inputs import shown_subject
from tracker.jobs.mirroring import mirrored_subject
from tracker.keypoints import Keypoints
from tracker.settings import Clip, Settings
from tracker.video.framing import Framing


def _moved_subject(subject: tuple[float, ...], move: Callable[[Array], Array]) -> tuple[float, ...]:
    """A point or a box, after its pixels are moved."""
    corner = np.array(subject[:2])
    if len(subject) == 2:
        return tuple(move(corner).tolist())
    corners = move(np.array([corner, corner + subject[2:]]))
    return (*corners.min(axis=0).tolist(), *np.ptp(corners, axis=0).tolist())


def framed_subject(settings: Settings, framing: Framing) -> Settings:
    if settings.subject is None or framing.is_plain:
        return settings
    return replace(settings, subject=_moved_subject(settings.subject, framing.from_source))


def subject_option(place: tuple[float, ...], time: float, clip: Clip, framing: Framing) -> str:
    """The value of --subject that names a point or a box of the framed picture at this time."""
    settings = Settings(subject=_moved_subject(place, framing.to_source))
    if clip.mirror:
        settings = mirrored_subject(settings, width=framing.source_size[0])
    assert settings.subject is not None
    earlier = max(math.floor(1000 * time) / 1000, clip.start)  # Rounding up would name the next frame.
    return f"{shown_subject(settings.subject)}@{earlier:.10g}"


def framed_people(frames: dict[int, list[Keypoints]], framing: Framing) -> dict[int, list[Keypoints]]:
    def framed(person: Keypoints) -> Keypoints:
        points3d = None if person.points3d is None else person.points3d @ framing.rotation.T
        return replace(person, pixels=framing.from_source(person.pixels), points3d=points3d)

    return frames if framing.is_plain else {frame: list(map(framed, people)) for frame, people in frames.items()}
