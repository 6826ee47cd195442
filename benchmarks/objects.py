"""The object tracker against OpenCV's CSRT, and with and without PCA-SO.

CASES holds a folder for each sequence, with video.mp4 and reference.npz, whose `truth` is a box
x, y, w, h for each frame, NaN where the target is hidden. CSRT needs opencv-contrib-python, which
cannot share an environment with opencv-python: pass another environment's interpreter.
"""

import argparse
import itertools
import json
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

Update = Callable[[np.ndarray], Sequence[float]]
"""A tracker at work: from the next frame to its box."""
NO_BOX = [np.nan] * 4
BUDGETS = {120: 20, 24: 4}
"""Evaluations a frame, and how many of them PCA-SO gets."""


class Score(NamedTuple):
    success: float
    frames_a_second: float
    """Of CPU time in the tracker itself."""


def frames(case: Path) -> Iterator[np.ndarray]:
    capture = cv2.VideoCapture(str(case / "video.mp4"), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    while (image := capture.read()[1]) is not None:
        yield image


def truth_of(case: Path) -> np.ndarray:
    return np.load(case / "reference.npz")["truth"].astype(float)


def success(boxes: list[Sequence[float]], truth: np.ndarray) -> float:
    """The area under the one-pass overlap curve in per cent, where the target is visible. No box is a miss."""
    visible = np.isfinite(truth).all(axis=1)
    our_corners, our_sizes = np.hsplit(np.array(boxes)[visible], 2)
    true_corners, true_sizes = np.hsplit(truth[visible], 2)
    sides = np.minimum(our_corners + our_sizes, true_corners + true_sizes) - np.maximum(our_corners, true_corners)
    common = sides.clip(0).prod(axis=1)
    overlap = common / (our_sizes.prod(axis=1) + true_sizes.prod(axis=1) - common)
    return 100 * np.mean([overlap > level for level in np.linspace(0, 1, 21)])


def csrt(image: np.ndarray, box: Sequence[float]) -> Update:
    tracker = cv2.TrackerCSRT.create()
    tracker.init(image, [round(value) for value in box])

    def update(image: np.ndarray) -> Sequence[float]:
        found, box = tracker.update(image)
        return box if found else NO_BOX

    return update


def ours(image: np.ndarray, box: Sequence[float], steps: int = 1, seed: int = 0, **settings: int) -> Update:
    from tracker.objects.follower import ObjectSettings, ObjectTracker

    tracker = ObjectTracker(image, box, seed=seed, settings=ObjectSettings(**settings))

    def update(image: np.ndarray) -> Sequence[float]:
        estimate = tracker.update(image, steps)
        return NO_BOX if estimate.status == "lost" else estimate.box

    return update


def follow(start: Callable[..., Update], images: Iterable[np.ndarray], truth: np.ndarray, **options: Any) -> Score:
    images = iter(images)
    update = start(next(images), truth[0].round(), **options)
    boxes = [truth[0]]
    seconds = 0.0
    for image in images:
        before = time.process_time()
        boxes.append(update(image))
        seconds += time.process_time() - before
    return Score(success(boxes, truth), (len(boxes) - 1) / seconds)


def warm_up() -> None:
    """Load the compiled kernels and the libraries that only a loss needs."""
    image = np.random.default_rng(0).integers(256, size=(100, 100, 3), dtype=np.uint8)
    update = ours(image, (30, 30, 30, 30))
    for _ in range(10):
        update(np.zeros_like(image))


def compare(cases: list[Path], python: str) -> None:
    warm_up()
    print("sequence      success  frames/s  CSRT success  frames/s  speed ratio")
    line = "{:12} {:8.1f} {:9.0f} {:13.1f} {:9.1f} {:12.1f}"
    rows = []
    for case in cases:
        own = follow(ours, frames(case), truth_of(case))
        peer = Score(*json.loads(subprocess.check_output([python, __file__, str(case), "--as-csrt"])))
        rows.append([*own, *peer, own.frames_a_second / peer.frames_a_second])
        print(line.format(case.name, *rows[-1]), flush=True)
    print(line.format("mean", *np.mean(rows, axis=0)))


def ablate(cases: list[Path], seeds: int, length: int = 180, steps: int = 3) -> None:
    """Every third frame, so that the particles have some way to go."""
    variants = {}
    for evaluations, shifted in BUDGETS.items():
        variants[evaluations, "plain"] = {"particles": evaluations, "shifted": 0}
        variants[evaluations, "PCA-SO"] = {"particles": evaluations - shifted, "shifted": shifted}
    scores = {variant: np.empty((seeds, len(cases))) for variant in variants}
    for column, case in enumerate(cases):
        images = list(itertools.islice(frames(case), 0, length, steps))
        truth = truth_of(case)[:length:steps]
        for variant, seed in itertools.product(variants, range(seeds)):
            score = follow(ours, images, truth, steps=steps, seed=seed, **variants[variant])
            scores[variant][seed, column] = score.success
    print(f"Success over {seeds} seeds, mean ± standard error, then for each sequence")
    for (evaluations, name), runs in scores.items():
        error = runs.mean(axis=1).std(ddof=1) / np.sqrt(seeds)
        print(f"{evaluations:3} evaluations {name:7} {runs.mean():.2f} ± {error:.2f}", runs.mean(axis=0).round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, metavar="CASES")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--csrt", metavar="PYTHON", help="compare with CSRT, run by this interpreter")
    task.add_argument("--ablation", type=int, metavar="SEEDS", help="compare with and without PCA-SO")
    task.add_argument("--as-csrt", action="store_true", help="what that interpreter is asked, for one sequence")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    cases = sorted(path.parent for path in options.cases.glob("*/reference.npz"))
    if options.as_csrt:
        print(json.dumps(follow(csrt, frames(options.cases), truth_of(options.cases))))
    elif not cases:
        parser.error(f"{options.cases} holds no sequence")
    elif options.csrt:
        compare(cases, options.csrt)
    else:
        ablate(cases, options.ablation)


if __name__ == "__main__":
    main()
