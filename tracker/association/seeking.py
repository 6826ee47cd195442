"""The search for one person who has just been lost. They cannot be far, so it keeps to their reach."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tracker.arrays import Image
from tracker.association import finding
from tracker.association.motion import Motion
from tracker.association.search import BLOB_TURNS, people_at
from tracker.association.track import Track
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import Keypoints

_WINDOW = 2.0
"""Crop sides of the window in which their face is sought. In a wider one, it is too small for the detector."""


def people_near(
    detector: CropDetector, image: Image, earlier: Image | None, time: float, track: Track, known: Sequence[Keypoints]
) -> list[Detection]:
    """Those who are not `known`, up to the first who may be the person: by face, by the circuit, and by motion."""
    found: list[Detection] = []
    everybody = list(known)
    for detection in _sought(detector, image, earlier, time, track, everybody):
        found.append(detection)
        everybody.append(detection.keypoints)
        if track.claim(image, time, detection) > 0 and track.is_clear(detection):
            break
    return found


def _sought(
    detector: CropDetector, image: Image, earlier: Image | None, time: float, track: Track, everybody: list[Keypoints]
) -> Iterator[Detection]:
    """The caller adds each to `everybody`."""
    expected = track.expected_crop(time)
    side = _WINDOW * expected.size
    window = (expected.x - side / 2, expected.y - side / 2, side, side)
    faces = finding.people_in(detector, image, [window], everybody)
    yield from sorted(faces, key=lambda one: -track.claim(image, time, one))

    crops = [crop for crop in track.likely_crops(image) if track.can_reach(crop, time)]
    yield from people_at(detector, image, finding.unexplained(crops, everybody), everybody, turns=1)

    if earlier is not None:
        blobs = (replace(blob, size=expected.size) for blob in Motion(image, earlier).squares())
        crops = finding.unexplained([blob for blob in blobs if track.can_reach(blob, time)], everybody)
        yield from people_at(detector, image, crops[:1], everybody, turns=BLOB_TURNS)
