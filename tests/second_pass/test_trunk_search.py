"""Finding a body that the network has lost, by its colours."""

import cv2
import numpy as np
import pytest
from needs import fetched

import tracker
from synthetic.performances import ACTOR, CAMERA, stance
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.keypoints import HIPS, NAMES, SHOULDERS
from tracker.second_pass.colours import PartColours
from tracker.second_pass.trunk_search import TrunkSearch

SCALE = CAMERA.focal[0] / 3.5


def drawn(body):
    image = np.full((360, 480, 3), 120, np.uint8)
    ACTOR.draw(image, CAMERA, body)
    return image, CAMERA.to_pixels(projected(place(ACTOR.shape.rig, *body).landmarks))


@pytest.fixture(scope="module")
def search():
    looks = PartColours()
    looks.learn(*drawn(stance()), np.ones(len(NAMES)), SCALE)
    return TrunkSearch(looks.clothes(), SCALE)


@pytest.mark.parametrize("degrees", [0, 100, 190, 300])
def test_a_folded_body_is_found_at_any_turn(search, degrees):
    image, pixels = drawn(stance(turn=70, left_hip_flexion=80, right_hip_flexion=60, left_knee_flexion=90))
    hips = pixels[HIPS].mean(axis=0)
    turned = cv2.warpAffine(image, cv2.getRotationMatrix2D(hips, -degrees, 1), (480, 360), borderValue=(120,) * 3)
    best, other = search.crops(turned, expected=hips + 0.2 * SCALE)
    assert np.linalg.norm(best.centre - hips) < 0.15 * SCALE
    assert np.cos(best.angle - np.radians(degrees)) > np.cos(np.radians(30))
    assert np.cos(best.angle - other.angle) < np.cos(np.radians(30))


def test_nothing_is_offered_without_the_person_or_without_their_colours(search):
    image, pixels = drawn(stance())
    hips = pixels[HIPS].mean(axis=0)
    assert not list(search.crops(np.full_like(image, 120), hips))
    assert not list(search.crops(image, hips + 2000))
    assert not list(TrunkSearch(PartColours().clothes(), SCALE).crops(image, hips))


def test_a_breakdancer_on_his_back_has_his_trunk_in_his_top_and_the_houses_upright(shared):
    fetched("landmarks_heavy")
    tracks = tracker.track_pose(shared / "cases/field/breakdance.mp4", subject=(329, 283), hypotheses=1)
    pixels, joints = tracks.pixels[:, 0], tracks.joints[:, 0]
    across, down = (pixels[14:20, SHOULDERS] - pixels[14:20, HIPS]).mean(axis=1).T
    assert np.degrees(np.abs(np.arctan2(down, across))).max() < 35  # From pointing to the right.
    on_his_head = (joints[0, SHOULDERS] - joints[0, HIPS]).mean(axis=0)
    assert on_his_head[1] < -0.9 * np.linalg.norm(on_his_head)
