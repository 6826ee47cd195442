from dataclasses import replace

import cv2
import numpy as np
import pytest

from synthetic.rooms import Room, degrees_between, turn
from tracker.geometry import Camera
from tracker.scene.camera_motion import CameraMotion
from tracker.scene.camera_rotation import apply_homography

CAMERA = Camera.from_focal((800, 450), 640)
TURNS = [turn(30 * part, 3 * np.sin(6 * part), 2 * np.sin(9 * part)) for part in np.linspace(0, 1, 24)]


@pytest.fixture(scope="module")
def room():
    return Room(0, panels=60, clutter=10)


@pytest.fixture(scope="module")
def pan(room):
    return [room.picture(CAMERA, rotation) for rotation in TURNS]


def with_person(image, left, width=150):
    """A strongly textured figure, and its box."""
    image = image.copy()
    blocks = np.random.default_rng(0).integers(0, 255, (40, width // 10, 3), np.uint8)
    image[40:440, left : left + width] = cv2.resize(blocks, (width, 400), interpolation=cv2.INTER_NEAREST)
    return image, (left, 40, width, 400)


def test_a_pan_that_follows_a_person_while_the_exposure_changes(pan):
    follower = CameraMotion(CAMERA, certify=True)
    for index, image in enumerate(pan):
        image, box = with_person(cv2.convertScaleAbs(image, alpha=1 - index / 60), 250, 300)
        motion = follower.update(image, [box])
        assert motion.still == (index == 0)
        assert degrees_between(motion.rotation, TURNS[index]) < 0.2
    assert motion.certified == motion.tried == len(pan) - 1
    pixels = np.array([[100.0, 100], [700, 350]])
    step = CAMERA.matrix @ TURNS[-1].T @ TURNS[-2] @ np.linalg.inv(CAMERA.matrix)
    np.testing.assert_allclose(apply_homography(motion.homography, pixels), apply_homography(step, pixels), atol=0.6)
    whole = CAMERA.matrix @ TURNS[-1].T @ np.linalg.inv(CAMERA.matrix)
    assert apply_homography(motion.from_first, pixels[1]) == pytest.approx(apply_homography(whole, pixels[1]), abs=3)


def test_a_pan_reveals_the_focal_length(pan):
    follower = CameraMotion(Camera.from_focal(CAMERA.size, 900))
    for index, image in enumerate(pan):
        follower.update(image)
        assert index > 1 or follower.focal is None
    assert follower.focal == pytest.approx(640, rel=0.02)
    assert max(map(degrees_between, follower.rotations(CAMERA), TURNS)) < 0.2


def test_a_pan_through_a_distorting_lens(pan):
    lens = replace(CAMERA, focal=(760, 760), distortion=(-0.25, 0.05))
    sources = CAMERA.to_pixels(lens.to_rays(np.indices(lens.size).T)).astype(np.float32)
    follower = CameraMotion(lens)
    motions = [follower.update(cv2.remap(image, sources, None, cv2.INTER_LINEAR)) for image in pan]
    assert degrees_between(motions[-1].rotation, TURNS[-1]) < 0.2


def test_a_slow_pan_adds_up(pan):
    follower = CameraMotion(CAMERA)
    for yaw in np.linspace(0, 0.8, 100):  # A tenth of a pixel a frame.
        warp = CAMERA.matrix @ turn(yaw).T @ np.linalg.inv(CAMERA.matrix)
        motion = follower.update(cv2.warpPerspective(pan[0], warp, CAMERA.size))
    assert degrees_between(motion.rotation, turn(0.8)) < 0.12


def test_a_fixed_camera_stays_exactly_still(pan):
    follower, random = CameraMotion(CAMERA), np.random.default_rng(0)
    for index in range(25):
        image = with_person(pan[0], 20 + 20 * index)[0] * (1 - index / 100) + random.normal(0, 3, (450, 800, 1))
        packed = cv2.imencode(".jpg", image.clip(0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 40])[1]
        motion = follower.update(cv2.imdecode(packed, cv2.IMREAD_COLOR))
        assert motion.still
        assert motion.measured  # A lost background would count as still too.
        assert (motion.homography == np.eye(3)).all()
        assert (motion.rotation == np.eye(3)).all()
    assert follower.focal is None


def test_travel_gives_no_focal_length(room):
    follower = CameraMotion(CAMERA)
    motions = [follower.update(room.picture(CAMERA, np.eye(3), (0.1 * step, 0, 0))) for step in range(12)]
    assert not any(motion.still for motion in motions[1:])  # A camera that never moved would give none either.
    assert follower.focal is None


def test_a_flash_in_a_pan_loses_nothing(pan):
    follower = CameraMotion(CAMERA)
    motions = [follower.update(image) for image in [*pan[:4], 0 * pan[4] + 255, *pan[5:8]]]
    assert [motion.measured for motion in motions] == [True] * 4 + [False] + [True] * 3
    assert degrees_between(motions[-1].rotation, TURNS[7]) < 0.1
    np.testing.assert_allclose(follower.rotations(CAMERA), [motion.rotation for motion in motions], atol=1e-9)


def test_cuts_and_blank_frames_are_not_turns(pan):
    follower = CameraMotion(CAMERA)
    other = Room(5, panels=60).picture(CAMERA, turn(100))
    motions = [follower.update(image) for image in [other, pan[0], *[0 * other] * 3, *[pan[0]] * 8, pan[1]]]
    assert all(motion.still for motion in motions[:-1])
    assert not any(motion.measured for motion in motions[1:4])
    assert degrees_between(motions[-1].rotation, TURNS[1]) < 0.1


@pytest.mark.parametrize("size", [(8, 6), (1001, 33), (333, 777)])
def test_odd_frames_of_noise(size):
    follower, random = CameraMotion(Camera.from_focal(size, 500)), np.random.default_rng(0)
    for boxes in ([], [(-50, -50, 70, 70)], [(np.nan,) * 4], [(-1, -1, 5000, 5000)]):
        assert follower.update(random.integers(0, 255, (*size[::-1], 3), np.uint8), boxes).still
