"""Two ways to step through a file's frames: OpenCV for ordinary video, and the ffmpeg program for HDR."""

import os
import re
import subprocess
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.processes import OWN_GROUP
from tracker.video.ffmpeg import FIRST_VIDEO, ffmpeg_command, local_name
from tracker.video.hdr import Transfer, tone_map

# FFmpeg's "quiet". OpenCV reads this once, when it opens its first video.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
# By default, OpenCV warns and gives up where 4,096 packets of sound come between two frames.
os.environ.setdefault("OPENCV_FFMPEG_READ_ATTEMPTS", "10000000")

_MAX_BAD_PACKETS = 500
"""A damaged packet and the end of the file look alike, so reading goes on for this many."""


class Decoder(Protocol):
    """Gives pictures as they are stored: not turned, stretched or deinterlaced."""

    lost_frames: bool
    """Set when a damaged packet is passed over."""

    def grab(self) -> bool:
        """Step to the next frame. False at the end, and once closed."""

    def stamp(self) -> float:
        """That frame's timestamp in seconds, from any origin."""

    def picture(self) -> Image:
        """That frame in BGR."""

    def seek(self, time: float) -> None:
        """Make the next frame one near `time`, in seconds from the start."""

    def close(self) -> None: ...


class OpenCvDecoder:
    def __init__(self, path: Path, threads: int) -> None:
        self._path = path
        self.lost_frames = False
        name = local_name(path)
        level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        try:
            with path.open("rb") as file:
                if any("\ud800" <= letter <= "\udfff" for letter in name):  # Not Unicode, which crashes OpenCV.
                    name = f"file:/dev/fd/{file.fileno()}"
                self.capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, threads])
        finally:
            cv2.utils.logging.setLogLevel(level)
        self.capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # Fields and pixel shape come before the turn.

    def grab(self) -> bool:
        for failures in range(_MAX_BAD_PACKETS if self.capture.isOpened() else 0):
            if self.capture.grab():
                self.lost_frames |= failures > 0
                return True
        return False

    def stamp(self) -> float:
        return self.capture.get(cv2.CAP_PROP_POS_MSEC) / 1000

    def picture(self) -> Image:
        decoded, frame = self.capture.retrieve()
        if not decoded:
            raise SaddletrackError(f"a frame of {self._path} cannot be converted to colour")
        return np.asarray(frame, np.uint8)

    def seek(self, time: float) -> None:
        self.capture.set(cv2.CAP_PROP_POS_MSEC, 1000 * time)

    def close(self) -> None:
        self.capture.release()


class HdrDecoder:
    """OpenCV would clip everything brighter than a white object, and takes seconds to prepare for that."""

    def __init__(self, path: Path, threads: int, size: tuple[int, int], transfer: Transfer) -> None:
        self._path = path
        self._threads = threads
        self._size = size
        self._transfer = transfer
        self._signal = np.empty((size[1], size[0], 3), np.uint8)
        self._stamp = 0.0
        self.lost_frames = False
        self._process = self._start(())

    def _start(self, seeking: tuple[str, ...]) -> subprocess.Popen[bytes]:
        command = ffmpeg_command(
            *(*seeking, "-threads", str(self._threads), "-noautorotate", "-copyts", "-i", local_name(self._path)),
            *(*FIRST_VIDEO, "-fps_mode", "passthrough", "-enc_time_base", "demux"),
            # Called ordinary, the signal only has its matrix undone.
            *("-vf", "setparams=color_trc=bt709:color_primaries=bt709", "-s", "{}x{}".format(*self._size)),
            # Before each frame, its stamp is written among the errors.
            *("-stats_mux_pre", "pipe:2", "-stats_mux_pre_fmt", "stamp {pts} {tb}", "-flush_packets", "1"),
            # The quick conversion is off by a step or two, which PQ's steep curve turns into a tint.
            *("-sws_flags", "bilinear+accurate_rnd+full_chroma_int"),
            *("-pix_fmt", "bgr24", "-f", "rawvideo", "pipe:1"),
        )
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **OWN_GROUP
        )

    def grab(self) -> bool:
        pictures, log = self._process.stdout, self._process.stderr
        assert pictures and log
        for line in () if log.closed else log:
            if stamp := re.search(rb"stamp (-?\d+) (\d+)/(\d+)", line):
                ticks, numerator, denominator = map(int, stamp.groups())
                self._stamp = ticks * numerator / denominator
                return pictures.readinto(self._signal.data) == self._signal.size  # type: ignore[attr-defined]
            self.lost_frames |= bool(re.search(rb"Error submitting packet to decoder|Decoding error", line))
        return False

    def stamp(self) -> float:
        return self._stamp

    def picture(self) -> Image:
        return tone_map(self._signal, self._transfer)

    def seek(self, time: float) -> None:
        self.close()
        self._process = self._start(("-ss", f"{time:.3f}"))

    def close(self) -> None:
        with self._process:
            self._process.kill()
