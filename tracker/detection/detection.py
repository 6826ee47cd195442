"""One person in one picture, and what a detector offers if it can be steered from crop to crop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square
from tracker.detection.heat_maps import HeatMaps
from tracker.detection.trunks import with_trunk
from tracker.keypoints import HIPS, SEEN, SHOULDERS, Keypoints, body_heat, is_enough, person_score

_PRESENCE_WORTH = 0.12
"""The score that a detection forfeits if the network denies anybody is there, as for many a hidden face."""
_CROP_IN_TRUNKS = 4.5
_CROP_IN_SPANS = 1.5
"""A standing person's crop, in lengths of their trunk and of the diagonal round their keypoints."""


@dataclass(frozen=True)
class Detection:
    keypoints: Keypoints
    region: Square
    """The crop that fits the person. Its side, about 2.4 m, is the tracker's unit of length."""
    presence: float = 1.0
    """The probability that the crop held a person."""
    mask: Array = field(default_factory=lambda: np.empty((0, 0), np.float32))
    """(side, side) float32 logits of "this pixel is the person": positive inside. (0, 0) if there is none."""
    to_image: Array = field(default_factory=lambda: np.eye(2, 3))
    """(2, 3) affine map from the mask's (column, row) to image pixels."""
    heat_maps: HeatMaps | None = None

    @classmethod
    def of(cls, keypoints: Keypoints, before: Keypoints | None = None) -> "Detection":
        """From bare keypoints, of which some are seen. What they lack of the trunk is carried on from `before`."""
        keypoints = with_trunk(keypoints, before)
        shoulders, hips = keypoints.pixels[[SHOULDERS, HIPS]].mean(axis=1)
        across, down = shoulders - hips
        span = np.linalg.norm(np.ptp(keypoints.pixels[keypoints.confidence >= SEEN], axis=0))
        size = max(_CROP_IN_TRUNKS * math.hypot(across, down), _CROP_IN_SPANS * float(span), 1.0)
        angle = math.atan2(across, -down) if across or down else 0.0
        return cls(keypoints, Square(float(hips[0]), float(hips[1]), size, angle))

    @cached_property
    def trunk(self) -> Array:
        """(2, 2) the middles of the shoulders and of the hips, in pixels."""
        return self.keypoints.pixels[[SHOULDERS, HIPS]].mean(axis=1)

    @cached_property
    def place(self) -> Array:
        """(2,) the middle of the trunk."""
        return self.trunk.mean(axis=0)

    @cached_property
    def heat(self) -> float:
        """From 0 to 1: how well the heat maps back this pose."""
        return body_heat(self.keypoints)

    @cached_property
    def score(self) -> float:
        """From 0 to 1: how surely this is a person at all."""
        doubt = _PRESENCE_WORTH * (1 - self.presence)
        return max(person_score(self.keypoints) - doubt, 0.0) if is_enough(self.keypoints.confidence) else 0.0

    def gap_to(self, other: "Detection") -> float:
        """Crop sides between the two trunks: the root mean square over their ends."""
        pixels = math.sqrt(((self.trunk - other.trunk) ** 2).sum() / 2)
        return pixels / max(self.region.size, other.region.size)

    def moved(self, similarity: Array) -> "Detection":
        """After a (2, 3) turn and shift of the picture. Points that have no place keep none."""
        turn, shift = similarity[:, :2], similarity[:, 2]
        square = np.vstack([similarity, (0, 0, 1)])
        old = self.keypoints
        pixels = (old.pixels @ turn.T + shift) * old.pixels.any(axis=1, keepdims=True)
        points3d = old.points3d
        if points3d is not None:
            points3d = np.column_stack([points3d[:, :2] @ turn.T, points3d[:, 2]])

        def onward(to_image: Array) -> Array:
            return (square @ np.vstack([to_image, (0, 0, 1)]))[:2]

        return replace(
            self,
            keypoints=replace(old, pixels=pixels, points3d=points3d),
            region=self.region.moved(similarity),
            to_image=onward(self.to_image),
            heat_maps=self.heat_maps and replace(self.heat_maps, to_image=onward(self.heat_maps.to_image)),
        )

    def shifted(self, shift: Array) -> "Detection":
        """By (2,) pixels."""
        return self.moved(np.column_stack([np.eye(2), shift]))


@runtime_checkable
class CropDetector(Protocol):
    """A top-down detector whose two stages can be called apart, so that a tracked person needs only the second."""

    def faces(self, image: Image, window: Square) -> list[Square]:
        """Crops of the people who show a face in this window, the surest first."""

    def landmarks(
        self, image: Image, region: Square, *, mirror: bool = False, hidden: Sequence[Detection] = ()
    ) -> Detection:
        """Detect the person in `region`, with the `hidden` people painted over.

        With `mirror`, the network sees the flipped crop, and the result is flipped back.
        """
