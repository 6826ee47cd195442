"""The accuracy and cost of following the camera and of reading a scene's lines, on rendered rooms.

python benchmarks/camera_cues.py [VIDEO ...]

With videos, it prints only how far harmless edits of their first frames move the focal length.
"""

import os
import sys
import time
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cv2
import numpy as np

from synthetic.rooms import Room, degrees_between, turn
from tracker.geometry import Camera
from tracker.scene.camera_motion import CameraMotion
from tracker.scene.lens import default_camera, posterior_focal
from tracker.scene.lines import read_scene

ROOMS = 100
EDITS = ((100, 0), (85, 0), (60, 0), (75, 2), (45, 2), (92, 4))
"""JPEG quality, and pixels cropped from the top and the left."""


def pan(camera: Camera, degrees: float, seed: int) -> None:
    """A wobbling pan of 40 frames; with 0 degrees, a fixed camera."""
    room = Room(seed, clutter=8)
    follower = CameraMotion(camera)
    seconds = []
    for part in np.linspace(0, 1, 40):
        wobble = {"pitch": degrees * np.sin(6 * part) / 10, "roll": degrees * np.sin(9 * part) / 15}
        rotation = turn(yaw=degrees * part, **wobble)
        picture = room.picture(camera, rotation)
        start = time.process_time()
        motion = follower.update(picture)
        seconds.append(time.process_time() - start)
    focal = f"{abs(follower.focal / camera.focal[0] - 1):.1%} off" if follower.focal else "not found"
    error = degrees_between(rotation, motion.rotation)
    print(
        f"{camera.size[0]}×{camera.size[1]}, {degrees}° pan: ends {error:.2f}° off, "
        f"focal length {focal}, {1000 * np.mean(seconds[2:]):.1f} ms a frame"
    )


def lines() -> None:
    """Cluttered rooms, any heading, pitch to 45°, roll to 30°, an unknown lens, and a hint about 10° off."""
    ups = []
    focals = []
    seconds = 0.0
    for seed in range(2000, 2000 + ROOMS):
        random = np.random.default_rng(seed)
        guess = Camera.from_focal((960, 540) if seed % 2 else (540, 960), 800)
        focal = random.uniform(530, 1350)
        camera = replace(guess, focal=(focal, focal), centre=tuple(random.normal(guess.centre, 10)))
        rotation = turn(*random.uniform([0, -45, -30], [360, 20, 30]))
        picture = Room(seed, panels=random.integers(3, 40), clutter=random.integers(25)).picture(camera, rotation)
        true_up = -rotation[1]
        start = time.process_time()
        scene = read_scene(picture, guess, up_hint=random.normal(true_up, 0.12))
        seconds += time.process_time() - start
        if scene:
            ups.append((np.degrees(np.arccos(min(scene.up @ true_up, 1))), scene.up_deviation))
        if scene and scene.focal_likelihood is not None:
            share, deviation = posterior_focal([scene.focal_likelihood])
            focals.append((100 * abs(np.log(share * max(guess.size) / focal)), 100 * deviation))
    sharp = [(error, deviation) for error, deviation in focals if deviation < 15]
    for name, unit, found in (("vertical", "°", ups), ("focal length", "%", focals), ("stated to 15%", "%", sharp)):
        errors, deviations = np.transpose(found)
        print(
            f"{name}: in {len(found)} of {ROOMS} rooms, median error {np.median(errors):.1f}{unit}, "
            f"worst {errors.max():.1f}{unit}, {np.count_nonzero(errors > 3 * deviations)} beyond 3 stated deviations"
        )
    print(f"{1000 * seconds / ROOMS:.0f} ms a picture")


def edited(videos: list[str]) -> None:
    ranges = []
    for video in videos:
        _, frame = cv2.VideoCapture(video).read()
        shares = []
        for quality, cropped in EDITS:
            _, encoded = cv2.imencode(".jpg", frame[cropped:, cropped:], (cv2.IMWRITE_JPEG_QUALITY, quality))
            picture = cv2.imdecode(encoded, cv2.IMREAD_COLOR)
            scene = read_scene(picture, default_camera(picture.shape[1::-1]))
            has_clue = scene and scene.focal_likelihood is not None
            shares.append(posterior_focal([scene.focal_likelihood] if has_clue else []).share)
        ranges.append(max(shares) / min(shares) - 1)
        print(f"{video}: {min(shares):.2f} to {max(shares):.2f} long sides")
    print(f"The longest is over the shortest by a median of {np.median(ranges):.0%}, and at most {max(ranges):.0%}")


def rendered() -> None:
    for seed, camera in enumerate([Camera.from_focal((720, 1280), 900), Camera.from_focal((1080, 1920), 1700)]):
        pan(camera, 0, seed)
        pan(camera, 30, seed)
    lines()


if __name__ == "__main__":
    cv2.setNumThreads(1)
    if sys.argv[1:]:
        edited(sys.argv[1:])
    else:
        rendered()
