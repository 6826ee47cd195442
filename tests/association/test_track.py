"""Whom a track takes for its person after losing them."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.association import finding
from tracker.association.bystanders import Bystanders
from tracker.association.track import Track
from tracker.association.trunk import trunk_box
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.keypoints import HIPS, Keypoints
from tracker.settings import Settings

IMAGE = np.full((1200, 1200, 3), 90, np.uint8)
CROP = 240


def detection(across=0.0, down=0.0):
    pixels = CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *stance()).landmarks)) + CROP * np.array([across, down])
    keypoints = Keypoints(pixels, np.ones(len(pixels)))
    return Detection(keypoints, 1.0, Square(*pixels[HIPS].mean(axis=0), CROP, 0.0), np.empty((0, 0)), np.eye(2, 3))


@pytest.mark.parametrize(
    ("across", "down", "difference", "taken"),
    [(1.3, 0, 0.7, False), (1.3, 0, 0.4, True), (0.3, 1.3, 0.7, True)],
    ids=["a look-alike far off", "their very outfit far off", "a look-alike where they would have fallen"],
)
def test_the_farther_off_the_more_alike_an_outfit_must_be(across, down, difference, taken, monkeypatch):
    first = detection()
    track = Track(None, Settings(), IMAGE, first, trunk_box(first.keypoints, IMAGE))
    track.accept(IMAGE, 0.0, first)
    monkeypatch.setattr(track, "_resemblance", lambda *_: 0.2)
    monkeypatch.setattr(track.identity.wardrobe, "difference", lambda _: difference)
    assert (track.claim(IMAGE, 0.85, detection(across, down)) > 0) == taken


@pytest.mark.parametrize(
    ("stood_there", "refused"), [(0.6, True), (0.0, False)], ids=["a neighbour", "only the person"]
)
def test_a_look_alike_who_was_there_all_along_is_somebody_else(stood_there, refused):
    first = detection()
    network = SimpleNamespace(landmarks=lambda *_, **__: detection(stood_there))
    track = Track(network, Settings(), IMAGE, first, trunk_box(first.keypoints, IMAGE))
    track.accept(IMAGE, 0.0, first)
    assert track.claim(IMAGE, 0.3, detection(0.6)) > 0
    assert track.is_somebody_else(IMAGE, 0.3, detection(0.6)) == refused


@pytest.mark.parametrize(("across", "taken"), [(0.0, True), (0.15, False)], ids=["on course", "a little off it"])
def test_a_sudden_glare_does_not_end_a_track_that_is_on_course(across, taken, monkeypatch):
    first = detection()
    track = Track(None, Settings(), IMAGE, first, trunk_box(first.keypoints, IMAGE))
    for time in (0.0, 0.3, 0.6):
        track.accept(IMAGE, time, first)
    monkeypatch.setattr(track, "_resemblance", lambda *_: 0.1)
    monkeypatch.setattr(track.identity.wardrobe, "difference", lambda _: 1.1)
    assert (track.claim(IMAGE, 0.7, detection(across)) > 0) == taken


@pytest.mark.parametrize(
    ("across", "heat", "count"),
    [(0.0, 0.4, 0), (0.3, 0.4, 1), (0.0, 0.9, 1)],
    ids=["the person, garbled", "somebody faint beside them", "somebody plain in front of them"],
)
def test_a_garbled_reading_of_the_person_is_no_bystander(across, heat, count, monkeypatch):
    own = detection()
    own = replace(own, keypoints=replace(own.keypoints, heat=np.full(21, 0.65)))
    track = Track(None, Settings(), IMAGE, own, trunk_box(own.keypoints, IMAGE))
    track.accept(IMAGE, 0.0, own)
    monkeypatch.setattr(track, "is_surely", lambda *_: False)
    other = detection(across)
    jumbled = Keypoints(np.roll(other.keypoints.pixels, 2, axis=0), np.ones(21), heat=np.full(21, heat))
    monkeypatch.setattr(finding, "people_in", lambda *_: [replace(other, keypoints=jumbled)])
    bystanders = Bystanders(detector=None)
    bystanders.update(IMAGE, 0.1, [track])
    assert len(bystanders.detections) == count
