"""The particle filter carries a place by its colours."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sightings import backdrop, drawn

from synthetic.performances import CAMERA
from tracker.detection.scheduler import Networks, Scheduler
from tracker.keypoints import NAMES
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.steering.crops import SteeredCrops
from tracker.tracking.steering.particles import Carrier, trunk_corners
from tracker.tracking.steering.pointer import Pointer


def walk():
    """Keyframes of somebody who crosses some 30 pixels, and their exact detections."""
    keyframes = [Keyframe(step, step / 15, backdrop()) for step in range(8)]
    return keyframes, [drawn(keyframe.image, x=0.05 * keyframe.index) for keyframe in keyframes]


def test_a_trunk_is_carried_until_it_is_gone():
    keyframes, truth = walk()
    carrier = Carrier(keyframes[0], trunk_corners(truth[0]), seed=0)
    for keyframe, detection in zip(keyframes[1:], truth[1:], strict=True):
        assert np.linalg.norm(truth[0].place + carrier.shift(keyframe) - detection.place) < 8
    shifts = [carrier.shift(Keyframe(step, step / 15, backdrop())) for step in range(8, 11)]
    assert shifts[-1] is None


@pytest.mark.parametrize("has_filter", [True, False])
def test_a_person_whom_the_network_misses_is_carried_where_momentum_would_not_lead(has_filter, monkeypatch):
    """They stand for a second. Then the network goes blind, and they walk off."""
    if not has_filter:
        monkeypatch.setattr(Carrier, "shift", lambda *_: None)
    settings = Settings()
    network = SimpleNamespace(faces=lambda *_: [truth.region], landmarks=lambda *_, **__: answer)
    source = SteeredCrops(Scheduler(Networks(lambda: network, None), settings.effort.budget), settings, CAMERA.size)
    for step in range(45):
        image = backdrop()
        truth = drawn(image, x=0.04 * max(step - 15, 0) - 0.6)
        answer = truth if step <= 15 else replace(truth, keypoints=replace(truth.keypoints, heat=np.zeros(len(NAMES))))
        source.step(Keyframe(step, step / 15, image))
    on_the_person = [track for track in source.tracker.confirmed if track.detection.gap_to(truth) < 0.08]
    assert [track.born for track in on_the_person] == [0.0] * has_filter


def test_a_box_outside_the_picture_carries_nothing():
    keyframes, _ = walk()
    assert Carrier(keyframes[0], np.array([(-90, 10), (-20, 80)]), seed=0).shift(keyframes[1]) is None


def test_the_users_point_is_carried_with_the_person():
    keyframes, truth = walk()
    pointer = Pointer(Settings(subject=tuple(truth[0].place)))
    for keyframe in keyframes:
        pointer.advance(keyframe, has_answer=False)
    assert truth[-1].place[0] - truth[0].place[0] > 30
    assert np.linalg.norm(pointer.place - truth[-1].place) < 10
