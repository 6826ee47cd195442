"""CPU time of each input stage, and the cut detector's record, on every video under a folder.

    python benchmarks/inputs.py FOLDER

No video may hold a cut. Cuts are made by joining frames of two videos.
"""

import itertools
import sys
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.detection.blazepose import BlazePose
from tracker.detection.proposals import whole
from tracker.video.cuts import CutDetector
from tracker.video.reader import open_video

SPARSE_RATE = 6
"""Frames a second that a second cut detector gets, as when the tracker skips frames."""


def milliseconds(call: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.process_time()
    call(*arguments, **options)
    return 1000 * (time.process_time() - start)


def scan(path: Path) -> Image:
    """Print one video's figures, and return its middle frame."""
    every = CutDetector()
    sparse = CutDetector()
    alarms = []
    cut_times = []
    with open_video(path, threads=1) as video:
        start = time.process_time()
        checking = 0.0
        for frame in video.frames():
            paused = time.process_time()
            alarms.append(every.is_cut(frame.image))
            cut_times.append(time.process_time() - paused)
            if frame.index % max(round(video.fps / SPARSE_RATE), 1) == 0:
                alarms.append(sparse.is_cut(frame.image))
            if frame.index <= video.frame_count // 2:
                middle = frame.image
            checking += time.process_time() - paused
        reading = 1000 * (time.process_time() - start - checking) / len(cut_times)
    print(
        f"{path.parent.name}/{path.name} {video.size}: read {reading:.2f} ms, "
        f"cut test {1000 * np.mean(cut_times):.2f} ms, false cuts {np.count_nonzero(alarms)} of {len(alarms)}"
    )
    return middle


def main(folder: Path) -> None:
    cv2.setNumThreads(1)
    images = [scan(path) for path in sorted(folder.rglob("*")) if path.suffix in (".mp4", ".mkv")]
    found = []
    for before, after in itertools.permutations(images, 2):
        detector = CutDetector()
        found.append(detector.is_cut(before) or detector.is_cut(after))
    print(f"cuts found: {np.count_nonzero(found)} of {len(found)}")

    network = BlazePose()
    rows = []
    for image in images * 3:
        window = whole(image)
        for region in network.faces(image, window)[:1]:
            rows.append([milliseconds(network.faces, image, window), milliseconds(network.landmarks, image, region)])
    print("faces {:.1f} ms, landmarks {:.1f} ms".format(*np.median(rows, axis=0)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
