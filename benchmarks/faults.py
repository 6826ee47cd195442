"""How many of a detector's mistakes the assignments undo, on motion capture with mistakes put in.

    python benchmarks/faults.py cmu_joints.npz more_joints.npz

Each trial is 3.3 s of a random motion from a random side, at 10, 15 or 30 detections a second, with 8 or 18 mm of
noise. One mistake lasts from 0.1 to 1.5 s, at the start, at the end or between; or the legs flicker throughout.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from synthetic.faults import FAULTS, with_fault
from tracker.arrays import Array
from tracker.body.model import DEPTH
from tracker.costs.matches import projected
from tracker.geometry import Camera
from tracker.keypoints import HIPS, LIMB_JOINTS, NAMES
from tracker.pose.labelling.clip import assign_window
from tracker.results.evidence import STEP, Origin

CAMERA = Camera.from_focal((1280, 720), 1000)
RATE = 30
FRAMES = 100
NONE = "none"
FLICKER = "legs flicker"
MISPLACED = 0.15
"""Metres."""
WEIGHTY = 0.1


def filmed(clips: list[Array], random: np.random.Generator) -> tuple[Array, Array]:
    """Times, and the limb joints in camera axes."""
    clip = clips[random.integers(len(clips))]
    frames = random.integers(len(clip) - FRAMES + 1) + np.arange(0, FRAMES, random.integers(1, 4))
    joints = clip[frames, LIMB_JOINTS]
    view = Rotation.from_euler("yx", [random.uniform(0, 360), random.normal(185, 8)], degrees=True)
    joints = (joints - joints[:, HIPS].mean(axis=(0, 1))) @ view.as_matrix().T
    joints[..., 2] += 4 + np.abs(joints[..., 2]).max()
    return (frames - frames[0]) / RATE, joints


def corrupted(pixels: Array, times: Array, fault: str, random: np.random.Generator) -> Array:
    if fault == NONE:
        return pixels
    if fault == FLICKER:
        return with_fault(pixels, "legs swapped", random.random(len(times)) < 0.25)
    length = random.uniform(0.1, 1.5)
    latest = times[-1] - length
    start = random.choice([0, latest, *random.uniform(0, latest, 2)])
    return with_fault(pixels, fault, (times >= start) & (times <= start + length))


def trial(clips: list[Array], fault: str, random: np.random.Generator) -> list[float]:
    """The shares of frames with a misplaced joint as detected, as assigned, and then with no rival; and with a gap."""
    times, joints = filmed(clips, random)
    depths = joints[:, HIPS, 2].mean(axis=1)
    scale = (CAMERA.focal[0] / depths)[:, None]
    truth = np.zeros((len(times), len(NAMES), 2))
    truth[:, LIMB_JOINTS] = CAMERA.to_pixels(projected(joints))
    noise = random.normal(0, random.choice([0.008, 0.018]), truth.shape) * scale[..., None]

    steps = np.zeros(len(times), STEP)
    steps["time"] = times
    steps["x"][:, DEPTH] = depths
    steps["fitted"] = np.nan
    steps["shift_error"] = np.inf
    read = steps["readings"][:, 0]
    read["origin"] = Origin.DETECTOR
    read["pixels"] = corrupted(truth, times, fault, random) + noise
    read["confidence"][:, LIMB_JOINTS] = read["heat"][:, LIMB_JOINTS] = 1
    layers = assign_window(steps, CAMERA)["layers"]

    def misplaced(pixels: Array, given: Array) -> Array:
        return (given & (np.linalg.norm(pixels - truth, axis=-1) > MISPLACED * scale))[:, LIMB_JOINTS].any(axis=1)

    given = layers["confidence"][:, 0] > 0
    before = misplaced(read["pixels"], read["confidence"] > 0)
    after = misplaced(CAMERA.to_pixels(layers["rays"][:, 0].astype(float)), given)
    unwarned = after & (layers["chance"].max(axis=1) < WEIGHTY)
    return [np.mean(frames) for frames in (before, after, unwarned, ~given[:, LIMB_JOINTS].all(axis=1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mocap", type=Path, nargs="+")
    parser.add_argument("--trials", type=int, default=60, help="of each kind")
    options = parser.parse_args()
    clips = []
    for stored in (dict(np.load(path)) for path in options.mocap):
        clips += [stored["millimetres"][stored["clip"] == number] / 1000 for number in np.unique(stored["clip"])]
    clips = [clip for clip in clips if len(clip) >= FRAMES]
    random = np.random.default_rng(1)
    print(f"{'% of frames':24}{'detected':>10}{'assigned':>10}{'no rival':>10}{'left out':>10}")
    for fault in (NONE, *FAULTS, FLICKER):
        shares = np.mean([trial(clips, fault, random) for _ in range(options.trials)], axis=0)
        print(f"{fault:24}" + "".join(f"{100 * share:10.1f}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
