"""For footage stored as a mirror shows it. Its pictures are flipped back, and so is all that was said about them."""

from dataclasses import replace

from tracker.geometry.camera import Camera
from tracker.keypoints import MIRRORED, Keypoints
from tracker.settings import Settings
from tracker.tracking.clip_input import mirrored_place

_DISTORTION_SIGNS = (1, 1, 1, -1, 1, 1, 1, 1, -1, -1, 1, 1, 1, 1)
"""Of OpenCV's coefficients, p2, s1 and s2 push points sideways, whichever side they are on."""


def mirrored_camera(camera: Camera) -> Camera:
    cx, cy = camera.centre
    distortion = tuple(sign * term for sign, term in zip(_DISTORTION_SIGNS, camera.distortion, strict=False))
    return replace(camera, centre=(camera.size[0] - 1 - cx, cy), distortion=distortion)


def mirrored_subject(settings: Settings, width: int) -> Settings:
    if settings.subject is None:
        return settings
    return replace(settings, subject=mirrored_place(settings.subject, width))


def mirrored_people(frames: dict[int, list[Keypoints]], width: int) -> dict[int, list[Keypoints]]:
    """A detector that saw the mirror image took the left side for the right."""

    def flipped(person: Keypoints) -> Keypoints:
        pixels = person.pixels[MIRRORED] * (-1, 1) + (width - 1, 0)
        return replace(person, pixels=pixels, confidence=person.confidence[MIRRORED])

    return {frame: [flipped(person) for person in people] for frame, people in frames.items()}
