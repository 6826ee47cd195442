"""The silhouette as judge of a skeleton. It charges for body over background, and for person left uncovered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.assignments.readings import Points
from tracker.body.limbs import ARMS, LEGS, LimbPair
from tracker.keypoints import indices
from tracker.results.evidence import SILHOUETTE_SIDE

MOST_OVERHANG = 0.12
"""Metres of a limb that may lie over background: the landmarks' errors account for so much."""
_OVERHANG_NATS = 9.0
"""For a metre of bone over background, so that a whole shank there outweighs a clear reading's vote."""
_UNCOVERED_NATS = 60.0
"""For a square metre of person that no part covers: 3 nats for a shank."""
_SLACK = 0.05
"""Metres round each part that count as covered, for loose clothes and the landmarks' errors."""
_SURE = 0.75
"""A pixel counts as person from this chance on, and as background below its complement."""
_TRUNK_RADIUS = 0.11
_HEAD_RADIUS = 0.13
_FOOT_RADIUS = 0.04
"""Metres."""
_TRUNK_OUTLINE = np.array(indices("left_shoulder", "right_shoulder", "right_hip", "left_hip"))
_HEAD = np.array(indices("left_ear", "right_ear", "nose"))
_ALONG = np.linspace(0.2, 1.0, 5)[:, None]
"""Where on a bone the silhouette is read."""

Capsule = tuple[Array, Array, float]
"""Two ends in the picture, and a radius in metres."""


def _limb_capsules(pair: LimbPair, root: Array, chain: Array, seen: Array) -> Iterator[Capsule]:
    middle, end, *foot = chain
    if seen[0]:
        yield root, middle, pair.radii[0]
    if seen[0] and seen[1]:
        yield middle, end + pair.tip * (end - middle), pair.radii[1]
    if foot and seen[2:].all():
        yield foot[0], foot[1], _FOOT_RADIUS


def body_capsules(pixels: Array, seen: Array, pairs: Iterable[LimbPair]) -> Iterator[Capsule]:
    """The trunk, the head and these pairs of limbs, from one frame's keypoints."""
    corners = pixels[_TRUNK_OUTLINE[seen[_TRUNK_OUTLINE]]]
    for corner, following in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        yield corner, following, _TRUNK_RADIUS
    for point in _HEAD[seen[_HEAD]]:
        yield pixels[point], pixels[point], _HEAD_RADIUS
    for pair in pairs:
        for root, chain in zip(pair.roots, pair.chains, strict=True):
            yield from _limb_capsules(pair, pixels[root], pixels[chain], seen[chain])


