"""The flow cue: points of the body's surface should go where dense optical flow takes their pixels."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.body.visibility import surface_samples
from tracker.costs.matches import Matches
from tracker.cues.cue import Cue
from tracker.cues.frame import CueFrame, RenderedBody, Transition
from tracker.cues.silhouette import subject_chance
from tracker.cues.window import values_at

_MISMATCH = 10.0
"""The grey-level difference, after the motion, at which a vector's trust is halved."""
_MISMATCH_BOX = (5, 5)
"""Window pixels over which that difference is averaged, so that one pixel's noise does not count."""
_BACKGROUND_BLUR = (5, 5)
"""Window pixels: enough to leave the background no detail for a patch to follow."""
_SURROUND = 10
"""Window pixels round the body in which flow is computed: a patch, and a brisk move."""
_SMALLEST = 32
"""Pixels on a side. The search needs room for a few patches."""
_SPACING = 3
"""Window pixels between samples, which puts one or two across a limb."""
_ERROR = 0.6
"""Window pixels. Neighbouring vectors share their errors, so it is wider than one vector's own."""


class Flow(Cue[Array]):
    """OpenCV's dense inverse search, with small patches because limbs are only a few pixels wide."""

    measures_motion = True

    def __init__(self) -> None:
        self._search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._search.setFinestScale(0)
        self._search.setPatchSize(8)
        self._search.setPatchStride(4)
        self._search.setGradientDescentIterations(8)
        # Shading changes little in one step, and plain limbs need their tone.
        self._search.setUseMeanNormalization(False)

    def measure(self, frame: CueFrame, transition: Transition | None) -> Array | None:
        """The previous picture in grey, in the new window. The flow itself depends on where the body was."""
        if transition is None:
            return None
        previous = transition.body.frame
        if transition.homography is None and previous.window == frame.window:
            return previous.grey
        return cv2.cvtColor(frame.window.crop(previous.picture.image, transition.homography), cv2.COLOR_BGR2GRAY)

    def term(self, measurement: Array, body: RenderedBody) -> Matches:
        frame = body.frame
        samples = surface_samples(body.depth_map, body.placement, _SPACING)
        moved, trust = self.follow(before=measurement, after=frame.grey, pixels=samples.pixels, subject=body.covered)
        trust = trust * frame.visibility(moved)
        if (chance := subject_chance(frame)) is not None:
            # Where the body overhangs the person, the flow is the background's.
            trust = trust * np.minimum(2 * values_at(chance, moved), 1)
        scale = frame.to_map[:, :2]
        centre = frame.to_map[:, 2]
        return Matches(
            frames=samples.frames,
            points=samples.points,
            targets=(moved - centre) @ np.linalg.inv(scale).T,
            weights=trust * abs(np.linalg.det(scale)) / _ERROR**2,
        )

    def follow(self, before: Array, after: Array, pixels: Array, subject: Array) -> tuple[Array, Array]:
        """Where whole `pixels` (N, 2) of one grey picture went in the next, and a trust from 0 to 1 for each.

        The first picture is blurred where `subject` is false. A patch follows its sharpest detail, and on
        a plain limb that would be the background beside it.
        """
        part = _around(subject)
        before = before[part]
        after = np.ascontiguousarray(after[part])
        template = np.where(subject[part], before, cv2.blur(before, _BACKGROUND_BLUR))
        field = self._search.calc(template, after, None)  # type: ignore[call-overload]
        moved_back = cv2.remap(after, field, None, cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP)
        mismatch = cv2.blur(cv2.absdiff(before, moved_back), _MISMATCH_BOX)
        columns, rows = (pixels.astype(int) - (part[1].start, part[0].start)).T
        trust = 1 / (1 + (mismatch[rows, columns] / _MISMATCH) ** 2)
        return pixels + field[rows, columns], trust


def _around(subject: Array) -> tuple[slice, slice]:
    """The rows and columns that hold the subject and its surround."""
    left, top, width, height = cv2.boundingRect(subject.view(np.uint8))

    def run(start: int, length: int, limit: int) -> slice:
        first = max(min(start - _SURROUND, limit - _SMALLEST), 0)
        return slice(first, max(start + length + _SURROUND, first + _SMALLEST))

    return run(top, height, subject.shape[0]), run(left, width, subject.shape[1])
