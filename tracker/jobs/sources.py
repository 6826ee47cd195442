"""Choosing where a job's keypoints come from."""

import logging
import math
import threading
from functools import cache, partial
from pathlib import Path

from tracker.detection import DETECTORS, Detector, load_detector
from tracker.detection.detection import CropDetector
from tracker.detection.downloads import fetch
from tracker.detection.people import detect_people
from tracker.detection.scheduler import Networks, Scheduler
from tracker.errors import SaddletrackError
from tracker.keypoints import Keypoints
from tracker.settings import KeypointOptions, Settings
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.steering.crops import SteeredCrops
from tracker.tracking.steering.sources import Source, WholeFrames


class Detecting:
    """A detector, loaded once, from which sources are made. `scheduler` is None for a user's own."""

    def __init__(self, points: KeypointOptions, settings: Settings) -> None:
        self.notes: list[str] = []
        self.scheduler: Scheduler | None = None
        self._points = points
        self._own_detector: Detector | None = None
        self._heavy_model = cache(self._fetch_heavy)
        self._fetching = threading.Lock()
        detector = load_detector(points.detector, points.model)
        if isinstance(detector, CropDetector):
            networks = Networks(partial(self._load, points.model), heavy=self._load_heavy)
            self.scheduler = Scheduler(networks, settings.effort.budget, first=detector)
        else:
            self._own_detector = detector

    def _load(self, model: Path | None) -> CropDetector:
        detector = load_detector(self._points.detector, model)
        assert isinstance(detector, CropDetector)
        return detector

    def _load_heavy(self) -> CropDetector:
        with self._fetching:
            model = self._heavy_model()
        return self._load(model)

    def _fetch_heavy(self) -> Path | None:
        if self._points.model or self._points.detector not in (None, next(iter(DETECTORS))):
            return self._points.model
        try:
            return fetch("landmarks_heavy")
        except SaddletrackError as error:
            logging.getLogger("tracker").info(error)
            self.notes.append("The heavy network could not be had, so the standard one did its work.")
            return None

    def source(
        self, settings: Settings, size: tuple[int, int], *, rotate: int = 0, photo: bool = False, online: bool = False
    ) -> Source:
        if self.scheduler:
            return SteeredCrops(self.scheduler, settings, size, up=-math.radians(rotate), photo=photo, online=online)

        def people_in(keyframe: Keyframe) -> list[Keypoints]:
            assert keyframe.image is not None and self._own_detector is not None
            return detect_people(self._own_detector, keyframe.image, keyframe.index, self._points.layout)

        return WholeFrames(people_in, settings, size, online=online)


def stored_source(frames: dict[int, list[Keypoints]], settings: Settings, size: tuple[int, int]) -> Source:
    """`frames` holds the people by frame number, as a keypoint file is read."""
    return WholeFrames(lambda keyframe: frames.get(keyframe.index, []), settings, size)
