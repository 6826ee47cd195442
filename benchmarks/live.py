"""Poses a second of `saddletrack live` against MediaPipe on a 640×480 file, and the delay early and late in a run.

    python benchmarks/live.py PYTHON_WITH_MEDIAPIPE VIDEO [--minutes 5] [--no-window]

The first argument is the interpreter of a separate environment with mediapipe==0.10.21. The video is fitted into
640×480 and repeated forwards and backwards, so that it has no cuts. MediaPipe's full model gets every frame as fast
as it can take them, and draws nothing. Saddletrack plays the file, fits, draws and shows. The delays are compared
on the same stretch of the motion.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does.

import cv2
import numpy as np

WIDTH, HEIGHT = 640, 480
EARLY = 10.0
"""Seconds into the run at which the first delay is read."""
SPAN = 5.0
"""Seconds over which each delay is averaged."""


def run_mediapipe(path: str, seconds: float) -> None:
    """Runs in the other environment, and prints its poses a second after a warm-up."""
    import mediapipe

    capture = cv2.VideoCapture(path)
    poses = 0
    with mediapipe.solutions.pose.Pose(model_complexity=1) as pose:
        _, first = capture.read()
        pose.process(cv2.cvtColor(first, cv2.COLOR_BGR2RGB))
        began = time.monotonic()
        while time.monotonic() - began < seconds and (image := capture.read()[1]) is not None:
            if pose.process(cv2.cvtColor(image, cv2.COLOR_BGR2RGB)).pose_landmarks:
                poses += 1
    print(poses / (time.monotonic() - began))


def there_and_back(video: Path, path: Path) -> tuple[int, float]:
    """Write up to five seconds of the video and their reverse. Return the number of frames and their rate."""
    from tracker.video.reader import open_video
    from tracker.video.writer import VideoWriter

    with open_video(video, end=5) as clip:
        zoom = min(np.divide((WIDTH, HEIGHT), clip.size))
        width, height = (round(zoom * side) for side in clip.size)
        left = (WIDTH - width) // 2
        top = (HEIGHT - height) // 2
        borders = top, HEIGHT - height - top, left, WIDTH - width - left
        small = (cv2.resize(frame.image, (width, height), interpolation=cv2.INTER_AREA) for frame in clip.frames())
        pictures = [cv2.copyMakeBorder(picture, *borders, cv2.BORDER_CONSTANT) for picture in small]
    with VideoWriter(path, (WIDTH, HEIGHT), clip.fps) as writer:
        for picture in pictures + pictures[::-1]:
            writer.write(picture)
    return 2 * len(pictures), clip.fps


def repeated(path: Path, times: int) -> Path:
    from synthetic.video_forms import ffmpeg

    long = path.with_name(f"{times}-times.mp4")
    ffmpeg("-stream_loop", times - 1, "-i", path, "-c", "copy", long)
    return long


def peak_megabytes() -> float:
    units_a_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_a_megabyte


def compare(python: str, video: Path, seconds: float, window: bool) -> None:
    from tracker.jobs.live.run import Session, run_live
    from tracker.settings import Lens, Settings

    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        lap = Path(folder, "lap.mp4")
        frames, fps = there_and_back(video, lap)
        command = [python, __file__, "--mediapipe", str(repeated(lap, 20)), str(min(seconds, 30))]
        theirs = float(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()[-1])
        rate = max(fps, 2 * theirs)  # So that the file's own pace does not decide the comparison.
        period = frames / rate
        late = EARLY + period * max(np.ceil((seconds - EARLY) / period), 1)
        shown = []

        def note(view) -> None:
            shown.append((view.frame / rate, time.monotonic() - view.arrived, view.people, peak_megabytes()))

        path = repeated(lap, int((late + SPAN) / period) + 2)
        session = Session(str(path), rate, window=window, duration=late + SPAN, on_view=note)
        ours, _ = run_live(session, Lens(), Settings(), None).meter.overall()

    print(f"640×480, played at {rate:.0f} frames/s, {'in a window' if window else 'drawn but not shown'}")
    print(f"Poses a second: MediaPipe {theirs:.1f}, Saddletrack {ours:.1f}; ratio {ours / theirs:.2f}")
    times, delays, people, memory = np.array(shown).T
    medians = []
    for start in (EARLY, late):
        within = (times >= start) & (times < start + SPAN)
        if not within.any():
            sys.exit(f"No frame from {start:.0f} s on was shown: this machine cannot decode the file at that rate.")
        median, worst = 1000 * np.percentile(delays[within], (50, 95))
        medians.append(median)
        print(
            f"After {start:.0f} s: delay {median:.0f} ms (95th percentile {worst:.0f}), "
            f"{np.count_nonzero(people[within]) / SPAN:.1f} poses a second, peak memory {memory[within].max():.0f} MB"
        )
    early_delay, late_delay = medians
    print(f"Late delay over early delay: {late_delay / early_delay:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--mediapipe"]:
        run_mediapipe(sys.argv[2], float(sys.argv[3]))
    else:
        parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
        parser.add_argument("python")
        parser.add_argument("video", type=Path)
        parser.add_argument("--minutes", type=float, default=5.0)
        parser.add_argument("--no-window", action="store_true")
        options = parser.parse_args()
        compare(options.python, options.video, 60 * options.minutes, not options.no_window)
