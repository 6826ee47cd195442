"""One picture of everybody in a clip, with the `--subject` that picks each."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.association.census import Candidate, Census, Sample
from tracker.association.comparing import body_heat, extent
from tracker.association.finding import CLEAR_BODY
from tracker.detection import load_detector
from tracker.detection.detection import CropDetector
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.jobs.browsing import moments
from tracker.jobs.inputs import open_clip
from tracker.jobs.reframing import subject_option
from tracker.render.portraits import portrait, sheet
from tracker.results.staging import staged_files
from tracker.settings import MOST_PEOPLE, Clip, Progress
from tracker.video.framing import Framing

_MOMENTS = 16
_SUFFIXES = (".jpg", ".jpeg", ".png")
_OUTLINE = 0.08
"""Spans by which a person's box reaches past their keypoints."""


class Listed(NamedTuple):
    subject: str
    """The value for --subject."""
    first: float
    last: float
    """Seconds, of the moments at which they were found."""


def _box(sample: Sample, size: tuple[int, int]) -> tuple[float, ...]:
    low, high = extent(sample.keypoints, _OUTLINE).clip(0, np.subtract(size, 1)).round()
    return (*low.tolist(), *np.maximum(high - low, 1).tolist())


def _listed(candidate: Candidate, clip: Clip, framing: Framing) -> Listed:
    sample = candidate.clearest
    subject = subject_option(_box(sample, framing.size), sample.time, clip, framing)
    return Listed(subject, candidate.samples[0].time, candidate.samples[-1].time)


def run_people(clip: Clip, model: Path | None, picture: Path, overwrite: bool, progress: Progress) -> list[Listed]:
    """Write the `picture`, and return who is in it, the likeliest subject first."""
    if picture.suffix.lower() not in _SUFFIXES:
        raise SaddletrackError(f"the picture {picture} must end in one of {', '.join(_SUFFIXES)}")
    with open_clip(clip) as video:
        framing = Framing(video.size, turn=clip.rotate or 0)
        next(video.frames())  # This says what is wrong with a start beyond the end.
    with staged_files([picture], overwrite=overwrite, inputs=filter(None, (clip.path, model))) as staging:
        listed, image = _survey(clip, framing, model, progress)
        with writing_to(staging.folder):
            (staging.folder / picture.name).write_bytes(cv2.imencode(picture.suffix, image)[1].tobytes())
    return listed


def _survey(clip: Clip, framing: Framing, model: Path | None, progress: Progress) -> tuple[list[Listed], Image]:
    detector = load_detector(None, model)
    assert isinstance(detector, CropDetector)

    census = Census(detector, framing.size, thorough=True)
    portraits: dict[Candidate, Image] = {}
    for done, moment in enumerate(moments(clip, framing, _MOMENTS), 1):
        census.add(moment)
        for candidate in census.candidates:
            if candidate.clearest.time == moment.time:
                portraits[candidate] = portrait(moment.image, _box(candidate.clearest, framing.size))
        progress("looking for people", done, None)
    sure = [one for one in census.candidates if len(one.samples) > 1 or body_heat(one.clearest.keypoints) >= CLEAR_BODY]
    people = (sure or census.candidates)[:MOST_PEOPLE]
    if not people:
        raise SaddletrackError(f"found nobody in {clip.path.name}.")

    listed = [_listed(one, clip, framing) for one in people]
    image = sheet([portraits[one] for one in people], [f"--subject {one.subject}" for one in listed])
    return listed, image
