"""How near `pose --object` comes to the speed of a rendered barbell, with the plate's size given.

python benchmarks/bar_speed.py
"""

import tempfile
from pathlib import Path

import tracker
from synthetic.barbell import PLATE, film_squats
from tracker.geometry import Camera

LIFTS = ((0.55, 0.40), (0.9, 0.35), (1.5, 0.30))
"""The seconds that a rise takes, and the metres that the hips sink."""


def main() -> None:
    print("| Measure | Truth | Each repetition |\n|---|---|---|")
    for seed, (down, depth) in enumerate(LIFTS):
        with tempfile.TemporaryDirectory() as folder:
            lifted = film_squats(Path(folder), Camera.from_focal((640, 480), 600), down=down, depth=depth, seed=seed)
            tracks = tracker.track_pose(lifted.video, keypoints=lifted.keypoints, object=lifted.box, object_size=PLATE)
        rows = [row for row in tracker.measure(tracks).rows if row.repetition]
        for measure, truth in lifted.truth.items():
            print(
                f"| {measure} | {truth:.3f} | {', '.join(str(row.value) for row in rows if row.measure == measure)} |"
            )


if __name__ == "__main__":
    main()
