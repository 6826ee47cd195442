"""What a cue is given: one picture in the window round the subject, and the body as rendered into it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.kinematics import Placement
from tracker.body.rig import Shape
from tracker.body.visibility import EMPTY, Contour, DepthMap, contour_samples, render_depth
from tracker.cues.window import SubjectWindow, values_at
from tracker.detection.detection import Detection
from tracker.detection.masks import OUTSIDE

_MASK_SOFTNESS = 5.0
"""Logits over which a mask goes from a chance of 0 to one of 1."""
_OTHERS_MARGIN = np.ones((5, 5))
"""Window pixels. Other people's masks are widened, because their borders make edges and flow too."""
_CONTOUR_SPACING = 3.0
"""Window pixels between samples: about the blur of the maps, so that closer ones would add nothing."""
_CONTOUR_INSET = 2.0
"""Window pixels. The masks are read this far inside the contour, clear of their own soft border."""


class Picture(NamedTuple):
    """A whole picture, and what the detector found in it."""

    image: Image
    detection: Detection | None = None
    others: Sequence[Detection] = ()
    """People who are close to the subject."""


@dataclass(frozen=True, eq=False)
class CueFrame:
    """One picture in the window round the subject. All maps are (window.rows, window.columns)."""

    picture: Picture
    window: SubjectWindow
    to_map: Array
    """(2, 3) affine, from x/z and y/z to the window's column and row."""
    measurements: dict[str, Any] = field(default_factory=dict)
    """What each cue measured, by the cue's name. Complete by the time that terms are asked for."""

    @cached_property
    def colour(self) -> Image:
        return self.window.crop(self.picture.image)

    @cached_property
    def grey(self) -> Array:
        return cv2.cvtColor(self.colour, cv2.COLOR_BGR2GRAY)

    @cached_property
    def mask(self) -> Array | None:
        """The detector's mask of the subject, from 0 to 1, if it gave one."""
        detection = self.picture.detection
        return self._mask_of(detection) if detection and detection.mask.size else None

    @cached_property
    def _others_mask(self) -> Array | None:
        masks = [self._mask_of(other) for other in self.picture.others]
        return cv2.dilate(np.max(masks, axis=0), _OTHERS_MARGIN) if masks else None

    def _mask_of(self, detection: Detection) -> Array:
        to_picture = np.vstack([detection.to_image, (0, 0, 1)])
        logits = self.window.warp(detection.mask + OUTSIDE, to_picture) - OUTSIDE
        return np.clip(0.5 + logits / _MASK_SOFTNESS, 0, 1)

    def visibility(self, pixels: Array) -> Array:
        """(N,) from 0 to 1: how far the masks say that the subject, and nobody else, shows at `pixels` (N, 2)."""
        visible = np.ones(len(pixels)) if self.mask is None else values_at(self.mask, pixels)
        if self._others_mask is not None:
            visible = visible * (1 - values_at(self._others_mask, pixels))
        return visible


@dataclass(frozen=True, eq=False)
class RenderedBody:
    """The body in one pose, as a frame's window shows it. Each rendering is made once, when a cue first asks."""

    frame: CueFrame
    shape: Shape
    placement: Placement

    def in_frame(self, frame: CueFrame) -> "RenderedBody":
        """The same pose in another frame. It is not rendered again if the window is the same."""
        body = RenderedBody(frame, self.shape, self.placement)
        if frame.window == self.frame.window:
            vars(body)["depth_map"] = self.depth_map
        return body

    @cached_property
    def depth_map(self) -> DepthMap:
        window = self.frame.window
        return render_depth(self.shape.superquadrics, self.placement, self.frame.to_map, window.rows, window.columns)

    @cached_property
    def covered(self) -> Array:
        """A map that is true on the body."""
        return self.depth_map.parts != EMPTY

    @cached_property
    def contour(self) -> Contour:
        return contour_samples(self.depth_map, self.placement, _CONTOUR_SPACING)

    @cached_property
    def contour_visibility(self) -> Array:
        """The frame's visibility just inside each sample of the contour."""
        angles = self.contour.angles
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        return self.frame.visibility(self.contour.samples.pixels - _CONTOUR_INSET * normals)


class Transition(NamedTuple):
    """The way from the previous frame to a new one."""

    body: RenderedBody
    """The previous pose, in the previous frame. If the camera moved, the pose is already in its new axes."""
    seconds: float
    homography: Array | None = None
    """From the previous picture's pixels to the new one's, if the camera moved."""
