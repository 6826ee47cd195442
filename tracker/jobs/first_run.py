"""What each job needs before it starts. On a first run, that is compiled and fetched side by side."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from tracker.detectors import DETECTORS
from tracker.detectors.downloads import fetch_ahead
from tracker.jobs.compiling import compiling
from tracker.jobs.kernel_list import Use
from tracker.settings import KeypointOptions, Target, silent


def _for_saving(target: Target) -> list[Use]:
    return ["smoothing", "drawing"] if target.overlay else ["smoothing"]


def _for_watching(points: KeypointOptions) -> list[Use]:
    return ["tracking", "cues", "detector"] if points.keypoints is None else ["tracking", "cues"]


@contextmanager
def getting_ready_for_pose(points: KeypointOptions, target: Target) -> Iterator[None]:
    """The block checks the input and loads the detector.

    Nearly every clip has doubtful frames, so the network that reads them is fetched too, while that costs no time.
    """
    with compiling([*_for_watching(points), *_for_saving(target)], target.progress) as under_way:
        yield
        built_in = points.keypoints is None and points.detector in (None, next(iter(DETECTORS)))
        if under_way and built_in and points.model is None:
            fetch_ahead("landmarks", "landmarks_heavy")


def getting_ready_for_live(points: KeypointOptions, target: Target | None) -> AbstractContextManager[object]:
    uses: list[Use] = [*_for_watching(points), "drawing"]
    return compiling([*uses, "smoothing"], target.progress) if target else compiling(uses, silent)


def get_ready_for_lift(target: Target) -> None:
    with compiling(["tracking", *_for_saving(target)], target.progress):
        pass
