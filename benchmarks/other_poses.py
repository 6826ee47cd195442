"""How often "other poses" offers a right limb, in frames where hypothesis 0 has that limb wrong in depth.

    python benchmarks/rendered.py cmu_joints.npz CASES --count 84
    python benchmarks/other_poses.py CASES [--frames 50] [--no-video]

Each case is tracked once, into its folder `result`. A limb is wrong in depth if a bone of it is over 35° off, while
its joints lie within 0.1 m of the true ones across the line of sight. It is right if both bones are within 20°.
The frames are drawn at random, and those of one limb in one clip are at least a third of a second apart.
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tracker.cli import limit_threads

limit_threads()

import numpy as np  # noqa: E402
from figures import RIGHT, WRONG, alignment, part_angles  # noqa: E402

import tracker  # noqa: E402
from tracker.arrays import Array  # noqa: E402
from tracker.body import bones  # noqa: E402
from tracker.jobs.pose import run_pose  # noqa: E402
from tracker.jobs.roadmap.moment import StoredResult  # noqa: E402
from tracker.jobs.roadmap.other_poses import other_poses  # noqa: E402
from tracker.keypoints import HIPS  # noqa: E402
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target  # noqa: E402

IN_PLACE = 0.1
"""Metres."""
APART = 10
"""Frames."""


class Question(NamedTuple):
    case: Path
    frame: int
    part: int
    truth: Array
    """(11, 3) the true bone directions, in the result's axes."""
    in_rivals: bool
    """Whether some stored hypothesis has the limb right."""


def questions(case: Path) -> Iterator[Question]:
    if not (case / "result").exists():
        run_pose(
            Clip(case / "video.mp4"), KeypointOptions(), Lens(), Settings(), Target(case / "result", overlay=False)
        )
    tracks = tracker.load(case / "result")
    joints = tracks.joints[:, 0, : bones.LIMB_JOINTS].astype(float)
    truth = np.load(case / "reference.npz")["truth"][tracks.frame]
    ours, true = (points - points[:, HIPS].mean(axis=1, keepdims=True) for points in (joints, truth))
    rotation, scale = alignment(ours, true)
    true = true @ rotation / scale
    angles = part_angles(bones.directions(tracks.joints), bones.directions(true)[:, None])
    sight = bones.unit(joints.mean(axis=1) - tracks.camera_position)[:, None]
    misses = bones.FROM_JOINTS @ (ours - true)
    misses -= (misses * sight).sum(axis=-1, keepdims=True) * sight
    for part in bones.LIMBS:
        across = np.linalg.norm(misses[:, bones.bones_of(part)].cumsum(axis=1), axis=-1).max(axis=1)
        last = -APART
        for row in np.flatnonzero((angles[:, 0, part] > WRONG) & (across < IN_PLACE)):
            if (frame := int(tracks.frame[row])) - last >= APART:
                last = frame
                yield Question(case, frame, part, bones.directions(true[row]), angles[row, :, part].min() < RIGHT)


def answer(question: Question, with_video: bool) -> tuple[Counter[str], float]:
    """What was offered, and the seconds of processor time that it took, with reading the result and the video."""
    start = time.process_time()
    stored = StoredResult(question.case / "result", question.case / "video.mp4" if with_video else None)
    poses = other_poses(stored, question.frame, 0, bones.PARTS[question.part])
    seconds = time.process_time() - start
    angles = np.array([part_angles(bones.directions(pose.joints), question.truth)[question.part] for pose in poses])
    counts = Counter({"poses offered": len(poses), "right among the stored rivals": int(question.in_rivals)})
    if angles.min() < RIGHT:
        counts["right among them"] = 1
        counts["right in the first three"] = int(angles[:3].min() < RIGHT)
        for found_by in {pose.found_by for pose, angle in zip(poses, angles, strict=True) if angle < RIGHT}:
            counts[f"right, found by {found_by}"] = 1
    return counts, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--frames", type=int, default=50)
    parser.add_argument("--no-video", dest="video", action="store_false", help="on the stored evidence alone")
    options = parser.parse_args()
    every = [one for file in sorted(options.cases.rglob("case.json")) for one in questions(file.parent)]
    asked = [every[number] for number in np.random.default_rng(0).permutation(len(every))[: options.frames]]
    if not asked:
        parser.error("no case has a limb that is wrong in depth")
    answer(asked[0], options.video)  # Loads the kernels.
    counts, seconds = zip(*(answer(question, options.video) for question in asked), strict=True)
    print(f"{len(asked)} of {len(every)} frames, from {len({question.case for question in asked})} clips")
    for name, count in sorted(sum(counts, Counter()).items()):
        print(f"{count:5} {name}")
    print(f"Processor seconds for each: median {np.median(seconds):.2f}, most {max(seconds):.2f}")


if __name__ == "__main__":
    main()
