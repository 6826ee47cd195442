"""Cutting black bars and turning a picture, with all that refers to its pixels."""

import numpy as np
import pytest

from tracker.geometry import Camera
from tracker.results.hints import Hint
from tracker.video.framing import Framing, black_bars

SIZE = (200, 120)


def between_bars(width=60):
    image = np.zeros((120, 200, 3), np.uint8)
    image[:, width : 200 - width] = 120
    return image


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_pictures_pixels_and_cameras_move_alike(turn):
    framing = Framing(SIZE, bars=(10, 4), turn=turn)
    image = np.zeros((120, 200, 3), np.uint8)
    image[30, 50] = 255
    framed = framing.apply(image)
    assert framed.shape[1::-1] == framing.size
    spot = np.argwhere(framed[..., 0])[0, ::-1]
    assert framing.from_source(np.array([50, 30])) == pytest.approx(spot)
    assert framing.to_source(spot) == pytest.approx((50, 30))
    assert framing.hint_from_source(Hint(0, "left_knee", "at", place=(50, 30))).place == pytest.approx(spot)
    side = {0: "left", 90: "above", 180: "right", 270: "below"}[turn]
    assert framing.hint_from_source(Hint(0, "left_leg", "left")).direction == side

    distortion = (0.1, -0.02, 0.01, -0.03, 0, 0, 0, 0, 0.02, 0.01, -0.01, 0.03)
    camera = Camera(SIZE, focal=(210, 190), centre=(104, 57), distortion=distortion)
    moved = framing.camera_from_source(camera)
    ray = np.array([0.2, -0.1])
    assert framing.to_source(moved.to_pixels(framing.rotation[:2, :2] @ ray)) == pytest.approx(camera.to_pixels(ray))
    assert framing.camera_to_source(moved) == camera


def test_bars_are_equal_black_and_straight_edged():
    assert black_bars(between_bars()) == (60, 0)
    assert black_bars(between_bars().swapaxes(0, 1)) == (0, 60)
    dark_wall = between_bars()
    dark_wall[:, 140:] = 120
    stage = np.zeros((120, 200, 3), np.uint8)
    stage[50:70, 60:140] = 120
    for image in (dark_wall, stage, 0 * stage):
        assert black_bars(image) == (0, 0)


def test_bars_that_light_up_are_noticed():
    framing = Framing(SIZE, bars=(60, 0))
    assert not framing.hides_something(between_bars())
    assert framing.hides_something(between_bars(width=20))
