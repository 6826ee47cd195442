"""A landmark network's heat maps: how well they back its points, and the limbs at their other peaks.

Where the network cannot tell left from right, it puts a joint half way between the two places, while both maps
keep a peak at each.
"""

from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from scipy.special import expit

from tracker.arrays import Array
from tracker.body.limbs import ARMS, LEGS, LimbPair
from tracker.keypoints import MIRRORED, NAMES, Keypoints

_NEIGHBOURS = np.arange(-1, 2)
_PEAK_WINDOW = np.ones((5, 5), np.uint8)
"""Cells. A peak is the highest of these."""
_LEAST_PEAK = 0.2
_SAME_PEAK = 3.0
"""Cells, about 11 cm, within which a peak is one that the network has reported."""
_PLAIN_HEAT = 0.5
"""If all joints of a pair of limbs have this much, their other peaks are not worth looking for."""
_IN_VIEW_POWER = 2
"""Of the network's confidence, for a point at another peak. A hidden limb's maps have peaks on whatever is in view."""
_LONGEST_BONE = 17.0
"""Cells: a thigh, in the crop of a crouching person."""
_FOOT_REACH = 7.0
"""Cells from an ankle to its own heel and toe, at most."""


@dataclass(frozen=True)
class HeatMaps:
    logits: Array
    """(side, side, 21) of "this cell holds the point"."""
    to_image: Array
    """(2, 3) affine, from a cell's column and row to image pixels."""

    def cells(self, pixels: Array) -> Array:
        return (pixels - self.to_image[:, 2]) @ np.linalg.inv(self.to_image[:, :2]).T

    def at(self, pixels: Array) -> Array:
        """(21,) from 0 to 1: each point's own map, at its highest next to `pixels` (21, 2)."""
        cells = np.rint(self.cells(pixels)).astype(int)
        columns, rows = (cells.T[..., None] + _NEIGHBOURS).clip(0, len(self.logits) - 1)
        nearby = self.logits[rows[:, :, None], columns[:, None], np.arange(len(pixels))[:, None, None]]
        return expit(nearby.max(axis=(1, 2)).astype(float))

    def either_side(self, twins: Array) -> Array:
        """(side, side) from 0 to 1: the chance of one of two points."""
        return np.minimum(expit(self.logits[:, :, twins]).sum(axis=-1), 1)

    def peaks(self, twins: Array) -> tuple[Array, Array]:
        """The cells (N, 2) and heights (N,) of up to two peaks of `either_side`."""
        heat = self.either_side(twins)
        rows, columns = np.nonzero((heat >= _LEAST_PEAK) & (heat == cv2.dilate(heat, _PEAK_WINDOW)))
        cells: list[Array] = []
        heights = []
        for peak in np.argsort(-heat[rows, columns], kind="stable"):
            near_rows, near_columns = (np.clip(at[peak] + _NEIGHBOURS, 0, len(heat) - 1) for at in (rows, columns))
            patch = heat[np.ix_(near_rows, near_columns)]
            cell = np.array([patch.sum(axis=0) @ near_columns, patch.sum(axis=1) @ near_rows]) / patch.sum()
            if len(cells) < len(twins) and all(np.linalg.norm(cell - other) > _SAME_PEAK for other in cells):
                cells.append(cell)
                heights.append(patch.max())
        return np.reshape(cells, (-1, 2)), np.array(heights)


def _add_stray_chains(maps: HeatMaps, reported: Keypoints, pair: LimbPair, readings: list[Keypoints]) -> None:
    """Every pairing of a middle joint's peaks with the end's, unless the network has reported both."""
    if reported.precision[pair.chains[:, :2]].min() >= _PLAIN_HEAT:
        return
    roots = maps.cells(reported.pixels[pair.roots])
    middles, ends = (maps.peaks(twins) for twins in pair.chains.T[:2])
    new = [
        np.linalg.norm(cells[:, None] - maps.cells(reported.pixels[twins]), axis=-1).min(axis=1) > _SAME_PEAK
        for (cells, _), twins in zip((middles, ends), pair.chains.T, strict=False)
    ]
    if not np.concatenate(new).any():
        return
    foot = [maps.peaks(twins) for twins in pair.chains.T[2:]]
    for middle, end in product(range(len(new[0])), range(len(new[1]))):
        upper = np.linalg.norm(roots - middles[0][middle], axis=1).min()
        lower = np.linalg.norm(ends[0][end] - middles[0][middle])
        if not (new[0][middle] or new[1][end]) or max(upper, lower) > _LONGEST_BONE:
            continue
        reading = readings[(middle + end) % 2]
        assert reading.heat is not None
        chosen = [(middles, middle), (ends, end)]
        for peaks in foot:
            distances = np.linalg.norm(peaks[0] - ends[0][end], axis=1)
            chosen.append((peaks, int(distances.argmin()) if distances.min(initial=np.inf) < _FOOT_REACH else -1))
        for point, ((cells, heights), peak) in zip(pair.chains[end], chosen, strict=True):
            if peak >= 0:
                reading.pixels[point] = maps.to_image @ np.append(cells[peak], 1)
                reading.confidence[point] = reported.confidence[[point, MIRRORED[point]]].max() ** _IN_VIEW_POWER
                reading.heat[point] = heights[peak]


def stray_limbs(maps: HeatMaps, reported: Keypoints) -> list[Keypoints]:
    """Up to two sets of limbs that run through peaks which the network has passed over. Their sides mean nothing."""
    count = len(NAMES)
    readings = [Keypoints(np.zeros((count, 2)), np.zeros(count), heat=np.zeros(count)) for _ in range(2)]
    for pair in (ARMS, LEGS):
        _add_stray_chains(maps, reported, pair, readings)
    return [reading for reading in readings if reading.confidence.any()]
