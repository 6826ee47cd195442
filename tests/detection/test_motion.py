"""What moves against the background."""

import cv2
import numpy as np

from tracker.detection.motion import moving_squares


def scene(x, pan=0):
    texture = np.random.default_rng(0).integers(60, 160, (45, 90, 3), np.uint8)
    image = cv2.resize(texture, (900, 450), interpolation=cv2.INTER_CUBIC)
    image[200:230, x : x + 24] = 240, 240, 240
    image[230:260, x : x + 24] = 30, 30, 200
    return np.ascontiguousarray(image[:, pan : pan + 800])


def test_a_small_mover_is_found_while_the_camera_pans():
    assert not moving_squares(scene(500), scene(500, pan=12))
    square = moving_squares(scene(500), scene(490, pan=12))[0]
    assert np.linalg.norm(square.centre - (507, 230)) < 15
    assert 60 < square.size < 130


def test_foliage_does_not_seem_to_move_when_the_camera_pans_by_half_a_pixel():
    leaves = cv2.GaussianBlur(np.random.default_rng(0).normal(128, 130, (720, 1000)), (0, 0), 1.6)
    leaves = np.dstack([leaves.clip(0, 255).astype(np.uint8)] * 3)
    before, after = (
        cv2.resize(leaves[k : 700 + k, k : 960 + k], (480, 350), interpolation=cv2.INTER_AREA) for k in (0, 5)
    )
    assert not moving_squares(after, before)
