"""Rendered clips of a dressed mannequin in a room, with exact truth."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from synthetic.poses import POSITION
from synthetic.rooms import FLOOR, Room
from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import Pose, place
from tracker.body.rig import Shape
from tracker.body.superquadrics import mesh
from tracker.geometry.camera import Camera
from tracker.render.shading import draw_body
from tracker.video.writer import VideoWriter

_SHIRT, _TROUSERS, _SHOES = range(3)
_GARMENTS = {
    "chest": _SHIRT,
    "upper_arm": _SHIRT,
    "pelvis": _TROUSERS,
    "thigh": _TROUSERS,
    "shank": _TROUSERS,
    "foot": _SHOES,
}
_SKIN = np.array([130, 160, 215])
"""Blue, green, red."""
_COCO_FACE = ("nose", "left_eye", "right_eye", "left_ear", "right_ear")
_COCO_LIMBS = [
    f"{side}_{joint}" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle") for side in ("left", "right")
]
COCO = [model.LANDMARKS.index(name) for name in (*_COCO_FACE, *_COCO_LIMBS)]
_GRAIN_SHIFTS = 32
"""Rows. Each frame takes its noise from one field at a random shift, which is quicker than drawing it anew."""
_LENS_BLUR = 0.5
"""Pixels of standard deviation, which hide the body's jagged edge."""


class Mannequin:
    """A body with a face. `clothes` are the BGR colours of shirt, trousers and shoes; by default the seed's."""

    def __init__(self, seed: int = 0, shape: Shape | None = None, clothes: ArrayLike | None = None) -> None:
        random = np.random.default_rng(seed)
        self.shape = shape or Shape()
        self.mesh = mesh(self.shape, rings=31, around=32)
        skin = _SKIN * random.uniform(0.6, 1.1)
        cloth = random.uniform(25, 220, (3, 3)) if clothes is None else np.asarray(clothes)
        garments = [_GARMENTS.get(name.removeprefix("left_").removeprefix("right_")) for name in model.SURFACES]
        self.colours = np.array([skin if garment is None else cloth[garment] for garment in garments], float)
        self.marks = random.uniform(0.8, 1.1, self.mesh.vertices.shape[:2])
        self.marks[[garment is None for garment in garments]] = 1.0
        head = model.SURFACES.index("head")
        self.marks[head] = self._face(head)

    def _face(self, head: int) -> Array:
        """The brightness of each of the head's vertices: dark for hair, eyes and mouth."""
        superquadrics = self.shape.superquadrics
        left, up, forward = ((self.mesh.vertices[head] - superquadrics.centres[head]) / superquadrics.radii[head]).T
        hair = (up > 0.55) | ((forward < -0.1) & (up > -0.35))
        eyes = (forward > 0) & (abs(abs(left) - 0.4) < 0.17) & (abs(up - 0.12) < 0.09)
        mouth = (forward > 0) & (abs(left) < 0.3) & (abs(up + 0.5) < 0.06)
        return np.select([hair, eyes, mouth], [0.2, 0.25, 0.55], default=1.0)

    def draw(self, image: Image, camera: Camera, pose: Pose) -> Array:
        """Draw in place, and return the body's points in camera axes."""
        placement = place(self.shape.rig, *pose)
        opaque = np.ones(len(model.SURFACES))
        draw_body(image, camera, self.mesh, placement, opacities=opaque, colours=self.colours, marks=self.marks)
        return placement.points

    def standing(self, pose: Pose, x: float = 0.0, z: float = 3.5) -> Pose:
        """The pose moved to this spot, with its lowest joint on the floor."""
        moved = Pose(pose.base, pose.x.astype(float))
        moved.x[POSITION] = x, 0, z
        lowest = place(self.shape.rig, *moved).points[: model.FIRST_LANDMARK, 1].max()
        moved.x[POSITION] = x, FLOOR - lowest, z
        return moved


