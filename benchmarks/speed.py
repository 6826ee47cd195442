"""Whole-process speed of `saddletrack pose` against MediaPipe, in turn on the same clips. Needs Linux or macOS.

    python benchmarks/speed.py PYTHON_WITH_MEDIAPIPE VIDEO... [--qualities] [--tenfold] [--4k]

The first argument is the interpreter of a separate environment with mediapipe==0.10.21.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from tracker.cli import limit_threads

limit_threads()

import cv2  # noqa: E402

from tracker.jobs.pose import run_pose  # noqa: E402
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target  # noqa: E402
from tracker.video.reader import open_video  # noqa: E402
from tracker.video.writer import VideoWriter  # noqa: E402

DECODE = "import cv2, sys\nvideo = cv2.VideoCapture(sys.argv[1])\nwhile video.grab(): pass"
# A child's peak memory starts from its parent's, so a small process does the measuring.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
LONG_SIDES = {"1080p": 1920, "4K": 3840}


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float


def run(command: list[Any]) -> Cost:
    plain = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    done = subprocess.run([sys.executable, "-S", "-c", MEASURE, *command], capture_output=True, text=True, env=plain)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak = map(float, done.stdout.split()[-2:])
    units_a_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(seconds, peak / units_a_megabyte)


def pose(video: Path, folder: str, *options: str) -> list[Any]:
    return [sys.executable, "-m", "tracker", "pose", video, "-o", folder, "--overwrite", *options]


def typical(commands: list[list[Any]], repeats: int) -> list[Cost]:
    """Each command's medians, from running them in turn."""
    rounds = [[run(command) for command in commands] for _ in range(repeats)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def race(commands: dict[str, list[Any]], frames: int, repeats: int) -> None:
    costs = dict(zip(commands, typical(list(commands.values()), repeats), strict=True))
    for name, (taken, memory) in costs.items():
        ratio = costs["MediaPipe"].seconds / taken
        print(f"  {name:16} {frames / taken:6.1f} frames/s {ratio:5.2f} × MediaPipe {memory:5.0f} MB", flush=True)


def stages(video: Path, folder: str, frames: int) -> None:
    """CPU time over all threads, with the overlay. A first, short run loads the kernels."""
    target = Target(folder=Path(folder), overwrite=True)
    for clip in (Clip(video, end=1), Clip(video)):
        outcome = run_pose(clip, KeypointOptions(), Lens(), Settings(), target)
    spent = outcome.cpu_seconds | {"all stages": sum(outcome.cpu_seconds.values())}
    for name, seconds in spent.items():
        print(f"  {name:16} {1000 * seconds / frames:6.2f} ms of CPU a frame")
    for name, count in outcome.info["counts"].items():
        if name.endswith("network calls"):
            print(f"  {count} {name}")


def tenfold(video: Path, folder: str, repeats: int) -> None:
    """The clip against itself ten times over, forward and backward so that it has no cuts."""
    with open_video(video) as clip:
        pictures = [frame.image for frame in clip.frames()]
    paths = {times: Path(folder, f"{times}.mp4") for times in (1, 10)}
    for times, path in paths.items():
        with VideoWriter(path, clip.size, clip.fps) as writer:
            for lap in range(times):
                for picture in reversed(pictures) if lap % 2 else pictures:
                    writer.write(picture)
    short, long = typical([pose(path, folder, "--no-overlay") for path in paths.values()], repeats)
    print(
        f"Ten times as long: {long.seconds / short.seconds:.1f} × the time, "
        f"{long.peak_megabytes / short.peak_megabytes:.2f} × the memory ({long.peak_megabytes:.0f} MB)"
    )


def resolutions(video: Path, folder: str, repeats: int) -> None:
    """The clip enlarged to 4K against the same at 1080p, each less the time that it takes to decode."""
    commands = []
    for name, side in LONG_SIDES.items():
        path = Path(folder, f"{name}.mp4")
        with open_video(video) as clip:
            width, height = (round(side * length / max(clip.size)) for length in clip.size)
            with VideoWriter(path, (width, height), clip.fps) as writer:
                for frame in clip.frames():
                    writer.write(cv2.resize(frame.image, (width, height)))
        commands += [pose(path, folder, "--no-overlay"), [sys.executable, "-c", DECODE, path]]
    small, small_decoding, large, large_decoding = (cost.seconds for cost in typical(commands, repeats))
    beyond = (large - large_decoding) / (small - small_decoding)
    print(f"4K against 1080p: {large / small:.2f} × the time, and {beyond:.2f} × beyond decoding")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mediapipe", type=Path)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--qualities", action="store_true", help="also time --quality fast and best")
    parser.add_argument("--tenfold", action="store_true", help="also time the first clip at ten times its length")
    parser.add_argument("--4k", dest="resolutions", action="store_true", help="also time it at 1080p and 4K")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for video in options.videos:
            with open_video(video) as clip:
                frames = sum(1 for _ in clip.frames(lambda *_: False))
            print(f"{video}: {frames} frames, {clip.size[0]}×{clip.size[1]}, {clip.fps:.0f} a second")
            run(pose(video, folder, "--end", "2"))
            commands = {
                "MediaPipe": [options.mediapipe, Path(__file__).with_name("mediapipe_run.py"), video],
                "no overlay": pose(video, folder, "--no-overlay"),
                "with overlay": pose(video, folder),
                "decoding alone": [sys.executable, "-c", DECODE, video],
            }
            if options.qualities:
                for quality in ("fast", "best"):
                    commands[quality] = pose(video, folder, "--no-overlay", "--quality", quality)
            race(commands, frames, options.repeats)
            stages(video, folder, frames)
        if options.tenfold:
            tenfold(options.videos[0], folder, options.repeats)
        if options.resolutions:
            resolutions(options.videos[0], folder, options.repeats)


if __name__ == "__main__":
    main()
