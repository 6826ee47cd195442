"""A rendered squatter with a plate beside the shoulders, whose speed is known."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from synthetic import athletics
from synthetic.mannequin import Mannequin, coco_points, write_coco
from synthetic.rooms import FLOOR, Room, turn
from tracker.arrays import Image
from tracker.body import model
from tracker.body.kinematics import Pose
from tracker.geometry import Camera
from tracker.video.writer import VideoWriter

PLATE = 0.45
"""Metres across."""
_DISTANCE, _HALF_BAR = 4.2, 0.7
"""Metres from the camera to the lifter, and from the lifter to the near plate."""
_RINGS = ((1.0, (40, 40, 170)), (0.8, (30, 30, 120)), (0.3, (200, 200, 200)), (0.1, (30, 30, 30)))
"""Each one's share of the radius, and its colour."""
_FINE = 4
"""Bits of a pixel to which the plate is placed."""


class Lifted(NamedTuple):
    video: Path
    keypoints: Path
    box: tuple[float, float, float, float]
    """Round the plate in the first frame."""
    truth: dict[str, float]


def _draw_plate(image: Image, centre: tuple[float, float], radius: float) -> None:
    x, y = (round(value * 2**_FINE) for value in centre)
    for share, colour in _RINGS:
        cv2.circle(image, (x, y), round(share * radius * 2**_FINE), colour, cv2.FILLED, cv2.LINE_AA, _FINE)


def film_squats(folder: Path, camera: Camera, *, down: float, depth: float, count: int = 2, seed: int = 0) -> Lifted:
    """From the side, at 30 frames/s. Each rise takes `down` seconds."""
    rest = 0.4
    feat = athletics.squats(np.arange(0, count * (2 * down + rest) + rest, 1 / 30), depth=depth, down=down, rest=rest)
    to_camera = turn(yaw=90, pitch=180)
    shift = np.array([0, 1.0, _DISTANCE])
    backdrop = Room(seed).picture(camera, np.eye(3), np.array([0, FLOOR - shift[1], -_DISTANCE]), noise=0)
    plates = feat.joints[:, :2].mean(axis=1) @ to_camera.T + shift - (0, 0, _HALF_BAR)
    centres = camera.to_pixels(plates[:, :2] / plates[:, 2:])
    radius = camera.focal[0] * PLATE / 2 / plates[0, 2]
    lifter = Mannequin(seed)
    keypoints = []
    with VideoWriter(folder / "lift.mp4", camera.size, 30) as writer:
        for rotation, x, centre in zip(feat.rotation, feat.pose.copy(), centres, strict=True):
            x[model.POSITION] = to_camera @ x[model.POSITION] + shift
            image = backdrop.copy()
            keypoints.append([coco_points(lifter.draw(image, camera, Pose(to_camera @ rotation, x)), camera)])
            _draw_plate(image, centre, radius)
            writer.write(image)
    rise = float(np.ptp(plates[:, 1]))
    peak = 30 * float(np.abs(np.diff(plates[:, 1])).max())
    truth = {"object_range": rise, "object_mean_velocity": rise / down, "object_peak_velocity": peak}
    left, top = (centres[0] + 0.5 - radius).tolist()
    return Lifted(
        folder / "lift.mp4",
        write_coco(folder / "lift.json", keypoints, 0.5),
        (left, top, 2 * radius, 2 * radius),
        truth,
    )
