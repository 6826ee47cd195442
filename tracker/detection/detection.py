"""What a detector offers if it can read one person's crop, and what it then gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from tracker.arrays import Array, Box, Image
from tracker.detection.crops import Square
from tracker.detection.heat_maps import HeatMaps
from tracker.keypoints import Keypoints


@dataclass(frozen=True)
class Proposal:
    """A place where there seems to be a person."""

    region: Square
    """The crop to give to `CropDetector.landmarks`."""
    score: float
    """From 0 to 1."""


@dataclass(frozen=True)
class Detection:
    """What the landmark network saw in one crop."""

    keypoints: Keypoints
    presence: float
    """Probability that the crop holds a person. Below about 0.5 the rest means little."""
    region: Square
    """The crop for the next call."""
    mask: Array
    """(side, side) float32 logits of "this pixel is the person": positive inside. (0, 0) if there is none."""
    to_image: Array
    """(2, 3) affine map from the mask's (column, row) to image pixels."""
    heat_maps: HeatMaps | None = None


@runtime_checkable
class CropDetector(Protocol):
    """A top-down detector whose two stages can be called apart, so that a tracked person needs only the second."""

    def detect(self, image: Image, window: Box | None = None, threshold: float = 0.5) -> list[Proposal]:
        """The people in an image, or in its `window`, with a score over `threshold`, best first."""

    def landmarks(
        self, image: Image, region: Square, *, mirror: bool = False, mask: bool = True, hidden: Sequence[Detection] = ()
    ) -> Detection:
        """Read the person in `region`, with the `hidden` people painted over.

        With `mirror`, read the flipped crop, and flip the result back.
        """
