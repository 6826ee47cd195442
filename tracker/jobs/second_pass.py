"""Giving the second pass its networks and its pictures."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.rig import Shape
from tracker.detection import DETECTORS
from tracker.detection.blazepose import BlazePose
from tracker.detection.downloads import fetch
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.memory import release_freed
from tracker.results.spool import Spool
from tracker.second_pass.plan import Visit, plan
from tracker.second_pass.redetection import Networks, Rereader
from tracker.second_pass.review import MOST_WORKERS, Review
from tracker.settings import KeypointOptions, Progress, Settings
from tracker.threads import ahead
from tracker.tracklets.cast import Cast
from tracker.video.framing import FramedVideo

_DECODED_AHEAD = 3
_WORTH_SEEKING = 4.0
"""Seconds between two wanted frames. A seek may itself decode a few seconds, from the last key frame."""
_MOST_SEEKS = 4
"""Some files can only be decoded from their start, and then each seek costs that."""
_SAME_TIME = 1e-5
"""Seconds."""
_LOOKS_A_WORKER = 10
"""Each loads a heavy network of its own, which takes as long as five looks."""
_FITS_A_LOOK = 30
"""With more fitted frames than this to each look, the pass is too small a part of the run for a second worker."""


def _workers(looks: int, fits: int) -> int:
    if fits > _FITS_A_LOOK * looks:
        return 1
    return min(1 + looks // _LOOKS_A_WORKER, cv2.getNumberOfCPUs(), MOST_WORKERS)


@dataclass(frozen=True)
class SecondPass:
    video: FramedVideo
    points: KeypointOptions
    progress: Progress
    cancelled: Callable[[], bool]
    cast: Cast | None = None
    notes: list[str] = field(default_factory=list)

    def run(
        self, steps: Spool, assigned: Spool, camera: Camera, settings: Settings, shapes: dict[int, Shape]
    ) -> Counter[str]:
        """Add to `steps` where their first assignment is in doubt. Returns what was done."""
        visits = plan(steps, assigned, camera, settings.effort)
        if not len(visits) or self.cancelled():
            return Counter()
        workers = _workers(looks=int(visits["doubtful"].sum()), fits=len(steps))
        review = Review(steps, camera, settings, shapes, self._rereader(), workers, self.cast)
        release_freed()
        with ahead(self._pictures(visits), _DECODED_AHEAD) as pictures:
            counts = review.run(self._reported(pictures, len(visits)), self.cancelled)
        release_freed()
        return counts

    def _rereader(self) -> Rereader | None:
        points = self.points
        if points.keypoints is not None or points.detector not in (None, next(iter(DETECTORS))):
            return None
        careful = points.model
        if careful is None:
            try:
                careful = fetch("landmarks_heavy")
            except SaddletrackError as error:
                logging.getLogger("tracker").info(error)
                self.notes.append("The heavy network could not be had, so the standard one read the doubtful frames.")
        return Rereader(Networks(quick=partial(BlazePose, points.model), careful=partial(BlazePose, careful)))

    def _pictures(self, visits: Array) -> Iterator[tuple[Image, list[Visit]]]:
        gaps = np.diff(visits["time"])
        widest = np.sort(np.argsort(gaps)[-_MOST_SEEKS:])
        for run in np.split(visits, widest[gaps[widest] > _WORTH_SEEKING] + 1):
            yield from self._pictures_in_one_go(run)

    def _pictures_in_one_go(self, visits: Array) -> Iterator[tuple[Image, list[Visit]]]:
        times = visits["time"].copy()

        def at(time: float) -> Array:
            return visits[slice(*np.searchsorted(times, (time - _SAME_TIME, time + _SAME_TIME)))]

        for frame in self.video.frames(lambda _, time: len(at(time)) > 0, since=float(times[0]) - _SAME_TIME):
            if frame.image is not None:
                yield frame.image, [Visit(*visit) for visit in at(frame.time).tolist()]
            if frame.time > times[-1] - _SAME_TIME:
                return

    def _reported(
        self, pictures: Iterator[tuple[Image, list[Visit]]], total: int
    ) -> Iterator[tuple[Image, list[Visit]]]:
        done = 0
        for image, visits in pictures:
            done += len(visits)
            self.progress("looking again", done, total)
            yield image, visits
