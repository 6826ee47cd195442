"""How many triangulations are certified, and how fast beside a loop over scipy's linprog.

    python benchmarks/certificates.py FOLDER

FOLDER holds Bundler files (*.out) and archives (*.npz) of `cameras` (C, 3, 4) and `pixels` (P, C, 2; NaN if unseen).
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.optimize import linprog

from tracker.arrays import Array
from tracker.geometry import Ratios, certify, triangulate
from tracker.geometry.certificates import TESTS
from tracker.geometry.chart import ConvexRegion, affine_chart
from tracker.geometry.estimates import triangulation_problem
from tracker.geometry.reconstruction_files import groups, read_reconstruction
from tracker.geometry.regions import polytope

LINPROG_POINTS = 150
"""linprog is slow, so it gets a sample of about this many."""
LEAST_SHARE = 0.99
LEAST_SPEEDUP = 10
"""The targets, for the sets of more than one test."""
TEST_SETS = {"primary": TESTS[1:2], "primary, α, projective": TESTS[1:], "all four": TESTS}


def tracks(path: Path) -> Iterator[tuple[Array, Array]]:
    """Each point's cameras and pixels."""
    if path.suffix == ".npz":
        data = dict(np.load(path))
        for pixels in data["pixels"]:
            seen = np.isfinite(pixels[:, 0])
            yield data["cameras"][seen], pixels[seen]
    else:
        scene = read_reconstruction(path)
        camera_of_pixel, point_of_pixel = scene.pairs.T
        for own in groups(point_of_pixel, len(scene.points)):
            yield scene.cameras[camera_of_pixel[own]], scene.pixels[own]


def primary_by_linprog(problem: Ratios, x: Array) -> bool:
    """The primary test, with each depth bound from its own call to HiGHS."""
    chart = affine_chart(*problem.around(x))
    if chart is None:
        return False
    errors = np.full(len(chart.errors), np.sqrt(chart.cost))
    sides, room = polytope(chart, errors)
    answers = [linprog(goal, sides, room, bounds=(None, None)) for goal in (*chart.depth_slopes, *-chart.depth_slopes)]
    if any(answer.status for answer in answers):
        return False
    low, high = np.reshape([answer.fun for answer in answers], (2, -1))
    return bool(low.min() > -1 and chart.possible_gain(ConvexRegion(1 + low, 1 - high, errors)) is not None)


def measure(test: Callable[[Ratios, Array], object], cases: Sequence[tuple[Ratios, Array]]) -> tuple[int, float]:
    """The number certified, and the CPU milliseconds a point."""
    test(*cases[0])
    start = time.process_time()
    certified = [case for case in cases if test(*case)]
    return len(certified), 1000 * (time.process_time() - start) / len(cases)


def main() -> int:
    parser = argparse.ArgumentParser(description="Certify the triangulations in a folder of reconstructions.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    paths = sorted([*folder.glob("*.npz"), *folder.glob("*.out")])
    if not paths:
        parser.error(f"{folder} holds no .npz or .out file")
    missed = False
    print("| Data | Tests | Certified | ms a point | Times faster than linprog |\n|---|---|---|---|---|")
    for path in paths:
        cases = []
        for cameras, pixels in tracks(path):
            if len(cameras) > 1:
                point, _ = triangulate(cameras, pixels)
                cases.append((triangulation_problem(cameras, pixels), point))
        sample = cases[:: max(len(cases) // LINPROG_POINTS, 1)]
        count, slow = measure(primary_by_linprog, sample)
        print(f"| {path.stem} | primary, by `linprog` | {count} of a sample of {len(sample)} | {slow:.1f} | 1 |")
        for name, tests in TEST_SETS.items():
            test = partial(certify, tests=tests, threshold=False)
            count, quick = measure(test, cases)
            _, quick_on_sample = measure(test, sample)
            speedup = slow / quick_on_sample
            print(f"| {path.stem} | {name} | {count} of {len(cases)} | {quick:.2f} | {speedup:.0f} |")
            if len(tests) > 1 and (count < LEAST_SHARE * len(cases) or speedup < LEAST_SPEEDUP):
                missed = True
    if missed:
        print(f"Missed: {LEAST_SHARE:.0%} certified, {LEAST_SPEEDUP} times faster")
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
