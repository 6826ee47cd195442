"""Telling a newcomer from somebody who is already tracked."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from synthetic.performances import ACTOR, CAMERA, stance
from tracker.association import finding
from tracker.association.comparing import separation
from tracker.body.kinematics import place
from tracker.body.model import FIRST_LANDMARK
from tracker.costs.matches import projected
from tracker.detection.crops import Square
from tracker.keypoints import MIRRORED, Keypoints


def seen(body):
    pixels = CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *body).points[FIRST_LANDMARK:]))
    return Keypoints(pixels, np.ones(len(pixels)))


def network_that_sees(keypoints):
    """Its detection is far off, as a face detector's often is, and the landmarks then settle on the person."""
    region = Square(0.0, 0.0, 200.0, 0.0)
    detection = SimpleNamespace(keypoints=keypoints, presence=1.0, region=region)
    return SimpleNamespace(detect=lambda *_, **__: [detection], landmarks=lambda *_, **__: detection)


STRIDE = {"turn": 90, "left_hip_flexion": 35, "right_hip_flexion": -20, "left_shoulder_lift": 50}
WALKER = seen(stance(**STRIDE))


@pytest.mark.parametrize(
    ("other", "new"),
    [(replace(WALKER, pixels=WALKER.pixels[MIRRORED]), False), (seen(stance(0.4, **STRIDE)), True)],
    ids=["the same person with sides swapped", "somebody close behind"],
)
def test_one_trunk_is_one_person(other, new):
    assert separation(WALKER, other) > 0.08
    assert len(finding.people_in(network_that_sees(other), None, [None], [WALKER])) == new
