"""A turned picture against a turned person."""

import numpy as np
import pytest

from tracker.association.uprightness import Uprightness
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.keypoints import Keypoints
from tracker.synthetic.performances import ACTOR, CAMERA, stance
from tracker.video.framing import Framing

PLACES = np.linspace(-0.5, 0.5, 12)
ARMS_UP = {"left_shoulder_lift": 170, "right_shoulder_lift": 170}
ARMS_FORWARD = {f"{side}_shoulder_{axis}": 90 for side in ("left", "right") for axis in ("lift", "sweep")}


def watched(poses, needed_turn, pan=0.0):
    """The picture slides by `pan` pixels a frame, across the body."""
    framing = Framing(CAMERA.size, turn=needed_turn)
    slide = framing.rotation.T @ np.array([[1, 0, pan], [0, 1, 0], [0, 0, 1]]) @ framing.rotation
    uprightness = Uprightness()
    for frame, pose in enumerate(poses):
        pixels = CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *pose).points[FIRST_LANDMARK:]))
        pixels = framing.to_source(pixels + np.array([pan * frame, 0]))
        uprightness.add(Keypoints(pixels, np.ones(len(pixels))), slide if pan else None)
    return uprightness


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_somebody_who_walks_shows_which_way_is_up(turn):
    assert watched([stance(x) for x in PLACES], turn).sure_turn() == turn


def test_a_handstand_and_a_push_up_turn_nothing():
    assert watched([stance(x, **ARMS_UP) for x in PLACES], 180).sure_turn() == 0
    assert watched([stance(x, turn=90, **ARMS_FORWARD) for x in PLACES], 90).sure_turn() == 0


@pytest.mark.parametrize("pan", [0.0, 8.0])
def test_somebody_who_may_be_lying_is_only_suspected(pan):
    lying = watched([stance()] * 12, 90, pan)
    assert (lying.sure_turn(), lying.suspected_turn()) == (0, 90)
