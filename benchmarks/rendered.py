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

from tracker.arrays import Array
from tracker.body import model
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import Pose, place_all
from tracker.body.rig import Shape
from tracker.geometry import Camera
from tracker.synthetic.mannequin import FLOOR, Mannequin, film
from tracker.synthetic.rooms import turn

FRAMES = 75


def performance(motion: mocap.Motion, shape: Shape, random: np.random.Generator) -> list[Pose]:
    """A random excerpt on this body, facing a random way, with its feet on the room's floor."""
    chance = motion.chance * (motion.last - np.arange(len(motion.last)) >= FRAMES)
    span = random.choice(len(chance), p=chance / chance.sum()) + np.arange(FRAMES)
    to_room = turn(random.uniform(0, 360), 180)
    bases, xs = solve_pose(shape.rig, motion.vectors[span, :11].astype(float) @ to_room.T)
    # The feet keep the captured direction, and the pelvis travels as far as this body's legs carry it.
    rotations = place_all(shape.rig, bases, xs)[1]
    for side, name in enumerate(("left", "right")):
        foot = np.einsum(
            "nij,ni->nj",
            rotations[:, model.FRAME_OF_LINK[f"{name}_shank"]],
            motion.vectors[span, 11 + side] @ to_room.T,
        )
        pitch = np.arctan2(foot[:, 1], foot[:, 2])
        xs[:, model.FRAME_OF_LINK[f"{name}_foot"]] = np.clip(pitch - np.percentile(pitch, 60), -1.0, 0.7)
    legs = shape.dimensions[[model.DIMENSIONS.index("thigh"), model.DIMENSIONS.index("shank")]].mean()
    xs[:, :3] = legs * (motion.root[span] - motion.root[span].mean(0)) @ to_room.T
    xs[:, 1] += FLOOR - np.median(place_all(shape.rig, bases, xs)[0][:, : model.FIRST_LANDMARK, 1].max(1))
    return [Pose(base, x) for base, x in zip(bases, xs, strict=True)]


def render(folder: Path, motion: mocap.Motion, seed: int) -> None:
    random = np.random.default_rng(seed)
    dimensions = np.exp(random.normal(0, np.minimum(model.DIMENSION_SPREADS, 0.05)))
    shape = Shape(dimensions, random.uniform(0.95, 1.25, len(model.GIRTHS))).scaled(random.uniform(0.92, 1.08))
    poses = performance(motion, shape, random)
    reach = np.abs([pose.x[:3] for pose in poses]).max()
    eye: Array = np.array([0, random.uniform(-0.9, 0.5), -min(2.6 + reach + random.uniform(0, 0.6), 4.8)])
    pitch, roll = -np.degrees(np.arctan2(0.5 - eye[1], -eye[2])), random.normal(0, 5)
    sway = 3.0 * (seed % 4 == 3) * np.sin(np.arange(FRAMES) / 14)
    camera = Camera.from_focal((960, 540), random.uniform(600, 800))
    folder.mkdir(parents=True, exist_ok=True)
    filmed = film(
        folder / "video.mp4",
        camera,
        [(Mannequin(seed, shape), poses)],
        [turn(yaw, pitch, roll) for yaw in sway],
        seed=seed,
        eye=eye,
        noise=random.uniform(1, 6),
        blur=random.uniform(0, 1.2),
    )
    np.savez(folder / "reference.npz", truth=np.array(filmed.joints)[:, 0, :12] * (1, -1, -1))
    case = {"group": "rendered", "arguments": ["pose", "{case}/video.mp4", "--no-overlay"]}
    (folder / "case.json").write_text(json.dumps(case))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mocap", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=12)
    options = parser.parse_args()
    motion = mocap.load(options.mocap, validation=True)
    for seed in range(options.count):
        render(options.folder / f"rendered_{seed:02}", motion, seed)


if __name__ == "__main__":
    main()
