"""The test that every proposal gets."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from tracker.detection.crops import Square
from tracker.detection.proposals import by_face, examine

IMAGE = np.zeros((400, 400, 3), np.uint8)


def network(face_angle, body_angle):
    """It finds one face, and a body that is clear at its own turn and passable at any other."""

    def detect(image, crop, **_):
        heat = 0.7 if math.cos(crop.angle - body_angle) > 0.5 else 0.44
        return SimpleNamespace(heat=heat, score=heat, presence=1.0, region=crop, place=crop.centre)

    return SimpleNamespace(detect=detect, faces=lambda *_: [Square(200, 200, 300, face_angle)])


@pytest.mark.parametrize(("face", "body"), [(0, 0), (math.pi, 0), (math.pi / 2, 0), (math.pi, math.pi)])
def test_the_body_and_not_the_face_says_which_way_up_somebody_is(face, body):
    scheduler = network(face, body)
    (proposal,) = by_face(scheduler, IMAGE, [Square(200, 200, 400, 0)])
    found = examine(scheduler, IMAGE, proposal, hidden=[])
    assert math.cos(found.region.angle - body) == pytest.approx(1)
