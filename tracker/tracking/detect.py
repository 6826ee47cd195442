"""The stage `detect`: the first decoding, in which everybody who may matter is found and followed."""

from collections.abc import Iterable
from dataclasses import replace

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.results.spool import Spool
from tracker.scene.camera_motion import CameraMotion
from tracker.scene.lens import default_camera
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.orientation import turn_of
from tracker.tracking.records import SEEN_FRAME, Detections
from tracker.tracking.steering.sources import Source
from tracker.tracking.subject import box_round
from tracker.video.framing import Framing, black_bars

_SAMPLES, _NOISE = (64, 48), 8
"""Pixels by which a picture is compared with the last, and the grey levels by which a still one may differ."""


class _Watch:
    """What `survey` and the plan of `redetect` need to know of the pictures themselves."""

    def __init__(self) -> None:
        self._framing: Framing | None = None
        self._motion: CameraMotion | None = None
        self._samples: Array | None = None

    def change(self, image: Image) -> float:
        """The share of this picture that differs from the last."""
        last = self._samples
        self._samples = cv2.cvtColor(cv2.resize(image, _SAMPLES, interpolation=cv2.INTER_NEAREST), cv2.COLOR_BGR2GRAY)
        return 0.0 if last is None else float(np.mean(cv2.absdiff(last, self._samples) > _NOISE))

    @property
    def bars(self) -> tuple[int, int]:
        return self._framing.bars if self._framing else (0, 0)

    def look(self, image: Image, source: Source) -> Array:
        """Returns the (3, 3) homography from the last picture while the leading person is not upright, or else zero.

        Whether such a person steps about or only lies there cannot be told without the camera's own motion.
        """
        size = (image.shape[1], image.shape[0])
        self._framing = self._framing or Framing(size, black_bars(image))
        if self._framing.hides_something(image):
            self._framing = replace(self._framing, bars=(0, 0))
        leaders = source.attention.wanted
        if not (leaders and turn_of(leaders[0].detection.keypoints)):
            self._motion = None
            return np.zeros((3, 3))
        self._motion = self._motion or CameraMotion(default_camera(size))
        step = self._motion.update(image, [box_round(track.detection) for track in source.tracker.active])
        self._motion.forget()
        return step.homography


def detect(frames: Iterable[tuple[Keyframe, bool]], source: Source, records: Spool) -> Detections:
    """Run a source of keypoints and its tracker through a clip.

    Args:
        frames: every frame in its order, and whether it is a keyframe. Only those have a picture, if any has.
        source: the detector, with the tracker that it feeds.
        records: an empty spool of DETECTION records, which is filled.

    Returns:
        The detections of all confirmed tracks, in the pixels of the source, and what was seen of the frames.
    """
    watch = _Watch()
    with Spool(SEEN_FRAME, records.folder) as seen:
        for frame, is_keyframe in frames:
            change, homography = 0.0, np.zeros((3, 3))
            if is_keyframe:
                for record in source.step(frame):
                    records.append(record)
                if frame.image is not None:
                    change, homography = watch.change(frame.image), watch.look(frame.image, source)
            seen.append(np.array((frame.index, frame.time, is_keyframe, frame.shot, change, homography), SEEN_FRAME))
        for record in source.close():
            records.append(record)
        return Detections(records, seen.take(np.arange(len(seen))), watch.bars)
