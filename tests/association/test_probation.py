"""Whether a body that is not beyond doubt is taken for a person."""

from itertools import cycle
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tracker.association.keyframes import Keyframe
from tracker.association.probation import Probation, Unproven
from tracker.association.search import PeopleSearch
from tracker.association.track_manager import TrackManager
from tracker.detection.crops import Square
from tracker.detection.detection import Detection, Proposal
from tracker.keypoints import NAMES, Keypoints
from tracker.settings import Settings

RANDOM = np.random.default_rng(0)
ROOM, COAT = (cv2.resize(RANDOM.integers(0, 255, (30, 40, 3), np.uint8), (400, 300)) for _ in range(2))
JOINTS = RANDOM.uniform((185, 115), (215, 185), (len(NAMES), 2))


def picture(shift):
    image = ROOM.copy()
    image[100:200, 170 + shift : 230 + shift] = COAT[100:200, 170:230]
    return image


def reading(heat, shift=0, size=100.0):
    keypoints = Keypoints(JOINTS + np.array([shift, 0]), np.ones(len(NAMES)), heat=np.full(len(NAMES), heat))
    return Detection(keypoints, 1.0, Square(200.0, 150.0, size, 0.0), np.empty((0, 0)), np.eye(2, 3))


def outcome(first, later, shift=3, size=100.0, has_face=False):
    """Whether it passes, and after how many frames that is settled."""
    heats = cycle(later)
    network = SimpleNamespace(landmarks=lambda *_, **__: reading(next(heats), shift, size))
    probation = Probation(network, picture(0), Unproven(reading(first), has_face))
    frames = 0
    while not probation.is_over:
        passed = probation.follow(picture(shift))
        frames += 1
    return passed is not None, frames


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (0.55, [0.6], (True, 3)),
        (0.35, [0.45, 0.35], (True, 9)),
        (0.55, [0.45, 0.4, 0.1, 0.2, 0.1, 0.1], (False, 6)),
        (0.35, [0.33], (False, 30)),
    ],
    ids=["clear", "faint but steady", "a car that was warm for a moment", "undecided"],
)
def test_the_heat_has_to_last(first, later, expected):
    assert outcome(first, later) == expected


def test_only_a_faint_and_faceless_body_has_to_move():
    assert not outcome(0.4, [0.45], shift=0)[0]
    assert outcome(0.55, [0.45], shift=0)[0]
    assert outcome(0.4, [0.45], shift=0, has_face=True)[0]


def test_a_reading_that_swells_over_the_room_counts_against_it():
    assert outcome(0.55, [0.6], size=200.0) == (False, 2)


@pytest.mark.parametrize(
    ("way", "first", "later", "found_in"),
    [
        ("motion", 0.55, 0.2, None),
        ("motion", 0.55, 0.55, 3),
        ("motion", 0.7, 0.7, 0),
        ("a tile", 0.55, 0.55, 0),
        ("a small face", 0.34, 0.29, None),
        ("a small face", 0.45, 0.5, 4),
        ("a small face", 0.55, 0.55, 0),
        ("a large face", 0.34, 0.29, 0),
    ],
)
def test_a_videos_first_person_is_on_probation_unless_beyond_doubt(way, first, later, found_in, monkeypatch):
    def detect(image, window, **_):
        is_seen = way == ("a small face" if window else "a large face")
        return [Proposal(reading(first).region, 1.0)] * is_seen

    def landmarks(image, *_, **__):
        return reading(first if image is frames[0] else later)

    if way == "motion":
        monkeypatch.setattr(PeopleSearch, "_by_motion", lambda _, image, *__: [landmarks(image)] * (image is frames[0]))
        monkeypatch.setattr(PeopleSearch, "_by_tile", lambda *_: [])
    frames = [picture(0) for _ in range(20)]
    manager = TrackManager(SimpleNamespace(detect=detect, landmarks=landmarks), (400, 300), Settings())
    found = (index for index, image in enumerate(frames) if manager.observations(Keyframe(index, index / 15, image)))
    assert next(found, None) == found_in
