"""Rendered clips of a dressed mannequin in a room, with exact truth."""

import json
from typing import NamedTuple

import cv2
import numpy as np

from tracker.body import model
from tracker.body.kinematics import Pose, place
from tracker.body.rig import Shape
from tracker.body.superquadrics import mesh
from tracker.render.shading import draw_body
from tracker.synthetic.rooms import Room
from tracker.video.writer import VideoWriter

FLOOR = 1.4
"""The room's floor, below its origin. The room's axes are a level camera's: y is down."""
_CLOTHES = {"chest": 0, "upper_arm": 0, "pelvis": 1, "thigh": 1, "shank": 1, "foot": 2}
_COCO = [model.LANDMARKS.index(name) for name in ("nose", "left_eye", "right_eye", "left_ear", "right_ear")]
_COCO += range(12)


class Mannequin:
    def __init__(self, seed=0, shape=None, clothes=None):
        random = np.random.default_rng(seed)
        self.shape = shape or Shape()
        self.mesh = mesh(self.shape, 31, 32)
        skin = np.array([130, 160, 215]) * random.uniform(0.6, 1.1)
        clothes = random.uniform(25, 220, (3, 3)) if clothes is None else clothes
        kinds = [name.removeprefix("left_").removeprefix("right_") for name in model.SURFACES]
        self.colours = np.array([clothes[_CLOTHES[kind]] if kind in _CLOTHES else skin for kind in kinds], float)
        self.marks = random.uniform(0.8, 1.1, self.mesh.vertices.shape[:2])
        self.marks[[kind not in _CLOTHES for kind in kinds]] = 1.0
        head = model.SURFACES.index("head")
        x, y, z = (
            (self.mesh.vertices[head] - self.shape.superquadrics.centres[head]) / self.shape.superquadrics.radii[head]
        ).T
        hair = (y > 0.55) | ((z < -0.1) & (y > -0.35))
        eyes = (z > 0) & (abs(abs(x) - 0.4) < 0.17) & (abs(y - 0.12) < 0.09)
        mouth = (z > 0) & (abs(x) < 0.3) & (abs(y + 0.5) < 0.06)
        self.marks[head] = np.select([hair, eyes, mouth], [0.2, 0.25, 0.55], 1.0)

    def draw(self, image, camera, pose):
        placement = place(self.shape.rig, *pose)
        draw_body(image, camera, self.mesh, placement, np.ones(len(model.SURFACES)), self.colours, self.marks)
        return placement.points

    def standing(self, pose, x=0.0, z=3.5):
        """The pose moved to this spot, with its lowest joint on the floor."""
        moved = Pose(pose.base, np.concatenate([[x, 0, z], pose.x[3:]]))
        moved.x[1] = FLOOR - place(self.shape.rig, *moved).points[: model.FIRST_LANDMARK, 1].max()
        return moved


def coco_points(points, camera):
    """(17, 3) from the body's points in camera axes: exact, with a confidence of 0 outside the picture."""
    marks = points[model.FIRST_LANDMARK :][_COCO]
    pixels = camera.to_pixels(marks[:, :2] / marks[:, 2:])
    return np.column_stack([pixels, ((pixels >= 0) & (pixels < camera.size)).all(1)])


class Filmed(NamedTuple):
    joints: list
    """For each frame, each person's (joints, 3) in the room's axes, or None while they are away."""
    keypoints: list
    """For each frame, each person's COCO points."""


def film(path, camera, people, turns, fps=30, seed=0, eye=(0, 0, 0), noise=1.5, blur=0.0):
    """`people` are pairs of a Mannequin and a pose for each frame (room axes, or None); `turns` are the camera's."""
    room, random, filmed = Room(seed), np.random.default_rng(seed), Filmed([], [])
    grain = random.normal(0, noise, (camera.size[1] + 32, camera.size[0], 3)).round().astype(np.int16)
    backdrop, last = None, None
    with VideoWriter(path, camera.size, fps) as writer:
        for frame, turn in enumerate(turns):
            if not np.array_equal(turn, last):
                backdrop, last = room.picture(camera, turn, eye, noise=0), turn
            image, joints, keypoints = backdrop.copy(), [None] * len(people), []
            present = [(number, who, poses[frame]) for number, (who, poses) in enumerate(people) if poses[frame]]
            for number, who, (base, x) in sorted(present, key=lambda entry: -entry[2].x[2]):
                seen = Pose(np.ascontiguousarray(turn.T @ base), np.concatenate([(x[:3] - eye) @ turn, x[3:]]))
                points = who.draw(image, camera, seen)
                joints[number] = points[: model.FIRST_LANDMARK] @ turn.T + eye
                keypoints.append(coco_points(points, camera))
            image = cv2.GaussianBlur(image, (0, 0), 0.5 + blur)
            writer.write(cv2.add(image, grain[random.integers(32) :][: len(image)], dtype=cv2.CV_8U))
            filmed.joints.append(joints)
            filmed.keypoints.append(keypoints)
    return filmed


def write_coco(path, keypoints, noise=0.0, seed=0):
    """A COCO-results file from each frame's list of (17, 3) points."""
    random = np.random.default_rng(seed)
    entries = [
        {"image_id": frame, "keypoints": (points + random.normal(0, [noise, noise, 0], (17, 3))).ravel().tolist()}
        for frame, people in enumerate(keypoints)
        for points in people
    ]
    path.write_text(json.dumps(entries))
    return path
