"""Which moments of a first pass are contested, where nobody else is noticed."""

import numpy as np
import pytest

from tracker.association.keyframes import Keyframe, Observation
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.keypoints import NAMES, Keypoints
from tracker.tracklets import contests

FPS = 15
CROP = 100
PICTURE = np.zeros((300, 900, 3), np.uint8)


def contested(monkeypatch, columns, cut=None):
    """The frames, for somebody in these columns. None is out of sight."""
    monkeypatch.setattr(contests, "people_beside", lambda *_, **__: [])
    watcher = contests.Contests(detector=None)
    for index, x in enumerate(columns):
        observations = []
        if x is not None:
            keypoints = Keypoints(np.tile([x, 150.0], (len(NAMES), 1)), np.ones(len(NAMES)))
            detection = Detection(keypoints, 1.0, Square(x, 150, CROP, 0), np.ones((8, 8), np.float32), np.eye(2, 3))
            observations.append(Observation(0, keypoints, detection))
        watcher.add(Keyframe(index, index / FPS, PICTURE, shot=int(cut is not None and index >= cut)), observations)
    return [round(time * FPS) for time in watcher.times]


def test_a_sprint_is_no_contest_but_a_leap_is(monkeypatch):
    assert contested(monkeypatch, 50 + 25 * np.arange(30)) == []
    assert contested(monkeypatch, [200] * 10 + [270] * 10) == [10]
    assert contested(monkeypatch, [200] * 10 + [270] * 10, cut=10) == []


@pytest.mark.parametrize(("column", "missing", "is_contested"), [(400, 12, True), (400, 4, False), (5, 12, False)])
def test_a_loss_is_a_contest_if_it_lasts_and_they_have_not_left(monkeypatch, column, missing, is_contested):
    assert bool(contested(monkeypatch, [column] * 10 + [None] * missing)) == is_contested
    assert not contested(monkeypatch, [column] * 10 + [None] * missing, cut=10)
