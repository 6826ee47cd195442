"""The silhouette cue: the subject should lie just inside the body's contours, and the background just outside."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.costs.field import Probes
from tracker.cues.cue import Cue
from tracker.cues.frame import CueFrame, RenderedBody, Transition
from tracker.cues.segmentation import Segmenter

_WEIGHT = 3.0
"""Nats between a probe on the subject and one off it. More than an edge's, since this cue knows whose edge it is."""
_BLUR = 1.5
"""Window pixels, as a standard deviation. It lets the border pull on a contour that lies beside it."""
_PROBE_DEPTH = 1.5
"""Window pixels inside and outside the contour at which the silhouette is read: one blur's width."""
_SURELY_SUBJECT = 0.9
"""Above this chance a pixel is kept out of the background, even where the body does not cover it."""
_BODY_BLUR = (3, 3)
"""Window pixels. It gives the rendered body a soft border, from which no colours are learned."""


def subject_chance(frame: CueFrame) -> Array | None:
    """The map of each pixel's chance of showing the subject, if this cue is on."""
    return frame.measurements.get("silhouette")


class Silhouette(Cue[Array]):
    def __init__(self) -> None:
        self._segmenter = Segmenter()

    def measure(self, frame: CueFrame, transition: Transition | None) -> Array:
        if transition is None or transition.homography is not None:
            self._segmenter.forget_background()
        else:
            self._learn_background(transition.body, transition.seconds)
        if frame.mask is not None:
            self._segmenter.learn_colours(frame.colour, frame.mask)
        return self._segmenter.chance(frame.colour, frame.window, frame.mask)

    def _learn_background(self, body: RenderedBody, seconds: float) -> None:
        subject = body.covered
        if (chance := subject_chance(body.frame)) is not None:
            subject = subject | (chance > _SURELY_SUBJECT)
        self._segmenter.learn_background(body.frame.colour, body.frame.window, subject, seconds)

    def term(self, measurement: Array, body: RenderedBody) -> Probes:
        samples = body.contour.samples
        free = body.contour.free
        visible = body.contour_visibility
        reach = _PROBE_DEPTH * body.contour.outward
        inside = samples.points - reach
        outside = (samples.points + reach)[free]
        return Probes(
            frames=np.concatenate([samples.frames, samples.frames[free]]),
            points=np.concatenate([inside, outside]),
            layers=np.zeros(len(inside) + len(outside), np.int64),
            weights=_WEIGHT * np.concatenate([-visible, visible[free]]),
            maps=cv2.GaussianBlur(measurement, (0, 0), _BLUR)[None],
            to_map=body.frame.to_map,
        )

    def learn(self, body: RenderedBody) -> None:
        """Keypoints from a file come with no mask, so the subject's colours are taken from under the body."""
        if body.frame.picture.detection is None:
            self._segmenter.learn_colours(body.frame.colour, cv2.blur(body.covered.astype(np.float32), _BODY_BLUR))
