"""A video file, decoded by OpenCV."""

import os
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.ffmpeg import local_name
from tracker.video.source import check_size

os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class Movie:
    def __init__(self, path: Path) -> None:
        self._capture = capture = cv2.VideoCapture(local_name(path), cv2.CAP_FFMPEG)
        if not capture.isOpened():
            raise SaddletrackError(f"{path} is not a video")
        self.size = (int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)))
        check_size(path, self.size)
        self.fps = capture.get(cv2.CAP_PROP_FPS)
        self.count: int | None = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))
        self.damage: str | None = None

    def advance(self, start: float) -> Iterator[tuple[int, float]]:
        index = 0
        while self._capture.grab():
            yield index, self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            index += 1

    def picture(self) -> Image:
        return np.asarray(self._capture.retrieve()[1])

    def close(self) -> None:
        self._capture.release()