def coco_points(points: Array, camera: Camera) -> Array:
    """(17, 3) from the body's points in camera axes: exact, with a confidence of 0 outside the picture."""
    landmarks = points[model.FIRST_LANDMARK :][COCO]
    pixels = camera.to_pixels(landmarks[:, :2] / landmarks[:, 2:])
    inside = ((pixels >= 0) & (pixels < camera.size)).all(axis=1)
    return np.column_stack([pixels, inside])


class Filmed(NamedTuple):
    joints: list[list[Array | None]]
    """For each frame, each person's (joints, 3) in the room's axes, or None while they are away."""
    keypoints: list[list[Array]]
    """For each frame, the COCO points of each person present, the farthest first."""


def _in_camera_axes(pose: Pose, rotation: Array, eye: Array) -> Pose:
    x = pose.x.astype(float)
    x[POSITION] = (x[POSITION] - eye) @ rotation
    return Pose(np.ascontiguousarray(rotation.T @ pose.base), x)


def film(
    path: Path,
    camera: Camera,
    people: Sequence[tuple[Mannequin, Sequence[Pose | None]]],
    turns: Iterable[Array],
    fps: float = 30,
    seed: int = 0,
    eye: ArrayLike = (0, 0, 0),
    noise: float = 1.5,
    blur: float = 0.0,
    room: Room | None = None,
) -> Filmed:
    """Write a clip, and return its truth.

    `people` are pairs of a Mannequin and a pose for each frame, in the room's axes, or None while they are away.
    `turns` are the rotations of the camera, which stands at `eye`: one place, or one for each frame.
    `noise` is in grey levels, `blur` in pixels.
    """
    room = room or Room(seed)
    random = np.random.default_rng(seed)
    eyes = np.reshape(eye, (-1, 3)).astype(float)
    width, height = camera.size
    grain = random.normal(0, noise, (height + _GRAIN_SHIFTS, width, 3)).round().astype(np.int16)
    filmed = Filmed(joints=[], keypoints=[])
    last_rotation = None
    with VideoWriter(path, camera.size, fps) as writer:
        for frame, rotation in enumerate(turns):
            position = eyes[frame % len(eyes)]
            if len(eyes) > 1 or last_rotation is None or not np.array_equal(rotation, last_rotation):
                backdrop = room.picture(camera, rotation, position, noise=0)
                last_rotation = rotation
            image = backdrop.copy()
            present = {number: pose for number, (_, poses) in enumerate(people) if (pose := poses[frame])}
            depths = {number: pose.x[2] for number, pose in present.items()}
            joints: list[Array | None] = [None] * len(people)
            keypoints = []
            for number in sorted(depths, key=depths.__getitem__, reverse=True):
                mannequin, _ = people[number]
                points = mannequin.draw(image, camera, _in_camera_axes(present[number], rotation, position))
                joints[number] = points[: model.FIRST_LANDMARK] @ rotation.T + position
                keypoints.append(coco_points(points, camera))
            blurred = cv2.GaussianBlur(image, (0, 0), _LENS_BLUR + blur)
            shift = random.integers(_GRAIN_SHIFTS)
            writer.write(np.asarray(cv2.add(blurred, grain[shift : shift + height], dtype=cv2.CV_8U)))
            filmed.joints.append(joints)
            filmed.keypoints.append(keypoints)
    return filmed


def write_coco(path: Path, keypoints: Iterable[Iterable[Array]], noise: float = 0.0, seed: int = 0) -> Path:
    """A COCO-results file from each frame's list of (17, 3) points, moved by `noise` pixels."""
    random = np.random.default_rng(seed)
    entries = []
    for frame, people in enumerate(keypoints):
        for points in people:
            noisy = points + random.normal(0, [noise, noise, 0], points.shape)
            entries.append({"image_id": frame, "keypoints": noisy.ravel().tolist()})
    path.write_text(json.dumps(entries))
    return path
