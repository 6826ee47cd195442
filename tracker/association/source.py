"""The one thing that the tracker asks of keypoints, wherever they come from."""

from typing import Protocol

from tracker.arrays import Box
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.keypoint_matcher import KeypointMatcher
from tracker.association.notes import IdentityNotes
from tracker.association.track_manager import TrackManager
from tracker.detection import Detector
from tracker.detection.detection import CropDetector
from tracker.detection.people import detect_people
from tracker.keypoints import Keypoints
from tracker.settings import Settings


class KeypointSource(Protocol):
    """Says who is in each frame, under numbers that they keep."""

    @property
    def boxes(self) -> list[Box]:
        """Generous boxes round the people of the latest frame."""

    @property
    def notes(self) -> IdentityNotes:
        """What the user should know of who was followed."""

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        """The tracked people who are in view. Frames come in order."""


def from_detector(
    detector: Detector, size: tuple[int, int], settings: Settings, layout: str | None = None
) -> KeypointSource:
    if isinstance(detector, CropDetector):
        return TrackManager(detector, size, settings)

    def people_in(keyframe: Keyframe) -> list[Keypoints]:
        assert keyframe.image is not None
        return detect_people(detector, keyframe.image, keyframe.index, layout)

    return KeypointMatcher(people_in, settings)


def from_stored(frames: dict[int, list[Keypoints]], settings: Settings) -> KeypointSource:
    """`frames` holds the people by frame number, as a keypoint file is read."""
    return KeypointMatcher(lambda keyframe: frames.get(keyframe.index, []), settings)
