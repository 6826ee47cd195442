"""Render a set of reference cases for accuracy.py: many motions, views, builds, rooms, noise and blur.

    python benchmarks/rendered.py cmu_joints.npz FOLDER

The motions are those of the subjects that the priors were not fitted to.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "fitting"))

import mocap

from synthetic.mannequin import Mannequin, film
from synthetic.poses import POSITION
from synthetic.rooms import FLOOR, turn
from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import Pose, place_all
from tracker.body.rig import Shape
from tracker.geometry import Camera

FRAMES = 75
LIMB_JOINTS = slice(0, 12)
ROOM_TO_Y_UP = (1, -1, -1)
ANKLE_LIMITS = (-1.0, 0.7)
"""Radians of dorsiflexion."""


def set_ankles(xs: Array, shape: Shape, bases: Array, feet: Array) -> None:
    """Give the feet the captured directions (frames, 2, 3), taking each one's usual pitch for flat."""
    _, rotations = place_all(shape.rig, bases, xs)
    for index, side in enumerate(("left", "right")):
        shank = rotations[:, model.FRAME_OF_LINK[f"{side}_shank"]]
        _, up, forward = np.einsum("nij,ni->jn", shank, feet[:, index])
        pitch = np.arctan2(up, forward)
        ankle = model.SKELETON.names.index(f"{side}_ankle_dorsiflexion")
        xs[:, ankle] = np.clip(pitch - np.percentile(pitch, 60), *ANKLE_LIMITS)


def performance(motion: mocap.Motions, shape: Shape, random: np.random.Generator) -> list[Pose]:
    """A random excerpt on this body, facing a random way, with its feet on the room's floor."""
    long_enough = motion.last - np.arange(len(motion.last)) >= FRAMES
    chance = motion.chance * long_enough
    span = random.choice(len(chance), p=chance / chance.sum()) + np.arange(FRAMES)
    to_room = turn(yaw=random.uniform(0, 360), pitch=180)
    directions, feet_and_neck = np.split(motion.vectors[span].astype(float) @ to_room.T, [len(bones.BONES)], axis=1)
    bases, xs = solve_pose(shape.rig, np.ascontiguousarray(directions))
    set_ankles(xs, shape, bases, feet_and_neck[:, :2])
    # The pelvis travels as far as this body's legs carry it.
    legs = shape.dimensions[[model.DIMENSIONS.index("thigh"), model.DIMENSIONS.index("shank")]].mean()
    xs[:, POSITION] = legs * (motion.root[span] - motion.root[span].mean(axis=0)) @ to_room.T
    points, _ = place_all(shape.rig, bases, xs)
    lowest = points[:, : model.FIRST_LANDMARK, 1].max(axis=1)
    xs[:, POSITION] += (0, FLOOR - np.median(lowest), 0)
    return [Pose(base, x) for base, x in zip(bases, xs, strict=True)]


def random_shape(random: np.random.Generator) -> Shape:
    dimensions = np.exp(random.normal(0, np.minimum(model.DIMENSION_SPREADS, 0.05)))
    girths = random.uniform(0.95, 1.25, len(model.GIRTHS))
    return Shape(dimensions, girths).scaled(random.uniform(0.92, 1.08))


def render(folder: Path, motion: mocap.Motions, seed: int) -> None:
    """The camera stands far enough to see the whole motion, and aims at the hips. Every fourth one sways."""
    random = np.random.default_rng(seed)
    shape = random_shape(random)
    poses = performance(motion, shape, random)
    reach = np.abs([pose.x[POSITION] for pose in poses]).max()
    drop = random.uniform(-0.9, 0.5)
    distance = min(2.6 + reach + random.uniform(0, 0.6), 4.8)
    pitch = -np.degrees(np.arctan2(0.5 - drop, distance))
    roll = random.normal(0, 5)
    sway = 3.0 if seed % 4 == 3 else 0.0
    folder.mkdir(parents=True, exist_ok=True)
    filmed = film(
        folder / "video.mp4",
        Camera.from_focal((960, 540), random.uniform(600, 800)),
        people=[(Mannequin(seed, shape), poses)],
        turns=[turn(yaw, pitch, roll) for yaw in sway * np.sin(np.arange(FRAMES) / 14)],
        seed=seed,
        eye=(0, drop, -distance),
        noise=random.uniform(1, 6),
        blur=random.uniform(0, 1.2),
    )
    np.savez(folder / "reference.npz", truth=np.array(filmed.joints)[:, 0, LIMB_JOINTS] * ROOM_TO_Y_UP)
    case = {"group": "rendered", "arguments": ["pose", "{case}/video.mp4", "--no-overlay"]}
    (folder / "case.json").write_text(json.dumps(case))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mocap", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=12)
    options = parser.parse_args()
    motion = mocap.load([options.mocap], validation=True)
    for seed in range(options.count):
        render(options.folder / f"rendered_{seed:02}", motion, seed)


if __name__ == "__main__":
    main()
