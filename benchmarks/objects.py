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
from pathlib import Path

import cv2
import numpy as np


def frames(case):
    capture = cv2.VideoCapture(str(case / "video.mp4"), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    while (read := capture.read())[0]:
        yield read[1]


def truth_of(case):
    return np.load(case / "reference.npz")["truth"].astype(float)


def success(boxes, truth):
    """The area under the one-pass overlap curve in per cent, where the target is visible. No box is a miss."""
    visible = np.isfinite(truth[:, 0])
    ours, true = np.array(boxes)[visible], truth[visible]
    sides = np.minimum(ours[:, :2] + ours[:, 2:], true[:, :2] + true[:, 2:]) - np.maximum(ours[:, :2], true[:, :2])
    common = sides.clip(0).prod(1)
    overlap = common / (ours[:, 2:].prod(1) + true[:, 2:].prod(1) - common)
    return 100 * np.mean([overlap > level for level in np.linspace(0, 1, 21)])


def csrt(image, box):
    tracker = cv2.TrackerCSRT.create()
    tracker.init(image, [round(value) for value in box])
    return lambda image: result[1] if (result := tracker.update(image))[0] else [np.nan] * 4


def ours(image, box, steps=1, seed=0, **settings):
    from tracker.objects.follower import ObjectSettings, ObjectTracker

    tracker = ObjectTracker(image, box, seed=seed, settings=ObjectSettings(**settings))
    return lambda image: found.box if (found := tracker.update(image, steps)).status != "lost" else [np.nan] * 4


def follow(start, images, truth, **options):
    """Success, and frames for each second of CPU time in the tracker itself."""
    images = iter(images)
    update, boxes, seconds = start(next(images), truth[0].round(), **options), [truth[0]], 0.0
    for image in images:
        before = time.process_time()
        boxes.append(update(image))
        seconds += time.process_time() - before
    return success(boxes, truth), (len(boxes) - 1) / seconds


def warm_up():
    """Load the compiled kernels and the libraries that only a loss needs."""
    image = np.random.default_rng(0).integers(256, size=(100, 100, 3), dtype=np.uint8)
    update = ours(image, (30, 30, 30, 30))
    for _ in range(10):
        update(np.zeros_like(image))


def compare(cases, python):
    warm_up()
    print("sequence      success  frames/s  CSRT success  frames/s  speed ratio")
    line, rows = "{:12} {:8.1f} {:9.0f} {:13.1f} {:9.1f} {:12.1f}", []
    for case in cases:
        own = follow(ours, frames(case), truth_of(case))
        peer = json.loads(subprocess.check_output([python, __file__, str(case), "--as-csrt"]))
        rows.append([*own, *peer, own[1] / peer[1]])
        print(line.format(case.name, *rows[-1]), flush=True)
    print(line.format("mean", *np.mean(rows, axis=0)))


def ablate(cases, seeds, length=180, steps=3):
    """Every third frame, so that the particles have some way to go."""
    budgets = [(120, 20), (24, 4)]
    scores = np.empty((len(budgets), 2, seeds, len(cases)))
    for column, case in enumerate(cases):
        images, truth = list(itertools.islice(frames(case), 0, length, steps)), truth_of(case)[:length:steps]
        for row, enhanced, seed in np.ndindex(scores.shape[:3]):
            evaluations, shifted = budgets[row][0], budgets[row][1] * enhanced
            options = {"steps": steps, "seed": seed, "particles": evaluations - shifted, "shifted": shifted}
            scores[row, enhanced, seed, column] = follow(ours, images, truth, **options)[0]
    print(f"Success over {seeds} seeds, mean ± standard error, then for each sequence")
    for (evaluations, _), pair in zip(budgets, scores, strict=True):
        for name, runs in zip(("plain", "PCA-SO"), pair, strict=True):
            error = runs.mean(1).std(ddof=1) / np.sqrt(seeds)
            print(f"{evaluations:3} evaluations {name:7} {runs.mean():.2f} ± {error:.2f}", runs.mean(0).round(1))


def main():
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
