"""A turned picture against a turned person."""

import numpy as np
import pytest

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.keypoints import SHOULDERS, Keypoints, indices
from tracker.tracking.orientation import Uprightness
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


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_plank_suggests_which_way_is_up(turn):
    """It is somebody who stands with their arms forward, tipped until the hands are as low as the toes."""
    pixels = CAMERA.to_pixels(
        projected(place(ACTOR.shape.rig, *stance(turn=90, **ARMS_FORWARD)).points[FIRST_LANDMARK:])
    ) @ (1, 1j)
    floor = pixels[indices("left_wrist", "right_wrist")].mean() - pixels[indices("left_toe", "right_toe")].mean()
    level = pixels / floor * abs(floor)
    level = level if level[SHOULDERS].imag.mean() < level[indices("left_toe")].imag else level.conj()
    seen = Framing(CAMERA.size, turn=turn).to_source(np.column_stack([level.real, level.imag]))
    uprightness = Uprightness()
    for _ in range(12):
        uprightness.add(Keypoints(seen, np.ones(len(seen))), None)
    assert (uprightness.turn_for_plank(), uprightness.sure_turn()) == (turn, 0)


@pytest.mark.parametrize("lift", [0, 30, 60, 90, 150])
def test_nobody_who_stands_is_taken_to_be_in_a_plank(lift):
    arms = ARMS_FORWARD | {"left_shoulder_lift": lift, "right_shoulder_lift": lift}
    assert watched([stance(turn=90, **arms)] * 12, 0).turn_for_plank() == 0
