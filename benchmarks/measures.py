"""How near the measures come to the truth on rendered walks, runs, squats and jumps, and how often intervals hold it.

    python benchmarks/measures.py FOLDER

The clips and their results stay in FOLDER. A second run only measures them again; `--track` also tracks them again.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tracker
from synthetic import athletics
from synthetic.mannequin import Mannequin, film
from synthetic.rooms import FLOOR, turn
from tracker.analysis.rows import SYMMETRY, Measure, unit_of
from tracker.body import model
from tracker.body.kinematics import Pose
from tracker.body.rig import Shape
from tracker.geometry import Camera

ACTIVITIES = ("walking", "running", "squat", "jump")
SECONDS = {"walking": 3.0, "running": 1.7, "squat": 4.4, "jump": 2.2}
HEADINGS = (90, 235, 30, 290)
"""Degrees from facing the camera: side on, from behind at an angle, nearly from the front, and nearly side on."""
POWERS = {"m": 1.0, "m/s": 0.5, "s": 0.5, "steps/min": -0.5, "deg": 0.0}
"""How each unit grows with the body's size, for a motion that is to look the same under the same gravity."""


class Case(NamedTuple):
    activity: str
    seed: int
    fps: int
    scale: float
    feat: athletics.Feat

    @property
    def stated_height(self) -> float | None:
        """Every second person tells their height."""
        return round(self.scale * model.HEIGHT, 2) if self.seed % 2 else None

    def truth(self, measure: str) -> float | None:
        if measure.endswith(SYMMETRY):
            return 0.0
        if measure in self.feat.truth:
            return self.feat.truth[measure] * self.scale ** POWERS[unit_of(measure)]
        return None


def case_of(activity: str, seed: int) -> Case:
    random = np.random.default_rng([ACTIVITIES.index(activity), seed])
    uniform = random.uniform
    scale = float(np.exp(random.normal(0, 0.05)))
    fps = 60 if seed % 4 == 3 else 30
    time = np.arange(0, SECONDS[activity], 1 / fps) / np.sqrt(scale)
    if activity == "walking":
        feat = athletics.gait(time + uniform(), speed=uniform(1.0, 1.3), cadence=uniform(104, 120))
    elif activity == "running":
        feat = athletics.gait(time + uniform(), speed=uniform(2.4, 3.0), cadence=uniform(156, 176), duty=0.37)
    elif activity == "squat":
        feat = athletics.squats(time, depth=uniform(0.25, 0.42), down=uniform(0.65, 0.75), rest=0.4)
    else:
        feat = athletics.jumps(time, height=uniform(0.18, 0.42), period=2.2)
    return Case(activity, seed, fps, scale, feat)


def render(case: Case, path: Path) -> None:
    """The camera stands at chest height, far enough to see the whole path."""
    to_room = turn(yaw=HEADINGS[case.seed % len(HEADINGS)], pitch=180)
    hips = case.scale * case.feat.pose[:, model.POSITION]
    hips[:, 2] -= hips[:, 2].mean()
    xs = case.feat.pose.copy()
    xs[:, model.POSITION] = hips @ to_room.T + (0, FLOOR, 0)
    poses = [Pose(to_room @ rotation, x) for rotation, x in zip(case.feat.rotation, xs, strict=True)]
    distance = min(3.2 + 0.4 * np.ptp(hips[:, 2]), 4.8)
    film(
        path,
        Camera.from_focal((960, 540), 700),
        people=[(Mannequin(case.seed, Shape().scaled(case.scale)), poses)],
        turns=[turn(pitch=-3)] * len(poses),
        fps=case.fps,
        seed=case.seed,
        eye=(0, FLOOR - 1.2, -distance),
    )


def measured(case: Case, folder: Path, track: bool) -> Iterator[tuple[Measure, float]]:
    """Each row of the right activity whose truth is known, with that truth."""
    result = folder / f"{case.activity}_{case.seed}"
    video = result.with_suffix(".mp4")
    if not video.exists():
        render(case, video)
    if track or not (result / "tracks.npz").exists():
        tracker.track_pose(video, output=result, height=case.stated_height, overlay=False, overwrite=True)
    found = tracker.measure(result)
    print(f"{result.name}: {found.summary[0]}", flush=True)
    for row in found.rows:
        if row.activity == case.activity and (truth := case.truth(row.measure)) is not None:
            yield row, truth


def line(name: str, pairs: list[tuple[Measure, float]], unit: str = "") -> str:
    held = f"{100 * np.mean([row.low <= truth <= row.high for row, truth in pairs]):.0f}%"
    errors = np.array([row.value - truth for row, truth in pairs])
    reach = np.mean([(row.high - row.low) / 2 for row, _ in pairs])
    sizes = (errors.mean(), np.abs(errors).mean(), np.abs(errors).max(), reach)
    return f"| {name} | {len(pairs)} | {held} | " + " | ".join(f"{size:.3g}" if unit else "" for size in sizes) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(4), help="a clip of each activity for each")
    parser.add_argument("--track", action="store_true")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    cases = [case_of(activity, seed) for activity in ACTIVITIES for seed in options.seeds]
    pairs = [pair for case in cases for pair in measured(case, options.folder, options.track)]
    groups = defaultdict(list)
    for row, truth in pairs:
        groups[row.activity, "symmetries" if row.measure.endswith(SYMMETRY) else row.measure, row.unit].append(
            (row, truth)
        )
    print("| Measure | Rows | Hold the truth | Bias | Mean error | Worst error | Mean half-width |")
    print("|---|---|---|---|---|---|---|")
    for (activity, measure, unit), own in groups.items():
        print(line(f"{activity}: {measure}, {unit}", own, unit))
    for activity in dict.fromkeys(row.activity for row, _ in pairs):
        print(line(activity, [pair for pair in pairs if pair[0].activity == activity]))
    print(line("All means of bouts", [pair for pair in pairs if pair[0].repetition is None]))
    print(line("All", pairs))


if __name__ == "__main__":
    main()
