"""The silhouette as judge of a skeleton. It charges for body over background, and for person left uncovered."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.body.limbs import ARMS, LEGS, LimbPair
from tracker.keypoints import indices
from tracker.pose.labelling.readings import Points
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
_TRUNK = np.array(list(combinations(indices("left_shoulder", "right_shoulder", "right_hip", "left_hip"), 2)))
_HEAD = np.array([(point, point) for point in indices("left_ear", "right_ear", "nose")])
"""The keypoints at the ends of their capsules."""
_PERSON = np.clip(2 * (np.arange(256) / 255 - 0.5) / (2 * _SURE - 1), 0, 1)
_BACKGROUND = _PERSON[::-1].astype(np.float32)
"""From 0 to 1, for each value of a map: how surely it shows the one, and the other."""
_ALONG = np.linspace(0.2, 1.0, 5)[:, None]
"""Where on a bone the silhouette is read."""


class Capsules(NamedTuple):
    ends: Array
    """(..., N, 2, 2) in the picture."""
    radii: Array
    """(..., N) metres; 0 for a capsule whose ends were not seen."""


def _limb_capsules(pair: LimbPair, roots: Array, chains: Array, seen: Array) -> Capsules:
    """For `roots` (..., 2) and `chains` (..., P, 2)."""
    middle, end, *foot = np.moveaxis(chains, -2, 0)
    ends = [(roots, middle), (middle, end + pair.tip * (end - middle))]
    radii = [pair.radii[0] * seen[..., 0], pair.radii[1] * seen[..., :2].all(axis=-1)]
    if foot:
        ends.append((foot[0], foot[1]))
        radii.append(_FOOT_RADIUS * seen[..., 2:].all(axis=-1))
    return Capsules(np.moveaxis(np.array(ends), (0, 1), (-3, -2)), np.stack(radii, axis=-1))


def body_capsules(pixels: Array, seen: Array, pairs: Iterable[LimbPair]) -> Capsules:
    """The trunk, the head and these pairs of limbs, from keypoints (..., 21, 2)."""
    parts = [
        Capsules(pixels[..., ends, :], np.where(seen[..., ends].all(axis=-1), radius, 0.0))
        for ends, radius in ((_TRUNK, _TRUNK_RADIUS), (_HEAD, _HEAD_RADIUS))
    ]
    for pair in pairs:
        for root, chain in zip(pair.roots, pair.chains, strict=True):
            parts.append(_limb_capsules(pair, pixels[..., root, :], pixels[..., chain, :], seen[..., chain]))
    ends, radii = zip(*parts, strict=True)
    return Capsules(np.concatenate(ends, axis=-3), np.concatenate(radii, axis=-1))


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
            nearby = cv2.dilate(self.maps[frame], cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
            sureness[frame, 1:-1, 1:-1] = cv2.LUT(nearby, _BACKGROUND)[1:-1, 1:-1]
        return sureness

    def person(self, frame: int) -> Array:
        """(side, side) from 0 to 1: how surely each pixel shows the person."""
        return _PERSON.take(self.maps[frame])

    def covered(self, frames: Array, capsules: Capsules, slack: float = _SLACK) -> Array:
        """(M, side, side) true under each of M sets of capsules, in the map of its own one of `frames` (M,)."""
        squares = self.squares[frames, None]
        cells = (capsules.ends - squares[..., None, :2]) / squares[..., None, 2:]
        cells = np.rint(cells).clip(-1e4, 1e4).astype(int)
        widths = 2 * (capsules.radii + slack) * self.scale[frames, None] / squares[..., 2]
        widths = np.rint(widths.clip(1, 2 * SILHOUETTE_SIDE)).astype(int)
        canvases = np.zeros((len(frames), SILHOUETTE_SIDE, SILHOUETTE_SIDE), np.uint8)
        drawn = np.nonzero(capsules.radii)
        for canvas, (first, last), width in zip(drawn[0], cells[drawn].tolist(), widths[drawn].tolist(), strict=True):
            cv2.line(canvases[canvas], first, last, color=1, thickness=width)
        return canvases.view(bool)

    def uncovered(self, frames: Array, pixels: Array, seen: Array) -> Array:
        """(M, side, side) the person that the `seen` keypoints of skeletons (M, 21, 2) leave uncovered."""
        return _PERSON.take(self.maps[frames]) * ~self.covered(frames, body_capsules(pixels, seen, (ARMS, LEGS)))

    def uncovered_area(self, body_pixels: Array, seen: Array, where: Array) -> Array:
        """(L,) square metres of the same for skeletons (L, 21, 2), in the frames `where` (L,) is true."""
        areas = np.zeros(len(where))
        frames = np.flatnonzero(self.known & where)
        uncovered = self.uncovered(frames, body_pixels[frames], seen[frames])
        areas[frames] = uncovered.sum(axis=(1, 2)) * self.pixel_areas[frames]
        return areas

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

    @cached_property
    def pixel_areas(self) -> Array:
        """(L,) square metres in one pixel of the map."""
        return (self.squares[:, 2] / self.scale) ** 2

    def body_cost(self, body: Points, frames: Array) -> Array:
        """(L,) nats for whole skeletons (L, 21), in the `frames` (L,) that are true."""
        overhang = self.limb_overhang(body.pixels).sum(axis=1) * frames
        uncovered = self.uncovered_area(body.pixels, body.confidence > 0, where=frames)
        return _OVERHANG_NATS * overhang + _UNCOVERED_NATS * uncovered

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

        frames = np.flatnonzero(self.known)
        others = [other for other in (ARMS, LEGS) if other is not pair]
        rest = self.covered(frames, body_capsules(body.pixels[frames], body.confidence[frames] > 0, others))
        roots = body.pixels[frames[:, None], pair.roots]
        pixels = chains.pixels[frames]
        nearer = np.linalg.norm(roots[:, None] - pixels[:, :, :1], axis=-1).argmin(axis=-1)
        limbs = _limb_capsules(pair, np.take_along_axis(roots, nearer[..., None], axis=1), pixels, seen[frames])
        limbs = Capsules(*(field.reshape(-1, *field.shape[2:]) for field in limbs))
        under_limbs = self.covered(frames.repeat(count), limbs).reshape(len(frames), count, SILHOUETTE_SIDE**2)
        for frame, under_rest, under in zip(frames.tolist(), rest, under_limbs, strict=True):
            person = self.person(frame) * ~under_rest
            left = np.flatnonzero(person)
            bare = 1.0 - under[:, left]
            costs[frame] += _UNCOVERED_NATS * self.pixel_areas[frame] * (bare * person.take(left)) @ bare.T
        return costs