@dataclass(frozen=True)
class Silhouettes:
    """Those of L frames. A frame without one charges nothing."""

    maps: Array
    """(L, side, side) in 255ths."""
    squares: Array
    """(L, 3) as in STEP."""
    scale: Array
    """(L,) the picture's pixels to a metre."""

    @classmethod
    def of(cls, steps: Array, scale: Array) -> "Silhouettes":
        return cls(steps["silhouette"], steps["silhouette_square"].astype(float), scale)

    @cached_property
    def known(self) -> Array:
        return self.squares[:, 2] > 0

    @cached_property
    def background(self) -> Array:
        """(L, side, side) from 0 to 1: how surely no person is within a pixel. The border stands for all beyond."""
        sureness = np.zeros(self.maps.shape, np.float32)
        for frame in np.flatnonzero(self.known).tolist():
            nearby = cv2.dilate(self.maps[frame], cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) / 255
            sureness[frame, 1:-1, 1:-1] = np.clip(2 * (0.5 - nearby) / (2 * _SURE - 1), 0, 1)[1:-1, 1:-1]
        return sureness

    def person(self, frame: int) -> Array:
        """(side, side) from 0 to 1: how surely each pixel shows the person."""
        return np.clip(2 * (self.maps[frame] / 255 - 0.5) / (2 * _SURE - 1), 0, 1)

    def covered(self, frame: int, capsules: Iterable[Capsule], slack: float = _SLACK) -> Array:
        """(side, side) true under these capsules."""
        *corner, size = self.squares[frame]
        canvas = np.zeros((SILHOUETTE_SIDE, SILHOUETTE_SIDE), np.uint8)
        for start, end, radius in capsules:
            first, last = np.rint((np.array([start, end]) - corner) / size).clip(-1e4, 1e4).astype(int).tolist()
            width = np.clip(2 * (radius + slack) * self.scale[frame] / size, 1, 2 * SILHOUETTE_SIDE)
            cv2.line(canvas, first, last, color=1, thickness=round(width))
        return canvas.view(bool)

    def uncovered(self, frame: int, pixels: Array, seen: Array) -> Array:
        """(side, side) the person that a skeleton's `seen` keypoints leave uncovered."""
        return self.person(frame) * ~self.covered(frame, body_capsules(pixels, seen, (ARMS, LEGS)))

    def overhang(self, joints: Array) -> Array:
        """(L, N) metres of each of N limbs that lie over background, for their three `joints` (L, N, 3, 2)."""
        bones = np.diff(joints, axis=2)
        samples = joints[:, :, :-1, None] + _ALONG * bones[:, :, :, None]
        squares = self.squares[:, None, None, None]
        cells = np.rint((samples - squares[..., :2]) / np.maximum(squares[..., 2:], 1e-9))
        columns, rows = np.moveaxis(cells.clip(0, SILHOUETTE_SIDE - 1).astype(int), -1, 0)
        shares = self.background[np.arange(len(joints))[:, None, None, None], rows, columns].mean(axis=-1)
        return (shares * np.linalg.norm(bones, axis=-1)).sum(axis=-1) / self.scale[:, None]

    def limb_overhang(self, pixels: Array) -> Array:
        """(L, 4) the same for both arms and both legs of skeletons (L, 12 or more, 2)."""
        joints = np.vstack([np.column_stack([pair.roots, pair.chains[:, :2]]) for pair in (ARMS, LEGS)])
        return self.overhang(pixels[:, joints])

    def pixel_area(self, frame: int) -> float:
        """Square metres in one pixel of the map."""
        return float((self.squares[frame, 2] / self.scale[frame]) ** 2)

    def body_cost(self, body: Points, frames: Array) -> Array:
        """(L,) nats for whole skeletons (L, 21), in the `frames` (L,) that are true."""
        costs = _OVERHANG_NATS * self.limb_overhang(body.pixels).sum(axis=1) * frames
        for frame in np.flatnonzero(self.known & frames).tolist():
            uncovered = self.uncovered(frame, body.pixels[frame], body.confidence[frame] > 0)
            costs[frame] += _UNCOVERED_NATS * self.pixel_area(frame) * uncovered.sum()
        return costs

    def pair_costs(self, pair: LimbPair, body: Points, chains: Points) -> Array:
        """(L, left, right) nats for each choice among `chains` (L, C, P), with the rest of `body` (L, 21) in place."""
        count = chains.pixels.shape[1]
        seen = chains.confidence > 0
        overhangs = []
        for root in pair.roots:
            roots = np.broadcast_to(body.pixels[:, None, root, None], (len(seen), count, 1, 2))
            joints = np.concatenate([roots, chains.pixels[:, :, :2]], axis=2)
            overhangs.append(self.overhang(joints) * seen[..., :2].all(axis=-1))
        costs = _OVERHANG_NATS * (overhangs[0][:, :, None] + overhangs[1][:, None])
        others = [other for other in (ARMS, LEGS) if other is not pair]
        for frame in np.flatnonzero(self.known).tolist():
            rest = self.covered(frame, body_capsules(body.pixels[frame], body.confidence[frame] > 0, others))
            person = self.person(frame) * ~rest
            left = person > 0
            roots = body.pixels[frame, pair.roots]
            bare = np.ones((count, np.count_nonzero(left)))
            for chain in np.flatnonzero(seen[frame].any(axis=-1)):
                pixels = chains.pixels[frame, chain]
                root = roots[np.linalg.norm(roots - pixels[0], axis=1).argmin()]
                bare[chain] = ~self.covered(frame, _limb_capsules(pair, root, pixels, seen[frame, chain]))[left]
            costs[frame] += _UNCOVERED_NATS * self.pixel_area(frame) * (bare * person[left]) @ bare.T
        return costs
